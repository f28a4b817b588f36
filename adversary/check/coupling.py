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

from adversary.certificate.model import Coupling
from adversary.check.rules import Rules, pair_key, require
from adversary.paging.errors import Rejected
from adversary.paging.policy import Page, State
from adversary.paging.question import Limits
from adversary.policies.randomized import MAX_SUPPORT, Cache, RandomPolicy

Difference = dict[Cache, int]  # in units of 1 / scale


def _state(cache: Cache) -> State:
    return State((cache,) if isinstance(cache, frozenset) else cache)


@lru_cache(maxsize=1 << 18)
def _key(original: Cache, perturbed: Cache) -> Hashable:
    return pair_key(_state(original), _state(perturbed))


def check_coupling(rules: Rules, coupling: Coupling) -> None:
    policy, question = rules.perturbed, rules.question
    if not isinstance(policy, RandomPolicy) or question.against or question.limits.sets > 1:
        raise Rejected("a coupling applies only to edits, on one cache with random contents")
    require(coupling.gap >= 0, "the coupling's gap is negative")
    trees, cache_of = _Trees(policy), type(policy.empty)
    pairs = [(cache_of(row.original), cache_of(row.perturbed), row) for row in coupling.distances]
    for left, right, row in pairs:
        sound = all(len(set(cache)) == len(cache) <= policy.k for cache in (left, right))
        require(sound and row.tree[:1] == ("+",), "a distance needs two caches and an inner root")
        require(row.value >= 0, "a distance is negative")
        require(_key(left, right) not in trees.distances, "a distance is given twice")
        trees.distances[_key(left, right)] = row.value
    for index, (left, right, row) in enumerate(pairs):
        bound = trees.bound(_minus({right: 1}, {left: 1}), 1, row.tree)
        require(bound <= row.value, f"the coupling's distance {index} is too low")

    # Before the edit both caches are alike, and up to renaming a cache is known by its size.
    roots: dict[Hashable, tuple[str, ...]] = {root[:3]: root.tree for root in coupling.roots}
    one_edit = replace(rules, question=replace(question, delta=1, limits=Limits()))
    for size in range(policy.k + 1):
        cache = cache_of(range(1, size + 1))
        for page, page2 in one_edit.moves(0, _state(cache), _state(cache)):
            if page != page2:
                tree = roots.get((size, page or 0, page2 or 0))
                require(tree, "the coupling lacks the tree for an edit")
                (before, cost), (after, cost2) = (_serve(policy, cache, p) for p in (page, page2))
                bound = cost2 - cost + trees.bound(_minus(after, before), policy.total, tree or ())
                require(bound <= coupling.gap, "the coupling's gap is too low for one of its trees")


def _serve(policy: RandomPolicy, cache: Cache, page: Page | None) -> tuple[Difference, int]:
    if page is None:
        return {cache: policy.total}, 0
    return policy.spread([(cache, 1)], page), int(page not in cache)


def _minus(left: Difference, right: Difference) -> Difference:
    return {c: mass for c in left | right if (mass := left.get(c, 0) - right.get(c, 0))}


class _Trees:
    def __init__(self, policy: RandomPolicy) -> None:
        self.policy = policy
        self.distances: dict[Hashable, Fraction] = {}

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
                known = set().union(*difference)
                for page in [next(p for p in count(1) if p not in known), *sorted(known)[::-1]]:
                    gain = sum(mass for cache, mass in difference.items() if page not in cache)
                    after = _minus(self.policy.spread(difference.items(), page), {})
                    stack.append((after, scale * self.policy.total, gap + Fraction(gain, scale)))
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
        caches = sorted(
            difference, key=lambda c: sorted(c) if isinstance(c, frozenset) else list(c)
        )
        sources = [cache for cache in caches if difference[cache] < 0]
        sinks = [cache for cache in caches if difference[cache] > 0]
        cells, left, cost = range(len(sources) * len(sinks)), dict(difference), Fraction(0)
        listed = [int(cell) for cell in plan.split(",") if plan]
        require(all(cell in cells for cell in listed), "a plan names a cell that is not there")
        for cell in chain(listed, cells if everything else ()):
            source, sink = sources[cell // len(sinks)], sinks[cell % len(sinks)]
            if mass := min(-left[source], left[sink]):
                distance = self.distances.get(_key(source, sink))
                if distance is None:
                    raise Rejected("the coupling lacks a distance that a plan uses")
                left[source], left[sink] = left[source] + mass, left[sink] - mass
                cost += mass * distance
        return _minus(left, {}), cost
