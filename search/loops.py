"""Beam search for policies with random state, on the distribution over a few pages.

The worst pairs are long: they loop over some pages until the caches are all but certain to
hold them. So a move here is one request or a whole loop. Floating point guides the beam; the
caller evaluates its witness exactly.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from search.budget import Budget
from search.findings import Findings, Move
from search.jit import Array
from search.problem import Problem, RandomMachine
from search.shorten import priced

MAX_CACHES = 9_000
EFFORT = 4_000_000_000  # transitions followed
REPLAY = 1_000_000  # requests times caches, which bounds the exact evaluation of a witness
WIDTH = 6
SETTLED = 2e-6  # a loop ends once a turn changes less than this
MAX_TURNS = 150


class _Run(NamedTuple):
    gap: float
    difference: Array  # the perturbed's distribution minus the original's
    walk: tuple[Move, ...]


class _Chain:
    """The policy as a Markov chain for each page."""

    def __init__(self, machine: RandomMachine, pages: int, budget: Budget) -> None:
        self.pages, self.budget, self.effort = range(1, pages + 1), budget, EFFORT
        caches, numbers = [machine.empty], {machine.empty: 0}
        steps: list[list[tuple[int, int, float]]] = [[] for _ in self.pages]
        for source, cache in enumerate(caches):
            budget.tick("tabulating caches", source)
            if len(caches) > MAX_CACHES:
                raise OverflowError
            for page in self.pages:
                for after, share in machine.outcomes(cache, page):
                    if numbers.setdefault(after, len(caches)) == len(caches):
                        caches.append(after)
                    steps[page - 1].append((source, numbers[after], share / machine.total))
        self.size = len(caches)
        self.steps = [[np.array(column) for column in zip(*rows, strict=True)] for rows in steps]
        self.misses = [np.array([page not in c for c in caches], bool) for page in self.pages]

    def serve(self, masses: Array, page: int | None) -> tuple[Array, float]:
        if page is None:
            return masses, 0.0
        source, target, share = self.steps[page - 1]
        self.effort -= len(source) + 3000
        after = np.bincount(target, masses[source] * share, self.size)
        return after, float(masses[self.misses[page - 1]].sum())

    def loop(self, run: _Run, pages: Sequence[int], turns: int, length: int) -> _Run:
        """Request the pages in turn, until that changes nothing any more or the length is used."""
        gap, masses, walk = run
        self.budget.tick("beam search, requests", len(walk))
        for _ in range(turns):
            before, turn = masses, pages[: length - len(walk)]
            for page in turn:
                masses, gain = self.serve(masses, page)
                gap += gain
            walk += tuple(Move(page, page) for page in turn)
            if np.abs(masses - before).sum() < SETTLED or self.effort <= 0:
                break
        return _Run(gap, masses, walk)


def loop_beam(problem: Problem, machine: RandomMachine, found: Findings, budget: Budget) -> None:
    """Add the best witness for one edit, repeated for each of the edits."""
    chain = _chain(machine, min(machine.k + 2, problem.pages or machine.k + 2), budget)
    length = max(400, REPLAY // chain.size)
    length = min(length, max(1, problem.length // problem.delta)) if problem.length else length
    block = chain.pages[: min(machine.k, len(chain.pages) - 1)]
    moves = [([page], 1) for page in chain.pages] + [(block[::-1], 1)]
    moves += [(chain.pages[:size], MAX_TURNS) for size in range(2, len(block) + 1)]
    runs = sorted(
        _edited(problem, chain, block, length), key=lambda run: (-round(run.gap), -len(run.walk))
    )
    best = max(runs, key=lambda run: run.gap, default=_Run(0, np.zeros(0), ()))
    try:
        for _ in range(machine.k + 4):
            # A run is judged by where a last loop over the block takes it.
            ends = [chain.loop(run, block, MAX_TURNS, length) for run in runs]
            best = max([best, *runs, *ends], key=lambda run: run.gap - 1e-8 * len(run.walk))
            distinct = {
                round(end.gap, 5): run for run, end in zip(runs[::-1], ends[::-1], strict=True)
            }
            if chain.effort <= 0:
                break
            kept = [distinct[gap] for gap in sorted(distinct, reverse=True)[:WIDTH]]
            runs = [chain.loop(run, pages, turns, length) for run in kept for pages, turns in moves]
    finally:  # also when the budget ends
        walk = (best.walk * problem.delta)[: problem.length]
        found.offer(priced(problem.perturbed, problem.perturbed, walk))


def _chain(machine: RandomMachine, pages: int, budget: Budget) -> _Chain:
    """Over these pages if they fit, else k + 1; failing that a few, for a weak bound."""
    try:
        return _Chain(machine, pages, budget)
    except OverflowError:
        return _chain(machine, pages - 1 if pages > machine.k + 1 else 4, budget)


def _edited(problem: Problem, chain: _Chain, block: Sequence[int], length: int) -> Iterator[_Run]:
    """Each edit, after warming up on the block for a short while or until it is settled."""
    empty = _Run(0.0, np.eye(1, chain.size)[0], ())
    requests = [None, *chain.pages]
    for turns in (0, 1, 2, 4, MAX_TURNS) if problem.length else (1, MAX_TURNS):
        _, masses, walk = chain.loop(empty, block, turns, length // 2)
        served = {page: chain.serve(masses, page) for page in requests}
        for page, page2 in product(requests, repeat=2):
            kind = "insert" if page is None else "delete" if page2 is None else "substitute"
            if page != page2 and kind in problem.edits:
                (left, cost), (right, cost2) = served[page], served[page2]
                yield _Run(cost2 - cost, right - left, (*walk, Move(page, page2)))
