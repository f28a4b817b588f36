"""Making a witness shorter without making it weaker."""

from search.core.budget import Budget
from search.core.findings import Walk, priced, worth
from search.core.problem import Offline, Problem

LONGEST = 400  # the work is quadratic


def shorten(problem: Problem, walk: Walk, budget: Budget) -> Walk:
    """Drop each move, last first, that the gap does not need."""
    if isinstance(problem.original, Offline) or len(walk) > LONGEST or not problem.plain:
        return walk
    for index in reversed(range(len(walk))):
        budget.tick("shortening the witness", len(walk))
        shorter = priced(problem.original, problem.perturbed, [*walk[:index], *walk[index + 1 :]])
        if worth(shorter) >= worth(walk):
            walk = shorter
    return walk
