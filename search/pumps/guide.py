"""How promising a node is for a pump.

Until the original's next fault, the perturbed can fault only as long as it holds a *stray*: a page
that the original does not hold. So the longest life span of a stray is exactly what is still to
gain before that fault. The other terms of a score are guesses about the rounds after it.
"""

from typing import NamedTuple

import numpy as np

from search.cache.spans import FAULT, Spans
from search.cache.tables import Arrays
from search.core.jit import Array, helper, kernel
from search.pairs.moves import LINKS, MASK, ORIGINAL, PERTURBED, SHIFT, WORD
from search.pairs.space import Space

HASTE = 0.03  # faults that a request is worth, so that a search does not dawdle
DETAIL = 0.05  # what one request between two states counts, against 1 for a link


class Style(NamedTuple):
    """The weights of the guesses.

    `tension` rewards pages whose life spans in the two caches differ. `winding` rewards caches in
    which one step through the original's slots is about `stride` steps through the perturbed's.
    The exact pumps of small caches have that form: stride -1 for FIFO, and -2 for CLOCK.
    `foresight` rewards the life span of the original's next victim, which is the next stray.
    `variety` says how much a node suffers from better ones with the same links.
    """

    strays: int = 3  # at most
    tension: float = 0.0
    winding: float = 0.0
    stride: int = 0
    foresight: float = 0.3
    variety: float = 0.5


class Home(NamedTuple):
    """A node to return to, and how hard the search is pulled there."""

    pull: float
    links: Array  # [position from 0]
    left: Array  # [state] -> how far it is from home's state, against 1 for a wrong link
    right: Array


class _Values(NamedTuple):
    left: Array  # [state, position] -> life span
    right: Array
    victims: Array  # [original's state] -> the position that a fault would evict, or 0
    circle: Array  # [j] -> the point of the unit circle for the perturbed's position j


class Scores(NamedTuple):
    score: Array
    kind: Array  # a hash of the links
    name: Array  # a hash of the whole node


class Guide:
    def __init__(self, space: Space, spans: tuple[Spans | None, Spans]) -> None:
        def values(side: Spans) -> Array:
            soonest: Array = side.faults() - HASTE * (side.faults() * FAULT - side.worth)
            return soonest

        width, left = space.perturbed.width, spans[0]
        blank = np.zeros((len(space.original.states), space.original.width + 1))
        circle = np.exp(2j * np.pi * np.arange(width) / width)
        arrays = space.arrays[0]
        evicted = arrays.shuffle[arrays.step[: len(blank), 1, 2], :-1] == 0
        victims = (evicted * np.arange(evicted.shape[1])).max(axis=1)
        self.space = space
        self.nowhere = Home(0.0, np.zeros(space.original.width, np.int64), np.zeros(0), np.zeros(0))
        self._values = _Values(values(left) if left else blank, values(spans[1]), victims, circle)

    def home(self, key: Array) -> Home:
        (node,), space = self.space.nodes(key[None]), self.space
        links = np.zeros(space.original.width, np.int64)
        links[: len(node.links)] = node.links
        left = _distances(space.arrays[0], len(space.original.states), node.original)
        right = _distances(space.arrays[1], len(space.perturbed.states), node.perturbed)
        return Home(0.0, links, DETAIL * left, DETAIL * right)

    def assess(self, keys: Array, gains: Array, style: Style, home: Home) -> Scores:
        space, count = self.space, len(keys)
        scores = Scores(gains * (1 + HASTE), np.empty(count, np.int64), np.empty(count, np.int64))
        shared = np.empty(space.perturbed.width + 2, np.bool_)
        _assess(keys, space.fields, *space.arrays, self._values, style, home, shared, scores)
        return scores


def _distances(tables: Arrays, states: int, goal: int) -> Array:
    """The fewest requests from each state to one, counted up to a few for each page."""
    targets, most = tables.step[:states, 1:, 0], 3 * tables.group.shape[1]
    distance = np.full(states + 1, most, np.int16)  # the last is for the steps that lead to -1
    distance[goal] = 0
    for _ in range(most):
        nearer = np.minimum(distance[:-1], distance[targets].min(axis=1) + 1)
        if (nearer == distance[:-1]).all():
            break
        distance[:-1] = nearer
    return distance


@helper
def _get(key: Array, fields: Array, field: int) -> int:
    value: int = key[fields[field, WORD]] >> fields[field, SHIFT] & fields[field, MASK]
    return value


@kernel
def _assess(
    keys: Array,
    fields: Array,
    left: Arrays,
    right: Arrays,
    values: _Values,
    style: Style,
    home: Home,
    shared: Array,
    out: Scores,
) -> None:
    turn = len(values.circle)
    for row in range(len(keys)):
        s, t = _get(keys[row], fields, ORIGINAL), _get(keys[row], fields, PERTURBED)
        mine, theirs = values.left[s], values.right[t]
        for j in range(len(shared)):
            shared[j] = False
        upcoming = 0.0
        kind, away, widest, apart, wound, angle = 0, 0.0, 0.0, 0.0, 0j, 0
        for i in range(left.size[s]):
            link = _get(keys[row], fields, LINKS + i)
            kind = (kind + link) * 0x2545F4914F6CDD1D
            away += link != home.links[i]
            if link:
                difference = theirs[link] - mine[i + 1]
                widest, apart = max(widest, difference), apart + abs(difference)
                upcoming += theirs[link] * (i + 1 == values.victims[s])
                if style.winding:
                    wound += values.circle[(link - angle) % turn]
                while shared[link]:  # the pages of a set all link to its first position
                    link += 1
                shared[link] = True
            angle += style.stride
        if home.pull:
            away += home.left[s] + home.right[t]
        longest, strays = 0.0, 0
        for j in range(1, right.size[t] + 1):
            if not shared[j] and theirs[j] > 0:
                longest, strays = max(longest, theirs[j]), strays + 1
        out.score[row] += (
            longest
            + style.foresight * upcoming / (1 + longest)
            + style.tension * (widest + apart / 5)
            + style.winding * np.sqrt(wound.real**2 + wound.imag**2)
            - home.pull * away
            - 1000 * max(0, strays - style.strays)
        )
        out.kind[row] = kind
        out.name[row] = ((kind + s) * 0x2545F4914F6CDD1D + t) * 0x5851F42D4C957F2D | 1
