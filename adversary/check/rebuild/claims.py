"""Which of a certificate's computed claims can be worked out again."""

import math
from fractions import Fraction
from typing import Any

from adversary.certificate.model import Certificate
from adversary.check.claims import through_opt
from adversary.check.competitive import check_never_beats_opt
from adversary.check.rebuild.pairs import MAX_STATES
from adversary.check.rebuild.paths import gaps_by_length, least_beta
from adversary.check.rules import Rules, require
from adversary.check.traces import TooLong, largest_gap
from adversary.paging.question import Constraints
from adversary.policies.distribution import RandomPolicy

TRACE_STEPS = 10_000_000


def check_computed(certificate: Certificate) -> bool:
    """Raise `Rejected` unless all computed claims hold. False if they cannot be recomputed."""
    question, rules = certificate.question, Rules.of(certificate.question)
    limits, gap, alpha, beta = question.limits, *certificate.intervals().values()
    if limits.constraints != Constraints() or not question.definite:
        return False
    if limits.trace:
        try:
            largest = largest_gap(rules, certificate.witness.original, TRACE_STEPS)
        except TooLong:
            return False
        require(gap.upper is None or largest <= gap.upper, f"recomputing gives a gap of {largest}")
        return not certificate.gap_by_length
    if limits.length:
        gaps = gaps_by_length(rules, limits.length)
        require(
            gap.upper is None or gaps[-1] <= gap.upper, f"recomputing gives a gap of {gaps[-1]}"
        )
        stated = list(certificate.gap_by_length or gaps)
        require(stated == gaps, "recomputing gives another gap_by_length")
        return True
    for policy in (rules.stepwise(), rules.perturbed):  # its states must be finitely many
        if isinstance(policy, RandomPolicy) or policy.needs not in (None, limits.pages and "pages"):
            return False
    lines = []  # pairs of alpha and beta that are proved
    if hint := certificate.evidence.competitive:
        require(question.opt_bounds_apply and not rules.perturbed.needs, "the ratio does not apply")
        require(hint.alpha >= 1, "the competitive ratio is below 1")
        check_never_beats_opt(rules.perturbed, MAX_STATES)
        least_beta(Rules.of(question.against_opt()), hint.alpha, hint.beta)
        lines.append(through_opt(question, hint.alpha, hint.beta))
    claims: list[tuple[Any, Any]] = [(Fraction(1), gap.upper)] * gap.computed
    claims += [(question.alpha or alpha.exact, beta.upper)] * beta.computed
    claims += [
        (alpha.lower if question.measure == "hits" else alpha.upper, math.inf)
    ] * alpha.computed
    for factor, constant in claims:
        known = any(question.holds_at(a, factor) and b <= constant for a, b in lines)
        if factor < math.inf and not known:
            lines.append((factor, least_beta(rules, factor, constant)))
    return True
