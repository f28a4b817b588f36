"""The largest cycle ratio of a graph, and its longest paths at that ratio.

Both come from one relaxation. A node's *height* is the weight of the heaviest path that ends
there, the empty one included. Heights settle unless a cycle is positive, and then that cycle
shows among the parent pointers and raises the ratio.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from search.budget import Budget
from search.graph import SAFE, Edges, Graph, Weights
from search.jit import Array, filled, for_numbers, kernel

Ratio = Fraction | float  # the only float is infinity
CHUNK = 1 << 20  # nodes between two looks at the budget
SAMPLES = 256  # nodes whose ancestors are searched for a cycle after a sweep


@dataclass
class Heights:
    """height[v] >= height[u] + weight on every edge from u to v, once settled."""

    graph: Graph
    weights: Weights
    unit: Fraction
    height: Array

    @classmethod
    def flat(cls, graph: Graph, alpha: Fraction, budget: Budget, perturbed: int = 1) -> "Heights":
        weights, unit = graph.weights(alpha, perturbed)
        return cls(graph, weights, unit, filled(graph.edges.nodes, 0, weights.gain.dtype, budget))

    def settle(self, budget: Budget, only_start: bool = False) -> Ratio | None:
        """Relax until nothing changes, or return the ratio of a positive cycle."""
        nodes = self.graph.edges.nodes
        parent = filled(nodes, -1, np.int32, budget)
        seen = filled(nodes, -1, np.int32, budget)
        dirty = filled(nodes, not only_start, np.bool_, budget)
        dirty[0] = True
        sweeps, cycles = 0, np.empty(SAMPLES, np.int64)
        while waiting := int(np.count_nonzero(dirty)):
            found = _cycles(parent, dirty, -(-waiting // SAMPLES), seen, sweeps * SAMPLES, cycles)
            if found:
                return max(self._ratio(parent, int(node)) for node in cycles[:found])
            sweeps += 1
            self._sweep(parent, dirty, budget, sweeps)
        return None

    def _sweep(self, parent: Array, dirty: Array, budget: Budget, number: int) -> None:
        edges, low = self.graph.edges, 0
        while low < edges.nodes:
            budget.tick("solving, sweep", number)
            small = self.height.dtype != object
            high = min(edges.nodes, low + (CHUNK if small else CHUNK >> 6))
            relax = for_numbers(_relax, self.height)
            ceiling = SAFE if small else math.inf
            low = relax(edges, self.weights, self.height, parent, dirty, low, high, ceiling)
            if low < high:
                self._widen(budget)

    def _widen(self, budget: Budget) -> None:
        budget.reserve(56 * len(self.height))
        self.weights, self.height = self.weights.unbounded(), self.height.astype(object)

    def _ratio(self, parent: Array, start: int) -> Ratio:
        """The ratio of the cycle of parents through a node, over the heaviest parallel edges."""
        edges, (gain, loss) = self.graph.edges, self.weights
        original = perturbed = Fraction(0)

        def weight(edge: int) -> int:
            cost, cost2 = divmod(int(edges.price[edge]), 1 << edges.price_bits)
            return int(gain[cost2] - loss[cost])

        node = start
        while True:
            low, high = edges.first[parent[node] : parent[node] + 2]
            parallel = low + np.flatnonzero(edges.target[low:high] == node)
            cost, cost2 = self.graph.costs(max(parallel.tolist(), key=weight))
            original, perturbed = original + (cost or 0), perturbed + (cost2 or 0)
            node = int(parent[node])
            if node == start:
                return perturbed / original if original else math.inf

    def anchor(self, budget: Budget) -> Fraction:
        """Lift the start above every settled height; return the longest path from it.

        Afterwards a height above the start's is that of a path from the start.
        """
        self.height[0] = self.height.max()
        cycle = self.settle(budget, only_start=True)
        assert cycle is None
        return int(self.height.max() - self.height[0]) * self.unit


def largest_ratio(graph: Graph, alpha: Fraction, budget: Budget) -> tuple[Ratio, Heights]:
    """The largest cycle ratio, or `alpha` if that is more.

    Every cycle of tight edges that costs the perturbed anything has this ratio.
    """
    while True:
        heights = Heights.flat(graph, alpha, budget)
        ratio = heights.settle(budget)
        if ratio is None:
            return alpha, heights
        del heights
        if isinstance(ratio, float):
            return ratio, Heights.flat(graph, Fraction(1), budget, perturbed=0)
        assert ratio > alpha
        alpha = ratio


@kernel
def _relax(
    edges: Edges,
    weights: Weights,
    height: Array,
    parent: Array,
    dirty: Array,
    low: int,
    high: int,
    ceiling: float,
) -> int:
    """Push on from the dirty nodes in a range. Stops early at a node above `ceiling`."""
    mask = (1 << edges.price_bits) - 1
    for node in range(low, high):
        if not dirty[node]:
            continue
        base = height[node]
        if base > ceiling:
            return node
        dirty[node] = False
        for edge in range(edges.first[node], edges.first[node + 1]):
            price, target = edges.price[edge], edges.target[edge]
            reach = base + weights.gain[price & mask] - weights.loss[price >> edges.price_bits]
            if reach > 0 and target < edges.nodes and reach > height[target]:
                height[target], parent[target], dirty[target] = reach, node, True
    return high


@kernel
def _cycles(parent: Array, dirty: Array, stride: int, seen: Array, epoch: int, found: Array) -> int:
    """Follow parents from every `stride`-th dirty node, and note one node of each cycle met.

    Sampling misses no cycle for good: in the end only its descendants are still rising.
    """
    count, walk, skip = 0, epoch, 0
    for start in range(len(dirty)):
        skip -= dirty[start]
        if skip >= 0:
            continue
        node, skip = start, stride - 1
        while node >= 0 and seen[node] < epoch:
            seen[node] = walk
            node = parent[node]
        if node >= 0 and seen[node] == walk:
            found[count] = node
            count += 1
        walk += 1
    return count
