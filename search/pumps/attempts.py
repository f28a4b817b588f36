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
    Style(winding=3.0, stride=-2, variety=3.0),
    Style(strays=1, tension=0.4),
    Style(strays=255, winding=2.0, stride=-1, variety=3.0),
    Style(tension=1.0, variety=3.0),
)
STAGES = ((80, 5), (300, 2), (1000, 2), (3000, 1))  # a width, and how many styles get it
SETTLING_ROUNDS, FREE_ROUNDS, PULLED_ROUNDS = 10, 40, 16
RETURNS, SOLVE_EVERY = 3, 4  # tries to come home; rounds between two looks for a cycle
FIRST_PULL, PULL_GROWTH, MAX_PULL = 0.5, 1.3, 10
PROMISE = 0.2  # free rounds that beat the best pump by this much deserve a wider beam
EFFORT = 120_000_000  # moves, after which no further attempt begins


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
    guide, front = rounds.guide, rounds.start()
    known, ends = NodeSet(front.keys[:0], budget), [front.places]

    homes = guide.nowhere, guide.nowhere

    def advance(style: Style, pull: float) -> Front:
        """One round. An exit that was kept before may close a cycle, so its way is noted."""
        pulling = homes[0]._replace(pull=pull), homes[1]._replace(pull=pull)
        kept, exits = rounds.round(front, style, pulling)
        again = np.flatnonzero(known.find(exits.keys) >= 0)
        ends.append(exits.places[again[np.argsort(-exits.gains[again])[: rounds.width]]])
        ends.append(kept.places[known.find(kept.keys) < 0])
        known.add(kept.keys)
        return kept

    gains = []
    for number in range(SETTLING_ROUNDS + FREE_ROUNDS):
        if not len((front := advance(style, 0.0)).keys):
            return 0
        gains.append(front.gains[0])
        if number == SETTLING_ROUNDS and not style.winding:
            before, last = rounds.lineage(front.places[:1])[-2:]
            homes, front = (guide.home(before), guide.home(last)), front.take(np.arange(1))
    merit, turning_point = float(gains[-1] - gains[SETTLING_ROUNDS - 1]) / FREE_ROUNDS, front
    if merit < 0.9 * found.ratio and not style.winding:
        return merit
    for number in range(RETURNS * PULLED_ROUNDS):
        front = front if number % PULLED_ROUNDS else turning_point
        pull = min(FIRST_PULL * PULL_GROWTH ** (number % PULLED_ROUNDS), MAX_PULL)
        if style.winding:
            front = advance(style._replace(winding=style.winding + 2 * pull), 0.0)
        else:
            front = advance(style, pull)
        if not len(front.keys):
            break
        if number % SOLVE_EVERY == SOLVE_EVERY - 1:
            ratio = _solve(rounds, np.concatenate(ends), found, budget)
            if ratio > 0.7 * merit or merit < 0.7 * found.ratio:
                return max(merit, ratio)
    return merit


def _solve(rounds: Rounds, places: Array, found: Findings, budget: Budget) -> float:
    """The best ratio on the ways to these places. Its pump is added if it is the best so far."""
    explorer = Explorer(rounds.space, budget, NodeSet(rounds.lineage(places), budget))
    explorer.expand(discover=False)
    rounds.moves += explorer.nodes.count * rounds.space.perturbed.width
    cycle, _ = largest_ratio(explorer.graph(), Fraction(1), budget)
    if cycle and cycle.ratio > found.ratio:
        solve_part(explorer.graph(), found, budget)
    return float(cycle.ratio) if cycle else 1.0
