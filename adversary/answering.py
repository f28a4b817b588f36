"""From a question to a checked certificate: the one place where the engines are called."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adversary.certificate import store
from adversary.certificate.assemble import certify, pump_of, pumped, witness_of
from adversary.certificate.model import (
    Certificate,
    Evidence,
    Interval,
    Potential,
    Pump,
    Row,
    Witness,
)
from adversary.check import check
from adversary.check.claims import Bound
from adversary.check.rules import Rules
from adversary.check.sequences import by_set
from adversary.errors import InputError
from adversary.files import StrPath
from adversary.policies.base import Page, Policy
from adversary.policies.guard import Guarded
from adversary.policies.table import Machine, MealyPolicy, partial_table, whole_table
from adversary.supervision import require_engines, supervised
from adversary.values import METHODS, as_bytes, as_seconds, brief, whole

if TYPE_CHECKING:
    from search.findings import Findings, Walk
    from search.problem import Problem

SMALL_POTENTIAL, MAX_POTENTIAL = 20_000, 4_000_000  # states
SMALL_TABLE = 5_000  # states of a user's policy


@dataclass(frozen=True)
class Result:
    """A checked certificate, and how the search for it went.

    `stopped` is None if the search ran to its end, else "time", "memory", "size" or
    "interrupt". `states` and `edges` count the pair graph, if all of it was built.
    """

    certificate: Certificate
    method: str
    stopped: str | None = None
    states: int = 0
    edges: int = 0
    path: Path | None = None

    @property
    def gap(self) -> Interval:
        return self.certificate.gap

    @property
    def alpha(self) -> Interval:
        return self.certificate.alpha

    @property
    def beta(self) -> Interval:
        return self.certificate.beta

    @property
    def witness(self) -> Witness:
        return self.certificate.witness

    @property
    def pump(self) -> Pump | None:
        return self.certificate.pump

    def __str__(self) -> str:
        from adversary.display.text import report

        return report(self)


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
    question = rules.question
    if out is not None:
        store.prepare(store.destination(out, question))
    problem = problem_of(rules)
    limit = {None: SMALL_POTENTIAL, True: MAX_POTENTIAL, False: 0}[effort.potential]
    with supervised(effort.seconds, effort.memory) as budget:
        from search.methods import run

        found = run(problem, effort.method, budget, effort.seed, limit)
    certificate = _certificate(rules, found)
    question = replace(
        question,
        machine=_machine(rules.perturbed, certificate),
        against_machine=_machine(rules.original, certificate) if question.against else None,
    )
    certificate = replace(certificate, question=question)
    check(certificate)
    path = None if out is None else store.destination(out, question)
    if path:
        certificate = store.save(certificate, path)
    return Result(certificate, found.method, found.stopped, found.states, found.edges, path)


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


def _certificate(rules: Rules, found: "Findings") -> Certificate:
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
    reported: dict[str, Bound] = {}
    if found.lines:
        kind = "cpsat" if found.method == "cpsat" else "computed"
        least = min(found.lines)
        uppers = {
            "gap": found.lines.get(Fraction(1)),
            "alpha": least,
            "beta": found.lines.get(question.alpha or least),
        }
        reported = {name: (upper, kind) for name, upper in uppers.items() if upper is not None}
    by_length = None if found.by_length is None else tuple(found.by_length)
    return certify(question, replace(evidence, potentials=potentials), reported, by_length)


def _machine(policy: Policy, certificate: Certificate) -> Machine | None:
    """A user's policy as data: whole if that is small or a potential needs it, else as far as
    the witnesses go."""
    if isinstance(policy, MealyPolicy):
        return policy.machine
    if not isinstance(policy, Guarded):
        return None
    evidence, limits = certificate.evidence, certificate.question.limits
    most = math.inf if evidence.potentials else SMALL_TABLE // (1 + policy.k // 8)
    sequences = (
        part
        for witness in filter(None, (evidence.witness, evidence.beta_witness))
        for requests in (witness.original, witness.perturbed)
        for part in by_set(requests, limits.sets).values()
    )
    table = None if policy.needs == "length" else whole_table(policy, most, limits.pages)
    return table or partial_table(policy, sequences)
