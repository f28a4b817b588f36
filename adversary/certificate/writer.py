"""A certificate as JSON that reads well in a diff: a line for each fact, sequence and row."""

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import fields
from fractions import Fraction
from typing import Any

from adversary.certificate.model import (
    Certificate,
    Coupling,
    LifeSpans,
    Limit,
    Potential,
    Pump,
    Witness,
)
from adversary.paging.forms import as_json
from adversary.paging.machine import Machine, Mealy, RandomTable
from adversary.paging.question import Constraints, Limits

FORMAT, VERSION = "adversary-certificate", 2
#: A file without these fields is written as version 1, so that older releases can read it.
SINCE_2 = (
    "life_spans",
    "competitive",
    "limit",
    "survival",
    "enumeration",
    "model_of",
    "against_model_of",
    "burst",
    "against_k",
    "start",
    "measure",
)
MAX_BYTES = 256 << 20
PLAIN_BYTES = 100_000  # longer lists of rows are packed


class _Lines(list[Any]):
    """A list that is written one item a line."""


@as_json.register
def dumps(certificate: Certificate) -> str:
    question, evidence = certificate.question, certificate.evidence
    intervals = certificate.intervals().items()
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": 1,
        "policy": question.policy,
        **_present(
            model_of=question.model_of,
            against=question.against,
            against_model_of=question.against_model_of,
        ),
        "k": question.k,
        **_present(against_k=question.against_k),
        **({} if question.start == "empty" else {"start": question.start}),
        **({} if question.measure == "faults" else {"measure": question.measure}),
        "delta": question.delta,
        **_present(burst=question.burst),
        "edits": question.edits,
        "limits": _limits(question.limits),
        **_present(at_alpha=question.alpha),
        **{name: {"lower": _text(i.lower), "upper": _text(i.upper)} for name, i in intervals},
        "evidence": {
            n: {"lower": i.lower_evidence, "upper": i.upper_evidence} for n, i in intervals
        },
        "witness": _record(evidence.witness),
        **_present(
            beta_witness=evidence.beta_witness and _record(evidence.beta_witness),
            pump=evidence.pump and _record(evidence.pump),
            gap_by_length=certificate.gap_by_length,
            machine=question.machine and _machine(question.machine),
            against_machine=question.against_machine and _machine(question.against_machine),
            potentials=_Lines(map(_potential, evidence.potentials)) or None,
            coupling=evidence.coupling and _coupling(evidence.coupling),
            life_spans=evidence.life_spans and _life_spans(evidence.life_spans),
            competitive=evidence.competitive and _potential(evidence.competitive),
            limit=evidence.limit and _record(evidence.limit),
            survival=evidence.survival,
            enumeration=evidence.enumeration,
        ),
    }
    random = isinstance(question.machine, RandomTable) or not all(
        potential.perturbed_states for potential in evidence.potentials
    )
    document["version"] += (
        random or question.against == "opt-bypass" or any(name in document for name in SINCE_2)
    )
    return _layout(document, "") + "\n"


def _text(number: Fraction | float | int | None) -> str | None:
    return None if number is None else str(number)


def _present(**members: Any) -> dict[str, Any]:
    return {name: value for name, value in members.items() if value is not None}


def _record(record: Witness | Pump | Limit) -> dict[str, Any]:
    return _present(**{member.name: getattr(record, member.name) for member in fields(record)})


def _limits(limits: Limits) -> dict[str, Any]:
    trace = limits.trace and _present(**vars(limits.trace))
    members: dict[str, Any] = {"length": limits.length, "pages": limits.pages, "trace": trace}
    if (more := limits.constraints) != Constraints():
        members |= _present(
            prefix=more.prefix, window=more.window, max_faults=_text(more.max_faults)
        )
    return members


def _machine(machine: Machine) -> dict[str, Any]:
    if isinstance(machine, Mealy):
        return {"k": machine.k, "mealy": _Lines(machine.rows)}
    if isinstance(machine, RandomTable):
        rows = ([[[p, *entry] for p, entry in draw] for draw in row] for row in machine.rows)
        return {"k": machine.k, "random_table": _Lines(rows)}
    more = _present(partial=machine.partial or None, controls=machine.controls or None)
    return {"k": machine.k, **more, "table": _Lines(machine.rows)}


def _words(items: Iterable[object]) -> str:
    return " ".join(map(str, items))


def _rows(rows: list[str]) -> _Lines | dict[str, _Lines]:
    if sum(map(len, rows)) <= PLAIN_BYTES:
        return _Lines(rows)
    packed = base64.b64encode(zlib.compress("\n".join(rows).encode())).decode()
    return {"packed": _Lines(packed[i : i + 4096] for i in range(0, len(packed), 4096))}


def _potential(potential: Potential) -> dict[str, Any]:
    same = potential.perturbed_states == potential.original_states
    rows = [f"{_words(row[:3])}|{_words(row.links)}|{row.value}" for row in potential.rows]
    return {
        "alpha": potential.alpha,
        "beta": potential.beta,
        "states": _Lines(potential.original_states),
        **_present(perturbed_states=None if same else _Lines(potential.perturbed_states)),
        "rows": _rows(rows),
    }


def _life_spans(spans: LifeSpans) -> dict[str, Any]:
    return {"bound": str(spans.bound), "spans": _rows(list(map(_words, spans.rows)))}


def _coupling(coupling: Coupling) -> dict[str, Any]:
    distances = [
        f"{_words(row.original)}|{_words(row.perturbed)}|{row.value}|{_words(row.tree)}"
        + f"|{_words(row.shapes)}" * bool(row.shapes)
        for row in coupling.distances
    ]
    roots = [f"{_words(root[:3])}|{_words(root.tree)}" for root in coupling.roots]
    return {"gap": coupling.gap, "distances": _rows(distances), "roots": _rows(roots)}


def _layout(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, _Lines) and value:
        lines = (inner + _layout(item, inner) for item in value)
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    if isinstance(value, dict) and any(isinstance(v, dict | list | tuple) for v in value.values()):
        lines = (f'{inner}"{name}": {_layout(item, inner)}' for name, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, default=str)
