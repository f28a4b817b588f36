"""From nodes and edges back to pages and requests."""

from collections.abc import Iterator, Sequence
from typing import Any

from search.cache.tables import Tables
from search.core.findings import Move, freshened
from search.core.problem import (
    COMMON,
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


def realize(graph: Graph, setup: list[int], path: list[int]) -> list[Move]:
    """Requests that take the machines themselves from node 0 along the setup, then the path."""
    space, problem, edges = graph.space, graph.space.problem, setup + path
    original, perturbed = problem.original.start(), problem.perturbed.start()
    moves, phase, after_kind = list[Move](), 0, problem.phases()[1]
    for edge, node in zip(
        edges, space.nodes(graph.keys[graph.all_edges.target[edges]]), strict=True
    ):
        cost, cost2 = graph.costs(edge)
        pages = candidates(problem, original, perturbed)
        if cost is None and problem.question.burst:
            pages = sorted({*pages} - {*tracked(original), *tracked(perturbed)})
        common = None not in (cost, cost2) and node.phase == after_kind[phase][COMMON]
        (page, after), (page2, perturbed) = next(
            (left, right)
            for left in _ways(space.original, original, pages, cost, node.original)
            for right in _ways(
                space.perturbed, perturbed, [left[0]] if common else pages, cost2, node.perturbed
            )
            if (left[0] == right[0]) == common and links(left[1], right[1]) == node.links
        )
        evicted = {page, *tracked(original)} - {None, *tracked(after)}
        victim = evicted.pop() if evicted and isinstance(problem.original, Offline) else None
        counts = len(moves) >= len(setup)
        moves.append(
            Move(page, page2, *(graph.terms(edge) if counts else (0, 0)), victim, not counts)
        )
        original, phase = after, node.phase
    return freshened(moves) if problem.question.burst else moves


def _ways(
    tables: Tables, state: State, pages: Sequence[Any], cost: Cost | None, target: int
) -> Iterator[tuple[int | None, State]]:
    """The requests that lead one cache to a given state at a given cost."""
    if cost is None:
        yield None, state
        return
    for page in pages:
        for after, paid in options(tables.machine, state, page):
            if paid == cost and canonical(after)[0] == tables.states[target]:
                yield page, after
