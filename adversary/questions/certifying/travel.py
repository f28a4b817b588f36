"""Packing a user's policy into the certificate, so that it verifies without the policy's file."""

import math
from dataclasses import replace

from adversary.certificate.model import Certificate
from adversary.check.rules import Rules
from adversary.check.sequences import by_set
from adversary.inputs.caches.real import RealCache
from adversary.inputs.guard import Guarded
from adversary.paging.machine import Machine
from adversary.paging.policy import Policy
from adversary.policies.distribution import RandomPolicy
from adversary.policies.table import MealyPolicy, RandomTablePolicy, partial_table, whole_table

SMALL_TABLE, RECOMPUTED_TABLE = 20_000, 500_000  # transitions


def with_machines(certificate: Certificate, rules: Rules) -> Certificate:
    question = replace(
        certificate.question,
        machine=_machine(rules.perturbed, certificate),
        against_machine=_machine(rules.original, certificate) if rules.question.against else None,
    )
    return replace(certificate, question=question)


def _machine(policy: Policy, certificate: Certificate) -> Machine | None:
    """The whole table if it is small or a proof needs it; else as far as the witnesses go."""
    policy = policy.inner if isinstance(policy, RandomPolicy) else policy
    if isinstance(policy, MealyPolicy | RandomTablePolicy):
        return policy.machine
    if not isinstance(policy, Guarded | RealCache):
        return None
    evidence, limits = certificate.evidence, certificate.question.limits
    whole = evidence.potentials or evidence.life_spans or evidence.competitive
    size = RECOMPUTED_TABLE if certificate.unchecked() and not limits.finite else SMALL_TABLE
    most = math.inf if whole else size // (policy.k + 1)
    sequences = [
        part
        for witness in filter(None, (evidence.witness, evidence.beta_witness))
        for start, requests in zip(
            witness.starts or ((), ()), (witness.original, witness.perturbed), strict=True
        )
        for part in by_set(start + requests, limits.sets).values()
    ]
    if isinstance(policy, RealCache):
        return replace(partial_table(policy, sequences), controls=())
    for requests in sequences:
        policy.confirm(requests)
    table = None if policy.needs == "length" else whole_table(policy, most, limits.pages)
    return table or partial_table(policy, sequences)
