"""Making a witness shorter without making it weaker."""

from search.budget import Budget
from search.findings import Move, Walk, worth
from search.problem import Cost, Machine, Offline, Problem, State

LONGEST = 400  # the work is quadratic


def priced(original: Machine, perturbed: Machine, walk: Walk) -> list[Move]:
    """The same requests, with the costs that they really have."""

    def serve(machine: Machine, state: State, page: object) -> tuple[State, Cost]:
        return (state, 0) if page is None else machine.step(state, page)

    left, right, moves = original.start(), perturbed.start(), []
    for move in walk:
        left, cost = serve(original, left, move.original)
        right, cost2 = serve(perturbed, right, move.perturbed)
        moves.append(Move(move.original, move.perturbed, cost, cost2))
    return moves


def shorten(problem: Problem, walk: Walk, budget: Budget) -> Walk:
    """Drop each move, last first, that the gap does not need."""
    if isinstance(problem.original, Offline) or len(walk) > LONGEST:
        return walk
    for index in reversed(range(len(walk))):
        budget.tick("shortening the witness", len(walk))
        shorter = priced(problem.original, problem.perturbed, [*walk[:index], *walk[index + 1 :]])
        if worth(shorter) >= worth(walk):
            walk = shorter
    return walk
