"""From a question, through the engines, to a checked certificate."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, count
from typing import TYPE_CHECKING, Any

from adversary.certificate import store
from adversary.certificate.assemble import certify, pump_of, pumped, witness_of
from adversary.certificate.model import (
    Coupling,
    Distance,
    Evidence,
    Potential,
    Root,
    Row,
)
from adversary.certificate.travel import with_machines
from adversary.check import check
from adversary.check.claims import Bound
from adversary.check.rules import Rules
from adversary.errors import InputError
from adversary.files import StrPath
from adversary.policies.base import Page
from adversary.result import Result
from adversary.supervision import require_engines, supervised
from adversary.values import METHODS, as_bytes, as_seconds, brief, whole

if TYPE_CHECKING:
    from search.budget import Budget
    from search.findings import Findings, Walk
    from search.problem import Problem

log = logging.getLogger("adversary")
SMALL_POTENTIAL, MAX_POTENTIAL = 20_000, 4_000_000  # states


@dataclass(frozen=True)
class Effort:
    """How to search. None of it changes the question."""

    method: str
    seed: int
    seconds: float | None
    memory: int | None
    potential: bool | None

    @classmethod
    def of(
        cls,
        method: str,
        seed: int,
        seconds: float | None,
        memory: int | str | None,
        potential: bool | None,
    ) -> "Effort":
        if method not in METHODS:
            raise InputError(f"the method must be one of {', '.join(METHODS)}, got {brief(method)}")
        return cls(
            method,
            whole("the seed", seed, 0, 2**63 - 1),
            None if seconds is None else as_seconds(seconds),
            None if memory is None else as_bytes(memory),
            None if potential is None else bool(potential),
        )


def problem_of(rules: Rules) -> "Problem":
    require_engines()
    from search.problem import Offline, Problem

    question, constraints = rules.question, rules.question.limits.constraints
    numbers = {page: number for number, page in enumerate(dict.fromkeys(constraints.prefix), 1)}
    return Problem(
        Offline(question.k) if question.against == "opt" else rules.original,
        rules.perturbed,
        question.delta,
        question.edits,
        question.limits.length,
        question.limits.pages,
        question.alpha,
        tuple(numbers[page] for page in constraints.prefix),
        constraints.window,
        constraints.max_faults,
    )


def answer(rules: Rules, effort: Effort, out: StrPath | None) -> Result:
    prepare(rules, out)
    problem = problem_of(rules)
    limit = {None: SMALL_POTENTIAL, True: MAX_POTENTIAL, False: 0}[effort.potential]
    with supervised(effort.seconds, effort.memory) as budget:
        from search.methods import run

        found = run(problem, effort.method, budget, effort.seed, limit)
        if effort.potential and found.states > limit:
            log.info("the potential is left out: it would have over %s states", f"{limit:,}")
        return conclude(rules, _evidence(rules, found), found, out, budget)


def prepare(rules: Rules, out: StrPath | None) -> None:
    if out is not None:
        store.prepare(store.destination(out, rules.question))


def conclude(
    rules: Rules, evidence: Evidence, found: "Findings", out: StrPath | None, budget: "Budget"
) -> Result:
    """Claim what the evidence proves and what the engine reports; check it, and save it."""
    reported: dict[str, Bound] = {}
    if found.lines:
        kind, least = "cpsat" if found.method == "cpsat" else "computed", min(found.lines)
        for name, at in (("gap", Fraction(1)), ("beta", rules.question.alpha or least)):
            if at in found.lines:
                reported[name] = found.lines[at], kind
        reported["alpha"] = least, kind
    by_length = None if found.by_length is None else tuple(found.by_length)
    certificate = with_machines(certify(rules.question, evidence, reported, by_length), rules)
    check(certificate)
    path = None if out is None else store.destination(out, certificate.question)
    if path:
        certificate, path = store.save(certificate, path)
    stopped = "interrupt" if budget.interrupted else found.stopped
    return Result(certificate, found.method, stopped, found.states, found.edges, path)


def _sequences(walk: "Walk") -> tuple[list[Page], list[Page]]:
    originals: list[Any] = [move.original for move in walk if move.original is not None]
    perturbeds: list[Any] = [move.perturbed for move in walk if move.perturbed is not None]
    return originals, perturbeds


def _named_after(
    prefix: Sequence[Page], sequences: tuple[list[Page], list[Page]]
) -> tuple[list[Page], list[Page]]:
    """Give the prefix's pages back their names, which the engine took as 1, 2, ..."""
    if not prefix:
        return sequences
    names = chain(dict.fromkeys(prefix), (page for page in count(1) if page not in prefix))
    name = dict(zip(dict.fromkeys(chain(*sequences)), names, strict=False))
    return [name[page] for page in sequences[0]], [name[page] for page in sequences[1]]


def _evidence(rules: Rules, found: "Findings") -> Evidence:
    question = rules.question
    if found.pump:
        prefix, repeated = found.pump
        victims = [move.victim for move in (*prefix, *repeated) if move.victim is not None]
        evidence = pumped(
            rules, pump_of(rules, _sequences(prefix), _sequences(repeated)[0], victims)
        )
    else:
        sequences = _named_after(question.limits.constraints.prefix, _sequences(found.witness))
        evidence = Evidence(witness_of(rules, *sequences))
    if found.beta_witness is not None and (question.alpha or found.ratio) > 1:
        evidence = replace(
            evidence, beta_witness=witness_of(rules, *_sequences(found.beta_witness))
        )
    potentials = tuple(
        Potential(
            alpha,
            found.lines[alpha],
            tuple(map(tuple, originals)),
            tuple(map(tuple, perturbeds)),
            tuple(map(Row._make, rows)),
        )
        for alpha, originals, perturbeds, rows in found.potentials
    )
    if found.coupling:
        gap, distances, roots = found.coupling
        coupling = Coupling(
            gap, tuple(map(Distance._make, distances)), tuple(map(Root._make, roots))
        )
        evidence = replace(evidence, coupling=coupling)
    return replace(evidence, potentials=potentials)
