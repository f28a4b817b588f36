"""From nodes and edges back to pages and requests."""

from collections.abc import Iterator, Sequence
from itertools import product

from search.cache.tables import Tables
from search.core.findings import Move
from search.core.problem import (
    Cost,
    Offline,
    State,
    candidates,
    canonical,
    groups,
    options,
    tracked,
)
from search.pairs.graph import Graph


def links(original: State, perturbed: State) -> tuple[int, ...]:
    """Which pages two states share, as a node's key has it."""
    theirs = groups(perturbed)
    pairs = sorted((group, theirs.get(page, 0)) for page, group in groups(original).items())
    return tuple(link for _, link in pairs)


def realize(graph: Graph, path: Sequence[int]) -> list[Move]:
    """Requests that take the machines themselves along a path of edges from the start."""
    space, problem = graph.space, graph.space.problem
    original, perturbed = problem.original.start(), problem.perturbed.start()
    moves, phase = [], 0
    for edge, node in zip(path, space.nodes(graph.keys[graph.edges.target[path]]), strict=True):
        cost, cost2 = graph.costs(edge)
        pages = candidates(problem, original, perturbed)
        (page, after), (page2, perturbed) = next(
            (left, right)
            for left, right in product(
                _ways(space.original, original, pages, cost, node.original),
                _ways(space.perturbed, perturbed, pages, cost2, node.perturbed),
            )
            if (left[0] == right[0]) == (node.phase == phase)
            and links(left[1], right[1]) == node.links
        )
        evicted = set(tracked(original)) - set(tracked(after))
        victim = evicted.pop() if evicted and isinstance(problem.original, Offline) else None
        moves.append(Move(page, page2, cost or 0, cost2 or 0, victim))
        original, phase = after, node.phase
    return moves


def _ways(
    tables: Tables, state: State, pages: list[int], cost: Cost | None, target: int
) -> Iterator[tuple[int | None, State]]:
    """The requests that lead one cache to a given state at a given cost."""
    if cost is None:
        yield None, state
        return
    for page in pages:
        for after, paid in options(tables.machine, state, page):
            if paid == cost and canonical(after)[0] == tables.states[target]:
                yield page, after
