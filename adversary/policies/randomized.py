"""Policies whose cache contents are random. Their state is the exact distribution."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from adversary.paging.errors import InputError
from adversary.paging.policy import Page, Policy, State, Step, replaced, to_front, without
from adversary.policies.catalog import built_in

Cache = tuple[Any, ...] | frozenset[Any]  # the cached pages; a tuple if their order matters
Outcomes = list[tuple[Cache, int]]
MAX_SUPPORT = 200_000
MAX_BITS = 150_000


class RandomPolicy(Policy):
    """Subclasses define `outcomes`, with whole weights that add up to `total`.

    A state's control is the set of (cache, weight), with each page named by its slot.
    """

    empty: Cache = frozenset()

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self.total = k

    def outcomes(self, cache: Any, page: Page) -> Outcomes:
        raise NotImplementedError

    def spread(self, weights: Iterable[tuple[Cache, int]], page: Page) -> dict[Cache, int]:
        """Weighted caches after a request. The weights grow by the factor `total`."""
        after: defaultdict[Cache, int] = defaultdict(int)
        for cache, weight in weights:
            for outcome, share in self.outcomes(cache, page):
                after[outcome] += weight * share
        return after

    def start(self) -> State:
        return State((), frozenset([(self.empty, 1)]))

    def fault_chance(self, state: State, slot: int) -> Fraction:
        whole = sum(weight for _, weight in state.control)
        if whole.bit_length() > MAX_BITS:
            raise _outgrown(f"{MAX_BITS:,} bits")
        return Fraction(sum(weight for cache, weight in state.control if slot not in cache), whole)

    def step(self, state: State, page: Page) -> Step:
        pages = state.pages if page in state.pages or None in state.pages else (*state.pages, None)
        slot = pages.index(page if page in pages else None)
        after = self.spread(state.control, slot)
        if len(after) > MAX_SUPPORT:
            raise _outgrown(f"{MAX_SUPPORT:,} caches")
        live, common = set().union(*after), math.gcd(*after.values())
        pages = tuple(p if i in live else None for i, p in enumerate(replaced(pages, slot, page)))
        control = frozenset((cache, weight // common) for cache, weight in after.items())
        return Step(State(pages, control), self.fault_chance(state, slot))


def _outgrown(limit: str) -> InputError:
    return InputError(
        f"the exact distribution has outgrown {limit} (use fewer requests or pages, or a smaller k)"
    )


def _overwrite(cache: frozenset[Page], page: Page, k: int) -> Outcomes:
    """The page takes one of k slots, empty or not."""
    spare: Outcomes = [(cache | {page}, k - len(cache))] if len(cache) < k else []
    return spare + [(cache - {victim} | {page}, 1) for victim in cache]


@built_in("random")
class Random(RandomPolicy):
    """A fault overwrites a random slot, empty or not."""

    def outcomes(self, cache: frozenset[Page], page: Page) -> Outcomes:
        return [(cache, self.k)] if page in cache else _overwrite(cache, page, self.k)


@built_in("random-demand")
class RandomDemand(RandomPolicy):
    """A fault fills an empty slot, or else overwrites a random one."""

    def outcomes(self, cache: frozenset[Page], page: Page) -> Outcomes:
        if page in cache or len(cache) < self.k:
            return [(cache | {page}, self.k)]
        return _overwrite(cache, page, self.k)


@built_in("eoa")
class EvictOnAccess(RandomPolicy):
    """Evict on access: every request, hit or not, overwrites a random slot."""

    def outcomes(self, cache: frozenset[Page], page: Page) -> Outcomes:
        return _overwrite(cache - {page}, page, self.k)


@built_in("lru-random")
class LruRandom(RandomPolicy):
    """A fault overwrites the j-th oldest slot with a chance in proportion to 1/j."""

    empty = ()  # newest first; the empty slots are the oldest

    def __init__(self, k: int) -> None:
        super().__init__(k)
        scale = math.lcm(*range(1, k + 1))
        self.shares = [scale // j for j in range(k, 0, -1)]
        self.total = sum(self.shares)

    def outcomes(self, cache: tuple[Page, ...], page: Page) -> Outcomes:
        if page in cache:
            return [(to_front(cache, page), self.total)]
        return [((page, *without(cache, age)), share) for age, share in enumerate(self.shares)]
