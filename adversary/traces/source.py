"""A trace's bytes and lines, however they are compressed and encoded."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from adversary.errors import InputError
from adversary.files import encoding_of, explained

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_LINE = 65_536  # characters
MAX_BYTES = 4 << 30  # after decompression
HEAD = 4096  # bytes that are looked at to tell the format
CELL_ERROR = re.compile(r"#(N/A|NAME\?|DIV/0!|[A-Z]{3,5}!)(?![^\s,;|])")  # of a spreadsheet
_COMPRESSIONS: dict[str, tuple[tuple[bytes, ...], Any]] = {
    "gzip": ((b"\x1f\x8b\x08",), gzip.open),
    "xz": ((b"\xfd7zXZ\x00",), lzma.open),
    "zstd": ((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"), zstd.open),
    "bzip2": (tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), bz2.open),
}


class Line(NamedTuple):
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")


class _Peeked(io.RawIOBase):
    """A stream whose first bytes are known, even if it is a pipe, and whose size is limited."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.size = stream, 0
        self.head = self._pending = stream.read(HEAD)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._pending[: len(buffer)] or self.stream.read(len(buffer))
        self._pending, self.size = self._pending[len(data) :], self.size + len(data)
        if self.size > MAX_BYTES:
            raise InputError(f"over the limit of {MAX_BYTES >> 30} GiB, unpacked (try --limit)")
        buffer[: len(data)] = data
        return len(data)


class Source:
    """`skipped` counts what was passed over, by reason."""

    def __init__(self, raw: _Peeked, compression: str | None) -> None:
        self.head: bytes = raw.head
        self.stream = io.BufferedReader(raw, 1 << 16)
        self.compression = compression
        self.skipped: Counter[str] = Counter()

    def lines(self) -> Iterator[Line]:
        """The lines, without the space around them, that are not blank, `*` or a comment."""
        encoding, number = encoding_of(self.head), 0
        errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
        text = io.TextIOWrapper(self.stream, encoding, errors)
        while True:
            number += 1
            try:
                raw = text.readline(MAX_LINE + 1)
                if not raw.isascii():
                    raw.encode()
            except UnicodeError:
                cause = "not UTF-8 or UTF-16 text (save it as UTF-8)"
                raise Line(number, "").error(cause) from None
            if not raw:
                return
            if len(raw) > MAX_LINE and not raw.endswith("\n"):
                raise Line(number, "").error(f"longer than the limit of {MAX_LINE:,} characters")
            if "\0" in raw:
                raise Line(number, "").error(
                    "binary data (for records, try --format oracleGeneral)"
                )
            bare = raw.strip().strip("\ufeff\x1a")
            if not bare.strip(",;\t "):
                self.skipped["blank line"] += 1
            elif bare[0] in '*#/"' and _is_remark(bare):
                self.skipped["checkpoint" if bare[0] == "*" else "comment"] += 1
            else:
                yield Line(number, raw.strip("\n \ufeff\x1a"))


def _is_remark(line: str) -> bool:
    if line[0] == "*":
        return line.rstrip(",;\t ") == "*"
    return (line.startswith(("#", "// ")) and not CELL_ERROR.match(line)) or line == "//"


@contextmanager
def opened(path: str) -> Iterator[Source]:
    """Open a file, or standard input for "-". Every complaint from within names it."""
    name = "standard input" if path == "-" else path
    with ExitStack() as stack:
        with explained("read", name):
            raw = _Peeked(
                sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            )
        kind = next(
            (k for k, (marks, _) in _COMPRESSIONS.items() if raw.head.startswith(marks)), None
        )
        try:
            if kind:
                raw = _Peeked(stack.enter_context(_COMPRESSIONS[kind][1](io.BufferedReader(raw))))
            if raw.head.startswith(b"PK\x03\x04") or raw.head[257:263] in (b"ustar\0", b"ustar "):
                raise InputError("an archive or a workbook (unpack it, or save it as CSV)")
            yield Source(raw, kind)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError) as error:
            raise InputError(f"{name}: damaged or cut short ({error})") from None
