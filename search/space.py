"""Pairs of cache states as packed keys, and the moves from one to the next.

A node is (phase, original's state, perturbed's state, links). The link of each page of the
original is its position in the perturbed cache, or 0. Where a slot holds a set, a link names
only the slot's first position, and the links of one slot are sorted: so each pair has exactly
one key. A key takes as many 63-bit words as it needs.
"""

from typing import NamedTuple

import numpy as np

from search.budget import Budget
from search.jit import Array, helper, kernel
from search.problem import COMMON, DELETE, INSERT, SUBSTITUTE, Problem
from search.tables import FREE, IDLE, Arrays, Tables

PHASE, ORIGINAL, PERTURBED, LINKS = range(4)  # fields; position i has field LINKS + i - 1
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
        states = [(1 << 26) - 1 if room else len(side.states) - 1 for side in (original, perturbed)]
        self._budget = budget
        self._widths = (room or original.width, room or perturbed.width)
        largest = [len(self.phases) - 1, *states, *[self._widths[1]] * self._widths[0]]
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
            Node(row[0], row[1], row[2], row[LINKS : LINKS + size[row[ORIGINAL]]])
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
                np.zeros((5, pages), np.uint8),
                degree,
                after,
                price,
            )
            if edges >= 0:
                return Successors(degree, after[:edges], price[:edges], loops)
            capacity *= 3
            self._budget.reserve(capacity * 8 * (self.words + 1))


@helper
def _get(key: Array, fields: Array, field: int) -> int:
    value: int = key[np.uint64(fields[field, WORD])] >> fields[field, SHIFT] & fields[field, MASK]
    return value


@helper
def _list_pages(
    key: Array, fields: Array, left: Arrays, right: Arrays, limit: int, scratch: Array
) -> int:
    """List each page's positions in both caches, then up to two fresh pages; return how many.

    Pages count from 1, the original's first. A twin is interchangeable with the page before it.
    """
    in_left, in_right, twin, taken = scratch[0], scratch[1], scratch[2], scratch[3]
    s, t = _get(key, fields, ORIGINAL), _get(key, fields, PERTURBED)
    size, size2, left_group, right_group = (
        left.size[s],
        right.size[t],
        left.group[s],
        right.group[t],
    )
    for j in range(size2 + 1):
        taken[j] = 0
    previous = -1
    for i in range(1, size + 1):
        link = _get(key, fields, LINKS + i - 1)
        in_left[i], in_right[i] = i, (link + taken[np.uint64(link)]) * (link > 0)
        twin[i] = (left_group[i] != i) & (link == previous)
        taken[np.uint64(link)] += 1
        previous = link
    page: int = size + 1
    for j in range(1, size2 + 1):
        unshared = right_group[j] + taken[right_group[j]]
        in_left[page], in_right[page], twin[page] = 0, j, j > unshared
        page += j >= unshared
    for fresh in range(min(2, limit - page + 1)):
        in_left[page], in_right[page], twin[page] = 0, 0, fresh
        page += 1
    return page - 1


@helper
def _sort_sets(links: Array, size: int, left_group: Array, right_group: Array) -> None:
    """Turn links to positions into links to slots, sorted within each slot of the original."""
    for i in range(1, size + 1):
        link, j = right_group[links[i]], i
        while j > left_group[i] and links[j - 1] > link:
            links[j] = links[j - 1]
            j -= 1
        links[j] = link


@helper
def _pack(head: int, links: Array, size: int, fields: Array, key: Array) -> None:
    """Write a key from its links, and the fields before them as `head`."""
    bits = (
        np.uint64(fields[LINKS + 1, SHIFT] - fields[LINKS, SHIFT])
        if len(fields) > LINKS + 1
        else np.uint64(0)
    )
    if len(key) == 1:
        packed = 0
        for i in range(size):
            packed = packed << np.int64(bits) | links[np.uint64(size - i)]
        key[0] = head | packed << fields[min(LINKS, len(fields) - 1), SHIFT]
        return
    for word in range(len(key)):
        key[word] = 0
    key[0] = head
    for i in range(size):
        key[fields[LINKS + i, WORD]] |= np.int64(links[i + 1]) << fields[LINKS + i, SHIFT]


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

    Page 0 stands for no request. Returns the number of edges, or -1 if they do not fit, and the
    number of loops left out. Indices are unsigned where that spares a test in the inner loops.
    """
    in_left, in_right, twin, links = scratch[0], scratch[1], scratch[2], scratch[4]
    landed = right.shuffle.shape[1] - 1
    edge = loops = 0
    for row in range(len(keys)):
        key = keys[row]
        s, t = _get(key, fields, ORIGINAL), _get(key, fields, PERTURBED)
        phases, steps, steps2 = phase_after[_get(key, fields, PHASE)], left.step[s], right.step[t]
        pages = _list_pages(key, fields, left, right, page_limit, scratch)
        edits, first_edge = max(phases[INSERT], phases[DELETE], phases[SUBSTITUTE]) >= 0, edge
        for p in range(1 - edits, pages + 1):
            for q in range(p == 0 if edits else p, (pages if edits else p) + 1):
                kind = COMMON if p == q else INSERT if p == 0 else DELETE if q == 0 else SUBSTITUTE
                p_left, p_right = in_left[np.uint64(p)], in_right[np.uint64(p)] * (p > 0)
                q_left, q_right = in_left[np.uint64(q)], in_right[np.uint64(q)] * (q > 0)
                t2, cost2, moved2 = steps2[np.uint64((1 + q_right) * (q > 0))]
                twins = twin[np.uint64(p)] or (twin[np.uint64(q)] and q != p + 1)
                if twins or phases[kind] < 0 or t2 < 0:
                    continue
                for choice in range(left.choices):
                    s2, cost, moved = steps[
                        np.uint64((1 + p_left * left.choices + choice) * (p > 0))
                    ]
                    if s2 < 0:
                        break
                    free = (
                        (kind == COMMON) & (cost == FREE) & (cost2 == FREE) & (s2 == s) & (t2 == t)
                    )
                    if free & (moved == IDLE) & (moved2 == IDLE):
                        loops += 1
                        continue
                    if edge == len(after):
                        return -1, 0
                    # For a moment, entry 0 is p's if p is new to the original, and a q that is
                    # new to the perturbed links to where it lands.
                    in_right[0] = p_right
                    if q > 0 and q_right == 0 and (q_left > 0 or p == q):
                        in_right[q_left] = landed
                    size, source = left.size[np.uint64(s2)], left.source[np.uint64(moved)]
                    shuffle = right.shuffle[np.uint64(moved2)]
                    for i in range(1, size + 1):
                        links[np.uint64(i)] = shuffle[in_right[source[np.uint64(i)]]]
                    in_right[q_left] = q_right
                    if has_sets:
                        _sort_sets(links, size, left.group[s2], right.group[t2])
                    head = (
                        phases[kind]
                        | s2 << fields[ORIGINAL, SHIFT]
                        | t2 << fields[PERTURBED, SHIFT]
                    )
                    new = after[np.uint64(edge)]
                    _pack(head, links, size, fields, new)
                    for word in range(len(key) if free else 0):
                        free &= new[word] == key[word]
                    price[np.uint64(edge)] = cost << price_bits | cost2
                    loops += free
                    edge += not free
        degree[row] = edge - first_edge
    return edge, loops
