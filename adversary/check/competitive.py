"""The evidence for upper bounds that go through OPT, and need no pair of the policy's states.

Both kinds prove policy <= c * OPT + b on every sequence. One edit changes OPT by at most 2, so a
policy that never beats OPT has policy(perturbed) <= c * policy(original) + 2 * edits * c + b.
"""

from fractions import Fraction

from adversary.certificate.model import LifeSpans, Potential
from adversary.check.potential import check_potential
from adversary.check.rules import Rules, require
from adversary.check.states import Node, states_of
from adversary.paging.errors import Rejected
from adversary.paging.policy import Policy
from adversary.policies.distribution import RandomPolicy

Chances = tuple[int | Fraction, ...]  # of a fault, on an untracked page and on each tracked one
_Change = tuple[Chances, int, tuple[int, ...], Chances]


def check_life_spans(rules: Rules, spans: LifeSpans) -> None:
    """A span bounds the faults, its eviction included, that a page survives without a request.

    So within a stretch of k pages, `bound` faults evict all other pages and fill the cache.
    """
    require(rules.question.opt_bounds_apply, "life spans say nothing about this question")
    k, nodes = rules.question.k, states_of(rules.perturbed, len(spans.rows))
    require(len(nodes) == len(spans.rows), "the life spans are for more states than there are")
    for before, request, _, after in _honest_changes(rules.perturbed, nodes):
        require({*before} <= {0, 1}, "life spans need costs of 0 or 1")
        full = after.count(0) == min(k, before.count(0) + before[request])
        require(full, "life spans need a policy that evicts only to make room")
    require(spans.bound >= k, "the life spans' bound is below k, the span of an empty line")
    rows = [(0, *row) for row in spans.rows]
    for number, (node, row) in enumerate(zip(nodes, rows, strict=True)):
        fits = len(row) == len(node.costs) and min(row) >= 0 and max(row) <= spans.bound
        require(fits, f"the life spans of state {number} are not one a page, from 0 to the bound")
    for number, (node, row) in enumerate(zip(nodes, rows, strict=True)):
        cached = [page for page, cost in enumerate(node.costs) if not cost]
        for request, (cost, target, places) in enumerate(zip(*node[1:], strict=True)):
            later = rows[target]
            for page in cached:
                if row[page] < cost + later[places[page]] and page != request:
                    raise Rejected(f"a life span of state {number} is too short")


def check_competitive(rules: Rules, potential: Potential) -> None:
    require(rules.question.opt_bounds_apply, "a competitive ratio says nothing about this question")
    require(
        not isinstance(rules.perturbed, RandomPolicy),
        "a bound through OPT needs a deterministic state",
    )
    if potential.rows:
        check_potential(Rules.of(rules.question.against_opt()), potential)
        check_never_beats_opt(rules.perturbed, len(potential.perturbed_states))


def check_never_beats_opt(policy: Policy, most: int) -> None:
    _honest_changes(policy, states_of(policy, most))


def _honest_changes(policy: Policy, nodes: list[Node]) -> set[_Change]:
    """Each way in which a request changes the chances, once it is known that OPT could follow."""
    changes = {
        (node.costs, request, places, nodes[target].costs)
        for node in nodes
        for request, (target, places) in enumerate(zip(node.targets, node.places, strict=True))
    }
    require(nodes[0].costs == (1,), "the policy does not start empty")
    for before, request, places, after in changes:
        room = after[0] == 1 and sum(1 - cost for cost in after) <= policy.k
        require(room, "the policy keeps more than k pages cached")
        require(not after[places[request]], "the policy may bypass, and so may beat OPT")
        kept = all(after[to] >= before[page] for page, to in enumerate(places) if page != request)
        require(kept, "the policy loads a page that is not requested, and so may beat OPT")
    return changes
