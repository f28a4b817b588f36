"""Life spans: how many faults a cached page can survive while it is not requested."""

from typing import NamedTuple

import numpy as np

from search.cache.tables import FREE, Arrays, Tables
from search.core.budget import Budget
from search.core.jit import Array, filled, kernel

FAULT = 1 << 32  # a span counts this for each fault, less one for each request
LONGEST = 16  # faults for each page of the cache; a longer span is taken for endless


class Spans(NamedTuple):
    """`worth[state, position]` is the span in units of FAULT, and 0 for a page not cached.

    It is a little less if more requests are needed, so that it also shows the shortest way.
    """

    worth: Array
    finite: bool

    def faults(self) -> Array:
        whole: Array = -(-self.worth // FAULT)
        return whole


def life_spans(tables: Tables, budget: Budget) -> Spans:
    """For complete tables. If some span is endless, all are cut off at about the same height."""
    arrays, states = tables.arrays(budget), len(tables.states)
    worth = filled(states * (tables.width + 1), 0, np.int64, budget).reshape(states, -1)
    gains = (tables.float_costs * FAULT).astype(np.int64)
    changed, sweep = np.zeros(states, np.int64), 0
    while _lengthen(arrays, gains, worth, changed, sweep := sweep + 1):
        budget.tick("life spans, sweep", sweep)
        if worth.max() > LONGEST * (tables.width + 1) * FAULT:
            return Spans(worth, False)
    return Spans(worth, True)


@kernel
def _lengthen(tables: Arrays, gains: Array, worth: Array, changed: Array, sweep: int) -> bool:
    """One sweep, over the steps into states that have changed since the last one began."""
    rose = False
    for state in range(len(worth) - 1, -1, -1):
        steps, size = tables.step[state], tables.size[state]
        for request in range(size + 1):
            target, cost, moved = steps[1 + request]
            if changed[target] < sweep - 1:
                continue
            for position in range(1, size + 1):
                span = gains[cost] - 1 + worth[target, tables.shuffle[moved, position]]
                cached = gains[steps[1 + position, 1]] < FAULT
                if span > worth[state, position] and position != request and cached:
                    worth[state, position], changed[state], rose = span, sweep, True
    return rose


class Conduct(NamedTuple):
    """`honest`: it caches each requested page and loads no other, so it never beats OPT.
    `thrifty`: besides, a cost is 0 or 1, and it evicts only to make room."""

    honest: bool
    thrifty: bool


def conduct(tables: Tables, k: int, budget: Budget) -> Conduct:
    """Which premises of the upper bounds hold, on every transition of complete tables."""
    arrays, states = tables.arrays(budget), len(tables.states)
    costs = [cost or 0 for cost in tables.costs]
    order = sorted({*costs, 1})
    target, cost, moved = np.moveaxis(arrays.step[:states, 1:], 2, 0)
    rank = np.where(target < 0, len(order) - 1, np.array([order.index(c) for c in costs])[cost])
    held = ((cost == FREE) & (target >= 0)).sum(axis=1)
    honest, thrifty = not arrays.size[0], set(costs) <= {0, 1}
    for request in range(tables.width + 1):
        rows = np.flatnonzero(target[:, request] >= 0)
        to, places = target[rows, request], arrays.shuffle[moved[rows, request]]
        after = rank[to[:, None], places[:, :-1]]
        after[:, request] = len(order)
        landed = rank[to, places[:, request or -1]]
        honest = honest and not landed.any() and bool((after >= rank[rows]).all())
        thrifty &= bool((held[to] == np.minimum(k, held[rows] + (rank[rows, request] > 0))).all())
    return Conduct(honest, honest and thrifty)
