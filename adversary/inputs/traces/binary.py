"""Traces of fixed binary records."""

import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from adversary.inputs.traces.source import BINARY, Source
from adversary.paging.errors import InputError
from adversary.paging.values import brief

ORACLE = struct.Struct("<IQIq")  # time, id, size, next access
MAX_RECORD = 65_536  # bytes
_NO_NEXT = (-2, -1, 0, 2**63 - 1)  # unknown, or never
_FARTHEST, _FARTHEST_GUESSED = 1 << 40, 1 << 33  # next accesses


def layout_of(record: str) -> struct.Struct:
    try:
        layout = struct.Struct(record)
    except (struct.error, TypeError, ValueError):
        layout = struct.Struct("")
    if not 0 < layout.size <= MAX_RECORD:
        raise InputError(
            f"--record takes a layout of 1 to {MAX_RECORD:,} bytes as in Python's struct, "
            f"such as '<IQ', got {brief(record)}"
        )
    if record[0] not in "@=<>!" and (
        set(record) & set("nNP") or layout.size != struct.calcsize(f"={record}")
    ):
        raise InputError(
            f"the size of the record {record} depends on the machine: write '<{record}' if it "
            f"is packed, or '@{record}' if it is padded as in C"
        )
    return layout


def _records(source: Source, layout: struct.Struct) -> Iterator[tuple[Any, ...]]:
    head = source.head.decode("latin-1")
    if len(head) > 24 and head.isascii() and "".join(head.split()).isprintable() and "\n" in head:
        raise InputError("this is text, not binary records (give another --format)")
    count = 0
    while block := source.stream.read(layout.size * (1 + (1 << 16) // layout.size)):
        whole, rest = divmod(len(block), layout.size)
        yield from layout.iter_unpack(block[: len(block) - rest])
        count += whole
        if rest:
            raise InputError(
                f"record {count + 1} is cut short: {rest} of {layout.size} bytes "
                f"(or the records have another width: {BINARY})"
            )


def _doubt(head: bytes, farthest: int) -> str | None:
    """Why the first records are not oracleGeneral's, if they are not."""
    records = list(ORACLE.iter_unpack(head[: len(head) - len(head) % ORACLE.size]))
    later = [upcoming for *_, upcoming in records if upcoming not in _NO_NEXT]
    if not all(0 < upcoming < farthest for upcoming in later):
        return "a next access is out of range"
    if len(set(later)) < len(later):
        return "two records have the same next access"
    if records and not any(size for _, _, size, _ in records):
        return "every size is 0"
    if 3 * sum(new[0] < old[0] for old, new in pairwise(records)) > len(records) + 2:
        return "the times do not rise"
    return None


def is_oracle(head: bytes) -> bool:
    known = len(head) >= ORACLE.size and ORACLE.unpack_from(head)[-1] != 0
    return known and not _doubt(head, _FARTHEST_GUESSED)


def oracle(source: Source, skipped: Counter[str]) -> Iterator[int]:
    """As in libCacheSim, a record of size 0 is no request."""
    doubt = _doubt(source.head, _FARTHEST)
    for number, (_, page, size, upcoming) in enumerate(_records(source, ORACLE), 1):
        if doubt or not (-2 <= upcoming < _FARTHEST or upcoming in _NO_NEXT):
            doubt = doubt or f"record {number}'s next access is out of range"
            raise InputError(f"not oracleGeneral's 24-byte records: {doubt} ({BINARY})")
        if size:
            yield page
        else:
            skipped["record of size 0"] += 1


def fields(source: Source, record: str, columns: Sequence[str]) -> Iterator[list[int]]:
    """The chosen fields of each record. They count from 1; bytes are read as one number."""
    layout = layout_of(record)
    example = layout.unpack(bytes(layout.size))
    if not columns and len(example) != 1:
        raise InputError(f"the record has {len(example)} fields: name the id's with --column N")
    indices = []
    for column in columns or ["1"]:
        if column not in map(str, range(1, len(example) + 1)):
            raise InputError(f"the record's fields are 1 to {len(example)}, got {brief(column)}")
        if isinstance(example[int(column) - 1], float):
            raise InputError(f"the record's field {column} is floating point, and no id or size")
        indices.append(int(column) - 1)
    for values in _records(source, layout):
        chosen = [values[index] for index in indices]
        yield [int.from_bytes(v) if isinstance(v, bytes) else int(v) for v in chosen]
