"""A trace file as a stream of pages."""

import logging
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain, islice
from typing import Any

from adversary.inputs.traces import binary, ids, records
from adversary.inputs.traces.source import Line, Source, content, opened
from adversary.inputs.traces.table import Table, is_table
from adversary.paging.errors import InputError
from adversary.paging.files import StrPath
from adversary.paging.policy import Page
from adversary.paging.values import MAX_LINE_SIZE, MAX_SETS, brief, whole

log = logging.getLogger("adversary")
FORMATS = ("text", "csv", "oracleGeneral", "lis", "lackey", "dinero", "binary")
ACCESSES = ("data", "instructions", "all")
_BY_NAME = {"lis": "lis", "din": "dinero", "lackey": "lackey", "oraclegeneral": "oracleGeneral"}
_PADDED = re.compile(r"0[0-9]{3,}")  # as dumps of hexadecimal addresses are
LINE_SIZE = 64
MAX_LIMIT = 1 << 40
BATCH, BULK_FROM = 1024, 60_000  # requests; a shorter trace does not repay loading numpy


@dataclass(frozen=True)
class Trace:
    """A trace file, or "-" for standard input. Iterating over it streams its pages.

    `column` is a table's column of ids, by name or by number from 1; several, as "disk,block"
    or as a list, make one id. `limit` keeps the first requests. An address becomes the page
    address // `line_size` (default 64); given for text or a table, it makes their ids addresses.
    With `size_column`, a row requests every line that its bytes touch. A page goes to the cache
    page % `sets`. `hex` reads ids as hexadecimal, `header` says whether a table has one, and
    `record` is the layout of the format "binary", as in the module `struct`.
    """

    path: StrPath
    format: str | None = None
    column: str | int | Sequence[str | int] | None = None
    limit: int | None = None
    line_size: int | None = None
    sets: int = 1
    accesses: str = "data"
    _: KW_ONLY
    size_column: str | int | None = None
    hex: bool = False
    header: bool | None = None
    record: str | None = None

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
        if self.size_column is not None and self.line_size is None:
            raise InputError(
                "--size-column needs --line-size: the bytes in a block, "
                "or 1 if the id and the size both count blocks"
            )
        if self.format == "binary" and self.record is None:
            raise InputError("--format binary needs --record, such as --record '<Q'")
        if self.record is not None:
            binary.layout_of(self.record)

    def __iter__(self) -> Iterator[Page]:
        return iter(Reading(self))


class Reading:
    """One pass over a trace.

    Once it has begun, `line_size` is set if the ids are addresses. Once it has ended, `more`
    says whether the file goes on beyond the limit.
    """

    def __init__(self, trace: Trace) -> None:
        self.trace, self.line_size, self.more = trace, trace.line_size, False
        self._warned, given = False, trace.column
        if isinstance(given, str):
            given = given.split(",")
        given = [] if given is None else given if isinstance(given, Sequence) else [given]
        self.columns = [str(column).strip() for column in given]
        self.size_column = None if trace.size_column is None else str(trace.size_column).strip()

    def __iter__(self) -> Iterator[Page]:
        return chain.from_iterable(b if isinstance(b, list) else b.tolist() for b in self.batches())

    def batches(self) -> Iterator[Any]:
        """The pages in lists; or, from a long file of plain numbers, in numpy arrays."""
        count, limit = 0, self.trace.limit or MAX_LIMIT
        with opened(os.fspath(self.trace.path)) as source:
            kind, pages = self._read(source)
            while True:
                # By then the readers have stopped looking ahead, so the source is where they are.
                bulk = kind == "text" and not self.trace.hex and count >= BULK_FROM
                if bulk and (numbers := source.numbers(limit - count)) is not None:
                    batch = numbers // (self.line_size or 1)
                elif not (batch := list(islice(pages, min(BATCH, limit - count)))):
                    break
                count += len(batch)
                yield batch
            skipped = ", ".join(f"{name} × {n:,}" for name, n in source.skipped.items() if n)
            skipped = f"; skipped: {skipped}" if skipped else ""
            if not count:
                raise InputError(f"it holds no requests, read as {kind}{skipped}")
            self.more = count == self.trace.limit and _goes_on(pages)
        sets = f"{self.trace.sets} sets" * (self.trace.sets > 1)
        code_page = "cp1252" * (source.code_page == "cp1252")
        lines = f"{self.line_size}-byte lines" * bool(self.line_size and "-byte" not in kind)
        how = ", ".join(filter(None, (kind, lines, code_page, source.compression, sets)))
        amount = "the first " * self.more + f"{count:,}"
        log.info("read %s requests from %s (%s%s)", amount, self.trace.path, how, skipped)

    def _read(self, source: Source) -> tuple[str, Iterator[Page]]:
        """How the file is read, in words, and its pages."""
        trace, skipped = self.trace, source.skipped
        suffixes = os.path.basename(trace.path).lower().split(".")[1:]
        kind = trace.format or ("binary" if trace.record else "csv" if self.columns else None)
        kind = kind or next((_BY_NAME[name] for name in suffixes if name in _BY_NAME), None)
        kind = kind or ("oracleGeneral" if binary.is_oracle(source.head) else None)
        lines = source.lines()
        first = [] if kind in ("oracleGeneral", "binary") else list(islice(lines, ids.SAMPLE))
        sample, lines = list(content(first, Counter()))[:20], chain(first, lines)
        if kind is None and len(sample) == 1 and len(first) < ids.SAMPLE:
            kind = "sequence" if ids.is_sequence(sample[0]) and not trace.header else None
        kind = kind or _guess(sample)
        self._refuse_idle_options(kind)
        if kind == "oracleGeneral":
            return kind, binary.oracle(source, skipped)
        if kind == "binary":
            wanted = [*self.columns, *filter(None, [self.size_column])]
            if self.size_column and not self.columns:
                raise InputError("--size-column needs --column too")
            rows = binary.fields(source, trace.record or "", wanted)
            return f"records {trace.record}", self._pages(rows, skipped)
        if kind == "lis":
            return kind, records.lis(content(lines, skipped))
        if kind in ("lackey", "dinero"):
            read = records.lackey if kind == "lackey" else records.dinero
            self.line_size = self.line_size or LINE_SIZE
            words = f"{kind}, {trace.accesses} accesses, {self.line_size}-byte lines"
            accesses = read(content(lines, skipped), skipped)
            return words, self._lines_of(accesses, skipped, self.line_size)
        if kind == "sequence":
            typed = (Line(sample[0].number, word) for word in ids.words_of(sample[0].text))
            return "one line of ids", self._addressed(typed)
        if kind == "text":
            named = ids.listed(lines, skipped, trace.format is None, trace.header, trace.hex)
            return kind, self._addressed(named)
        if not self.columns and is_table(sample):
            raise sample[0].error(
                f"this is a table, so name the column of ids with --column: {brief(sample[0].text)}"
            )
        columns = self.columns or ["1"]
        cells = Table(lines, skipped).cells(columns, self.size_column, trace.header, trace.hex)
        return f"csv, column {','.join(columns)}", self._pages(map(self._values, cells), skipped)

    def _refuse_idle_options(self, kind: str) -> None:
        trace, lists = self.trace, ("text", "sequence", "csv")
        for flag, given, applies in (
            ("--column", self.columns, ("csv", "binary")),
            ("--size-column", self.size_column, ("csv", "binary")),
            ("--record", trace.record, ("binary",)),
            ("--hex", trace.hex, (*lists, "lackey", "dinero")),
            ("--header", trace.header, lists),
            ("--line-size", trace.line_size, (*lists, "lackey", "dinero", "binary")),
            ("--accesses", trace.accesses != "data", ("lackey", "dinero")),
        ):
            if given and kind not in applies:
                raise InputError(f"{flag} does not apply to the format {kind}")

    def _lines_of(
        self, accesses: Iterator[tuple[str, int]], skipped: Counter[str], size: int
    ) -> Iterator[int]:
        for kind, address in accesses:
            if self.trace.accesses in (kind, "all"):
                yield address // size
            else:
                skipped[f"{kind.removesuffix('s')} access"] += 1

    @property
    def _numbers(self) -> bool:
        """Whether an id, or the last part of one, must be a number."""
        return bool(self.line_size) or self.trace.sets > 1 or self.trace.hex

    def _addressed(self, named: Iterable[Line]) -> Iterator[Page]:
        if not self._numbers:
            return (ids.page_of(line.text) for line in named)
        return (self._number(line) // (self.line_size or 1) for line in named)

    def _number(self, line: Line) -> int:
        if not self.trace.hex and not self._warned and _PADDED.fullmatch(line.text):
            self._warned = True
            log.warning("%s is read as decimal (if it is hexadecimal, give --hex)", line.text)
        return ids.number_of(line, self.trace.hex)

    def _values(self, cells: list[Line]) -> list[Page]:
        """A row's cells as values: the id's parts, and then its size in decimal or 0x..."""
        size = [ids.number_of(cells.pop(), False)] if self.size_column else []
        last = [self._number(cells.pop())] if self._numbers else []
        return [*(ids.page_of(cell.text) for cell in cells), *last, *size]

    def _pages(self, rows: Iterable[Sequence[Page]], skipped: Counter[str]) -> Iterator[Page]:
        """An id of several parts is their text, joined by commas. Only the last is an address."""
        for number, row in enumerate(rows, 1):
            *volume, last = row[:-1] if self.size_column else row
            pages: Sequence[Page] = [last]
            if self.line_size:
                start, size = int(last), int(row[-1]) if self.size_column else 1
                low, high = start // self.line_size, (start + size - 1) // self.line_size
                if size < 0 or high - low >= records.MAX_RUN:
                    raise InputError(
                        f"request {number} has the size {size}, which is negative or spans over "
                        f"the limit of {records.MAX_RUN:,} lines"
                    )
                skipped["request of size 0"] += not size
                pages = range(low, high + 1 if size else low)
            if not volume:
                yield from pages
                continue
            if self.trace.sets > 1:
                raise InputError("--sets needs an id of one column")
            front = "".join(f"{_escaped(part)}," for part in volume)
            yield from (front + _escaped(page) for page in pages)


def _escaped(part: Page) -> str:
    return str(part).replace("\\", "\\\\").replace(",", "\\,")


def _goes_on(pages: Iterator[Page]) -> bool:
    """Whatever lies beyond the limit counts as more, even if it cannot be read."""
    try:
        return next(pages, None) is not None
    except Exception:
        return True


def _guess(sample: list[Line]) -> str:
    """Dinero and .lis lines could as well be a table or ids with spaces, so they need a name."""
    if 2 * sum(map(records.is_lackey, sample)) > len(sample):
        return "lackey"
    return "csv" if is_table(sample) else "text"
