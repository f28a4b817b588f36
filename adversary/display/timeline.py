"""A witness replayed column by column. Text and pictures are both drawn from this."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.certificate.model import Certificate
from adversary.check.edits import columns, fewest_edits
from adversary.check.rules import Rules
from adversary.policies.base import Page, Policy, State, page_order
from adversary.values import EDITS


class Side(NamedTuple):
    """One cache in one column: its request if it has one, the cost, and its state afterwards."""

    page: Page | None
    cost: int | Fraction
    state: State


class Column(NamedTuple):
    """`round` counts a pump's rounds from 1, and is 0 outside them."""

    original: Side
    perturbed: Side
    gap: int | Fraction
    round: int

    @property
    def edit(self) -> str | None:
        page, page2 = self.original.page, self.perturbed.page
        if page == page2:
            return None
        return "insert" if page is None else "delete" if page2 is None else "substitute"


def timeline(certificate: Certificate) -> list[Column]:
    question, witness, pump = certificate.question, certificate.witness, certificate.pump
    rules, start = Rules.of(question), pump or witness
    cuts = fewest_edits(start.original, start.perturbed, question.delta, question.edits)
    if cuts is None:  # edits counted set by set; shown as they stand
        cuts = fewest_edits(start.original, start.perturbed, 1000, EDITS) or ()
    moves = columns(witness.original, witness.perturbed, cuts)
    prefix = len(moves) - len(witness.original) + len(start.original)
    sides = (
        _replay(policy, [move[side] for move in moves], question.limits.sets)
        for side, policy in enumerate((rules.original, rules.perturbed))
    )
    result: list[Column] = []
    gap: int | Fraction = 0
    for index, (original, perturbed) in enumerate(zip(*sides, strict=True)):
        gap += perturbed.cost - original.cost
        number = (index - prefix) // len(pump.round) + 1 if pump and index >= prefix else 0
        result.append(Column(original, perturbed, gap, number))
    return result


def _replay(policy: Policy, requests: list[Page | None], sets: int) -> Iterator[Side]:
    states: defaultdict[int, State] = defaultdict(policy.start)
    part = 0
    for page in requests:
        cost: int | Fraction = 0
        if page is not None:
            part = int(page) % sets if sets > 1 else 0
            states[part], cost = policy.step(states[part], page)
        yield Side(page, cost, states[part])


def excerpt(all_columns: list[Column], most: int) -> list[int]:
    """The indices of at most `most` columns: all, or those around the edits."""
    edits = [index for index, column in enumerate(all_columns) if column.edit] or [0]
    if len(all_columns) <= most:
        return list(range(len(all_columns)))
    share = most // len(edits)
    starts = (max(0, min(edit - share // 4, len(all_columns) - share)) for edit in edits)
    return sorted({index for start in starts for index in range(start, start + share)})


def spelled(page: Page | None) -> str:
    """A page for display. Control characters in a name must not reach a terminal."""
    return "-" if page is None else str(page) if str(page).isprintable() else ascii(page)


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
