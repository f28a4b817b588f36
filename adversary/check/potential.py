"""The evidence for upper bounds that has a value for each pair of states.

Summing value(u) >= cost' - alpha * cost + value(v) along any pair of sequences gives
faults' - alpha * faults <= value(start) - value(end) <= beta. For random state, value(v) is the
expected value over the coin. If the caches need not start empty, every row is a start.
"""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

from adversary.certificate.model import Potential, Row
from adversary.check.rules import Offline, Rules, pair_key, require
from adversary.paging.errors import Rejected
from adversary.paging.policy import Page, Policy, State, Step, rename, run, slots_of
from adversary.policies.distribution import RandomPolicy


def check_potential(rules: Rules, potential: Potential) -> None:
    question = rules.question
    sensible = potential.alpha >= 0 and question.holds_at(Fraction(1), potential.alpha)
    require(sensible, "the potential's alpha is below 1, or for hits not from 0 to 1")
    require(rules.question.limits.sets == 1, "a potential says nothing about several sets")
    original, perturbed = rules.stepwise(), rules.perturbed
    lefts = [run(original, requests).state for requests in potential.original_states]
    rights = [run(perturbed, requests).state for requests in potential.perturbed_states]
    if isinstance(perturbed, RandomPolicy) and not rights:
        require(rules.question.against == "opt", "random states have a potential only against OPT")
        perturbed.complete()
        rights, perturbed = perturbed.shapes, perturbed.inner
    values: dict[Hashable, Fraction] = {}
    for index, row in enumerate(potential.rows):
        key = row.edits, pair_key(*_pair(row, lefts, rights))
        require(key not in values, f"the potential's row {index} repeats a state")
        require(row.value >= 0, f"the potential is negative in row {index}")
        values[key] = row.value
    start = values.get((0, pair_key(original.start(), perturbed.start())))
    if start is None:
        raise Rejected("the potential lacks the start state")
    require(start <= potential.beta, f"the potential starts at {start}, above {potential.beta}")
    for index, row in enumerate(potential.rows):
        left, right = _pair(row, lefts, rights)
        if question.start != "empty":
            require(
                row.value <= potential.beta, f"row {index} is a start, and above {potential.beta}"
            )
        if question.start == "any":
            for page, _ in rules.moves(0, left, right):
                ((left2, _),), ((right2, _),) = (
                    _steps(original, left, page),
                    _steps(perturbed, right, page),
                )
                known = all(
                    (0, pair_key(*pair)) in values for pair in ((left2, right), (left, right2))
                )
                require(known, f"the potential lacks a start that is next to its row {index}")
        for page, page2 in rules.moves(row.edits, left, right):
            edits = rules.edits_after(row.edits, (page, page2))
            step: Any = Step(right, 0) if page2 is None else perturbed.step(right, page2)
            outcomes = [one for one in step if one[0]] if isinstance(step, list) else [(1, step)]
            for left2, cost in _steps(original, left, page):
                needed: int | Fraction = 0
                for chance, (right2, cost2) in outcomes:
                    value = values.get((edits, pair_key(left2, right2)))
                    if value is None:
                        raise Rejected(f"the potential lacks a state that its row {index} leads to")
                    value += question.excess(potential.alpha, cost, cost2)
                    needed = value if chance == 1 else needed + chance * value
                if row.value < needed:
                    raise Rejected(f"the potential is too low in row {index}: a request beats it")


def _steps(policy: Policy, state: State, page: Page | None) -> Iterable[Step]:
    if page is None:
        return [Step(state, 0)]
    if isinstance(policy, Offline):
        return policy.choices(state, page).values()
    return [policy.step(state, page)]


def _pair(row: Row, lefts: list[State], rights: list[State]) -> tuple[State, State]:
    """The two states of a row, on pages named so that they share what the links say."""
    if not (0 <= row.original < len(lefts) and 0 <= row.perturbed < len(rights)):
        raise Rejected("a row of the potential names a state that is not listed")
    left, right = lefts[row.original], rights[row.perturbed]
    mine, theirs = slots_of(left), slots_of(right)
    names = [link or len(theirs) + place for place, link in enumerate(row.links, 1)]
    if not len(set(names)) == len(names) == len(mine):
        raise Rejected("a row of the potential has links that do not fit its states")
    return (
        rename(left, dict(zip(mine, names, strict=True))),
        rename(right, {page: place for place, page in enumerate(theirs, 1)}),
    )
