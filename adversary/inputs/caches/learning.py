"""Learning a real cache's policy as a Mealy machine, with AALpy.

The machine's inputs are a hit on each line, and a miss; its output is the line that a miss fills.
As in Polca (Vila et al.), pages are requested to act those events out, and the line that a miss
has filled is found by asking which page is gone.
"""

import time
from collections.abc import Sequence
from itertools import product
from typing import Any

from adversary.inputs.caches.drivers import written
from adversary.inputs.caches.suite import Suite
from adversary.paging.errors import InputError
from adversary.paging.machine import Mealy
from adversary.paging.policy import replaced
from adversary.policies.table import MealyPolicy

MAX_STATES = 6_000
Word = tuple[int, ...]  # the event k is a miss
Lines = tuple[int | None, ...]


class Unlearnable(InputError):
    """The cache may be sound, but no model of it can be had."""


class _Lines:
    """The cache as AALpy sees it. A hit on an empty line does nothing."""

    num_queries = num_steps = num_cached_queries = 0

    def __init__(self, suite: Suite, deadline: float) -> None:
        self.driver, self.k, self.deadline = suite.real.driver, suite.real.k, deadline
        self.victims: dict[tuple[int, ...], int] = {}  # by the requests up to the miss

    def query(self, word: Word) -> list[int | None]:
        lines: Lines = (None,) * self.k
        requests: tuple[int, ...] = ()
        outputs: list[int | None] = []
        for event in word:
            page = len(requests) + 1 if event == self.k else lines[event]
            requests += () if page is None else (page,)
            outputs.append(victim := self._victim(requests, lines) if event == self.k else None)
            lines = lines if victim is None else replaced(lines, victim, page)
        return outputs

    def _victim(self, requests: tuple[int, ...], lines: Lines) -> int:
        if requests not in self.victims:
            if time.monotonic() > self.deadline:
                raise Unlearnable(f"{self.driver.name} was not learned in time (try a smaller k)")
            held = [page for page in lines if page is not None]
            hits = self.driver.run([*requests, *held])[len(requests) :]
            if all(hits) and None not in lines:
                raise self.unlike("evicts nothing for a new page", requests)
            self.victims[requests] = lines.index(None if all(hits) else held[hits.index(False)])
        return self.victims[requests]

    def unlike(self, conduct: str, requests: Sequence[int]) -> Unlearnable:
        return Unlearnable(
            f"{self.driver.name} {conduct}, on the last of the requests {written(requests)} "
            f"(a model has k = {self.k} lines, and replaces one on each miss)"
        )


class _Tester:
    """AALpy's equivalence oracle: the suite's first difference as events, or else its own."""

    num_queries = num_steps = 0

    def __init__(self, suite: Suite, lines: _Lines) -> None:
        self.suite, self.lines = suite, lines

    def find_cex(self, hypothesis: Any) -> Word | None:
        k, name = self.lines.k, self.suite.real.driver.name
        if hypothesis.size > MAX_STATES or time.monotonic() > self.lines.deadline:
            raise Unlearnable(f"{name} has too many states to learn: {hypothesis.size:,} so far")
        model = MealyPolicy(_machine(hypothesis, k))
        if not (requests := next(self.suite.differences(model), None)):
            return self._cover(model.machine)
        state, word, victims = model.start(), [], []
        for page in requests:
            word.append(state.pages.index(page) if page in state.pages else k)
            victims.append(model.machine.rows[state.control][-1] if word[-1] == k else None)
            state = model.step(state, page).state
        for length, pair in enumerate(zip(victims, self.lines.query(tuple(word)), strict=True), 1):
            if pair[0] != pair[1]:
                return tuple(word[:length])
        raise self.lines.unlike("does more than replace one page", requests)

    def _cover(self, machine: Mealy) -> Word | None:
        """From every state, try every two events, and then see which lines are replaced."""
        k, ways = machine.k, {0: Word()}
        for state, row in enumerate(machine.rows):
            for event in range(k + 1):
                ways.setdefault(row[event], (*ways[state], event))
        for way, events in product(ways.values(), product(range(k + 1), repeat=2)):
            word, state = (*way, *events, *[k] * k), 0
            for length, (event, victim) in enumerate(
                zip(word, self.lines.query(word), strict=True), 1
            ):
                if event == k and victim != machine.rows[state][-1]:
                    return word[:length]
                state = machine.rows[state][event]
        return None


def _machine(hypothesis: Any, k: int) -> Mealy:
    states, numbers, rows = [hypothesis.initial_state], {hypothesis.initial_state: 0}, []
    for state in states:
        targets = [state.transitions[event] for event in range(k + 1)]
        for target in targets:
            if numbers.setdefault(target, len(states)) == len(states):
                states.append(target)
        rows.append((*map(numbers.__getitem__, targets), state.output_fun[k]))
    return Mealy(k, tuple(rows))


def learned(suite: Suite, seconds: float) -> Mealy:
    """A machine that agrees with the whole suite, from the empty cache on."""
    try:
        from aalpy.learning_algs import run_KV
    except ImportError:
        raise Unlearnable(
            "learning needs AALpy: install paging-adversary with its extra [learn], "
            "or run `pip install aalpy`"
        ) from None
    lines, k = _Lines(suite, time.monotonic() + seconds), suite.real.k
    options = {"cache_and_non_det_check": False, "print_level": 0}
    return _machine(run_KV([*range(k + 1)], lines, _Tester(suite, lines), "mealy", **options), k)
