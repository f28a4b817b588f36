"""Shortest walks over tight edges: those on which a height rises by exactly the weight."""

import numpy as np

from search.budget import Budget
from search.graph import Edges, Weights
from search.jit import Array, filled, for_numbers, kernel
from search.ratio import CHUNK, Heights
from search.tables import FREE


def longest_path(heights: Heights, budget: Budget) -> list[int]:
    """The fewest edges from the start to the top of anchored heights."""
    top = heights.height == heights.height.max()
    return _walk(heights.graph.edges, _tight(heights, budget), 0, top, False, budget)


def lasso(heights: Heights, budget: Budget) -> tuple[list[int], list[int]]:
    """A shortest path to a tight cycle that costs the perturbed something, and that cycle."""
    edges, tight = heights.graph.edges, _tight(heights, budget)
    work = filled(4 * edges.nodes, 0, np.int32, budget).reshape(4, -1)
    critical = filled(edges.nodes, False, np.bool_, budget)
    _mark_critical(edges, tight, work, critical)
    del work
    path = _walk(edges, filled(len(tight), True, np.bool_, budget), 0, critical, False, budget)
    entry = int(edges.target[path[-1]]) if path else 0
    critical[:] = False
    critical[entry] = True
    return path, _walk(edges, tight, entry, critical, True, budget)


def _tight(heights: Heights, budget: Budget) -> Array:
    edges = heights.graph.edges
    tight = filled(int(edges.first[edges.nodes]), False, np.bool_, budget)
    mark = for_numbers(_mark_tight, heights.height)
    for low in range(0, edges.nodes, CHUNK):
        budget.tick("tracing a witness", low)
        mark(edges, heights.weights, heights.height, low, min(low + CHUNK, edges.nodes), tight)
    return tight


def _walk(
    edges: Edges, usable: Array, source: int, goal: Array, must_cost: bool, budget: Budget
) -> list[int]:
    seen = filled(edges.nodes, 0, np.uint8, budget)
    size = 1 << 16
    while True:
        queue = filled(3 * size, 0, np.int64, budget).reshape(-1, 3)
        entry = _breadth_first(edges, usable, source, goal, must_cost, seen, queue)
        if entry >= 0:
            break
        assert size <= 2 * edges.nodes, "the goal cannot be reached"
        seen[:], size = 0, size * 8
    path = []
    while entry:
        _, edge, entry = queue[entry].tolist()
        path.append(edge)
    return path[::-1]


@kernel
def _mark_tight(
    edges: Edges, weights: Weights, height: Array, low: int, high: int, tight: Array
) -> None:
    mask = (1 << edges.price_bits) - 1
    for node in range(low, high):
        for edge in range(edges.first[node], edges.first[node + 1]):
            price, target = edges.price[edge], edges.target[edge]
            weight = weights.gain[price & mask] - weights.loss[price >> edges.price_bits]
            reach = height[node] + weight
            tight[edge] = reach >= 0 and target < edges.nodes and reach == height[target]


@kernel
def _costs_perturbed(edges: Edges, edge: int) -> bool:
    costs: bool = edges.price[edge] & ((1 << edges.price_bits) - 1) > FREE
    return costs


@kernel
def _breadth_first(
    edges: Edges,
    usable: Array,
    source: int,
    goal: Array,
    must_cost: bool,
    seen: Array,
    queue: Array,
) -> int:
    """Fill the queue with (2 * node + has cost, edge, previous entry) up to the first goal.

    Returns that entry, or -1 if the queue is too short.
    """
    queue[0, 0] = 2 * source + (not must_cost)
    seen[source] = 1 << (queue[0, 0] & 1)
    head, tail = 0, 1
    while head < tail:
        node, paid = queue[head, 0] >> 1, queue[head, 0] & 1
        if paid and goal[node]:
            return head
        for edge in range(edges.first[node], edges.first[node + 1]):
            target, pays = edges.target[edge], paid | _costs_perturbed(edges, edge)
            if usable[edge] and target < edges.nodes and not seen[target] >> pays & 1:
                if tail == len(queue):
                    return -1
                seen[target] |= 1 << pays
                queue[tail, 0], queue[tail, 1], queue[tail, 2] = 2 * target + pays, edge, head
                tail += 1
        head += 1
    return -1


@kernel
def _mark_critical(edges: Edges, tight: Array, work: Array, critical: Array) -> None:
    """Mark each strongly connected component of tight edges that has a costly edge inside.

    Tarjan's algorithm. `low` is 0 for a node not yet met, its lowest reachable place on the
    stack (from 1) while it is there, and negative once its component is known.
    """
    low, stack, path, scanned = work[0], work[1], work[2], work[3]
    for root in range(edges.nodes):
        if low[root]:
            continue
        low[root], stack[0], path[0] = 1, root, 0
        size, depth = 1, 0
        while depth >= 0:
            place = path[depth]
            node = stack[place]
            edge = edges.first[node] + scanned[node]
            if edge < edges.first[node + 1]:
                target = edges.target[edge]
                if tight[edge] and not low[target]:
                    depth += 1
                    low[target], stack[size], path[depth] = size + 1, target, size
                    size += 1
                    continue
                if tight[edge] and low[target] > 0:
                    low[node] = min(low[node], low[target])
                    critical[node] |= _costs_perturbed(edges, edge)
                scanned[node] += 1
                continue
            depth -= 1
            if low[node] == place + 1:
                costly = False
                for member in range(place, size):
                    costly |= critical[stack[member]]
                for member in range(place, size):
                    low[stack[member]], critical[stack[member]] = -1, costly
                size = place
