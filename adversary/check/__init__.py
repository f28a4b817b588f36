"""The checker: the only code, with the policies, that a claim rests on.

It is plain Python on exact fractions, and shares nothing with the engines.
"""

from adversary.certificate.model import Certificate
from adversary.check.claims import check_claims
from adversary.check.competitive import check_competitive, check_life_spans
from adversary.check.coupling import check_coupling
from adversary.check.limits import check_limit
from adversary.check.potential import check_potential
from adversary.check.rules import Rules
from adversary.check.sequences import check_pump, check_witness
from adversary.check.survival import check_survival
from adversary.check.traces import check_enumeration


def check(certificate: Certificate) -> None:
    """Raise `Rejected` unless the evidence is sound and the claims follow from it."""
    rules, evidence = Rules.of(certificate.question), certificate.evidence
    check_witness(rules, evidence.witness, "the witness")
    if evidence.beta_witness:
        check_witness(rules, evidence.beta_witness, "beta's witness")
    if evidence.pump:
        check_pump(rules, evidence.pump)
    if evidence.limit:
        check_limit(rules, evidence.limit)
    if evidence.survival is not None:
        check_survival(rules, evidence.survival)
    check_claims(certificate)
    for potential in evidence.potentials:
        check_potential(rules, potential)
    if evidence.coupling:
        check_coupling(rules, evidence.coupling)
    if evidence.enumeration is not None:
        check_enumeration(rules, evidence.witness.original, evidence.enumeration)
    if evidence.life_spans:
        check_life_spans(rules, evidence.life_spans)
    if evidence.competitive:
        check_competitive(rules, evidence.competitive)
