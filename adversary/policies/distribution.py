"""A policy with random state, seen as one whose state is the exact distribution of its caches."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from adversary.paging.errors import InputError
from adversary.paging.policy import Page, Policy, State, Step, numbered, rename, replaced, slots_of

Cache = tuple[int, tuple[int, ...]]  # the number of a shape, and the pages that fill it
MAX_SUPPORT = 200_000
MAX_BITS = 150_000


class _Row(NamedTuple):
    """One request in one shape. The weights add up to `total`."""

    cost: int
    total: int
    outcomes: list[tuple[int, int, tuple[int, ...]]]  # weight, next shape, its pages' old places


class RandomPolicy(Policy):
    """A *shape* is a state of the `inner` policy on the pages 1, 2, ...

    Shapes are numbered as they are met. A built-in policy has one for each number of pages; any
    other must be completed before it is used. A state of this policy names each page by its slot,
    and its control is the set of (cache, weight).
    """

    empty: Cache = (0, ())

    def __init__(self, inner: Any) -> None:
        super().__init__(inner.k)
        self.inner = inner
        self.shapes: list[State] = []
        self._numbers: dict[State, int] = {}
        self._sets: list[list[slice]] = []
        self._lasts: list[list[int]] = []  # [shape, place] -> the last place of the same slot
        self._rows: dict[tuple[int, int], _Row] = {}
        self._total = 0
        self.cache_of(inner.start())

    def cache_of(self, state: State) -> Cache:
        shape, slots = numbered(state), slots_of(state)
        if self._numbers.setdefault(shape, len(self.shapes)) == len(self.shapes):
            self.shapes.append(shape)
            runs = [[*run] for _, run in groupby(range(len(slots)), [*slots.values()].__getitem__)]
            self._lasts.append([run[-1] for run in runs for _ in run])
            self._sets.append([slice(run[0], run[-1] + 1) for run in runs if run[1:]])
        return self._numbers[shape], tuple(slots)  # type: ignore[arg-type]

    def state_of(self, cache: Cache) -> State:
        return rename(self.shapes[self._met(cache[0])], dict(enumerate(cache[1], 1)))

    def complete(self) -> int:
        """Meet every shape, breadth first. Returns a common denominator of all chances."""
        for shape, lasts in enumerate([] if self._total else self._lasts):
            for place in [len(lasts), *dict.fromkeys(lasts)]:
                self._row(shape, place)
        self._total = self._total or math.lcm(*(row.total for row in self._rows.values()))
        return self._total

    def caches_on(self, pages: int) -> int:
        """How many different caches there can be on this many pages."""
        self.complete()
        sizes = (Counter(slots_of(shape).values()) for shape in self.shapes)
        return sum(
            math.perm(pages, size.total()) // math.prod(map(math.factorial, size.values()))
            for size in sizes
        )

    def _met(self, shape: int) -> int:
        """The same number, once it is known here: a state may come from another instance."""
        if shape >= len(self.shapes):
            self.complete()
        return shape

    def _row(self, shape: int, place: int) -> _Row:
        if (shape, place) not in self._rows:
            steps = self.inner.step(self.shapes[self._met(shape)], place + 1)
            chances: defaultdict[Cache, Fraction] = defaultdict(Fraction)
            steps = steps if isinstance(steps, list) else [(1, steps)]
            for chance, step in steps:
                if chance:
                    chances[self.cache_of(step.state)] += chance
            total = math.lcm(*(chance.denominator for chance in chances.values()))
            outcomes = [
                (int(chance * total), after, tuple(page - 1 for page in pages))
                for (after, pages), chance in sorted(chances.items())
            ]
            self._rows[shape, place] = _Row(int(steps[0][1].cost), total, outcomes)
        return self._rows[shape, place]

    def cost(self, cache: Cache, page: int) -> int:
        shape, pages = cache
        if page not in pages:
            return 1
        return self._row(shape, self._lasts[self._met(shape)][pages.index(page)]).cost

    def outcomes(self, cache: Cache, page: int) -> tuple[int, list[tuple[Cache, int]]]:
        """A total, and the caches after a request with weights that add up to it."""
        pages, after = (*cache[1], page), []
        _, total, outcomes = self._row(cache[0], pages.index(page))
        for weight, shape, places in outcomes:
            held = [pages[place] for place in places]
            for alike in self._sets[shape]:
                held[alike] = sorted(held[alike])
            after.append(((shape, tuple(held)), weight))
        return total, after

    def spread(
        self, weights: Iterable[tuple[Cache, int]], page: int
    ) -> tuple[dict[Cache, int], int]:
        """Weighted caches after a request, and the factor by which the weights have grown."""
        served = [(weight, *self.outcomes(cache, page)) for cache, weight in weights]
        factor = math.lcm(*{total for _, total, _ in served})
        after: defaultdict[Cache, int] = defaultdict(int)
        for weight, total, outcomes in served:
            weight *= factor // total
            for outcome, share in outcomes:
                after[outcome] += weight * share
        return after, factor

    def start(self) -> State:
        return State((), frozenset([(self.empty, 1)]))

    def fault_chance(self, state: State, slot: int) -> Fraction:
        whole = sum(weight for _, weight in state.control)
        if whole.bit_length() > MAX_BITS:
            raise _outgrown(f"{MAX_BITS:,} bits")
        return Fraction(sum(w for cache, w in state.control if self.cost(cache, slot)), whole)

    def step(self, state: State, page: Page) -> Step:
        pages = state.pages if page in state.pages or None in state.pages else (*state.pages, None)
        slot = pages.index(page if page in pages else None)
        after, _ = self.spread(state.control, slot)
        if len(after) > MAX_SUPPORT:
            raise _outgrown(f"{MAX_SUPPORT:,} caches")
        live, common = set().union(*(held for _, held in after)), math.gcd(*after.values())
        pages = tuple(p if i in live else None for i, p in enumerate(replaced(pages, slot, page)))
        control = frozenset((cache, weight // common) for cache, weight in after.items())
        return Step(State(pages, control), self.fault_chance(state, slot))


def _outgrown(limit: str) -> InputError:
    return InputError(
        f"the exact distribution has outgrown {limit} (use fewer requests or pages, or a smaller k)"
    )
