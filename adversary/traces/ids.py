"""Traces that list page ids: one a line, or in a column of a table."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from adversary.errors import InputError
from adversary.policies.base import Page
from adversary.traces.source import CELL_ERROR, Line
from adversary.values import brief, page_named

SAMPLE = 200  # lines that decide what a file is
DELIMITERS = ",;\t|"
_HEX = re.compile(r"0[xX][0-9a-fA-F]{1,32}")
_NUMBER = re.compile(rf"[-+]?[0-9]+|{_HEX.pattern}")
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+")
_HEADING = re.compile(
    r"(page|block|obj|object|request)?[ _]?(ids?|keys?|lb[na]|addr|address|pages?|blocks?)", re.I
)
_TOTAL = re.compile(r"\s*(grand |sub)?totals?:?\s*", re.I)
_AS_TEXT = "--format text takes every line as an id"


def page_of(text: str) -> Page:
    """Ids are compared as text, except that 0x1F, 0X1f and 31 are one page."""
    return int(text, 16) if text[1:2] in "xX" and _HEX.fullmatch(text) else page_named(text)


def _unquoted(text: str) -> str:
    return (
        text[1:-1].replace('""', '"').strip() if text[0] == text[-1] == '"' and text[2:] else text
    )


def text_ids(lines: Iterable[Line], guessed: bool) -> Iterator[Line]:
    """One id a line. If the format was only `guessed`, what looks like no id is an error."""
    if not guessed:
        return (Line(number, _unquoted(text.strip())) for number, text in lines)
    return _plausible(map(_single, lines), f"remove it; {_AS_TEXT}")


def _single(line: Line) -> Line:
    if line.text.isalnum():
        return line
    text = line.text.strip().rstrip(",;\t ")
    if text == _unquoted(text) and re.search(r"[\s,;|]", text):
        raise line.error(
            f"{brief(text)} is not a single id (for a table give --column, for another format "
            f"--format; {_AS_TEXT})"
        )
    return Line(line.number, _unquoted(text))


def _plausible(ids: Iterator[Line], advice: str) -> Iterator[Line]:
    """Refuse a header, a footer or a damaged number among the ids."""
    sample = list(islice(ids, SAMPLE))
    numbers = [bool(_NUMBER.fullmatch(line.text)) for line in sample]
    count = sum(numbers)
    numeric = count >= 2 and (count >= 0.9 * len(sample) or all(numbers[1:]) or all(numbers[:-1]))
    texts = [line.text for line in sample]
    if texts[1:] and _HEADING.fullmatch(texts[0]) and texts[0] not in texts[1:]:
        raise sample[0].error(f"{brief(texts[0])} looks like a header (try --column {texts[0]})")
    for line in chain(sample, ids):
        if not line.text.isdigit():
            if _ROUNDED.fullmatch(line.text):
                raise line.error(f"{brief(line.text)} is an id that a spreadsheet has rounded")
            if CELL_ERROR.fullmatch(line.text):
                raise line.error(f"{brief(line.text)} is a spreadsheet's error, not an id")
            if numeric and not _NUMBER.fullmatch(line.text):
                raise line.error(
                    f"{brief(line.text)} is no number, unlike the other ids ({advice})"
                )
        yield line


def column_ids(lines: Iterator[Line], column: str | int, skipped: Counter[str]) -> Iterator[Line]:
    """The ids in one column of a table, given by its name or by its number from 1."""
    sample = list(islice(lines, SAMPLE))
    if not sample:
        return iter(())
    delimiter = max(DELIMITERS, key=lambda mark: _usual_width(sample, mark)[::-1])
    width = _usual_width(sample, delimiter)[0]
    if width == 1 and _usual_width(sample, " ")[1] > len(sample) / 2:
        delimiter, width = " ", _usual_width(sample, " ")[0]
    table = [_fields(line, delimiter) for line in sample]
    start, index, header = _locate(sample, table, str(column).strip(), width)
    skipped["title line"] += start
    rows = _rows(chain(sample[start:], lines), delimiter)
    ids = _cells(rows, index, table[start] if header else None, len(table[start]), skipped)
    return _plausible(ids, "remove the line, or choose another column")


def _fields(line: Line, delimiter: str) -> list[str]:
    row = next(csv.reader([line.text], delimiter=delimiter, skipinitialspace=True))
    return [field.strip() for field in row]


def _usual_width(sample: list[Line], delimiter: str) -> tuple[int, int]:
    """The most common number of fields, and how many lines have it if it is more than one."""
    widths = Counter(len(_fields(line, delimiter)) for line in sample)
    width = max(widths, key=lambda width: (widths[width], width))
    return width, widths[width] * (width > 1)


def _locate(
    sample: list[Line], table: list[list[str]], column: str, width: int
) -> tuple[int, int, bool]:
    """The table's first row, the column's index, and whether that row is a header."""
    full = [i for i, row in enumerate(table) if len(row) >= width and (width == 1 or any(row[1:]))]
    full = full or list(range(len(table)))
    if not (column.isascii() and column.isdigit()):
        for start in full:
            names = [name.casefold() for name in table[start]]
            if names.count(column.casefold()) > 1:
                raise sample[start].error(f"two columns are called {brief(column)} (give a number)")
            if column.casefold() in names:
                return start, names.index(column.casefold()), True
        raise sample[full[0]].error(
            f"no column {brief(column)} among {brief(table[full[0]])} (or give its number)"
        )
    start, index = full[0], int(column[:9]) - 1
    if not 0 <= index < len(table[start]):
        raise sample[start].error(f"there is no column {column}: they are 1 to {len(table[start])}")
    if any(_NUMBER.fullmatch(row[0]) for row in table[:start]):
        start = 0  # those lines are data with fields missing, and no title
    header = any(map(_HEADING.fullmatch, table[start][index : index + 1]))
    for name, *values in zip(*(table[i] for i in full), strict=False):
        word = name and not _NUMBER.match(name) and not CELL_ERROR.match(name)
        header |= bool(word and values) and all(map(_NUMBER.match, values))
    return start, index, header


def _rows(lines: Iterator[Line], delimiter: str) -> Iterator[tuple[Line, list[str]]]:
    line = Line(0, "")

    def texts() -> Iterator[str]:
        nonlocal line
        for line in lines:
            if line.text.count('"') % 2:
                raise line.error("a quote is not closed on its line")
            yield line.text

    try:
        for row in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True):
            yield line, row
    except csv.Error as error:
        raise line.error(str(error)) from None


def _cells(
    rows: Iterator[tuple[Line, list[str]]],
    index: int,
    header: list[str] | None,
    width: int,
    skipped: Counter[str],
) -> Iterator[Line]:
    named = max(
        index + 1, max((i + 1 for i, name in enumerate(header or ()) if name), default=width)
    )
    for line, row in rows:
        if len(row) < named or "".join(row[width:]).strip():
            raise line.error(f"it has {len(row)} field(s), and the table has {width}")
        text = row[index].strip()
        if header and text == header[index] and [field.strip() for field in row] == header:
            skipped["header"] += 1
        elif index and _TOTAL.fullmatch(row[0]):
            raise line.error("this is a row of totals, not a request (remove it)")
        elif not text:
            raise line.error("the id is empty")
        else:
            yield Line(line.number, text)


def no_column(line: Line) -> InputError:
    return line.error(
        f"this is a table, so name the column of ids with --column: {brief(line.text)}"
    )
