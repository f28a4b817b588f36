"""What an engine is asked: two machines, the edits between their inputs, and the limits."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice
from typing import Any, NamedTuple, Protocol, Self, cast, runtime_checkable

Cost = int | Fraction
COMMON, INSERT, DELETE, SUBSTITUTE = range(4)
KINDS = {"insert": INSERT, "delete": DELETE, "substitute": SUBSTITUTE}
NAMES = {kind: name for name, kind in KINDS.items()}
Seed = Iterable[Sequence[tuple[int | None, int | None]]]  # stretches of both sides' requests


class State(Protocol):
    """Slots that each hold a page, a frozenset of pages or None, and a value free of pages."""

    @property
    def pages(self) -> tuple[Any, ...]: ...
    @property
    def control(self) -> Hashable: ...
    def _replace(self, *, pages: tuple[Any, ...]) -> Self: ...


class Machine(Protocol):
    """A pure transition function that treats all page names alike."""

    def start(self) -> State: ...
    def step(self, state: Any, page: Any) -> tuple[State, Cost]: ...


Cache = tuple[int, tuple[int, ...]]  # the number of a shape, and the pages that fill it


@runtime_checkable
class RandomMachine(Protocol):
    """A machine whose states are distributions over caches. A shape is a cache up to renaming."""

    k: int
    empty: Cache
    shapes: list[Any]

    def complete(self) -> int:
        """List all shapes, and return a common denominator of all chances."""

    def caches_on(self, pages: int) -> int: ...
    def cache_of(self, state: Any) -> Cache: ...
    def state_of(self, cache: Cache) -> State: ...
    def cost(self, cache: Cache, page: int) -> int: ...
    def outcomes(self, cache: Cache, page: int) -> tuple[int, Sequence[tuple[Cache, int]]]:
        """A total, and the caches after a request with weights that add up to it."""


class _Held(NamedTuple):
    pages: tuple[frozenset[int]]
    control: None = None


@dataclass(frozen=True)
class Offline:
    """A cache of k pages whose evictions the adversary chooses. It may be allowed to bypass."""

    k: int
    bypass: bool = False

    def start(self) -> State:
        return _Held((frozenset(),))


def options(machine: Machine | Offline, state: State, page: int) -> Sequence[tuple[State, Cost]]:
    """Every way to serve a request: one, unless the adversary has a victim to choose."""
    if not isinstance(machine, Offline):
        return [machine.step(state, page)]
    (held,) = state.pages
    if page in held or len(held) < machine.k:
        return [(_Held((held | {page},)), int(page not in held))]
    return [(_Held((held - {victim} | {page},)), 1) for victim in sorted(held)] + [
        (state, 1)
    ] * machine.bypass


class Phase(NamedTuple):
    """The edits made so far.

    An insertion and a deletion together take a step more than they lengthen either sequence.
    Under a length limit they are therefore counted, as far as they can still pair up.
    """

    edits: int = 0
    inserted: int = 0
    deleted: int = 0


class Question(Protocol):
    """The caller's own question. An engine reads the fields that it heeds."""

    @property
    def delta(self) -> int: ...
    @property
    def edits(self) -> tuple[str, ...]: ...
    @property
    def alpha(self) -> Fraction | None: ...
    @property
    def limits(self) -> Any: ...
    @property
    def k(self) -> int: ...
    @property
    def opt_bounds_apply(self) -> bool: ...
    @property
    def burst(self) -> int | None: ...
    @property
    def start(self) -> str: ...
    @property
    def measure(self) -> str: ...
    def with_one_edit(self) -> Self: ...
    def against_opt(self) -> Self: ...


class Effort(Protocol):
    @property
    def method(self) -> str: ...
    @property
    def seed(self) -> int: ...
    def stored_states(self, question: Any) -> int: ...


@dataclass(frozen=True)
class Problem:
    """Maximize the cost of `perturbed` on one sequence against that of `original` on another."""

    question: Question
    original: Machine | Offline
    perturbed: Machine
    seeds: Callable[[], Iterable[Seed]] = list  # constructions that may be pumps

    @property
    def length(self) -> int | None:
        return cast(int | None, self.question.limits.length)

    @property
    def pages(self) -> int | None:
        return cast(int | None, self.question.limits.pages)

    @property
    def plain(self) -> bool:
        """Whether all faults count, from empty caches on."""
        return (self.question.start, self.question.measure) == ("empty", "faults")

    def terms(self, cost: Cost | None, cost2: Cost | None) -> tuple[Cost, Cost]:
        """A move's loss and gain. Alpha is the largest ratio of gains to losses.

        In hits, the original's are the gain, and the perturbed's are the loss.
        """
        if self.question.measure == "hits":
            return 0 if cost2 is None else 1 - cost2, 0 if cost is None else 1 - cost
        return cost or 0, cost2 or 0

    @property
    def steps(self) -> int | None:
        """The most moves that a pair within the length limit can take."""
        return None if self.length is None else self.length + self.question.delta // 2

    @property
    def prefix(self) -> list[int]:
        """What both sequences begin with, on pages numbered from 1 as they first appear."""
        prefix = self.question.limits.constraints.prefix
        numbers = {page: number for number, page in enumerate(dict.fromkeys(prefix), 1)}
        return [numbers[page] for page in prefix]

    def phases(self) -> tuple[list[Phase], list[list[int]]]:
        """All phases, and for each the phase after each kind of move, or -1 if it is barred."""
        if self.question.start == "any":  # a request to one cache alone leads to another start
            return [Phase()], [[0, 0, 0, -1]]
        if burst := self.question.burst:  # an interrupt that has ended has used up its share
            used = range(self.question.delta * burst + 1)
            rows = [[n + -n % burst, n + 1 if n + 1 in used else -1, -1, -1] for n in used]
            return [Phase(n) for n in used], rows
        cap = 0 if self.length is None else self.question.delta // 2
        phases, table = [Phase()], []
        for index, (edits, inserted, deleted) in enumerate(phases):
            row = [index, -1, -1, -1]
            for kind in (
                KINDS[name] for name in self.question.edits if edits < self.question.delta
            ):
                after = Phase(
                    edits + 1,
                    min(cap, inserted + (kind == INSERT)),
                    min(cap, deleted + (kind == DELETE)),
                )
                if after not in phases:
                    phases.append(after)
                row[kind] = phases.index(after)
            table.append(row)
        return phases, table


def tracked(state: State) -> list[Any]:
    """The pages of a state in slot order. A page's place here, from 1, is its *position*."""
    pages: list[Any] = []
    for slot in state.pages:
        if type(slot) is frozenset:
            pages += sorted(slot)
        elif slot is not None:
            pages.append(slot)
    return pages


def renamed(state: State, names: dict[Any, Any]) -> State:
    """The state with each page replaced by its entry in `names`."""
    return state._replace(
        pages=tuple(
            [
                frozenset([names[page] for page in slot])
                if type(slot) is frozenset
                else names.get(slot)
                for slot in state.pages
            ]
        )
    )


def canonical(state: State) -> tuple[State, dict[Any, int]]:
    """The state with every page named by its position, and that renaming."""
    positions = {page: position for position, page in enumerate(tracked(state), 1)}
    return renamed(state, positions), positions


def groups(state: State) -> dict[Any, int]:
    """For each page in position order, the first position of its slot."""
    first: dict[Any, int] = {}
    for slot in state.pages:
        if type(slot) is frozenset:
            first.update(dict.fromkeys(sorted(slot), len(first) + 1))
        elif slot is not None:
            first[slot] = len(first) + 1
    return first


def candidates(problem: Problem, original: State, perturbed: State) -> list[int]:
    """The tracked pages, and the two lowest others if the page limit allows."""
    known = {*tracked(original), *tracked(perturbed)}
    fresh = islice((page for page in count(1) if page not in known), 2)
    return sorted([*known, *fresh][: problem.pages])


def edits_among(
    problem: Problem, alike: Sequence[Sequence[int]]
) -> Iterator[tuple[str, int | None, int | None]]:
    """Each allowed edit's kind and both requests, up to renaming within each group of pages."""
    for page, *_ in alike:
        others = [next((other for other in group if other != page), None) for group in alike]
        made = [("insert", None, page), ("delete", page, None)]
        substitutions = [("substitute", page, other) for other in others if other is not None]
        yield from (edit for edit in (*made, *substitutions) if edit[0] in problem.question.edits)
