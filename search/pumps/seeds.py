"""Pumps from constructions that were made for another policy, or for this one."""

import math
from fractions import Fraction

from search.core.budget import Budget
from search.core.findings import Findings, Move
from search.core.problem import Machine, Seed
from search.pairs.readable import node_of


def replay(machine: Machine, seed: Seed, found: Findings, budget: Budget) -> None:
    """Serve the seed's stretches until a pair of states comes back; keep that pump if better."""
    original = perturbed = machine.start()
    walk: list[Move] = []
    met: dict[object, int] = {}
    for stretch in seed:
        for page, page2 in stretch:
            budget.tick("replaying a construction", len(walk))
            original, cost = (original, 0) if page is None else machine.step(original, page)
            perturbed, cost2 = (perturbed, 0) if page2 is None else machine.step(perturbed, page2)
            walk.append(Move(page, page2, cost, cost2))
        if cycle := walk[met.setdefault(node_of(0, original, perturbed), len(walk)) :]:
            loss, gain = sum(move.cost for move in cycle), sum(move.cost2 for move in cycle)
            ratio = Fraction(gain, loss) if loss else math.inf if gain else 0
            if ratio > found.ratio:
                found.pump, found.ratio = (walk[: -len(cycle)], cycle), ratio
            return
