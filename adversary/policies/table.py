"""Policies that travel inside a certificate as data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from adversary.errors import Rejected
from adversary.policies.base import (
    Page,
    Policy,
    State,
    Step,
    control_text,
    rename,
    replaced,
    slots_of,
)


class Entry(NamedTuple):
    """One transition. `moves` holds the new slot, from 1, of the requested page and then of
    what else each old slot held; 0 means that it is forgotten."""

    after: int
    cost: Fraction
    moves: tuple[int, ...]


@dataclass(frozen=True)
class Table:
    """For each state, the entry for an untracked page and then one for each slot.

    Entries speak of slots and never of pages, so a table cannot depend on page names.
    `controls` is only for display: each state's control value in the user's policy, as text.
    A `partial` table has only what the witnesses need, so other policies may have the same.
    """

    k: int
    rows: tuple[tuple[Entry | None, ...], ...]
    controls: tuple[str, ...] = ()
    partial: bool = False

    @property
    def bypasses(self) -> bool:
        """Whether some request leaves its page uncached."""
        for entry in (entry for row in self.rows for entry in row if entry):
            again = self.rows[entry.after][entry.moves[0]]
            if not entry.moves[0] or (again and again.cost):
                return True
        return False


@dataclass(frozen=True)
class Mealy:
    """For each state: the next state on a hit on each line, that on a miss, and the victim."""

    k: int
    rows: tuple[tuple[int, ...], ...]


Machine = Table | Mealy


class _Number(int):
    """A state's number, which prints as its control value."""

    text: str

    def __str__(self) -> str:
        return self.text


class TablePolicy(Policy):
    def __init__(self, table: Table) -> None:
        super().__init__(table.k)
        self.rows, self._sound = table.rows, set[tuple[int, ...]]()
        self.numbers = [_Number(number) for number in range(len(table.rows))]
        for number in self.numbers:
            number.text = table.controls[number] if table.controls else ""

    def start(self) -> State:
        return State((None,) * (len(self.rows[0]) - 1), self.numbers[0])

    def step(self, state: State, page: Page) -> Step:
        slots = slots_of(state)
        entry = self.rows[state.control][slots.get(page, -1) + 1]
        if entry is None:
            raise Rejected(f"the policy's table lacks a transition of its state {state.control:d}")
        if (filling := (state.control, *slots.values())) not in self._sound:
            self._check_size(self.rows[state.control], slots.values())
            self._sound.add(filling)
        held: list[list[Page]] = [[] for _ in self.rows[entry.after]]
        for other, slot in {**slots, page: -1}.items():
            held[entry.moves[slot + 1]].append(other)
        pages = [frozenset(slot) if slot[1:] else slot[0] if slot else None for slot in held[1:]]
        return Step(State(tuple(pages), self.numbers[entry.after]), entry.cost)

    def _check_size(self, row: tuple[Entry | None, ...], slots: Iterable[int]) -> None:
        if row[0] and row[0].cost != 1:
            raise Rejected("the policy's table hits on a page that it does not hold")
        if sum(1 - entry.cost for slot in slots if (entry := row[slot + 1])) > self.k:
            raise Rejected(f"the policy's table keeps more than k = {self.k} pages cached")


class MealyPolicy(Policy):
    def __init__(self, machine: Mealy) -> None:
        super().__init__(machine.k)
        self.machine = machine

    def start(self) -> State:
        return State((None,) * self.k, 0)

    def step(self, state: State, page: Page) -> Step:
        lines, row = state.pages, self.machine.rows[state.control]
        if page in lines:
            return Step(State(lines, row[lines.index(page)]), cost=0)
        return Step(State(replaced(lines, row[-1], page), row[-2]), cost=1)


def policy_of(machine: Machine) -> Policy:
    return TablePolicy(machine) if isinstance(machine, Table) else MealyPolicy(machine)


def numbered(state: State) -> State:
    """The state with its pages named 1, 2, ... in slot order."""
    return rename(state, {page: number for number, page in enumerate(slots_of(state), 1)})


class _Recorder:
    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.states: list[State] = []
        self.ids: dict[State, int] = {}
        self.rows: list[list[Entry | None]] = []
        self.number(policy.start())

    def number(self, state: State) -> int:
        state = numbered(state)
        if state not in self.ids:
            self.ids[state] = len(self.states)
            self.states.append(state)
            self.rows.append([None] * (len(state.pages) + 1))
        return self.ids[state]

    def record(self, state: State, page: Page) -> State:
        after, cost = self.policy.step(state, page)
        old, new = slots_of(state), slots_of(after)
        moves = [0] * (len(state.pages) + 1)
        for other, slot in {**old, page: -1}.items():
            moves[slot + 1] = new.get(other, -1) + 1
        entry = Entry(self.number(after), Fraction(cost), tuple(moves))
        self.rows[self.number(state)][old.get(page, -1) + 1] = entry
        return after

    def table(self, partial: bool) -> Table:
        controls = tuple(control_text(state.control) for state in self.states)
        rows = tuple(map(tuple, self.rows))
        return Table(self.policy.k, rows, controls if any(controls) else (), partial)


def whole_table(policy: Policy, most: float, pages: int | None = None) -> Table | None:
    """Every transition to a state of at most `pages` pages; None if over `most` states."""
    recorder = _Recorder(policy)
    for state in recorder.states:
        if len(recorder.states) > most:
            return None
        slots = slots_of(state)
        one_a_slot = {slot: page for page, slot in slots.items()}.values()
        fresh = len(slots) + 1
        fits = pages is None or len(slots_of(policy.step(state, fresh).state)) <= pages
        for page in [*one_a_slot, *[fresh] * fits]:
            recorder.record(state, page)
    return recorder.table(partial=False)


def partial_table(policy: Policy, sequences: Iterable[Sequence[Page]]) -> Table:
    """Only the transitions that these sequences take."""
    recorder = _Recorder(policy)
    for sequence in sequences:
        state = policy.start()
        for page in sequence:
            state = recorder.record(state, page)
    return recorder.table(partial=True)
