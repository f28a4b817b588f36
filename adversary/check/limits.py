"""The evidence for lower bounds that finite sequences only approach.

One turn of a loop is a step of a Markov chain on caches. If the chain ends, with probability 1, in
caches that the loop hits throughout and leaves as they are, then the expected faults and the
distribution both converge. So many turns come as close to the limit as one likes.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from adversary.certificate.model import Limit, Looped
from adversary.check.edits import fewest_edits
from adversary.check.rules import Rules, require
from adversary.check.sequences import check_pages, permutation
from adversary.paging.errors import Rejected
from adversary.paging.figures import short
from adversary.paging.policy import Page, State, Step, rename, run
from adversary.policies.distribution import Cache, RandomPolicy

MAX_CACHES = 2_000  # in one chain
Chances = dict[Cache, Fraction]


def pages_in(*sequences: Looped) -> list[Page]:
    loops = (item if isinstance(item, tuple) else [item] for part in sequences for item in part)
    return list(dict.fromkeys(page for loop in loops for page in loop))


def check_limit(rules: Rules, limit: Limit) -> None:
    question, policy = rules.question, rules.perturbed
    if not isinstance(policy, RandomPolicy) or question.limits.finite:
        raise Rejected("a limit needs random state, and sequences of any length")
    require(
        question.against == ("opt" if limit.round else None), "the limit is for another question"
    )
    names = permutation(limit.renaming)
    pages = pages_in(limit.original, limit.perturbed, limit.round, tuple(names))
    require(all(type(page) is int for page in pages), "the pages of a limit must be numbers")
    check_pages(rules, set(pages), "the limit")
    sequences: Any = limit.original, limit.perturbed
    cuts = fewest_edits(sequences[0], sequences[1], question.delta, question.edits)
    require(cuts is not None, f"the limit is not within {question.delta} edit(s)")
    for i, j, kind in cuts or ():
        edited = [*limit.original[i : i + (kind != "insert")]]
        edited += limit.perturbed[j : j + (kind != "delete")]
        require(not any(isinstance(item, tuple) for item in edited), "the limit edits a whole loop")

    chances, faults2 = in_the_limit(policy, limit.perturbed)
    if limit.round:
        after, faults2 = in_the_limit(policy, limit.round, chances)
        every = {page: names.get(page, page) for page in pages}
        moved = {policy.cache_of(rename(policy.state_of(c), every)): p for c, p in chances.items()}
        offline = rules.stepwise(limit.evictions)
        held = _offline(offline, limit.original, offline.start()).state
        held2, faults = _offline(offline, limit.round, held)
        closes = after == moved and held2 == rename(held, every)
        require(closes, "the limit's round does not close")
        require(faults2 > faults, "the limit's round gains nothing")
    else:
        _, faults = in_the_limit(policy, limit.original)
    for actual, stated in ((faults, limit.original_faults), (faults2, limit.perturbed_faults)):
        require(actual == stated, f"the faults tend to {short(actual)}, not {stated}")


def _offline(policy: Any, requests: Looped, state: State) -> Step:
    """A loop costs the offline cache only its first turn."""
    faults: int | Fraction = 0
    for item in requests:
        state, cost = run(policy, item if isinstance(item, tuple) else [item], state)
        faults += cost
        require(set(pages_in((item,))) <= state.pages[0], "a loop does not fit the offline cache")
    return Step(state, faults)


def in_the_limit(
    policy: RandomPolicy, requests: Looped, chances: Chances | None = None
) -> tuple[Chances, Fraction]:
    """The distribution at the end, and the expected faults."""
    chances, faults = chances or {policy.empty: Fraction(1)}, Fraction(0)
    for item in requests:
        if isinstance(item, tuple):
            chances, cost = _for_ever(policy, item, chances)
        else:
            chances, cost = _once(policy, [item], chances)
        faults += cost
    return chances, faults


def _once(policy: RandomPolicy, pages: Sequence[Any], chances: Chances) -> tuple[Chances, Fraction]:
    faults = Fraction(0)
    for page in pages:
        after: defaultdict[Cache, Fraction] = defaultdict(Fraction)
        for cache, chance in chances.items():
            total, outcomes = policy.outcomes(cache, page)
            faults += chance * policy.cost(cache, page)
            for outcome, share in outcomes:
                after[outcome] += chance * share / total
        require(len(chances := dict(after)) <= MAX_CACHES, "the limit has too many caches")
    return chances, faults


def _for_ever(
    policy: RandomPolicy, loop: Sequence[Page], start: Chances
) -> tuple[Chances, Fraction]:
    """Take each passing cache out of the chain in turn: what leads to it goes where it leads."""
    rows: dict[Cache | None, Chances] = {None: dict(start)}
    costs: dict[Cache | None, Fraction] = {None: Fraction(0)}
    caches = list(start)
    for cache in caches:
        after, cost = _once(policy, loop, {cache: Fraction(1)})
        if cost or list(after) != [cache]:
            rows[cache], costs[cache] = after, cost
        caches += after.keys() - set(caches)
        require(len(caches) <= MAX_CACHES, "the limit has too many caches")
    for cache in filter(rows.__contains__, reversed(caches)):
        row = rows.pop(cache)
        leaving = 1 - row.pop(cache, Fraction(0))
        require(leaving, "a loop of the limit does not converge")
        for source, other in rows.items():
            if visits := other.pop(cache, 0) / leaving:
                costs[source] += visits * costs[cache]
                for target, chance in row.items():
                    other[target] = other.get(target, 0) + visits * chance
    return rows[None], costs[None]
