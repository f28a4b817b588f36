"""Which engines run for each method, and what is kept when they are stopped."""

from search.budget import Budget, Stopped
from search.exact import exact
from search.findings import Findings
from search.problem import Problem


def run(problem: Problem, method: str, budget: Budget, seed: int, potential_limit: int) -> Findings:
    found = Findings()
    try:
        exact(problem, found, budget, potential_limit)
    except Stopped as stop:
        found.stopped = stop.reason
    return found
