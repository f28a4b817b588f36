"""Two things that a policy with random state may do at a steady rate: forget, and fault."""

import math
from fractions import Fraction

from search.core.budget import Budget
from search.core.findings import Findings, Move, priced
from search.core.problem import Problem, RandomMachine, groups


def survival(machine: RandomMachine, budget: Budget) -> Fraction | None:
    """The chance with which a cached page survives another's request, if there is only one."""
    chances: set[Fraction] = set()
    machine.complete()
    for shape in machine.shapes:
        budget.tick("looking at shapes", len(chances))
        cache, first = machine.cache_of(shape), groups(shape)
        for request in {*first.values(), len(first) + 1}:
            total, outcomes = machine.outcomes(cache, request)
            for page in {*first, request}:
                kept = Fraction(sum(w for c, w in outcomes if not machine.cost(c, page)), total)
                if page != request and not machine.cost(cache, page):
                    chances.add(kept)
                elif kept != (page == request) or len(chances) > 1:
                    return None
    return chances.pop() if len(chances) == 1 else None


def endless_faults(problem: Problem, k: int, found: Findings) -> None:
    """Add the loop over two pages as a pump, if it keeps costing and OPT can hold both."""
    machine, turn = problem.perturbed, [Move(1, 1), Move(2, 2)]
    states = [machine.start()]
    for move in turn * 3:
        states.append(machine.step(states[-1], move.perturbed)[0])
    walk = priced(machine, machine, turn * 3)
    if k > 1 and states[-1] == states[-3] and any(move.cost2 for move in walk[-2:]):
        found.pump, found.ratio = (walk[:-2], walk[-2:]), math.inf
