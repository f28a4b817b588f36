"""Traces in a table: its delimiter, its header, and the cells of the columns asked for."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from adversary.inputs.traces.ids import HEADING, NUMBER, SAMPLE, are_numbers, check_id
from adversary.inputs.traces.source import CELL_ERROR, Line, is_blank, remark
from adversary.paging.errors import InputError
from adversary.paging.values import brief

DELIMITERS = ",;\t|"
_TOTAL = re.compile(r"\s*(grand |sub)?totals?:?\s*", re.I)


class _Row(NamedTuple):
    line: Line  # its first, if a quoted field has several
    fields: list[str]


def is_table(sample: Sequence[Line]) -> bool:
    texts = (line.text.strip().rstrip(",;\t ") for line in sample)
    return 2 * sum(bool(re.search(f"[{DELIMITERS}]", text)) for text in texts) > len(sample)


class Table:
    """The first rows decide the delimiter, the width and which columns hold numbers."""

    def __init__(self, lines: Iterator[Line], skipped: Counter[str]) -> None:
        first = list(islice(lines, SAMPLE))
        texts = [line.text for line in first if not is_blank(line.text)]
        self.delimiter, self.width = _dialect([t for t in texts if not remark(t)] or texts)
        self.skipped = skipped
        self._rest = _rows(chain(first, lines), self.delimiter, skipped)
        self._sample = list(islice(self._rest, SAMPLE))
        full = [row for row in self._sample if self._is_full(row.fields)]
        plain = [row for row in full if not remark(row.line.text)]
        body = [row for row in plain if row.fields != plain[0].fields] or full[1:]
        self._numeric = [
            index
            for index, values in enumerate(zip(*(row.fields for row in body), strict=False))
            if sum(bool(NUMBER.match(value)) for value in values) >= 0.9 * len(values)
        ]

    def cells(
        self, columns: Sequence[str], size: str | None, header: bool | None, is_hex: bool
    ) -> Iterator[list[Line]]:
        """For each row, the cells of the id's columns, and then that of the size."""
        if not self._sample:
            return
        if len(columns) > 1 and self._titled(",".join(columns)) is not None:
            columns = [",".join(columns)]  # one name that holds a comma
        columns = [*columns, *filter(None, [size])]
        start, names = self._head(columns, header)
        top = _Row(self._sample[start].line, names or self._sample[start].fields)
        indices = [_index(column, top) for column in columns]
        if len(set(indices)) < len(indices):
            raise InputError("--column and --size-column name one column twice")
        for row in self._sample[:start]:
            self.skipped[remark(row.line.text) or "title line"] += 1
        self.skipped["header"] += bool(names)
        rows = chain(self._sample[start + bool(names) :], self._rest)
        picked = self._picked(rows, indices, names, len(top.fields))
        sample = list(islice(picked, SAMPLE))
        numeric = [
            not is_hex and are_numbers([cell.text for cell in column])
            for column in zip(*sample, strict=True)
        ]
        for cells in chain(sample, picked):
            for cell, is_number in zip(cells, numeric, strict=True):
                if not cell.text.isdigit():
                    check_id(cell, is_number, "remove the line, or choose another column")
            yield cells

    def _is_full(self, fields: list[str]) -> bool:
        return len(fields) >= self.width and (self.width == 1 or any(fields[1:]))

    def _is_remark(self, row: _Row) -> bool:
        """A line that starts like a remark is data if it has the shape of the other rows."""
        if not remark(row.line.text):
            return False
        fits = self._is_full(row.fields) and not any(row.fields[self.width :])
        if not fits or not all(NUMBER.match(row.fields[index]) for index in self._numeric):
            return True
        if self._numeric or not re.match(r"\s*(#+|//)(\s|$)", row.line.text):
            return False
        if self.width > 1:
            raise row.line.error("this could be a comment or a row (remove it, or quote its key)")
        return True

    def _names(self, row: _Row) -> list[str]:
        """A row's fields as a header, which may stand behind a comment's mark."""
        bare = row.line.text.strip().lstrip("#/ ") if remark(row.line.text) else ""
        if not bare or bare[0] == self.delimiter:
            return row.fields
        return next(_rows([Line(row.line.number, bare)], self.delimiter, Counter()), row).fields

    def _titled(self, name: str) -> int | None:
        """The row that has a column of this name. A real row counts before a comment above it."""
        found = None
        for place, row in enumerate(self._sample):
            names = self._names(row) if self._is_full(row.fields) else []
            if _places(name, names) and self._is_full(names):
                if not remark(row.line.text):
                    return place
                found = place if len(names) == self.width else found
            elif found is not None and not remark(row.line.text):
                break
        return found

    def _head(self, columns: Sequence[str], header: bool | None) -> tuple[int, list[str] | None]:
        """Where the table starts, and its header if that row is one."""
        for name in (column for column in columns if not _is_number(column)):
            if header is False:
                raise InputError(f"with --no-header, give the column {brief(name)} by its number")
            if (start := self._titled(name)) is not None:
                return start, self._names(self._sample[start])
            header = True  # so that the complaint lists the names
        rows = [(place, row) for place, row in enumerate(self._sample) if not self._is_remark(row)]
        full = [(place, row) for place, row in rows if self._is_full(row.fields)] or rows
        if not full:
            raise InputError("it holds only comments")
        start, top = full[0]
        for place, row in rows:
            if place < start and NUMBER.fullmatch(row.fields[0]):
                return place, None  # data with fields missing, and no title
        above = self._sample[start - 1] if start else None
        if header and above and remark(above.line.text) and self._is_data(top.fields):
            with suppress(InputError):
                if len(names := self._names(above)) == self.width:
                    return start - 1, names
        if header is None:
            index = _index(columns[0], top)
            header = self._is_header(top, index, [row.fields for _, row in full[1:]])
        return start, top.fields if header else None

    def _is_data(self, fields: list[str]) -> bool:
        return bool(self._numeric) and all(NUMBER.match(fields[i]) for i in self._numeric)

    def _is_header(self, top: _Row, index: int, body: list[list[str]]) -> bool:
        """Whether a first row is a header. Where nothing shows it, the user must say."""
        fields = top.fields
        if not body:
            return bool(HEADING.fullmatch(fields[index]))
        words = (fields[i] for i in self._numeric if i < len(fields) and fields[i])
        if any(not NUMBER.match(word) and not CELL_ERROR.match(word) for word in words):
            return True
        columns = list(zip(fields, *body, strict=False))
        if HEADING.fullmatch(fields[index]) and fields[index] not in columns[index][1:]:
            return True
        numbered = [field for field in fields if field] == list(map(str, range(len(fields))))
        if numbered or fields[:2] == ["", "0"]:  # as pandas names columns
            alike = len(fields) < 3 and len(self._numeric) == len(fields) and all(fields)
        else:
            alike = self.width == 1 or any(
                _shape(name) in map(_shape, values) for name, *values in columns if name
            )
        if not alike and (numbered or not self._is_data(fields)):
            raise top.line.error(
                f"{brief(top.line.text)} could be a header or a request "
                "(give --header or --no-header)"
            )
        return False

    def _picked(
        self, rows: Iterator[_Row], indices: list[int], header: list[str] | None, width: int
    ) -> Iterator[list[Line]]:
        named = max((place + 1 for place, name in enumerate(header or ()) if name), default=width)
        least = max(named, max(indices) + 1)
        for row in rows:
            line, fields = row
            if line.text[0] in "#*/\t" and self._is_remark(row):
                self.skipped[remark(line.text) or "comment"] += 1
            elif len(fields) < least or any(fields[width:]):
                raise line.error(f"it has {len(fields)} field(s), and the table has {width}")
            elif fields == header:
                self.skipped["header"] += 1
            elif 0 not in indices and _TOTAL.fullmatch(fields[0]):
                raise line.error("this is a row of totals, not a request (remove it)")
            elif not all(texts := [fields[index] for index in indices]):
                raise line.error("the id is empty" if not texts[0] else "a cell is empty")
            else:
                yield [Line(line.number, text) for text in texts]


def _shape(text: str) -> str:
    """Equal for cells that differ only in their digits, such as two dates."""
    return re.sub(r"[0-9]+", "0", text)


def _is_number(column: str) -> bool:
    return column.isascii() and column.isdigit()


def _places(name: str, names: list[str]) -> list[int]:
    wanted = {name.casefold(), name.casefold().lstrip("# ") or "#"}
    return [place for place, other in enumerate(names) if other.casefold() in wanted]


def _index(column: str, top: _Row) -> int:
    if _is_number(column):
        if not 1 <= int(column[:9]) <= len(top.fields):
            raise top.line.error(f"there is no column {column}: they are 1 to {len(top.fields)}")
        return int(column) - 1
    places = _places(column, top.fields)
    if not places:
        raise top.line.error(
            f"no column {brief(column)} among {brief(top.fields)} (or give its number)"
        )
    if places[1:]:
        raise top.line.error(f"two columns are called {brief(column)} (give a number)")
    return places[0]


def _dialect(texts: list[str]) -> tuple[str, int]:
    """The delimiter that gives the most rows one width, and that width."""

    def usual(delimiter: str) -> tuple[float, int]:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            widths.update(map(len, csv.reader(texts, delimiter=delimiter, skipinitialspace=True)))
        width = max(widths, key=lambda width: (widths[width], width), default=1)
        return widths[width] / max(1, widths.total()) * (width > 1), width

    delimiter = max(DELIMITERS, key=usual)
    if usual(delimiter)[1] == 1 and usual(" ")[0] > 0.5:
        delimiter = " "
    return delimiter, usual(delimiter)[1]


def _rows(lines: Iterable[Line], delimiter: str, skipped: Counter[str]) -> Iterator[_Row]:
    """A row of several lines must be strict CSV, or a stray quote could swallow its neighbours."""
    taken: list[Line] = []

    def texts() -> Iterator[str]:
        for line in lines:
            if not taken and is_blank(line.text):
                skipped["blank line"] += 1
                continue
            taken.append(line)
            yield line.text + "\n"
        if taken:
            raise csv.Error

    try:
        for fields in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True):
            if taken[1:]:
                again = [line.text + "\n" for line in taken]
                next(csv.reader(again, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield _Row(taken[0], [field.strip() for field in fields])
            taken.clear()
    except csv.Error:
        raise taken[0].error("a quote is opened here and not closed at a field's end") from None
