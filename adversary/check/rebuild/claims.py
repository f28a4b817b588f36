"""Which of a certificate's computed claims can be worked out again."""

import math
from fractions import Fraction

from adversary.certificate.model import Certificate
from adversary.check.claims import through_opt
from adversary.check.competitive import check_never_beats_opt
from adversary.check.rebuild.pairs import MAX_STATES
from adversary.check.rebuild.paths import gaps_by_length, least_beta
from adversary.check.rules import Rules, require
from adversary.paging.question import Constraints
from adversary.policies.distribution import RandomPolicy


def check_computed(certificate: Certificate) -> bool:
    """Raise `Rejected` unless all computed claims hold. False if they cannot be recomputed."""
    question, rules = certificate.question, Rules.of(certificate.question)
    limits, gap, alpha, beta = question.limits, *certificate.intervals().values()
    if limits.trace or limits.constraints != Constraints() or not question.definite:
        return False
    if limits.length:
        gaps = gaps_by_length(rules, limits.length)
        require(
            gap.upper is None or gaps[-1] <= gap.upper, f"recomputing gives a gap of {gaps[-1]}"
        )
        stated = list(certificate.gap_by_length or gaps)
        require(stated == gaps, "recomputing gives another gap_by_length")
        return True
    if isinstance(rules.perturbed, RandomPolicy):
        return False
    lines = []  # pairs of alpha and beta that are proved
    if hint := certificate.evidence.competitive:
        require(hint.alpha >= 1, "the competitive ratio is below 1")
        check_never_beats_opt(rules.perturbed, MAX_STATES)
        least_beta(Rules.of(question.against_opt()), hint.alpha, hint.beta)
        lines.append(through_opt(question, hint.alpha, hint.beta))
    claims = [(Fraction(1), gap.upper)] * gap.computed
    claims += [(question.alpha or alpha.exact, beta.upper)] * beta.computed  # type: ignore[list-item]
    claims += [(alpha.upper, math.inf)] * alpha.computed  # type: ignore[list-item]
    for factor, constant in claims:
        assert constant is not None
        if factor < math.inf and not any(a <= factor and b <= constant for a, b in lines):
            lines.append((factor, least_beta(rules, factor, constant)))
    return True
