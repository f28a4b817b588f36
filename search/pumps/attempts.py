"""Turning good rounds into a pump, which must come back to where it began.

An attempt first runs freely. Then it is pulled, harder in each round, towards a node that it has
passed, or towards the winding of its style. The nodes on the way go to the exact solver, which
finds the best cycle among them. Styles compete: the better ones go on, with wider beams,
until that gains nothing.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from search.core.budget import Budget
from search.core.findings import Findings
from search.core.jit import Array
from search.pairs.graph import Explorer
from search.pairs.nodeset import NodeSet
from search.pumps.guide import Guide, Style
from search.pumps.rounds import Front, Rounds
from search.solvers.ratio import largest_ratio
from search.solvers.solve import solve_part

STYLES = (
    Style(),
    Style(winding=3.0, stride=-2),
    Style(strays=1, tension=0.4),
    Style(strays=255, winding=2.0, stride=-1),
    Style(tension=1.0),
)
STAGES = ((100, 5), (400, 3), (1200, 2), (3000, 1))  # a width, and how many styles get it
FREE_ROUNDS, PULLED_ROUNDS, SOLVE_EVERY = 30, 60, 6
FIRST_PULL, PULL_GROWTH = 0.15, 1.1
PROMISE = 0.2  # free rounds that beat the best pump by this much deserve a wider beam
EFFORT = 300_000_000  # moves, after which no further attempt begins


def guided_pumps(guide: Guide, found: Findings, budget: Budget, seed: int) -> Iterator[None]:
    """Add ever better pumps, and yield after each attempt, so that the caller can stop."""
    chance, merit, moves = np.random.default_rng(seed), dict.fromkeys(STYLES, 0.0), 0
    for width, chosen in STAGES:
        before = found.ratio
        for style in sorted(merit, key=merit.__getitem__, reverse=True)[:chosen]:
            if moves > EFFORT or found.unbounded:
                return
            rounds = Rounds(guide, width, budget, chance)
            merit[style] = _attempt(rounds, style, found, budget)
            moves += rounds.moves
            yield
        if found.ratio == before > max(merit.values()) - PROMISE and width > STAGES[0][0]:
            return


def _attempt(rounds: Rounds, style: Style, found: Findings, budget: Budget) -> float:
    """Returns the style's merit: its gain in a free round, or the ratio of its pump if higher."""
    guide, front, fronts = rounds.guide, rounds.start(), []
    known, ends = NodeSet(front.keys[:0], budget), [front.places]

    def advance(style: Style, homes: Array | tuple[None, None], pull: float) -> Front:
        """One round. An exit that was kept before may close a cycle, so its way is noted."""
        kept, exits = rounds.round(front, style, tuple(guide.home(key, pull) for key in homes))  # type: ignore[arg-type]
        again = np.flatnonzero(known.find(exits.keys) >= 0)
        ends.append(exits.places[again[np.argsort(-exits.gains[again])[: rounds.width]]])
        ends.append(kept.places[known.find(kept.keys) < 0])
        known.add(kept.keys)
        return kept

    for _ in range(FREE_ROUNDS):
        if not len((front := advance(style, (None, None), 0)).keys):
            return 0
        fronts.append(front)
    merit = (front.gains[0] - fronts[FREE_ROUNDS // 2 - 1].gains[0]) / (FREE_ROUNDS // 2)
    # Home is an early exit on the best way; nodes within a round aim for the one just before it.
    way = rounds.lineage(front.places[:1])
    at = np.flatnonzero(NodeSet(fronts[FREE_ROUNDS // 4].keys, budget).find(way) >= 0)[0]
    ratio = 0.0
    for number in range(PULLED_ROUNDS):
        pull = FIRST_PULL * PULL_GROWTH**number
        if style.winding:
            front = advance(style._replace(winding=style.winding + 2 * pull), (None, None), 0)
        else:
            front = advance(style, way[at - 1 : at + 1], pull)
        if not len(front.keys) or number % SOLVE_EVERY == SOLVE_EVERY - 1:
            ratio, before = _solve(rounds, np.concatenate(ends), found, budget), ratio
            if not len(front.keys) or ratio > merit or ratio == before > 0.7 * merit:
                break
    return max(float(merit), ratio)


def _solve(rounds: Rounds, places: Array, found: Findings, budget: Budget) -> float:
    """The best ratio on the ways to these places. Its pump is added if it is the best so far."""
    explorer = Explorer(rounds.space, budget, NodeSet(rounds.lineage(places), budget))
    explorer.expand(discover=False)
    rounds.moves += explorer.nodes.count * rounds.space.perturbed.width
    cycle, _ = largest_ratio(explorer.graph(), Fraction(1), budget)
    if cycle and cycle.ratio > found.ratio:
        solve_part(explorer.graph(), found, budget)
    return float(cycle.ratio) if cycle else 1.0
