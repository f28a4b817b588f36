"""A witness replayed column by column. Text and pictures are both drawn from this."""

from collections import defaultdict
from collections.abc import Iterator, Set
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.certificate.model import Certificate
from adversary.check.edits import columns, fewest_edits
from adversary.check.rules import Move, Rules
from adversary.policies.base import Page, Policy, State, page_order, set_of
from adversary.values import page_named


class Side(NamedTuple):
    """One cache in one column: its request if it has one, the cost, and its state afterwards."""

    page: Page | None
    cost: int | Fraction
    state: State


class Column(NamedTuple):
    """`round` counts a pump's rounds from 1, and is 0 outside them. `step` counts the columns
    up to this one, and `served` the original's requests."""

    original: Side
    perturbed: Side
    gap: int | Fraction
    round: int
    step: int
    served: int
    last: bool

    @property
    def edit(self) -> str | None:
        page, page2 = self.original.page, self.perturbed.page
        if page == page2:
            return None
        return "insert" if page is None else "delete" if page2 is None else "substitute"


def timeline(certificate: Certificate, most: int | None = None) -> list[Column]:
    """All columns, or if there are more than `most`, those around the edits."""
    question, witness, pump = certificate.question, certificate.witness, certificate.pump
    rules, start = Rules.of(question), pump or witness
    cuts = fewest_edits(start.original, start.perturbed, question.delta, question.edits) or ()
    moves = columns(witness.original, witness.perturbed, cuts)
    prefix = len(moves) - len(witness.original) + len(start.original)
    shown = _excerpt(moves, most or len(moves))
    sides = (
        _replay(
            policy,
            [move[side] for move in moves[: max(shown, default=0) + 1]],
            question.limits.sets,
        )
        for side, policy in enumerate((rules.original, rules.perturbed))
    )
    result: list[Column] = []
    gap: int | Fraction = 0
    served = 0
    for step, (original, perturbed) in enumerate(zip(*sides, strict=True)):
        gap, served = gap + perturbed.cost - original.cost, served + (original.page is not None)
        if step in shown:
            number = (step - prefix) // len(pump.round) + 1 if pump and step >= prefix else 0
            result.append(
                Column(original, perturbed, gap, number, step + 1, served, step + 1 == len(moves))
            )
    return result


def with_breaks(shown: list[Column]) -> Iterator[Column | None]:
    """The columns, and None wherever some are left out."""
    step = 0
    for column in shown:
        if column.step > step + 1:
            yield None
        yield column
        step = column.step
    if shown and not shown[-1].last:
        yield None


def _replay(policy: Policy, requests: list[Page | None], sets: int) -> Iterator[Side]:
    states: defaultdict[int, State] = defaultdict(policy.start)
    part = 0
    for page in requests:
        cost: int | Fraction = 0
        if page is not None:
            part = set_of(page, sets)
            states[part], cost = policy.step(states[part], page)
        yield Side(page, cost, states[part])


def _excerpt(moves: list[Move], most: int) -> Set[int]:
    if len(moves) <= most:
        return set(range(len(moves)))
    edits = [step for step, (page, page2) in enumerate(moves) if page != page2] or [0]
    share = max(4, most // len(edits))
    starts = (max(0, min(edit - share // 4, len(moves) - share)) for edit in edits)
    return {step for start in starts for step in range(start, start + share)}


def spelled(page: Page | None) -> str:
    """A page for display. Text is quoted if it would pass for a number or control a terminal."""
    if not isinstance(page, str):
        return "-" if page is None else str(page)
    return page if page.isprintable() and page_named(page) == page else ascii(page)


def contents(state: Any) -> str:
    """A state's slots in order, with its control value if that is short."""
    slots = " ".join(
        "{" + " ".join(map(spelled, sorted(slot, key=page_order))) + "}"
        if type(slot) is frozenset
        else spelled(slot)
        for slot in state.pages
    )
    hidden = state.control in (None, ()) or isinstance(state.control, frozenset)
    return f"[{slots}]" if hidden else f"[{slots}] {_control(state.control)}"


def _control(value: Any) -> str:
    if not isinstance(value, tuple):
        return str(value)
    parts = [_control(part) for part in value]
    digits = all(type(part) is int and 0 <= part <= 9 for part in value)
    return ("" if digits else ",").join(parts)
