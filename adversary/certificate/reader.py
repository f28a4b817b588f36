"""From JSON to a certificate. This settles the form; whether it is true is the checker's job."""

import json
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from adversary.certificate.fields import Field, fraction
from adversary.certificate.machines import read_machine
from adversary.certificate.model import (
    CHECKED,
    QUANTITIES,
    UNCHECKED,
    Certificate,
    Coupling,
    Distance,
    Evidence,
    Interval,
    LifeSpans,
    Limit,
    Looped,
    Potential,
    Pump,
    Root,
    Row,
    Witness,
)
from adversary.certificate.outline import LARGE, outline
from adversary.certificate.writer import FORMAT, MAX_BYTES, SINCE_2, VERSION
from adversary.paging.errors import InputError
from adversary.paging.files import StrPath, read_text
from adversary.paging.question import Constraints, Limits, Question, TraceLimit
from adversary.paging.values import (
    EDITS,
    MAX_BURST,
    MAX_DELTA,
    MAX_K,
    MAX_LENGTH,
    MAX_LINE_SIZE,
    MAX_PAGES,
    MAX_SETS,
    MEASURES,
    STARTS,
    brief,
)

_TREE_NODE = re.compile(r"([0-9]{1,12}(,[0-9]{1,12})*)?[+=.]")


def read(path: StrPath) -> Certificate:
    text = read_text(path, MAX_BYTES)
    try:
        return loads(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def loads(text: str) -> Certificate:
    try:
        if len(text) > LARGE:
            _top(json.loads(outline(text), object_pairs_hook=_unique))
        return _certificate(json.loads(text, object_pairs_hook=_unique))
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON, or cut short (line {error.lineno}: {error.msg})") from None
    except RecursionError:
        raise InputError("nested too deeply to be a certificate") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("it holds a number with too many digits") from None


def _unique(members: list[tuple[str, Any]]) -> dict[str, Any]:
    """A reader who saw the other copy of a field would believe something that was not checked."""
    for name, times in Counter(name for name, _ in members).items():
        if times > 1:
            raise InputError(f"the field {brief(name)} appears twice")
    return dict(members)


def _top(document: Any) -> Field:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'not a certificate ("format" is not "{FORMAT}")')
    top = Field(document)
    if (version := top["version"].whole(1, 10**9)) > VERSION:
        raise InputError(
            f"format version {version} is newer than this release reads ({VERSION}); "
            "upgrade paging-adversary"
        )
    return top.members(
        "format version policy k delta edits limits gap alpha beta evidence witness",
        "against at_alpha beta_witness pump gap_by_length machine against_machine potentials "
        "coupling " + " ".join(SINCE_2) * (version > 1),
    )


def _certificate(document: Any) -> Certificate:
    top = _top(document)
    question = Question(
        top["policy"].text(),
        top["k"].whole(1, MAX_K),
        top["delta"].whole(0, MAX_DELTA),
        tuple(edit.text(EDITS) for edit in top["edits"].items()),
        _limits(top["limits"]),
        top["at_alpha"].maybe(Field.fraction),
        top["against"].maybe(Field.text),
        top["machine"].maybe(read_machine),
        top["against_machine"].maybe(read_machine),
        top["burst"].maybe(lambda field: field.whole(1, MAX_BURST)),
        top["against_k"].maybe(lambda field: field.whole(1, MAX_K)),
        top["start"].maybe(lambda field: field.text(STARTS)) or "empty",
        top["measure"].maybe(lambda field: field.text(MEASURES)) or "faults",
        top["model_of"].maybe(Field.text),
        top["against_model_of"].maybe(Field.text),
    )
    evidence = Evidence(
        _witness(top["witness"]),
        top["beta_witness"].maybe(_witness),
        top["pump"].maybe(_pump),
        top["potentials"].maybe(lambda field: tuple(map(_potential, field.items()))) or (),
        top["coupling"].maybe(_coupling),
        top["life_spans"].maybe(_life_spans),
        top["competitive"].maybe(_potential),
        top["limit"].maybe(_limit),
        top["survival"].maybe(Field.fraction),
        top["enumeration"].maybe(Field.fraction),
    )
    kinds = top["evidence"].members(" ".join(QUANTITIES))
    gap, alpha, beta = (_interval(top[name], kinds[name]) for name in QUANTITIES)
    by_length = top["gap_by_length"].maybe(lambda field: tuple(map(Field.fraction, field.items())))
    return Certificate(question, gap, alpha, beta, evidence, by_length)


def _interval(bounds: Field, kinds: Field) -> Interval:
    ends = ("lower", "upper")
    lower, upper = (bounds.members("lower upper")[end].maybe(Field.number) for end in ends)
    named = (kinds.members("lower upper")[end].maybe(_kind) for end in ends)
    return Interval(lower, upper, *named)


def _kind(field: Field) -> str:
    return field.text(CHECKED + UNCHECKED)


def _limits(field: Field) -> Limits:
    def window(field: Field) -> tuple[int, int]:
        start, stop = field.items(2)
        return start.whole(0, MAX_LENGTH), stop.whole(start.value, MAX_LENGTH)

    def trace(field: Field) -> TraceLimit:
        field.members("sha256 sets", "line_size")
        line_size = field["line_size"].maybe(lambda size: size.whole(1, MAX_LINE_SIZE))
        return TraceLimit(field["sha256"].text(), field["sets"].whole(1, MAX_SETS), line_size)

    field.members("length pages trace", "prefix window max_faults")
    return Limits(
        field["length"].maybe(lambda length: length.whole(1, MAX_LENGTH)),
        field["pages"].maybe(lambda pages: pages.whole(1, MAX_PAGES)),
        field["trace"].maybe(trace),
        Constraints(
            field["prefix"].maybe(Field.requests) or (),
            field["window"].maybe(window),
            field["max_faults"].maybe(Field.fraction),
        ),
    )


def _witness(field: Field) -> Witness:
    field.members("original perturbed original_faults perturbed_faults", "starts")
    starts: Any = field["starts"].maybe(lambda pair: tuple(map(Field.requests, pair.items(2))))
    return Witness(
        field["original"].requests(),
        field["perturbed"].requests(),
        field["original_faults"].fraction(),
        field["perturbed_faults"].fraction(),
        starts,
    )


def _pump(field: Field) -> Pump:
    return Pump(*_pump_fields(field, Field.requests))


def _limit(field: Field) -> Limit:
    def looped(field: Field) -> Looped:
        return tuple(
            item.requests()
            if type(item.value) is list
            else Field([item.value], item.where).requests()[0]
            for item in field.items()
        )

    return Limit(*_pump_fields(field, looped))


def _pump_fields(field: Field, requests: Callable[[Field], Looped]) -> tuple[Any, ...]:
    field.members("original perturbed round renaming original_faults perturbed_faults evictions")
    pairs = [pair.requests() for pair in field["renaming"].items()]
    if any(len(pair) != 2 for pair in pairs):
        raise field["renaming"].wrong("a list of pairs of pages")
    return (
        *(requests(field[name]) for name in ("original", "perturbed", "round")),
        tuple(pairs),
        field["original_faults"].fraction(),
        field["perturbed_faults"].fraction(),
        field["evictions"].requests(),
    )


def _potential(field: Field) -> Potential:
    def states(field: Field) -> tuple[tuple[int | str, ...], ...]:
        return tuple(map(Field.requests, field.items()))

    def row(line: str) -> Row:
        pair, links, value = line.split("|")
        edits, original, perturbed = map(int, pair.split())
        return Row(edits, original, perturbed, _numbers(links), fraction(value))

    field.members("alpha beta states rows", "perturbed_states")
    originals = states(field["states"])
    return Potential(
        field["alpha"].fraction(),
        field["beta"].fraction(),
        originals,
        originals if field["perturbed_states"].value is None else states(field["perturbed_states"]),
        field["rows"].rows(row),
    )


def _numbers(words: str) -> tuple[int, ...]:
    return tuple(map(int, words.split()))


def _life_spans(field: Field) -> LifeSpans:
    if (bound := field.members("bound spans")["bound"].fraction()).denominator > 1:
        raise field["bound"].wrong("a whole number in quotes")
    return LifeSpans(int(bound), field["spans"].rows(_numbers))


def _coupling(field: Field) -> Coupling:
    def tree(words: str) -> tuple[str, ...]:
        if not all(map(_TREE_NODE.fullmatch, nodes := tuple(words.split()))):
            raise ValueError(words)
        return nodes

    def distance(line: str) -> Distance:
        original, perturbed, value, nodes, *rest = line.split("|")
        if len(shapes := _numbers("|".join(rest))) != 2 * len(rest):
            raise ValueError(line)
        return Distance(
            _numbers(original), _numbers(perturbed), fraction(value), tree(nodes), shapes
        )

    def root(line: str) -> Root:
        edit, nodes = line.split("|")
        shape, original, perturbed = _numbers(edit)
        return Root(shape, original, perturbed, tree(nodes))

    field.members("gap distances roots")
    return Coupling(
        field["gap"].fraction(), field["distances"].rows(distance), field["roots"].rows(root)
    )
