"""The commands and their flags."""

import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable
from typing import NoReturn

from adversary.cli import commands
from adversary.inputs.traces.trace import ACCESSES, FORMATS
from adversary.paging.errors import InputError
from adversary.paging.release import __version__
from adversary.paging.values import EDITS, MAX_DELTA, MAX_K, MEASURES, METHODS, STARTS, brief
from adversary.report.exporting import EXPORTS

MAX_SPAN = 10_000


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def parser() -> ArgumentParser:
    top = _Parser(
        prog="adversary",
        description="How many extra faults can a few edits to a request sequence cause?",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input, 3 cut short, 130 interrupted.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"adversary {__version__}")
    choices = top.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable[[Namespace], int]) -> ArgumentParser:
        summary = run.__doc__
        sub = choices.add_parser(
            run.__name__, help=summary, description=summary, allow_abbrev=False
        )
        sub.set_defaults(run=run)
        return sub

    sub = command(commands.search)
    _policy(sub)
    sub.add_argument("--delta", type=int, default=1, help=f"number of edits, 1 to {MAX_DELTA}")
    _edits(sub)
    sub.add_argument(
        "--burst", type=int, metavar="B", help="an edit is an interrupt of up to B pages"
    )
    sub.add_argument("--alpha", metavar="A", help="find the least beta at this factor")
    sub.add_argument("--method", choices=METHODS, default="auto")
    _searching(sub)
    _saving(sub)
    _trace(sub)

    sub = command(commands.compare)
    _policy(sub)
    sub.add_argument(
        "--against",
        default="opt",
        metavar="Q",
        help="another policy, self or opt-bypass (%(default)s)",
    )
    sub.add_argument("--against-k", type=int, metavar="L", help="the other cache's size (k)")
    _comparing(sub)
    _searching(sub)
    _saving(sub)

    sub = command(commands.verify)
    sub.add_argument("paths", nargs="+", metavar="FILE|DIR")
    sub.add_argument("--strict", action="store_true", help="fail on a bound without evidence")
    sub.add_argument(
        "--recompute", action="store_true", help="check computed bounds too, by working them out"
    )

    sub = command(commands.show)
    sub.add_argument("file", metavar="FILE")
    sub.add_argument("--steps", action="store_true", help="list both caches after each request")
    sub.add_argument("--plot", metavar="OUT.svg", help="draw the timeline as SVG, PNG or PDF")

    sub = command(commands.export)
    sub.add_argument("file", metavar="FILE")
    sub.add_argument("--rounds", type=int, metavar="N", help="repeat the pump's round N times")
    sub.add_argument("--format", choices=EXPORTS, default="text")
    sub.add_argument("--out", required=True, metavar="DIR")

    sub = command(commands.simulate)
    _policy(sub, several=True)
    sub.add_argument("requests", nargs="*", metavar="PAGE")
    sub.add_argument("--steps", action="store_true", help="list the cache after each request")
    sub.add_argument("--json", action="store_true", help="print the counts as JSON")
    _trace(sub)

    sub = command(commands.diff)
    _policy(sub)
    sub.add_argument("--against", metavar="Q", help="without it, the built-in policies that match")
    sub.add_argument("--time-limit", type=float, metavar="SECONDS")
    sub.add_argument("--max-memory", metavar="SIZE")
    sub.add_argument("--json", action="store_true")

    sub = command(commands.learn)
    _policy(sub)
    sub.add_argument("--out", required=True, metavar="MODEL.dot")
    sub.add_argument("--seed", type=int, default=0)
    sub.add_argument("--time-limit", type=float, default=600, metavar="SECONDS")

    sub = command(commands.theorems)
    sub.add_argument("--k", type=_span, default="2..3", help="cache sizes (%(default)s)")
    sub.add_argument("--delta", type=_span, default="1..2", help="numbers of edits (%(default)s)")
    sub.add_argument("--time-limit", type=float, default=20, help="for each search (%(default)s)")
    sub.add_argument("--out", metavar="DIR", help="save the certificates here")

    sub = command(commands.sweep)
    sub.add_argument(
        "--policy",
        required=True,
        nargs="+",
        action="extend",
        metavar="P",
        help="qlru:variant=all is 320",
    )
    sub.add_argument("--k", type=_span, help="cache sizes, such as 2..5 or 2,4,8")
    sub.add_argument("--delta", type=_span, default="1", help="numbers of edits (%(default)s)")
    _edits(sub)
    sub.add_argument("--burst", type=_span, metavar="B", help="sizes of interrupts")
    sub.add_argument("--against", metavar="Q", help="compare with this policy, or with self")
    sub.add_argument("--against-k", type=_span, metavar="L", help="the other cache's sizes")
    _comparing(sub)
    _searching(sub)
    sub.add_argument("--out", required=True, metavar="DIR")
    sub.add_argument("--jobs", type=int, metavar="N", help="local processes (one a core)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")

    command(commands.policies)
    return top


def _span(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(\.\.\d{1,9})?(,\d{1,9}(\.\.\d{1,9})?)*", text):
        raise ArgumentTypeError(f"expected numbers such as 3, 2..5 or 2,4,8, got {brief(text)}")
    ends = [[int(end) for end in part.split("..")] for part in text.split(",")]
    spans = [range(end[0], end[-1] + 1) for end in ends]
    if sum(map(len, spans)) > MAX_SPAN:
        raise ArgumentTypeError(f"{brief(text)} is over the limit of {MAX_SPAN:,} numbers")
    return [number for span in spans for number in span]


def _sizes(text: str) -> int | list[int]:
    try:
        return int(text)
    except ValueError:
        return _span(text)


def _policy(sub: ArgumentParser, several: bool = False) -> None:
    sub.add_argument(
        "--policy",
        required=True,
        metavar="P",
        help="name, name:key=value,..., model.dot or file.py:Class",
    )
    if several:
        sub.add_argument("--k", type=_sizes, help="cache size, or several, such as 3,4 or 2..8")
    else:
        sub.add_argument("--k", type=int, help=f"cache size, 1 to {MAX_K}")


def _edits(sub: ArgumentParser) -> None:
    sub.add_argument("--edits", default=",".join(EDITS), help="kinds allowed (%(default)s)")


def _comparing(sub: ArgumentParser) -> None:
    sub.add_argument(
        "--start", choices=STARTS, default="empty", help="of both caches (%(default)s)"
    )
    sub.add_argument(
        "--measure", choices=MEASURES, default="faults", help="what to count (%(default)s)"
    )


def _searching(sub: ArgumentParser) -> None:
    sub.add_argument("--length", type=int, metavar="N", help="requests in each sequence, at most")
    sub.add_argument("--pages", type=int, metavar="N", help="pages in both sequences, at most")
    sub.add_argument("--time-limit", type=float, metavar="SECONDS")
    sub.add_argument("--max-memory", metavar="SIZE", help="such as 8G (3/4 of what is free)")
    sub.add_argument(
        "--potential",
        action=BooleanOptionalAction,
        help="include the upper bound's proof (by default, up to 20,000 states)",
    )


def _saving(sub: ArgumentParser) -> None:
    sub.add_argument("--seed", type=int, default=0, metavar="S", help="for the beam search")
    sub.add_argument("--out", default="certificates/", metavar="FILE", help="or a folder/")
    sub.add_argument("--json", action="store_true", help="print only the certificate")


def _trace(sub: ArgumentParser) -> None:
    group = sub.add_argument_group("trace options")
    group.add_argument("--trace", metavar="FILE", help="or - for standard input")
    group.add_argument("--format", help=f"{', '.join(FORMATS)} (recognized where that is safe)")
    group.add_argument(
        "--column", action="append", help="of the ids: a name or a number from 1; A,B for two"
    )
    group.add_argument("--size-column", metavar="C", help="of each request's size in bytes")
    group.add_argument("--header", action=BooleanOptionalAction, help="is the first row one?")
    group.add_argument("--hex", action="store_true", default=None, help="ids are hexadecimal")
    group.add_argument("--record", metavar="STRUCT", help="layout of binary records, such as '<IQ'")
    group.add_argument("--limit", type=int, metavar="N", help="use the first N requests")
    group.add_argument("--line-size", type=int, metavar="BYTES", help="for addresses (64)")
    group.add_argument("--sets", type=int, metavar="N", help="independent caches (1)")
    group.add_argument("--accesses", choices=ACCESSES, help="for addresses (data)")
