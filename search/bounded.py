"""The largest gap within a length limit: longest paths, one step at a time.

A node is carried into the next step only if it was reached with a larger gap than ever
before, since an earlier arrival with as much can do all that a later one can.
"""

from fractions import Fraction
from itertools import accumulate

import numpy as np

from search.budget import Budget
from search.concrete import realize
from search.findings import Findings
from search.graph import SAFE, Edges, Graph, Weights
from search.jit import Array, filled, for_numbers, kernel
from search.space import PHASE

CHUNK = 1 << 16


def solve_bounded(graph: Graph, found: Findings, budget: Budget) -> list[Fraction]:
    """Add the best witness in this graph, and return the best gap at each length from 0."""
    space, edges = graph.space, graph.edges
    length, steps = space.problem.length, space.problem.steps
    assert length is not None and steps is not None
    weights, unit = graph.weights(1)
    floor = -(steps + 1) * int(max(weights.gain.max(), weights.loss.max(), 1))
    if -floor >= SAFE:
        weights = weights.unbounded()
    best = filled(edges.nodes, floor, weights.gain.dtype, budget)
    via = filled(edges.nodes, -1, np.int64, budget)
    spare = np.array([min(phase.inserted, phase.deleted) for phase in space.phases])
    best[0] = 0
    nodes = np.zeros(1, np.int64)
    history: list[tuple[Array, Array]] = []  # for each step, its nodes and the edges into them
    records = [(0, 0, 0)] * (length + 1)  # for each length: gap, -step, node
    for step in range(1, steps + 1):
        gaps = best[nodes]
        for low in range(0, len(nodes), CHUNK):
            budget.tick("searching length", step)
            chunk = slice(low, low + CHUNK)
            for_numbers(_advance, best)(edges, weights, nodes[chunk], gaps[chunk], best, via)
        budget.reserve((48 + 8 * space.words) * int(np.count_nonzero(via >= 0)))
        nodes = np.flatnonzero(via >= 0)
        history.append((nodes.astype(np.int32), via[nodes]))
        via[nodes] = -1
        lengths = step - spare[space.field(graph.keys[nodes], PHASE)]
        for reached in range(max(0, step - int(spare.max())), min(step, length) + 1):
            if len(ends := nodes[lengths == reached]):
                end = int(ends[best[ends].argmax()])
                records[reached] = max(records[reached], (int(best[end]), -step, end))
        if not len(nodes):
            break
    _, back, node = max(records)
    path = []
    for arrived, edge_into in reversed(history[:-back]):
        path.append(int(edge_into[np.searchsorted(arrived, node)]))
        node = int(np.searchsorted(edges.first[: edges.nodes + 1], path[-1], side="right")) - 1
    found.offer(realize(graph, path[::-1]))
    return [gap * unit for gap, _, _ in accumulate(records, max)]


@kernel
def _advance(
    edges: Edges, weights: Weights, nodes: Array, gaps: Array, best: Array, via: Array
) -> None:
    mask = (1 << edges.price_bits) - 1
    for i in range(len(nodes)):
        for edge in range(edges.first[nodes[i]], edges.first[nodes[i] + 1]):
            price, target = edges.price[edge], edges.target[edge]
            gap = gaps[i] + weights.gain[price & mask] - weights.loss[price >> edges.price_bits]
            if target < edges.nodes and gap > best[target]:
                best[target], via[target] = gap, edge
