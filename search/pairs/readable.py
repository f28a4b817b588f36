"""The pair graph for people: built by the machines themselves, as a networkx graph."""

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

from search.core.budget import Stopped
from search.core.problem import Problem, State, candidates, edits_among, groups, options, renamed

if TYPE_CHECKING:
    import networkx as nx

Node = tuple[int, State, State]  # edits made, the original's state, the perturbed's


def node_of(edits: int, original: State, perturbed: State) -> Node:
    """The one pair, of all that are equal up to renaming, whose pages count up from 1."""
    places = _places(original, perturbed)
    names = {page: name for name, page in enumerate(sorted(places, key=places.__getitem__), 1)}
    return edits, renamed(original, names), renamed(perturbed, names)


def _places(original: State, perturbed: State) -> dict[Any, tuple[int, int]]:
    left, right = groups(original), groups(perturbed)
    last = len(left) + len(right) + 1
    return {page: (left.get(page, last), right.get(page, last)) for page in left | right}


def alike(problem: Problem, original: State, perturbed: State) -> list[list[int]]:
    """The pages that can be requested, in groups that both caches treat alike."""
    places = _places(original, perturbed)
    kinds: dict[Any, list[int]] = {}
    for page in candidates(problem, original, perturbed):
        kinds.setdefault(places.get(page), []).append(page)
    return list(kinds.values())


def _moves(problem: Problem, node: Node) -> Iterator[tuple[str, int | None, int | None]]:
    """Each move once, up to renaming."""
    kinds = alike(problem, *node[1:])
    yield from (("request", page, page) for page, *_ in kinds)
    if node[0] < problem.question.delta:
        yield from edits_among(problem, kinds)


def pair_graph(problem: Problem, most: int) -> "nx.MultiDiGraph[int]":
    """Raises `Stopped` beyond `most` nodes."""
    import networkx as nx

    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph()
    queue = [node_of(0, problem.original.start(), problem.perturbed.start())]
    numbers = {queue[0]: 0}
    for node in queue:
        if len(queue) > most:
            raise Stopped("size")
        edits, original, perturbed = node
        graph.add_node(numbers[node], edits=edits, original=original, perturbed=perturbed)
        for kind, page, page2 in _moves(problem, node):
            for (left, cost), (right, cost2) in product(
                [(original, 0)] if page is None else options(problem.original, original, page),
                [(perturbed, 0)] if page2 is None else options(problem.perturbed, perturbed, page2),
            ):
                after = node_of(edits + (page != page2), left, right)
                if numbers.setdefault(after, len(queue)) == len(queue):
                    queue.append(after)
                graph.add_edge(
                    numbers[node],
                    numbers[after],
                    kind=kind,
                    original=page,
                    perturbed=page2,
                    original_cost=cost,
                    perturbed_cost=cost2,
                )
    return graph
