"""Trace formats with fixed fields."""

import re
import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from adversary.errors import InputError
from adversary.traces.source import Line
from adversary.values import brief

ORACLE = struct.Struct("<IQIq")  # time, id, size, next access
MAX_RUN = 1 << 24  # requests in one line of a .lis file
_ADDRESS = r"(?:0x)?([0-9a-f]{1,16})"
_LACKEY = re.compile(rf"([ILSM])\s+{_ADDRESS}\s*,\s*[0-9]+\s*(?:#.*)?", re.I)
_VALGRIND = re.compile(r"(==|--)[0-9]+\1")
_DINERO = re.compile(rf"([0-4])\s+{_ADDRESS}(?:\s.*)?", re.I)
_LIS = re.compile(r"([0-9]{1,20})\s+([0-9]{1,20})\s+-?[0-9]+\s+[0-9]+\s*(?:#.*)?")


def is_oracle(head: bytes) -> bool:
    """Each record's next access is -1, the largest integer, or a plausible later request."""
    records = list(ORACLE.iter_unpack(head[: len(head) - len(head) % ORACLE.size]))
    later = (upcoming for *_, upcoming in records if upcoming not in (-1, 2**63 - 1))
    return bool(records) and all(0 < upcoming < 1 << 40 for upcoming in later)


def is_lackey(line: Line) -> bool:
    return bool(_LACKEY.fullmatch(line.text.strip()) or _VALGRIND.match(line.text))


def oracle(stream: BinaryIO) -> Iterator[int]:
    records = 0
    while block := stream.read(ORACLE.size * 4096):
        whole, rest = divmod(len(block), ORACLE.size)
        yield from (record[1] for record in ORACLE.iter_unpack(block[: len(block) - rest]))
        records += whole
        if rest:
            raise InputError(f"record {records + 1} is cut short: {rest} of {ORACLE.size} bytes")


def _fields(pattern: re.Pattern[str], line: Line, layout: str) -> tuple[str, str]:
    match = pattern.fullmatch(line.text.strip())
    if not match:
        raise line.error(f"expected {layout}, got {brief(line.text)}")
    return match[1], match[2]


def lis(lines: Iterable[Line]) -> Iterator[int]:
    for line in lines:
        start, count = map(int, _fields(_LIS, line, "`start count ignored number`"))
        if count > MAX_RUN:
            raise line.error(f"{count} requests in one line are over the limit of {MAX_RUN:,}")
        yield from range(start, start + count)


def lackey(lines: Iterable[Line], skipped: Counter[str]) -> Iterator[tuple[str, int]]:
    """Each access's kind and address."""
    for line in lines:
        if _VALGRIND.match(line.text):
            skipped["message"] += 1
            continue
        kind, address = _fields(_LACKEY, line, "I, L, S or M and `address,size`")
        yield "instructions" if kind in "Ii" else "data", int(address, 16)


def dinero(lines: Iterable[Line]) -> Iterator[tuple[str, int]]:
    for line in lines:
        label, address = _fields(_DINERO, line, "a label from 0 to 4 and a hexadecimal address")
        if label == "4":
            raise line.error("a flush (label 4) is no request; split the trace there")
        yield {"2": "instructions", "3": "unknown"}.get(label, "data"), int(address, 16)
