"""The evidence for upper bounds on policies with random state.

The future gap is linear in the *difference* of the two distributions: the perturbed's minus the
original's. A tree bounds it. At a node, a plan first pairs off some negative mass with positive,
and charges each pair of caches its distance. Then a leaf (".") pairs off the rest, an inner node
("+") tries every request on it, and a repeat ("=") has the rest of an inner node with no larger
gap. Each distance is in turn bounded by a tree that begins with a request, so all bounds hold by
induction on the number of requests left.
"""

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, count
from typing import Any

from adversary.certificate.model import Coupling
from adversary.check.rules import Rules, pair_key, require
from adversary.paging.errors import Rejected
from adversary.paging.policy import slots_of
from adversary.paging.question import Limits
from adversary.policies.distribution import MAX_SUPPORT, Cache, RandomPolicy

Difference = dict[Cache, int]  # in units of 1 / scale


def check_coupling(rules: Rules, coupling: Coupling) -> None:
    policy, question = rules.perturbed, rules.question
    if not isinstance(policy, RandomPolicy) or question.against or question.limits.sets > 1:
        raise Rejected("a coupling applies only to edits, on one cache with random contents")
    require(coupling.gap >= 0, "the coupling's gap is negative")
    policy.complete()
    trees, pairs = _Trees(policy), []
    for row in coupling.distances:
        shapes = row.shapes or (len(row.original), len(row.perturbed))
        left, right = map(trees.cache, shapes, row[:2])
        require(row.tree[:1] == ("+",), "a distance needs an inner root")
        require(row.value >= 0, "a distance is negative")
        require(trees.key(left, right) not in trees.distances, "a distance is given twice")
        trees.distances[trees.key(left, right)] = row.value
        pairs.append((left, right, row))
    for index, (left, right, row) in enumerate(pairs):
        bound = trees.bound(_minus({right: 1}, {left: 1}), 1, row.tree)
        require(bound <= row.value, f"the coupling's distance {index} is too low")

    # Before the edit both caches are alike, and up to renaming a cache is known by its shape.
    roots: dict[Hashable, tuple[str, ...]] = {root[:3]: root.tree for root in coupling.roots}
    one_edit = replace(rules, question=replace(question, delta=1, limits=Limits()))
    for number, shape in enumerate(policy.shapes):
        cache = policy.cache_of(shape)
        for page, page2 in one_edit.moves(0, shape, shape):
            if page != page2:
                tree = roots.get((number, page or 0, page2 or 0))
                require(tree, "the coupling lacks the tree for an edit")
                left_side, right_side = (_serve(policy, cache, p) for p in (page, page2))
                (before, scale, cost), (after, scale2, cost2) = left_side, right_side
                difference = _minus(_times(after, scale), _times(before, scale2))
                bound = cost2 - cost + trees.bound(difference, scale * scale2, tree or ())
                require(bound <= coupling.gap, "the coupling's gap is too low for one of its trees")


def _serve(policy: RandomPolicy, cache: Cache, page: Any) -> tuple[Difference, int, int]:
    """The masses after a request or none, their sum, and the cost."""
    if page is None:
        return {cache: 1}, 1, 0
    return *policy.spread([(cache, 1)], page), policy.cost(cache, page)


def _times(masses: Difference, factor: int) -> Difference:
    return {cache: mass * factor for cache, mass in masses.items()}


def _minus(left: Difference, right: Difference) -> Difference:
    return {c: mass for c in left | right if (mass := left.get(c, 0) - right.get(c, 0))}


class _Trees:
    def __init__(self, policy: RandomPolicy) -> None:
        self.policy = policy
        self.distances: dict[Hashable, Fraction] = {}
        self.key = lru_cache(maxsize=1 << 18)(self._key)

    def _key(self, original: Cache, perturbed: Cache) -> Hashable:
        return pair_key(self.policy.state_of(original), self.policy.state_of(perturbed))

    def cache(self, shape: int, pages: Any) -> Cache:
        shapes = self.policy.shapes
        fits = 0 <= shape < len(shapes) and len(slots_of(shapes[shape])) == len(pages)
        require(fits and len(set(pages)) == len(pages), "a distance needs two caches")
        return self.policy.cache_of(self.policy.state_of((shape, pages)))

    def bound(self, difference: Difference, scale: int, tree: tuple[str, ...]) -> Fraction:
        """The most that any requests can add to the gap. The tree is given in preorder."""
        stack, bound = [(difference, scale, Fraction(0))], Fraction(0)
        unfolded: dict[Hashable, Fraction] = {}
        repeats = []
        for node in tree:
            require(stack, "a tree of the coupling has nodes left over")
            difference, scale, gap = stack.pop()
            plan, kind = node[:-1], node[-1]
            difference, cost = self._ship(difference, plan, everything=kind == ".")
            gap += cost / scale
            bound = max(bound, gap)  # the sequences may stop here
            key = frozenset((cache, Fraction(mass, scale)) for cache, mass in difference.items())
            if kind == "=":
                repeats.append((key, gap))
            elif kind == "+":
                require(len(difference) <= MAX_SUPPORT, "a tree of the coupling is too large")
                unfolded[key] = max(gap, unfolded.get(key, gap))
                known = {page for _, pages in difference for page in pages}
                for page in [next(p for p in count(1) if p not in known), *sorted(known)[::-1]]:
                    gain = sum(mass * self.policy.cost(c, page) for c, mass in difference.items())
                    after, factor = self.policy.spread(difference.items(), page)
                    stack.append((_minus(after, {}), scale * factor, gap + Fraction(gain, scale)))
        require(not stack, "a tree of the coupling lacks a node")
        for key, gap in repeats:
            require(key in unfolded and gap <= unfolded[key], "a tree's node is not a repeat")
        return bound

    def _ship(
        self, difference: Difference, plan: str, everything: bool
    ) -> tuple[Difference, Fraction]:
        """Ship all that can go through each cell of the plan; return what is left, and the cost.

        With `everything`, the rest follows in order of cells. So whatever the plan, the
        marginals are exact.
        """
        caches = sorted(difference, key=lambda cache: cache[::-1])
        sources = [cache for cache in caches if difference[cache] < 0]
        sinks = [cache for cache in caches if difference[cache] > 0]
        cells, left, cost = range(len(sources) * len(sinks)), dict(difference), Fraction(0)
        listed = [int(cell) for cell in plan.split(",") if plan]
        require(all(cell in cells for cell in listed), "a plan names a cell that is not there")
        for cell in chain(listed, cells if everything else ()):
            source, sink = sources[cell // len(sinks)], sinks[cell % len(sinks)]
            if mass := min(-left[source], left[sink]):
                distance = self.distances.get(self.key(source, sink))
                if distance is None:
                    raise Rejected("the coupling lacks a distance that a plan uses")
                left[source], left[sink] = left[source] + mass, left[sink] - mass
                cost += mass * distance
        return _minus(left, {}), cost
