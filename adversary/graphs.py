"""The pair graph as a networkx graph."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from adversary.answering import problem_of
from adversary.check.rules import Rules
from adversary.display.timeline import contents
from adversary.errors import InputError
from adversary.policies.randomized import RandomPolicy
from adversary.policies.resolve import PolicyLike, resolve
from adversary.searching import limits_for, pose
from adversary.values import EDITS

if TYPE_CHECKING:
    import networkx as nx

MAX_NODES = 200_000


def pair_graph(
    policy: PolicyLike,
    k: int | None = None,
    *,
    delta: int = 1,
    edits: str | Iterable[str] = EDITS,
    pages: int | None = None,
) -> "nx.MultiDiGraph[int]":
    """The graph that the exact search walks. Node 0 is the start.

    A node has the attributes `edits`, `original` and `perturbed` (both states) and `label`.
    An edge has `kind`, the requests `original` and `perturbed` in the page names of its source
    node, `original_cost` and `perturbed_cost`.
    """
    named = resolve(policy, k)
    return graph_of(pose(named, delta, edits, limits_for([named], None, pages)))


def graph_of(rules: Rules) -> "nx.MultiDiGraph[int]":
    if rules.question.limits.finite or isinstance(rules.original, RandomPolicy):
        raise InputError("the pair graph is for sequences of any length, and finitely many states")
    problem = problem_of(rules)
    from search import readable
    from search.budget import Stopped

    try:
        graph, nodes = readable.pair_graph(problem, MAX_NODES)
    except Stopped:
        raise InputError(f"the pair graph has over {MAX_NODES:,} nodes (try a smaller k)") from None
    for number, (edits, original, perturbed) in enumerate(nodes):
        label = f"{contents(original)} | {contents(perturbed)} | {edits}"
        graph.nodes[number].update(edits=edits, original=original, perturbed=perturbed, label=label)
    return graph
