"""A trace file as a stream of pages."""

import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from adversary.errors import InputError
from adversary.files import StrPath
from adversary.policies.base import Page
from adversary.traces import ids, records
from adversary.traces.source import Line, Source, opened
from adversary.values import MAX_LINE_SIZE, MAX_SETS, brief, whole

log = logging.getLogger("adversary")
FORMATS = ("text", "csv", "oracleGeneral", "lis", "lackey", "dinero")
ACCESSES = ("data", "instructions", "all")
_BY_NAME = {"lis": "lis", "din": "dinero", "lackey": "lackey", "oraclegeneral": "oracleGeneral"}
LINE_SIZE = 64
MAX_LIMIT = 1 << 40


@dataclass(frozen=True)
class Trace:
    """A trace file, or "-" for standard input. Iterating over it streams its pages.

    `column` is a table's column of ids, by name or by number from 1. `limit` keeps the first
    requests. An address becomes the page address // `line_size` (default 64); given for text or
    a table, it makes their ids addresses. A page goes to the cache page % `sets`.
    """

    path: StrPath
    format: str | None = None
    column: str | int | None = None
    limit: int | None = None
    line_size: int | None = None
    sets: int = 1
    accesses: str = "data"

    def __post_init__(self) -> None:
        if self.format is not None:
            names = {name.lower(): name for name in FORMATS} | _BY_NAME
            if str(self.format).lower() not in names:
                raise InputError(
                    f"the format must be one of {', '.join(FORMATS)}, got {brief(self.format)}"
                )
            object.__setattr__(self, "format", names[self.format.lower()])
        if self.accesses not in ACCESSES:
            raise InputError(
                f"accesses must be one of {', '.join(ACCESSES)}, got {brief(self.accesses)}"
            )
        whole("sets", self.sets, 1, MAX_SETS)
        if self.limit is not None:
            whole("limit", self.limit, 1, MAX_LIMIT)
        if self.line_size is not None:
            whole("the line size", self.line_size, 1, MAX_LINE_SIZE)

    def __iter__(self) -> Iterator[Page]:
        return iter(Reading(self))


class Reading:
    """One pass over a trace. Once it has begun, `line_size` is set if the ids are addresses."""

    def __init__(self, trace: Trace) -> None:
        self.trace, self.line_size = trace, trace.line_size

    def __iter__(self) -> Iterator[Page]:
        count = 0
        with opened(os.fspath(self.trace.path)) as source:
            kind, pages = self._read(source)
            for count, page in enumerate(islice(pages, self.trace.limit), 1):  # noqa: B007
                yield page
            skipped = ", ".join(f"{name} × {n:,}" for name, n in source.skipped.items() if n)
            skipped = f"; skipped: {skipped}" if skipped else ""
            if not count:
                raise InputError(f"it holds no requests, read as {kind}{skipped}")
        sets = f"{self.trace.sets} sets" * (self.trace.sets > 1)
        how = ", ".join(filter(None, (kind, source.compression, sets)))
        log.info("read %s requests from %s (%s%s)", f"{count:,}", self.trace.path, how, skipped)

    def _read(self, source: Source) -> tuple[str, Iterator[Page]]:
        """How the file is read, in words, and its pages."""
        suffixes = os.path.basename(self.trace.path).lower().split(".")[1:]
        kind = self.trace.format or ("csv" if self.trace.column is not None else None)
        kind = kind or next((_BY_NAME[name] for name in suffixes if name in _BY_NAME), None)
        if kind is None and records.is_oracle(source.head):
            kind = "oracleGeneral"
        lines = source.lines()
        sample = [] if kind == "oracleGeneral" else list(islice(lines, 20))
        lines = chain(sample, lines)
        kind = kind or _guess(sample)
        self._refuse_idle_options(kind)
        if kind == "oracleGeneral":
            if source.head[24:] and b"\0" not in source.head:
                raise InputError("this is text, not oracleGeneral's records (give --format)")
            return kind, records.oracle(source.stream)
        if kind == "lis":
            return kind, records.lis(lines)
        if kind in ("lackey", "dinero"):
            read = (
                records.lackey(lines, source.skipped) if kind == "lackey" else records.dinero(lines)
            )
            self.line_size = self.line_size or LINE_SIZE
            words = f"{kind}, {self.trace.accesses} accesses, {self.line_size}-byte lines"
            return words, self._lines_of(read, source, self.line_size)
        if kind == "text":
            return kind, self._pages(ids.text_ids(lines, guessed=self.trace.format is None))
        if self.trace.column is None and sample and _is_table(sample):
            raise ids.no_column(sample[0])
        column = 1 if self.trace.column is None else self.trace.column
        return f"csv, column {column}", self._pages(ids.column_ids(lines, column, source.skipped))

    def _refuse_idle_options(self, kind: str) -> None:
        for flag, given, applies in (
            ("--column", self.trace.column is not None, ("csv",)),
            ("--line-size", self.trace.line_size, ("text", "csv", "lackey", "dinero")),
            ("--accesses", self.trace.accesses != "data", ("lackey", "dinero")),
        ):
            if given and kind not in applies:
                raise InputError(f"{flag} does not apply to the format {kind}")

    def _lines_of(
        self, accesses: Iterator[tuple[str, int]], source: Source, size: int
    ) -> Iterator[int]:
        for kind, address in accesses:
            if self.trace.accesses in (kind, "all"):
                yield address // size
            else:
                source.skipped[f"{kind.removesuffix('s')} access"] += 1

    def _pages(self, named: Iterator[Line]) -> Iterator[Page]:
        numbers = self.trace.line_size is not None or self.trace.sets > 1
        for line in named:
            page = ids.page_of(line.text)
            if numbers and isinstance(page, str):
                raise line.error(
                    f"{brief(page)} is not decimal or 0x..., as --line-size and --sets need"
                )
            yield page // self.line_size if self.line_size and isinstance(page, int) else page


def _is_table(sample: list[Line]) -> bool:
    parted = (
        re.search(f"[{ids.DELIMITERS}]", line.text.strip().rstrip(",;\t ")) for line in sample
    )
    return 2 * sum(map(bool, parted)) > len(sample)


def _guess(sample: list[Line]) -> str:
    """Dinero and .lis lines could as well be a table or ids with spaces, so they need a name."""
    if 2 * sum(map(records.is_lackey, sample)) > len(sample):
        return "lackey"
    return "csv" if _is_table(sample) else "text"
