"""From an engine's sequences with loops to the best limit that the checker accepts."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from adversary.certificate.model import Limit, Looped
from adversary.check.limits import check_limit, in_the_limit, pages_in
from adversary.check.rules import Rules
from adversary.paging.errors import Rejected
from adversary.paging.policy import Page
from adversary.policies.distribution import RandomPolicy


def best_limit(rules: Rules, candidates: Iterable[Limit]) -> Limit | None:
    """The candidates lack their faults and their renaming. Some may not converge or close."""
    limits = []
    for candidate in candidates:
        with suppress(Rejected):
            limits.append(_completed(rules, candidate))
    for limit in sorted(limits, key=lambda limit: (-limit.ratio, -limit.gap)):
        with suppress(Rejected):
            check_limit(rules, limit)
            return limit
    return None


def _completed(rules: Rules, limit: Limit) -> Limit:
    policy = rules.perturbed
    assert isinstance(policy, RandomPolicy)
    before, faults2 = in_the_limit(policy, limit.perturbed)
    if not limit.round:
        faults = in_the_limit(policy, limit.original)[1]
        return replace(limit, original_faults=faults, perturbed_faults=faults2)
    after, faults2 = in_the_limit(policy, limit.round, before)
    pages = pages_in(limit.perturbed, limit.round)
    old, new = (dict.fromkeys([*min(chances)[1], *pages]) for chances in (before, after))
    return replace(
        limit,
        renaming=tuple((a, b) for a, b in zip(old, new, strict=True) if a != b),
        original_faults=Fraction(len(limit.evictions)),
        perturbed_faults=faults2,
    )


def unrolled(limit: Limit, rounds: int, turns: int) -> list[Page]:
    """The perturbed sequence with this many rounds, and this many turns of each loop."""

    def finite(requests: Looped) -> Sequence[Page]:
        return [*chain(*(item * turns if isinstance(item, tuple) else [item] for item in requests))]

    names, requests, stretch = dict(limit.renaming), [*finite(limit.perturbed)], finite(limit.round)
    for _ in range(rounds):
        requests += stretch
        stretch = [names.get(page, page) for page in stretch]
    return requests
