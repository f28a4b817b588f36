"""From JSON to the policy that a certificate carries."""

from fractions import Fraction

from adversary.certificate.fields import Field
from adversary.paging.machine import Entry, Machine, Mealy, RandomTable, Table
from adversary.paging.values import MAX_K


def read_machine(field: Field) -> Machine:
    k = field.members("k", "mealy table random_table controls partial")["k"].whole(1, MAX_K)
    kind = next((name for name in ("mealy", "random_table") if name in field.value), "table")
    listed = list(field.members(f"k {kind}", "controls partial" * (kind == "table"))[kind].items())
    rows = [list(row.items(k + 2 if kind == "mealy" else None)) for row in listed]
    if not rows or not all(rows):
        raise field[kind].wrong("a list of states, none of them empty")
    last = len(rows) - 1
    if kind == "mealy":
        mealy = ((*(to.whole(0, last) for to in row[:-1]), row[-1].whole(0, k - 1)) for row in rows)
        return Mealy(k, tuple(mealy))

    def entry(after: Field, cost: Field, moves: Field, slots: int) -> Entry:
        room = len(rows[after.whole(0, last)]) - 1
        if not 0 <= cost.fraction() <= 1:
            raise cost.wrong("a cost from 0 to 1")
        return Entry(
            after.value, cost.fraction(), tuple(m.whole(0, room) for m in moves.items(slots))
        )

    def plain(field: Field, slots: int) -> Entry | None:
        if field.value is None:
            return None
        after, cost, moves = field.items(3)
        return entry(after, cost, moves, slots)

    def draw(field: Field, slots: int) -> tuple[tuple[Fraction, Entry], ...]:
        outcomes = (outcome.items(4) for outcome in field.items())
        return tuple(
            (p.fraction(), entry(to, cost, moves, slots)) for p, to, cost, moves in outcomes
        )

    if kind == "random_table":
        return RandomTable(k, tuple(tuple(draw(item, len(row)) for item in row) for row in rows))
    controls = field["controls"].maybe(lambda texts: tuple(map(Field.text, texts.items(len(rows)))))
    entries = tuple(tuple(plain(item, len(row)) for item in row) for row in rows)
    return Table(k, entries, controls or (), bool(field["partial"].maybe(Field.flag)))
