"""Pairs of cache states as packed keys, and the moves from one to the next.

A node is (phase, original's state, perturbed's state, links). The link of each page of the
original is its position in the perturbed cache, or 0. Where a slot holds a set, a link names
only the slot's first position, and the links of one slot are sorted: so each pair has exactly
one key. A key takes as many 63-bit words as it needs.
"""

from typing import NamedTuple

import numpy as np

from search.budget import Budget
from search.jit import Array, kernel
from search.problem import COMMON, DELETE, INSERT, SUBSTITUTE, Problem
from search.tables import FREE, IDLE, Arrays, Tables

PHASE, ORIGINAL, PERTURBED, LINKS = range(4)  # position i has field LINKS + i; LINKS is a sink
WORD, SHIFT, MASK = range(3)


class Node(NamedTuple):
    phase: int
    original: int
    perturbed: int
    links: tuple[int, ...]


class Successors(NamedTuple):
    """The moves from a batch of nodes, without the loops that cost nothing."""

    degree: Array
    keys: Array
    price: Array  # original's cost index << price_bits | perturbed's cost index
    loops: int


def tables_for(problem: Problem, most: int | None) -> tuple[Tables, Tables]:
    """Empty tables for both machines; one object if they are the same machine."""
    original = Tables(problem.original, most)
    same = problem.perturbed is problem.original
    return original, original if same else Tables(problem.perturbed, most)


class Space:
    """The pair graph, implicitly. With `room`, keys allow for tables that are still growing."""

    def __init__(
        self, problem: Problem, original: Tables, perturbed: Tables, budget: Budget, room: int = 0
    ) -> None:
        self.problem, self.original, self.perturbed = problem, original, perturbed
        self.phases, table = problem.phases()
        self._phase_after = np.array(table, np.int64)
        few_costs = not room and max(len(original.costs), len(perturbed.costs)) <= 16
        self.price_bits, self.price_type = (4, "uint8") if few_costs else (31, "int64")
        states = [1 << 28 if room else len(side.states) - 1 for side in (original, perturbed)]
        self._budget = budget
        self._widths = (room or original.width, room or perturbed.width)
        largest = [len(self.phases) - 1, *states, 0, *[self._widths[1]] * self._widths[0]]
        fields, word, shift = [], 0, 0
        for bits in map(int.bit_length, largest):
            if shift + bits > 63:
                word, shift = word + 1, 0
            fields.append((word, shift, (1 << bits) - 1))
            shift += bits
        self._fields = np.array(fields, np.int64)
        self.words = word + 1
        self.refresh()

    def refresh(self) -> None:
        """Take in what was added to the tables."""
        self.arrays = self.original.arrays(self._budget), self.perturbed.arrays(self._budget)

    def start(self) -> Array:
        """A batch of one key: both caches empty."""
        return np.zeros((1, self.words), np.int64)

    def field(self, keys: Array, index: int) -> Array:
        word, shift, mask = self._fields[index]
        values: Array = keys[:, word] >> shift & mask
        return values

    def nodes(self, keys: Array) -> list[Node]:
        columns = [self.field(keys, index).tolist() for index in range(len(self._fields))]
        size = self.arrays[0].size.tolist()
        return [
            Node(row[0], row[1], row[2], row[LINKS + 1 : LINKS + 1 + size[row[ORIGINAL]]])
            for row in zip(*columns, strict=True)
        ]

    def successors(self, keys: Array) -> Successors:
        pages = sum(self._widths) + 3
        capacity = len(keys) * (pages // 2 + 2) + pages * max(pages, self.arrays[0].choices)
        degree = np.empty(len(keys), np.int64)
        while True:
            after = np.empty((capacity, self.words), np.int64)
            price = np.empty(capacity, self.price_type)
            edges, loops = _expand(
                keys,
                self._fields,
                self.arrays[0],
                self.arrays[1],
                self._phase_after,
                self.problem.pages or pages,
                self.original.has_sets or self.perturbed.has_sets,
                self.price_bits,
                np.zeros((4, pages), np.int64),
                degree,
                after,
                price,
            )
            if edges >= 0:
                return Successors(degree, after[:edges], price[:edges], loops)
            capacity *= 3
            self._budget.reserve(capacity * 8 * (self.words + 1))


@kernel
def _get(keys: Array, row: int, fields: Array, field: int) -> int:
    value: int = keys[row, fields[field, WORD]] >> fields[field, SHIFT] & fields[field, MASK]
    return value


@kernel
def _put(keys: Array, row: int, fields: Array, field: int, value: int) -> None:
    keys[row, fields[field, WORD]] |= (value & fields[field, MASK]) << fields[field, SHIFT]


@kernel
def _list_pages(
    keys: Array, row: int, fields: Array, left: Arrays, right: Arrays, limit: int, scratch: Array
) -> int:
    """List each page's positions in both caches, then up to two fresh pages; return how many.

    A twin is interchangeable with the page before it.
    """
    in_left, in_right, twin, taken = scratch[0], scratch[1], scratch[2], scratch[3]
    s, t = _get(keys, row, fields, ORIGINAL), _get(keys, row, fields, PERTURBED)
    for j in range(right.size[t] + 1):
        taken[j] = 0
    pages, previous = 0, -1
    for i in range(1, left.size[s] + 1):
        link = _get(keys, row, fields, LINKS + i)
        in_left[pages], in_right[pages] = i, link + taken[link] if link else 0
        twin[pages] = left.group[s, i] != i and link == previous
        taken[link] += 1
        pages, previous = pages + 1, link
    for j in range(1, right.size[t] + 1):
        unshared = right.group[t, j] + taken[right.group[t, j]]
        in_left[pages], in_right[pages], twin[pages] = 0, j, j > unshared
        pages += j >= unshared
    for fresh in range(min(2, limit - pages)):
        in_left[pages], in_right[pages], twin[pages] = 0, 0, fresh
        pages += 1
    in_left[pages], in_right[pages], twin[pages] = 0, 0, 0  # stands for no request
    return pages


@kernel
def _sort_sets(
    keys: Array, row: int, fields: Array, left: Arrays, right: Arrays, links: Array
) -> None:
    """Turn links to positions into links to slots, sorted within each slot of the original."""
    s, t = _get(keys, row, fields, ORIGINAL), _get(keys, row, fields, PERTURBED)
    for i in range(1, left.size[s] + 1):
        link = right.group[t, _get(keys, row, fields, LINKS + i)]
        keys[row, fields[LINKS + i, WORD]] &= ~(fields[LINKS + i, MASK] << fields[LINKS + i, SHIFT])
        j = i
        while j > left.group[s, i] and links[j - 1] > link:
            links[j] = links[j - 1]
            j -= 1
        links[j] = link
    for i in range(1, left.size[s] + 1):
        _put(keys, row, fields, LINKS + i, links[i])


@kernel
def _expand(
    keys: Array,
    fields: Array,
    left: Arrays,
    right: Arrays,
    phase_after: Array,
    page_limit: int,
    has_sets: bool,
    price_bits: int,
    scratch: Array,
    degree: Array,
    after: Array,
    price: Array,
) -> tuple[int, int]:
    """Write every move in which the original requests page p and the perturbed page q.

    Returns the number of edges, or -1 if they do not fit, and the number of loops left out.
    """
    in_left, in_right, twin = scratch[0], scratch[1], scratch[2]
    edge = loops = 0
    for row in range(len(keys)):
        phase = _get(keys, row, fields, PHASE)
        s, t = _get(keys, row, fields, ORIGINAL), _get(keys, row, fields, PERTURBED)
        idle = _list_pages(keys, row, fields, left, right, page_limit, scratch)
        edits = max(phase_after[phase, 1], phase_after[phase, 2], phase_after[phase, 3]) >= 0
        first_edge = edge
        for p in range(idle + edits):
            if twin[p]:
                continue
            for q in range(0 if edits else p, idle + (p < idle) if edits else p + 1):
                kind = (
                    COMMON
                    if p == q
                    else INSERT
                    if p == idle
                    else DELETE
                    if q == idle
                    else SUBSTITUTE
                )
                column = IDLE if q == idle else 1 + in_right[q]
                t2, cost2, moved2 = right.step[t, column]
                if phase_after[phase, kind] < 0 or t2 < 0 or (twin[q] and q != p + 1):
                    continue
                for choice in range(left.choices):
                    column = IDLE if p == idle else 1 + in_left[p] * left.choices + choice
                    s2, cost, moved = left.step[s, column]
                    if s2 < 0:
                        break
                    if edge == len(after):
                        return -1, 0
                    for word in range(after.shape[1]):
                        after[edge, word] = 0
                    _put(after, edge, fields, PHASE, phase_after[phase, kind])
                    _put(after, edge, fields, ORIGINAL, s2)
                    _put(after, edge, fields, PERTURBED, t2)
                    for page in range(left.size[s]):
                        link = right.shuffle[moved2, in_right[page]]
                        _put(after, edge, fields, LINKS + left.shuffle[moved, page + 1], link)
                    # The pages just requested may be new to a cache, and so not linked yet.
                    landed = right.shuffle[moved2, -1]
                    link = landed if p == q else right.shuffle[moved2, in_right[p]]
                    _put(after, edge, fields, LINKS + left.shuffle[moved, -1], link)
                    _put(after, edge, fields, LINKS + left.shuffle[moved, in_left[q]], landed)
                    if has_sets:
                        _sort_sets(after, edge, fields, left, right, scratch[3])
                    loop = cost == cost2 == FREE
                    for word in range(after.shape[1]):
                        loop &= after[edge, word] == keys[row, word]
                    price[edge] = cost << price_bits | cost2
                    loops += loop
                    edge += not loop
        degree[row] = edge - first_edge
    return edge, loops
