"""A user's policy whose step lists its outcomes."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from reference import ROOT, all_pairs, changed, rejected

from adversary import InputError, Policy, State, Step, compare, search, simulate, verify

EXAMPLE = f"{ROOT}/examples/biased.py:Biased"


class TwoSlots(Policy):
    def __init__(self, k, p, q=None):
        super().__init__(k)
        self.p, self.q = p, 1 - p if q is None else q

    def start(self):
        return State((None, None))

    def step(self, state, page):
        if page in state.pages:
            return Step(State(state.pages if page == state.pages[0] else state.pages[::-1]), 0)
        steps = [Step(State((page, kept)), 1) for kept in state.pages]
        return list(zip((self.p, self.q), steps, strict=True))


class Moody(Policy):
    """Its control is random too: a hit may switch between LRU and FIFO."""

    def start(self):
        return State((), False)

    def step(self, state, page):
        pages, lazy = state
        if page not in pages:
            return Step(State((page, *pages)[: self.k], False), 1)
        order = pages if lazy else (page, *(other for other in pages if other != page))
        return [(Fraction(1, 2), Step(State(order, mood), 0)) for mood in (False, True)]


def expected_faults(policy, requests, state=None):
    if not requests:
        return 0
    steps = policy.step(state or policy.start(), requests[0])
    return sum(
        chance * (cost + expected_faults(policy, requests[1:], after))
        for chance, (after, cost) in (steps if isinstance(steps, list) else [(1, steps)])
    )


@pytest.mark.parametrize(("p", "gap"), [("2/3", "17/6"), ("1/2", 3), (1, 3)])
def test_the_gap_and_a_certificate_that_stands_alone(tmp_path, p, gap):
    result = search(TwoSlots(2, Fraction(p)), out=tmp_path)
    assert result.gap.exact == Fraction(gap)
    assert verify(result.path, strict=True)


def test_the_example_is_lru_random():
    requests = [1, 2, 3, 4, 1, 2, 5, 1, 3]
    assert simulate(EXAMPLE, 3, requests).faults == simulate("lru-random", 3, requests).faults
    assert str(compare(EXAMPLE, "opt", 3).alpha) == "17/6 to 3"


def test_a_random_control_against_plain_enumeration():
    policy = Moody(2)
    pairs = all_pairs(5, 3, 1, ["insert", "delete", "substitute"])
    worst = max(expected_faults(policy, b) - expected_faults(policy, a) for a, b in pairs)
    assert search(policy, length=5, pages=3).gap.exact == worst
    found = search(policy, time_limit=3).gap
    assert found.upper is None or worst <= found.upper


@pytest.mark.parametrize(
    ("p", "q", "cause"),
    [
        (0.5, 0.5, "inexact probability 0.5"),
        (Fraction(3, 2), None, "negative probability -1/2"),
        (Fraction(1, 2), Fraction(1, 3), "sum to 5/6, not 1"),
    ],
)
def test_bad_probabilities(p, q, cause):
    with pytest.raises(InputError, match=cause):
        search(TwoSlots(2, p, q))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"machine.random_table.0.0.0.0": "2"}, "sum of 1"),
        ({"machine.random_table.0.0.0.2": "0"}, "1 on a new page"),
        ({"machine.random_table.0.0": []}, "sum of 1"),
    ],
)
def test_a_false_table(cli, changes, reason):
    document = json.loads(Path(ROOT, "tests/formats/v2/random-table.json").read_text("utf-8"))
    assert reason in rejected(cli, changed(document, changes))
