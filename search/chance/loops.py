"""Beam search for policies with random state, on the distribution over some pages.

The worst pairs are long. Either they loop over a few pages until the caches are all but certain
to hold them, so a move here is one request or a whole loop; or they pass over many pages once.
Floating point guides the search, and its witness is then evaluated exactly.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from search.core.budget import Budget
from search.core.findings import Findings, Move, priced
from search.core.jit import Array
from search.core.problem import Problem, RandomMachine, edits_among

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
        return after, self.cost(masses, page)

    def cost(self, masses: Array, page: int) -> float:
        return float(masses[self.misses[page - 1]].sum())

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
    best = _Run(0, np.zeros(0), ())
    try:
        for strategy in (_looping, _scanning):
            for run in strategy(problem, machine, budget):
                best = max(best, run, key=lambda run: run.gap - 1e-8 * len(run.walk))
    finally:  # also when the budget ends
        walk = (best.walk * problem.question.delta)[: problem.length]
        found.offer(priced(problem.perturbed, problem.perturbed, walk))


def _looping(problem: Problem, machine: RandomMachine, budget: Budget) -> Iterator[_Run]:
    """A beam on k + 1 or k + 2 pages. A run is judged by where a last loop takes it."""
    pages = _fitting(problem, machine, machine.k + 2)
    if pages < min(machine.k + 1, problem.pages or math.inf):
        return
    chain = _Chain(machine, pages, budget)
    length, block = _length(problem, chain), chain.pages[: min(machine.k, pages - 1)]
    moves = [([page], 1) for page in chain.pages] + [(block[::-1], 1)]
    moves += [(chain.pages[:size], MAX_TURNS) for size in range(2, len(block) + 1)]
    warm_ups = (0, 1, 2, 4, MAX_TURNS) if problem.length else (1, MAX_TURNS)
    runs = [run for turns in warm_ups for run in _edited(problem, chain, block, turns)]
    runs.sort(key=lambda run: (-round(run.gap), -len(run.walk)))
    for _ in range(machine.k + 4):
        yield from runs
        ends = [chain.loop(run, block, MAX_TURNS, length) for run in runs]
        yield from ends
        if chain.effort <= 0:
            return
        distinct = {round(end.gap, 5): run for run, end in zip(runs[::-1], ends[::-1], strict=True)}
        kept = [distinct[gap] for gap in sorted(distinct, reverse=True)[:WIDTH]]
        runs = [chain.loop(run, pages, turns, length) for run in kept for pages, turns in moves]


def _scanning(problem: Problem, machine: RandomMachine, budget: Budget) -> Iterator[_Run]:
    """One pass over as many pages as fit, an edit, then always the request that gains most."""
    chain = _Chain(machine, _fitting(problem, machine, 4 * machine.k + 4), budget)
    length = min(_length(problem, chain), 3 * len(chain.pages))
    runs = sorted(_edited(problem, chain, chain.pages[:-1], 1), key=lambda run: -run.gap)
    for run in runs[:WIDTH]:
        yield run
        while len(run.walk) < length:
            page = max(chain.pages, key=lambda page: chain.cost(run.difference, page))
            yield (run := chain.loop(run, [page], 1, length))


def _fitting(problem: Problem, machine: RandomMachine, wanted: int) -> int:
    """The most pages, up to those wanted, that make few enough caches."""
    ways = math.perm if isinstance(machine.empty, tuple) else math.comb
    return max(
        pages
        for pages in range(1, min(wanted, problem.pages or wanted) + 1)
        if sum(ways(pages, size) for size in range(machine.k + 1)) <= MAX_CACHES
    )


def _length(problem: Problem, chain: _Chain) -> int:
    """The most requests to spend on one edit."""
    length = max(400, REPLAY // chain.size)
    return (
        min(length, max(1, problem.length // problem.question.delta)) if problem.length else length
    )


def _edited(problem: Problem, chain: _Chain, block: Sequence[int], turns: int) -> Iterator[_Run]:
    """Each edit, after some turns over the block."""
    empty = _Run(0.0, np.eye(1, chain.size)[0], ())
    _, masses, walk = chain.loop(empty, block, turns, _length(problem, chain) // 2)
    served = {page: chain.serve(masses, page) for page in (None, *chain.pages)}
    for _, page, page2 in edits_among(problem, [[page] for page in chain.pages]):
        (left, cost), (right, cost2) = served[page], served[page2]
        yield _Run(cost2 - cost, right - left, (*walk, Move(page, page2)))
