"""The worst edits of a given trace, in one pass over it.

A *run* is the cache under some edits made so far. All runs advance together, and those that
reach the same state merge, keeping the one with more faults. A page that is never requested
again counts as nameless, so runs merge sooner.

Two searches share the kernel. The thorough one tries every page at every edit. The quick one
edits only runs that are in the original's state, which for one edit is no restriction. It
inserts a *blank* in place of all untracked pages, and lets each later request claim the blank
if that page was untracked at the edit and has not been requested since.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from search.budget import Budget, Stopped
from search.findings import Edit, Findings
from search.graph import SAFE
from search.jit import Array, filled, helper, kernel
from search.problem import DELETE, INSERT, KINDS, SUBSTITUTE, Problem
from search.tables import Arrays, Tables

FAULTS, EDITS, STATE, LOG = range(4)  # a run's row; the log of edits follows, then the pages
TIME, KIND, PAGE = range(3)  # an entry of the log
BLANK, NAMELESS = -1, -2
GOING, NEEDS_TABLES, NEEDS_ROOM = range(3)
THOROUGH_EFFORT = 300_000_000  # runs advanced
CHUNK = 1 << 20  # runs advanced between two looks at the budget


class _Course(NamedTuple):
    """What the kernel knows of the question. Pages count from 0; those from `pages` are new."""

    requests: Array
    last: Array  # [page] -> its last request, or -1
    seen: Array  # [page] -> when the original last tracked or requested it
    pages: int
    delta: int
    allowed: Array  # [kind]
    thorough: bool
    base: int  # a run's page at position i is in column base + i


def worst_edits(
    problem: Problem, traces: Sequence[Sequence[int]], found: Findings, budget: Budget
) -> None:
    """Add the worst edits of independent caches, each of which serves one of the traces."""
    tables = Tables(problem.perturbed, None)
    for thorough in (False, True)[: 1 + (problem.delta > 1)]:
        effort = THOROUGH_EFFORT if thorough else math.inf
        best: list[tuple[Fraction, list[Edit]]] = [(Fraction(0), [])] * (problem.delta + 1)
        try:
            for part, trace in enumerate(traces):
                runs = _Runs(problem, tables, trace, thorough, budget)
                try:
                    effort -= runs.finish(effort)
                finally:  # if the budget ends, the best runs so far are still worth a replay
                    best = _combined(best, runs.best(part))
        finally:
            found.edits_of_trace.append(best[-1][1])
    found.lines[Fraction(1)] = best[-1][0]


def _combined(
    before: list[tuple[Fraction, list[Edit]]], more: list[tuple[Fraction, list[Edit]]]
) -> list[tuple[Fraction, list[Edit]]]:
    """For each number of edits, the best way to share them with one more cache."""
    return [
        max(
            (
                (before[edits - len(log)][0] + gap, before[edits - len(log)][1] + log)
                for gap, log in more
                if len(log) <= edits
            ),
            key=lambda option: (option[0], -len(option[1])),
        )
        for edits in range(len(before))
    ]


class _Runs:
    def __init__(
        self, problem: Problem, tables: Tables, trace: Sequence[int], thorough: bool, budget: Budget
    ) -> None:
        self.tables, self.budget = tables, budget
        requests = np.array(trace, np.int64)
        pages, base = int(requests.max()) + 1, LOG + 3 * problem.delta - 1
        last = np.full(pages + problem.delta, -1)
        np.maximum.at(last, requests, np.arange(len(requests)))
        allowed = np.isin(np.arange(4), [KINDS[name] for name in problem.edits])
        seen = np.full(len(last), -1)
        self.course = _Course(requests, last, seen, pages, problem.delta, allowed, thorough, base)
        self.rows = np.zeros((1, base + 1), np.int64)  # the original is always the first
        self.scale = 1

    def finish(self, effort: float) -> int:
        """Serve the whole trace. Returns the work done."""
        time, work, room, status = 0, 0, 256, NEEDS_TABLES
        while time <= len(self.course.requests):
            self.budget.tick("editing the trace, request", time)
            if work >= effort:
                raise Stopped("size")
            if status == NEEDS_TABLES:
                self.tables.fill(np.unique(self.rows[:, STATE]).tolist(), self.budget)
                arrays, costs = self.tables.arrays(self.budget), self._costs()
            room *= 2 if status == NEEDS_ROOM else 1
            width = self.course.base + 1 + self.tables.width
            self.budget.reserve(room * (16 * width + 16))
            runs = np.empty((2, room + 1, width), np.int64)
            runs[time % 2, : len(self.rows), : self.rows.shape[1]] = self.rows
            slots = filled(4 * room, 0, np.int32, self.budget)
            status, time, count, done = _serve(
                self.course, arrays, costs, runs, slots, time, len(self.rows)
            )
            self.rows, work = runs[time % 2, :count], work + done
        return work

    def _costs(self) -> Array:
        """Costs as integers. A new denominator rescales the faults so far."""
        scale = math.lcm(*(cost.denominator for cost in self.tables.costs if cost))
        if scale * (len(self.course.requests) + self.course.delta) >= SAFE:
            raise Stopped("size")
        self.rows[:, FAULTS] *= scale // self.scale
        self.scale = scale
        return np.array([int((cost or 0) * scale) for cost in self.tables.costs])

    def best(self, part: int) -> list[tuple[Fraction, list[Edit]]]:
        """The largest gap for each number of edits, and those edits."""
        options = []
        for edits in np.unique(self.rows[:, EDITS]).tolist():
            rows = self.rows[self.rows[:, EDITS] == edits]
            row = rows[rows[:, FAULTS].argmax()]
            log = [
                Edit(part, time, kind, self.course.pages + n if page == BLANK else page)
                for n, (time, kind, page) in enumerate(
                    row[LOG:][: 3 * edits].reshape(-1, 3).tolist()
                )
            ]
            options.append((Fraction(int(row[FAULTS] - self.rows[0, FAULTS]), self.scale), log))
        return options


@helper
def _name(course: _Course, page: int, time: int) -> int:
    return page if page == BLANK or course.last[page] >= time else NAMELESS


@helper
def _position(course: _Course, tables: Arrays, run: Array, page: int) -> int:
    for position in range(1, tables.size[run[STATE]] + 1):
        if run[course.base + position] == page:
            return position
    return 0


@helper
def _alike(course: _Course, tables: Arrays, run: Array, other: Array, time: int) -> bool:
    if run[STATE] != other[STATE]:
        return False
    for column in range(course.base + 1, course.base + 1 + tables.size[run[STATE]]):
        if _name(course, run[column], time) != _name(course, other[column], time):
            return False
    return True


@helper
def _request(
    course: _Course, tables: Arrays, costs: Array, run: Array, position: int, page: int, new: Array
) -> None:
    """Write the run after a request to `page`, which is at `position`; -1 means no request."""
    state, cost, shuffle = tables.step[run[STATE], 1 + position]
    for column in range(course.base + 1):
        new[column] = run[column]
    new[FAULTS], new[STATE] = run[FAULTS] + costs[cost], state
    for old in range(1, tables.size[run[STATE]] + 1):
        if tables.shuffle[shuffle, old]:
            held = page if old == position else run[course.base + old]
            new[course.base + tables.shuffle[shuffle, old]] = held
    if not position and tables.shuffle[shuffle, -1]:
        new[course.base + tables.shuffle[shuffle, -1]] = page


@helper
def _add(course: _Course, tables: Arrays, runs: Array, count: int, slots: Array, time: int) -> int:
    """Keep the run in row `count`, or merge it with its like. Returns the new count.

    Of two runs with a blank, the later edit can be claimed by more pages. So one replaces the
    other only if it is also no earlier.
    """
    new, base = runs[count], course.base
    size, mixed, blank = tables.size[new[STATE]], new[STATE] * 64 + new[EDITS], False
    for position in range(2, size + 1):  # sort each set of pages
        page, to = new[base + position], position
        name = _name(course, page, time)
        while (
            to > tables.group[new[STATE], position]
            and _name(course, new[base + to - 1], time) > name
        ):
            new[base + to] = new[base + to - 1]
            to -= 1
        new[base + to] = page
    for position in range(1, size + 1):
        mixed = (mixed + _name(course, new[base + position], time)) * 0x2545F4914F6CDD1D
        blank |= new[base + position] == BLANK
    slot, when = (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D >> 32, LOG + 3 * new[EDITS] - 3 + TIME
    while slots[slot & (len(slots) - 1)]:
        old = runs[slots[slot & (len(slots) - 1)] - 1]
        if old[EDITS] == new[EDITS] and _alike(course, tables, old, new, time):
            if old[FAULTS] >= new[FAULTS] and (not blank or old[when] >= new[when]):
                return count
            if new[FAULTS] >= old[FAULTS] and (not blank or new[when] >= old[when]):
                for column in range(len(new)):
                    old[column] = new[column]
                return count
        slot += 1
    slots[slot & (len(slots) - 1)] = count + 1
    return count + 1


@helper
def _edit(
    course: _Course,
    tables: Arrays,
    costs: Array,
    run: Array,
    kind: int,
    time: int,
    runs: Array,
    count: int,
    slots: Array,
) -> int:
    """Add every edit of one kind to `runs`. Returns the new count, or -1 for want of room."""
    size, log = tables.size[run[STATE]], LOG + 3 * run[EDITS]
    choices = 1 if kind == DELETE else 1 + size + course.pages * course.thorough
    for choice in range(choices):
        if kind == DELETE:
            position, page = -1, 0
        elif choice == 0:
            position, page = 0, course.pages + run[EDITS] if course.thorough else BLANK
        elif choice <= size:
            position, page = choice, run[course.base + choice]
        else:
            position, page = 0, choice - size - 1
            if course.last[page] < time or _position(course, tables, run, page):
                continue
        if count + 1 == len(runs):
            return -1
        new = runs[count]
        _request(course, tables, costs, run, position, page, new)
        new[EDITS], new[log + TIME], new[log + KIND], new[log + PAGE] = (
            run[EDITS] + 1,
            time,
            kind,
            page,
        )
        count = _add(course, tables, runs, count, slots, time + (kind != INSERT))
    return count


@helper
def _may_edit(course: _Course, tables: Arrays, runs: Array, row: int, kind: int, time: int) -> bool:
    if runs[row, EDITS] == course.delta or not course.allowed[kind]:
        return False
    return course.thorough or _alike(course, tables, runs[row], runs[0], time)


@helper
def _advance(
    course: _Course,
    tables: Arrays,
    costs: Array,
    now: Array,
    count: int,
    later: Array,
    slots: Array,
    time: int,
) -> int:
    """Take all runs past one request, or past its deletion or substitution."""
    page, total = course.requests[time], 0
    for row in range(count):
        run = now[row]
        if total + 2 >= len(later):
            return -1
        _request(
            course, tables, costs, run, _position(course, tables, run, page), page, later[total]
        )
        total = _add(course, tables, later, total, slots, time + 1)
        blank, log = _position(course, tables, run, BLANK), LOG + 3 * run[EDITS] - 3
        if blank and course.seen[page] < run[log + TIME]:
            _request(course, tables, costs, run, blank, page, later[total])
            later[total, log + PAGE] = page
            total = _add(course, tables, later, total, slots, time + 1)
        for kind in range(DELETE, SUBSTITUTE + 1):
            if total >= 0 and _may_edit(course, tables, now, row, kind, time):
                total = _edit(course, tables, costs, run, kind, time, later, total, slots)
        if total < 0:
            break
    return total


@kernel
def _serve(
    course: _Course, tables: Arrays, costs: Array, runs: Array, slots: Array, time: int, count: int
) -> tuple[int, int, int, int]:
    """Go on from `time`. Returns why it paused, the time, the number of runs and the work done.

    The runs at a time are in runs[time % 2]. A request that had to pause is simply done again.
    """
    work = 0
    while work < CHUNK:
        now, later = runs[time % 2], runs[1 - time % 2]
        for position in range(1, tables.size[now[0, STATE]] + 1):
            course.seen[now[0, course.base + position]] = time
        for slot in range(len(slots)):
            slots[slot] = 0
        for edits in range(course.delta + 1):
            for row in range(count):
                if now[row, EDITS] != edits:
                    continue
                if tables.step[now[row, STATE], 1, 0] < 0:
                    return NEEDS_TABLES, time, count, work
                if _may_edit(course, tables, now, row, INSERT, time):
                    more = _edit(course, tables, costs, now[row], INSERT, time, now, count, slots)
                    if more < 0:
                        return NEEDS_ROOM, time, count, work
                    count = more
        if time == len(course.requests):
            return GOING, time + 2, count, work
        for slot in range(len(slots)):
            slots[slot] = 0
        total = _advance(course, tables, costs, now, count, later, slots, time)
        if total < 0:
            return NEEDS_ROOM, time, count, work
        course.seen[course.requests[time]] = time
        time, work, count = time + 1, work + count + total, total
        work += course.thorough * course.pages * count // 8
    return GOING, time, count, work
