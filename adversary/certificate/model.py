"""A certificate is a question, the bounds claimed for it, and the evidence for them."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from adversary.paging.figures import Number, ends, figure
from adversary.paging.forms import Shown, as_json
from adversary.paging.policy import Page
from adversary.paging.question import Question

Requests = tuple[Page, ...]
QUANTITIES = ("gap", "alpha", "beta")
CHECKED = (
    "trivial",
    "witness",
    "pump",
    "potential",
    "coupling",
    "life-spans",
    "competitive",
    "limit",
    "survival",
    "enumeration",
)
UNCHECKED = ("computed", "cpsat")  # an engine's word for an upper bound


@dataclass(frozen=True)
class Interval:
    """Bounds as Fractions or `math.inf`, each with the kind of its evidence; None if unknown."""

    lower: Number | None = None
    upper: Number | None = None
    lower_evidence: str | None = None
    upper_evidence: str | None = None

    @property
    def exact(self) -> Number | None:
        """The value if both ends meet, else None."""
        return self.lower if self.lower == self.upper else None

    @property
    def computed(self) -> bool:
        """Whether an end rests on an engine's word. Only for the hits' alpha is it the lower."""
        return self.upper_evidence in UNCHECKED or self.lower_evidence in UNCHECKED

    def figures(self) -> str:
        """The bounds alone, without a word on their evidence."""
        if self.lower is None:
            return "unknown"
        if self.exact is not None:
            return str(self.exact)
        if self.upper is None:
            return f"at least {figure(self.lower, up=False)}"
        return " to ".join(ends(self.lower, self.upper))

    def __str__(self) -> str:
        return self.figures() + " (computed)" * self.computed


@dataclass(frozen=True)
class Witness:
    """A concrete pair of sequences and their faults."""

    original: Requests = ()
    perturbed: Requests = ()
    original_faults: Fraction = Fraction(0)
    perturbed_faults: Fraction = Fraction(0)
    #: Unless the caches start empty: the requests that lead to each one's start, and do not count.
    starts: tuple[Requests, Requests] | None = None

    def excess(self, alpha: Fraction | int = 1) -> Fraction:
        """The perturbed's faults minus alpha times the original's."""
        return self.perturbed_faults - alpha * self.original_faults


@dataclass(frozen=True)
class Pump:
    """Two prefixes, and a round after which both caches are as before but for `renaming`.

    The faults are those of one round. Against OPT, `evictions` lists the offline cache's
    victims through the prefix and the round.
    """

    original: Requests
    perturbed: Requests
    round: Requests
    renaming: tuple[tuple[Page, Page], ...]
    original_faults: Fraction
    perturbed_faults: Fraction
    evictions: Requests = ()

    @property
    def ratio(self) -> Number:
        return self.perturbed_faults / self.original_faults if self.original_faults else math.inf

    def unroll(self, rounds: int) -> tuple[Requests, Requests]:
        """The original and the perturbed sequence with this many rounds."""
        names, requests = dict(self.renaming), self.round
        tail: list[Page] = []
        for _ in range(rounds):
            tail += requests
            requests = tuple(names.get(page, page) for page in requests)
        return (*self.original, *tail), (*self.perturbed, *tail)


Looped = tuple[Page | Requests, ...]  # a tuple among the requests is a loop


@dataclass(frozen=True)
class Limit:
    """A witness, or with a `round` a pump, in which each loop is repeated without end.

    The faults are the limits of the expected faults: of both sequences, or of one round.
    """

    original: Looped
    perturbed: Looped
    round: Looped = ()
    renaming: tuple[tuple[Page, Page], ...] = ()
    original_faults: Fraction = Fraction(0)
    perturbed_faults: Fraction = Fraction(0)
    evictions: Requests = ()

    @property
    def gap(self) -> Number:
        return math.inf if self.round else self.perturbed_faults - self.original_faults

    @property
    def ratio(self) -> Number:
        if not self.round:
            return Fraction(1)
        return self.perturbed_faults / self.original_faults if self.original_faults else math.inf


class Row(NamedTuple):
    """A pair of states and its value. `links` gives, for each page of the original's state in
    slot order, its place from 1 in the perturbed's state, or 0."""

    edits: int
    original: int
    perturbed: int
    links: tuple[int, ...]
    value: Fraction


@dataclass(frozen=True)
class Potential:
    """Proves perturbed <= alpha * original + beta.

    States are named by requests that reach them. Random ones are not listed, but numbered.
    """

    alpha: Fraction
    beta: Fraction
    original_states: tuple[Requests, ...] = field(repr=False)
    perturbed_states: tuple[Requests, ...] = field(repr=False)
    rows: tuple[Row, ...] = field(repr=False)


@dataclass(frozen=True)
class LifeSpans:
    """Proves that the policy has at most `bound` times OPT's faults.

    There is a row for each of its states, with a life span for each page that the state tracks.
    """

    bound: int
    rows: tuple[tuple[int, ...], ...] = field(repr=False)


class Distance(NamedTuple):
    """A bound on the gap from two caches on, and the tree that proves it."""

    original: tuple[int, ...]
    perturbed: tuple[int, ...]
    value: Fraction
    tree: tuple[str, ...]
    shapes: tuple[int, ...] = ()  # of both caches; by default, their sizes


class Root(NamedTuple):
    """An edit at a cache of one shape: both requests, or 0, and the tree after it."""

    shape: int
    original: int
    perturbed: int
    tree: tuple[str, ...]


@dataclass(frozen=True)
class Coupling:
    """Proves that one edit adds at most `gap` expected faults."""

    gap: Fraction
    distances: tuple[Distance, ...] = field(repr=False)
    roots: tuple[Root, ...] = field(repr=False)


@dataclass(frozen=True)
class Evidence:
    witness: Witness = Witness()
    beta_witness: Witness | None = None
    pump: Pump | None = None
    potentials: tuple[Potential, ...] = ()
    coupling: Coupling | None = None
    life_spans: LifeSpans | None = None
    #: A potential against OPT. One without rows proves nothing, but says what to recompute.
    competitive: Potential | None = None
    limit: Limit | None = None
    #: The chance with which every cached page survives every request to another.
    survival: Fraction | None = None
    #: A gap that no edit of the trace exceeds. The checker tries them all.
    enumeration: Fraction | None = None


@dataclass(frozen=True)
class Certificate(Shown):
    """Every claim holds within `question.limits`.

    `gap_by_length[n]` is the largest gap with at most n requests, on an engine's word.
    """

    question: Question
    gap: Interval
    alpha: Interval
    beta: Interval
    evidence: Evidence = field(repr=False)
    gap_by_length: tuple[Fraction, ...] | None = field(default=None, repr=False)

    @property
    def witness(self) -> Witness:
        return self.evidence.witness

    @property
    def pump(self) -> Pump | None:
        return self.evidence.pump

    def intervals(self) -> dict[str, Interval]:
        return dict(zip(QUANTITIES, (self.gap, self.alpha, self.beta), strict=True))

    def unchecked(self) -> tuple[str, ...]:
        """The claims that rest on an engine's word, named like "alpha.upper"."""
        names = [
            f"{name}.{'upper' if bounds.upper_evidence in UNCHECKED else 'lower'}"
            for name, bounds in self.intervals().items()
            if bounds.computed
        ]
        if self.alpha.computed and self.question.alpha is None and self.beta.lower is not None:
            names.append("beta.lower")  # it is a bound at the least alpha, which is not proved
        names.sort(key=lambda name: (QUANTITIES.index(name.partition(".")[0]), name))
        return (*names, *["gap_by_length"] * bool(self.gap_by_length))

    def to_json(self) -> str:
        """The text of the certificate's file."""
        return as_json(self)
