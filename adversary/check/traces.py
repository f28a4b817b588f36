"""The evidence for upper bounds on one trace: the checker tries every edit itself.

All edited versions of the trace are served side by side. Those that have used as many edits and
are in the same state have the same future, so only the one with the most faults is kept.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count

from adversary.check.rules import Rules, require
from adversary.check.sequences import by_set, faults
from adversary.paging.errors import Rejected
from adversary.paging.figures import short
from adversary.paging.policy import Page, State, Step, rename, slots_of

MAX_STEPS = 1_000_000
Runs = dict[State, int | Fraction]  # the most faults with which each state is reached


class TooLong(Exception):
    """The steps that were allowed are used up."""


def largest_gap(rules: Rules, trace: Sequence[Page], steps: int) -> Fraction:
    """Each set is a cache of its own, so the sets share only the number of edits."""
    delta, server = rules.question.delta, _Server(rules, steps)
    best = [Fraction(0)] * (delta + 1)  # by the number of edits
    for part in [*by_set(trace, rules.question.limits.sets).values(), []]:
        unedited = faults(rules.original, part)
        gaps = [most - unedited for most in server.most_faults(part)]
        best = [
            max(best[n - m] + gap for m, gap in enumerate(gaps[: n + 1])) for n in range(delta + 1)
        ]
    return best[-1]


class _Server:
    """The trace's pages are 0, 1, ...; any other is foreign, and has a negative number."""

    def __init__(self, rules: Rules, steps: int) -> None:
        self.policy, self.question, self.steps = rules.perturbed, rules.question, steps

    def most_faults(self, trace: Sequence[Page]) -> list[int | Fraction]:
        """For each number of edits that can be made."""
        numbers = {page: number for number, page in enumerate(dict.fromkeys(trace))}
        pages, kinds = range(len(numbers)), self.question.edits
        runs: list[Runs] = [{self.policy.start(): 0}, *({} for _ in range(self.question.delta))]
        for page in [*trace, None]:
            for fewer, more in zip(runs, runs[1:] * ("insert" in kinds), strict=False):
                for state, sofar in fewer.items():
                    _keep(more, sofar, self._any_request(state, pages))
            if page is None:
                break
            later: list[Runs] = [{} for _ in runs]
            for used, some in enumerate(runs):
                for state, sofar in some.items():
                    _keep(later[used], sofar, [self._step(state, numbers[page])])
                    if used < self.question.delta and "delete" in kinds:
                        _keep(later[used + 1], sofar, [Step(state, 0)])
                    if used < self.question.delta and "substitute" in kinds:
                        _keep(later[used + 1], sofar, self._any_request(state, pages))
            runs = later
        return [max(some.values()) for some in runs if some]

    def _any_request(self, state: State, pages: range) -> Iterator[Step]:
        """One request to any page; or, with a burst, an interrupt of any size."""
        cost: int | Fraction = 0
        for _ in range(self.question.burst or 0):
            state, more = self._step(state, -len(slots_of(state)) - 1)
            yield Step(state, cost := cost + more)
        if not self.question.burst:
            foreign = sum(page not in pages for page in slots_of(state))
            yield from (self._step(state, page) for page in range(-foreign - 1, len(pages)))

    def _step(self, state: State, page: int) -> Step:
        """Foreign pages are named -1, -2, ... in slot order, so that more runs meet."""
        self.steps -= 1
        if self.steps < 0:
            raise TooLong
        after, cost = self.policy.step(state, page)
        foreign = count(-1, -1)
        names = {old: old if int(old) >= 0 else next(foreign) for old in slots_of(after)}
        return Step(rename(after, names), cost)


def _keep(runs: Runs, sofar: int | Fraction, steps: Iterable[Step]) -> None:
    for state, cost in steps:
        runs[state] = max(runs.get(state, 0), sofar + cost)


def check_enumeration(rules: Rules, trace: Sequence[Page], gap: Fraction) -> None:
    require(
        rules.question.limits.trace and not rules.question.against, "only a trace is enumerated"
    )
    try:
        actual = largest_gap(rules, trace, MAX_STEPS)
    except TooLong:
        raise Rejected(f"trying every edit takes over {MAX_STEPS:,} steps") from None
    require(actual <= gap, f"some edit gives a gap of {short(actual)}, above {gap}")
