"""No claim is stronger than its evidence, wherever it is shown."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import pytest

from adversary import InputError, Policy, State, Step, compare, load, search, simulate, verify
from adversary.questions.certifying import store


def two_moods(calm, strict, is_strict):
    """LRU until its first eviction, and FIFO from then on."""

    class TwoMoods(Policy):
        def start(self):
            return State((), calm)

        def step(self, state, page):
            pages, mood = state
            if page not in pages:
                full = len(pages) == self.k
                return Step(State((page, *pages)[: self.k], strict if full else calm), 1)
            fronted = (page, *(other for other in pages if other != page))
            return Step(state if is_strict(mood) else State(fronted, mood), 0)

    return TwoMoods


@dataclass(frozen=True)
class Uncompared:
    on: bool = field(compare=False)


@dataclass(frozen=True)
class Compared:
    on: bool


@dataclass(frozen=True, eq=False)
class Derived(Compared):
    more: bool


class AllEqual(NamedTuple):
    on: bool

    def __eq__(self, other):
        return True

    def __hash__(self):
        return 0


class Tagged(int):
    def tag(self, on):
        self.on = on
        return self


@pytest.mark.parametrize(
    ("calm", "strict", "is_strict", "cause"),
    [
        (Uncompared(False), Uncompared(True), lambda mood: mood.on, "the field Uncompared.on"),
        (Derived(True, False), Derived(True, True), lambda mood: mood.more, "field Derived.more"),
        (AllEqual(False), AllEqual(True), lambda mood: mood.on, "AllEqual.__eq__"),
        (Tagged().tag(False), Tagged().tag(True), lambda mood: mood.on, "the field Tagged.on"),
        (1, True, lambda mood: mood is True, "the types of control"),
    ],
)
def test_state_that_equality_overlooks_is_refused(calm, strict, is_strict, cause):
    with pytest.raises(InputError, match=cause):
        search(two_moods(calm, strict, is_strict), 3)


def test_the_same_state_in_plain_sight_gets_its_answer():
    result = search(two_moods(Compared(False), Compared(True), lambda mood: mood.on), 3)
    assert (result.alpha.exact, result.beta.exact) == (3, 1)
    harmless = search(two_moods(1, True, lambda mood: False), 3)
    assert (harmless.alpha.exact, harmless.beta.exact) == (1, 4)


class Wheel(Policy):
    """FIFO whose pages stay in their slots."""

    def start(self):
        return State((None,) * self.k, 0)

    def step(self, state, page):
        if page in state.pages:
            return Step(state, 0)
        slots = [page if at == state.control else old for at, old in enumerate(state.pages)]
        return Step(State(tuple(slots), (state.control + 1) % self.k), 1)


@pytest.mark.parametrize("pages", [1, 2, 3, 4, 5])
def test_a_page_limit_does_not_depend_on_how_a_policy_is_written(pages):
    ours, theirs = search(Wheel, 3, pages=pages), search("fifo", 3, pages=pages)
    assert (ours.alpha, ours.beta) == (theirs.alpha, theirs.beta)
    assert pages > 3 or (ours.alpha.exact, ours.beta.exact) == (1, 1)
    assert verify(ours, strict=True).ok


class Doorman(Policy):
    """One slot. After a fault that evicts, or after an odd hit, the next fault is not cached."""

    def start(self):
        return State((), False)

    def step(self, state, page):
        if page in state.pages:
            return Step(State(state.pages, not state.control), 0)
        if state.pages and not state.control:
            return Step(State(state.pages, True), 1)
        return Step(State((page,), False), 1)


def test_a_policy_that_bypasses_is_told_that_opt_does_not():
    result = compare(Doorman, "opt", 1)
    assert result.alpha.exact == 2
    assert "may bypass" in str(result) and "OPT may not" in str(result.certificate)
    assert "bypass" not in str(compare(Wheel, "opt", 2))


def test_beta_is_checked_only_if_alpha_is():
    assert "beta.lower" in verify(search("clock", 3)).checked
    assert "beta.lower" in verify(search("clock", 3, alpha=6, potential=False)).checked
    verdict = verify(search("clock", 4, potential=False))
    assert verdict.unchecked == ("alpha.upper", "beta.lower", "beta.upper")


def test_a_computed_bound_looks_different(cli):
    checked, computed = search("clock", 4), search("clock", 4, potential=False)
    assert (str(checked.alpha), str(computed.alpha)) == ("25/4", "25/4 (computed)")
    assert "computed" not in str(checked)
    assert all("computed" in line for line in str(computed).splitlines()[:2])
    assert (
        "25/4 (computed)" in cli("sweep --policy clock --k 4 --no-potential --out s --jobs 1").out
    )
    assert "25/4 (computed)" in Path("s/summary.md").read_text()


@pytest.mark.parametrize("order", [1, -1])
def test_a_computed_bound_never_displaces_a_checked_one(tmp_path, order):
    checked = search("lru-random", 2, length=6, method="beam").certificate
    coupled = search("lru-random", 2).certificate
    checked = replace(
        checked,
        gap=replace(checked.gap, upper=coupled.gap.upper, upper_evidence="coupling"),
        evidence=replace(checked.evidence, coupling=coupled.evidence.coupling),
    )
    computed = search("lru-random", 2, length=6, method="bfs").certificate
    assert verify(checked, strict=True).ok and computed.gap.upper < checked.gap.upper
    for certificate in [checked, computed][::order]:
        store.save(certificate, tmp_path / "c.json")
    assert verify(tmp_path / "c.json", strict=True).ok
    assert load(tmp_path / "c.json").gap.upper == Fraction(17, 6)
    assert load(tmp_path / "c.computed.json").gap.exact == computed.gap.exact


def test_verify_names_the_question_and_its_limits(cli):
    cli("search --policy fifo --k 2 --length 7 --pages 3 --edits delete --out c.json")
    asked = "FIFO, k = 2, one deletion, for sequences of at most 7 requests on at most 3 pages"
    assert cli("verify c.json").out.endswith(f"): {asked}\n")


def test_a_trace_search_says_what_it_covered(cli):
    Path("t").write_text("".join(f"{n % 9}\n" for n in range(40)))
    out = cli("search --policy lru --k 2 --trace t --limit 30 --sets 4").out
    assert "30 requests, served by 4 independent sets (--sets 4)" in out
    assert "only the file's first 30 requests" in out
    out = cli("search --policy lru --k 2 --trace t").out
    assert "(--sets 1)" in out and "first" not in out and "Edits were tried" not in out
    stopped = search("lru", 2, trace=[1, 2, 3] * 99, time_limit=1e-9)
    assert stopped.notes == ("Edits were tried at 0 of the 297 requests.",)


def test_an_interval_has_one_notation():
    result = search("lru-random", 2, method="beam").certificate
    gap = replace(result.gap, lower=Fraction(39, 11) - Fraction(1, 10**9), upper=Fraction(39, 11))
    assert str(gap) == "3.54545 to 3.54546"
    assert "3.54545 ≤ gap ≤ 3.54546 (the upper bound is 39/11)" in str(replace(result, gap=gap))


def test_edits_are_told_with_their_place_and_page():
    lines = str(search("lru", 2, delta=3, edits="insert")).splitlines()
    assert sum(line.startswith("Insert ") and "page" in line for line in lines) == 3
    assert "Insert the new page 3 after request 2." in str(search("lru", 2, trace=[1, 2] * 4))


def test_the_textbook_clock_loads_a_page_with_its_bit_set():
    requests = [1, 2, 3, 1, 4, 1]
    assert [simulate(name, 3, requests).faults for name in ("clock-textbook", "clock")] == [5, 4]
