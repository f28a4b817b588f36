"""A beam search whose step is a *round*: any hits of the original, and then its one fault."""

from itertools import count
from typing import NamedTuple

import numpy as np

from search.core.budget import Budget
from search.core.jit import Array, kernel
from search.pairs.moves import PHASE
from search.pumps.guide import Guide, Home, Scores, Style

PATIENCE = 3  # requests for each page, after which a round that has found no better exit ends
SLACK = 10  # faults by which an exit may trail the best one
SOFT = 1.5  # a stronger pull than this does not narrow the beam, but makes the faults count less
NOISE = 0.7  # faults
EXIT_VARIETY = 1.0


class Front(NamedTuple):
    """Nodes, the perturbed's faults on the way to each, and a place in the trail for each."""

    keys: Array
    gains: Array
    places: Array

    def take(self, rows: Array) -> "Front":
        return Front(self.keys[rows], self.gains[rows], self.places[rows])


class Rounds:
    """The trail holds every node that was kept, and the place of the node that it came from."""

    def __init__(self, guide: Guide, width: int, budget: Budget, chance: np.random.Generator):
        self.guide, self.space, self.width = guide, guide.space, width
        self.budget, self.chance = budget, chance
        self.moves = self._kept = 0
        self._trail: list[Front] = []

    def start(self) -> Front:
        """Some random requests, and then every edit if the question has edits."""
        front = self._keep(Front(self.space.start(), np.zeros(1), np.full(1, -1)))
        for step in range(4 * self.space.perturbed.width):
            after, faults = self._successors(front)
            common = self.space.field(after.keys, PHASE) == 0
            rows = np.flatnonzero(common & (faults | (step % 2 == 0)))
            if len(rows):
                front = self._keep(after.take(self.chance.permutation(rows)[:8]))
        if len(self.space.phases) > 1:
            after, _ = self._successors(front)
            last = self.space.field(after.keys, PHASE) > 0
            front = self._keep(after.take(np.flatnonzero(last)))
        return front._replace(gains=np.zeros(len(front.keys)))

    def round(self, front: Front, style: Style, homes: tuple[Home, Home]) -> tuple[Front, Front]:
        """The exits that are kept, best first, and all exits with the places of their sources.

        An exit is a node just after the original's fault. `homes` are for the others, and for them.
        """
        seen = np.zeros(128 << self.width.bit_length(), np.int64)
        exits: list[tuple[Array, ...]] = []
        best, deadline, patience = -np.inf, 0, PATIENCE * self.space.perturbed.width
        scale = max(1.0, homes[1].pull / SOFT)
        for step in count():
            self.budget.tick("guided pumps, moves", self.moves)
            after, faults = self._successors(front)
            leaving, staying = (after.take(np.flatnonzero(rows)) for rows in (faults, ~faults))
            scores = self.guide.assess(
                leaving.keys, leaving.gains, style._replace(foresight=0.0), homes[1]
            )
            exits.append((*leaving, *scores))
            if (top := scores.score.max(initial=-np.inf)) > best + 0.5:
                best, deadline = top, min(step + patience, 10 * patience)
            scores = self.guide.assess(staying.keys, staying.gains, style, homes[0])
            rows = self._choose(scores, self.width, style.variety, seen, scale)
            if step >= deadline or not len(rows):
                break
            front = self._keep(staying.take(rows))
        columns = [np.concatenate(column) for column in zip(*exits, strict=True)]
        near = np.flatnonzero(columns[3] > best - SLACK * scale)
        scores, every = Scores(*(column[near] for column in columns[3:])), Front(*columns[:3])
        rows = self._choose(scores, self.width // 3, EXIT_VARIETY, np.zeros(1, np.int64), scale)
        return self._keep(every.take(near[rows[np.argsort(-scores.score[rows])]])), every

    def lineage(self, places: Array) -> Array:
        """The keys of these places in the trail and of their ancestors, oldest first."""
        wanted, keys, end = np.zeros(self._kept + 1, np.bool_), [], self._kept
        wanted[places] = True
        for front in reversed(self._trail):
            rows = np.flatnonzero(wanted[end - len(front.keys) : end])
            wanted[front.places[rows]], end = True, end - len(front.keys)
            keys.append(front.keys[rows])
        return np.concatenate(keys[::-1])

    def _keep(self, front: Front) -> Front:
        self._trail.append(front)
        self._kept += len(front.keys)
        return front._replace(places=np.arange(self._kept - len(front.keys), self._kept))

    def _successors(self, front: Front) -> tuple[Front, Array]:
        """Every move's target, and whether the original faults on it."""
        space = self.space
        ends, keys, price, _ = space.successors(front.keys)
        self.moves += len(keys) + 1000
        source = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
        gains = front.gains[source] + space.perturbed.float_costs[price & ~(-1 << space.price_bits)]
        faults = space.original.float_costs[price >> space.price_bits] > 0
        return Front(keys, gains, front.places[source]), faults

    def _choose(
        self, scores: Scores, width: int, variety: float, seen: Array, scale: float
    ) -> Array:
        """The rows of the best nodes that are not in `seen`, a lossy hash set. Adds them to it."""
        score = scores.score / scale + NOISE * self.chance.random(len(scores.score))
        met, alike = np.zeros((2, 2 << len(score).bit_length()), np.int64)
        _thin(np.argsort(-score), scores._replace(score=score), seen, met, alike, variety)
        rows = np.flatnonzero(score > -np.inf)
        if len(rows) > width:
            rows = np.sort(rows[np.argpartition(-score[rows], width)[:width]])
        seen[scores.name[rows] >> 32 & (len(seen) - 1)] = scores.name[rows]
        return rows


@kernel
def _thin(
    order: Array, nodes: Scores, seen: Array, met: Array, alike: Array, variety: float
) -> None:
    """Strike out repeats, and lower each score by the better nodes of its kind."""
    for row in order:
        name = nodes.name[row]
        if met[name >> 32 & (len(met) - 1)] == name or seen[name >> 32 & (len(seen) - 1)] == name:
            nodes.score[row] = -np.inf
        else:
            met[name >> 32 & (len(met) - 1)] = name
            kind = nodes.kind[row] >> 32 & (len(alike) - 1)
            nodes.score[row] -= variety * np.log1p(alike[kind])
            alike[kind] += 1
