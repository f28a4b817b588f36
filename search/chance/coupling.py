"""An upper bound on the gap of one edit, for a policy with random state.

Each pair of caches gets a distance, a bound on the gap that requests can open from there: the
least d with d >= max over pages of (cost' - cost + the cheapest transport, priced by d). That
lets the adversary see every coin flip. A tree of requests on the distributions after the edit
hides them, so unfolding its dearest leaves lowers the bound.

A loop of requests approaches its limit without reaching it, and would be unfolded for ever.
Shipping the caches of little mass away first makes it repeat exactly, at a small price.
"""

import heapq
from collections.abc import Hashable, Sequence
from fractions import Fraction
from itertools import count, groupby, product

import numpy as np

from search.chance.transport import replan
from search.chance.trees import LEAF, REPEAT, UNIT, Grower, Tree
from search.core.budget import Budget, Stopped
from search.core.findings import Coupling, Findings, worth
from search.core.jit import Array
from search.core.problem import Problem, RandomMachine, edits_among, groups, tracked

MAX_PAIRS, MAX_WORK = 40_000, 200_000_000  # the work is in transport cells, times k
EFFORT = 1_000_000  # transport cells, for each attempt
LITTLE = (Fraction(1, 30), Fraction(1, 300), Fraction(1, 10_000))  # mass, in each attempt
CLOSE_ENOUGH = 5e-5
BATCH = 20_000  # cells in one flow problem

Roots = dict[tuple[int, int, int], Tree]  # by shape and both requests, 0 for none


def couple(problem: Problem, machine: RandomMachine, found: Findings, budget: Budget) -> None:
    """Add ever better bounds, until one is close to the witness or the effort is spent."""
    grower = Grower(machine)
    roots = _roots(problem, grower, budget)
    trees = _pair_trees(grower, budget)
    distance = _distances(grower, trees, budget)
    named = any(number != len(tracked(shape)) for number, shape in enumerate(machine.shapes))
    rows = [
        (left[1], right[1], Fraction(value, UNIT), tree.tokens(), (left[0], right[0]) * named)
        for (left, right), value, tree in zip(grower.pairs, distance, trees, strict=True)
    ]
    target = float(worth(found.witness)) / problem.question.delta + CLOSE_ENOUGH
    for little in LITTLE:
        try:
            _deepen(grower, list(roots.values()), distance, little, target, budget)
        finally:  # also when the budget ends
            gap = Fraction(max(0, *(root.bound(distance) for root in roots.values())), UNIT)
            if better := found.coupling is None or gap < found.coupling.gap:
                listing = [(*edit, root.tokens()) for edit, root in roots.items()]
                found.coupling = Coupling(gap, rows, listing)
        if gap <= target or not better:
            return
        roots = _roots(problem, grower, budget)


def _roots(problem: Problem, grower: Grower, budget: Budget) -> Roots:
    machine, roots = grower.machine, {}
    for number, shape in enumerate(machine.shapes):
        cache, first = machine.cache_of(shape), groups(shape)
        alike = [list(pages) for _, pages in groupby(first, first.__getitem__)]
        for _, page, page2 in edits_among(problem, [*alike, [len(first) + 1, len(first) + 2]]):
            _afford(grower, budget)
            (left, cost), (right, cost2) = (grower.serve({cache: 1}, p) for p in (page, page2))
            masses = {c: right.get(c, 0) - left.get(c, 0) for c in left | right}
            root = grower.leaf(masses, grower.total, (cost2 - cost) * UNIT)
            roots[number, page or 0, page2 or 0] = root
            for pair in product(left, right):
                if pair[0] != pair[1]:
                    grower.number(*pair)
    return roots


def _afford(grower: Grower, budget: Budget) -> None:
    budget.tick("coupling pairs of caches", len(grower.pairs))
    work = grower.work + 10 * grower.renamings
    if len(grower.pairs) > MAX_PAIRS or work * grower.machine.k > MAX_WORK:
        raise Stopped("size")


def _pair_trees(grower: Grower, budget: Budget) -> list[Tree]:
    """A tree of depth one for every pair of different caches that the two sides can be in."""
    trees: list[Tree] = []
    for left, right in grower.pairs:
        _afford(grower, budget)
        trees.append(tree := grower.leaf({left: -1, right: 1}, 1, 0))
        tree.peel(Fraction(0))
        grower.unfold(tree, 0)
    return trees


def _plan(leaves: Sequence[Tree], distance: Array, budget: Budget) -> None:
    batch, cells = [], 0
    for done, leaf in enumerate(leaves, 1):
        if leaf.kind == LEAF and leaf.transport.has_choice:
            batch.append(leaf.transport)
            cells += len(leaf.transport.pairs)
        if cells > BATCH or done == len(leaves):
            replan(batch, distance)
            batch, cells = [], 0
            budget.tick("planning transports", done)


def _distances(grower: Grower, trees: list[Tree], budget: Budget) -> list[int]:
    """Alternate between plans and distances in floating point, then round up exactly."""
    if not trees:
        return []
    distance = np.array([len({*left} ^ {*right}) + 0.1 for (_, left), (_, right) in grower.pairs])
    for _ in range(3):
        _plan([leaf for tree in trees for leaf in tree.children], distance, budget)
        distance = _least(trees, np.zeros(len(trees)), False, budget)
    rough = _least(trees, np.floor(distance * UNIT) / UNIT, True, budget)
    exact, raised = [round(value * UNIT) for value in rough.tolist()], True
    while raised:
        raised = False
        for pair, tree in enumerate(trees):
            budget.tick("rounding distances", pair)
            if (needed := tree.bound(exact)) > exact[pair]:
                exact[pair], raised = needed, True
    return exact


def _least(trees: list[Tree], distance: Array, on_grid: bool, budget: Budget) -> Array:
    """Iterate from below, with the plans fixed."""
    leaves = [leaf for tree in trees for leaf in tree.children]
    first = np.cumsum([0] + [len(tree.children) for tree in trees[:-1]])
    gap = np.array([leaf.gap / (leaf.scale * UNIT) for leaf in leaves])
    row = np.repeat(np.arange(len(leaves)), [len(leaf.transport.shipped) for leaf in leaves])
    pair = np.array([pair for leaf in leaves for pair, _ in leaf.transport.shipped], np.int64)
    mass = np.array([mass / leaf.scale for leaf in leaves for _, mass in leaf.transport.shipped])
    for iteration in range(20_000):
        budget.tick("solving for distances, round", iteration)
        after = np.maximum.reduceat(gap + np.bincount(row, mass * distance[pair], len(gap)), first)
        after = np.maximum(distance, np.ceil(after * UNIT - 1e-6) / UNIT if on_grid else after)
        if (after - distance).max() < 1e-10:
            return after
        distance = after
    raise Stopped("size")


def _deepen(
    grower: Grower,
    roots: list[Tree],
    distance: list[int],
    little: Fraction,
    target: float,
    budget: Budget,
) -> None:
    """Unfold leaves, dearest first, down to `target` or until the effort is spent.

    A price for shipping can raise the dearest leaf, so the best moment is restored at the end.
    """
    prices, end, ties = np.array(distance) / UNIT, grower.work + EFFORT, count()
    inner: dict[tuple[Tree, Hashable], Fraction] = {}
    heap: list[tuple[float, int, Tree, Tree]] = []
    best, since = float("inf"), list[tuple[Tree, list[int]]]()

    def add(leaves: Sequence[Tree], root: Tree | None) -> None:
        _plan(leaves, prices, budget)
        for leaf in leaves:
            value = leaf.charged(distance) / (leaf.scale * UNIT)
            heapq.heappush(heap, (-value, next(ties), leaf, root or leaf))

    try:
        add(roots, None)
        while heap:
            value, _, leaf, root = heapq.heappop(heap)
            if -value < best - 1e-7:
                best, since = -value, []
            if -value <= target or grower.work >= end:
                return
            since.append((leaf, leaf.transport.plan))
            leaf.peel(little)
            key, gap = (root, leaf.key()), Fraction(leaf.charged(distance), leaf.scale)
            if key in inner and gap <= inner[key]:
                leaf.kind = REPEAT
            else:
                inner[key] = gap
                grower.unfold(leaf, leaf.charged(distance))
                add(leaf.children, root)
    finally:
        for leaf, plan in since:
            leaf.kind, leaf.children = LEAF, ()
            leaf.transport.follow(plan)
