"""Which bounds follow from sound evidence."""

import math
from collections.abc import Iterable
from fractions import Fraction

from adversary.certificate.model import UNCHECKED, Certificate, Evidence, Interval, Pump
from adversary.check.rules import require
from adversary.check.survival import gap_at
from adversary.paging.errors import Rejected
from adversary.paging.figures import Number
from adversary.paging.question import Limits, Question

Bound = tuple[Number, str]  # a value and the kind of its evidence
NEAR = Fraction(1, 100)  # a supremum is claimed only with a witness that comes this close


def proven(question: Question, evidence: Evidence, at: Number | None) -> dict[str, Interval]:
    """The best bounds that the evidence gives, with beta taken at the factor `at`."""
    if question.measure == "hits":
        return _proven_for_hits(question, evidence, at)
    ratios: list[Bound] = [(evidence.pump.ratio, "pump")] if evidence.pump else []
    ratios += [(evidence.limit.ratio, "limit")] if evidence.limit and evidence.limit.round else []
    ratio, repeated = max(ratios, default=(Fraction(1), "trivial"))
    lines = [(potential.alpha, potential.beta, "potential") for potential in evidence.potentials]
    if evidence.coupling:  # edits compose: each adds at most the gap of one
        lines.append((Fraction(1), question.delta * evidence.coupling.gap, "coupling"))
    if spans := evidence.life_spans:
        lines.append((*through_opt(question, Fraction(spans.bound), Fraction(0)), "life-spans"))
    if (ratio_to_opt := evidence.competitive) and ratio_to_opt.rows:
        lines.append((*through_opt(question, ratio_to_opt.alpha, ratio_to_opt.beta), "competitive"))
    if evidence.enumeration is not None:
        lines.append((Fraction(1), evidence.enumeration, "enumeration"))
    suprema = [(evidence.limit.gap, "limit")] if evidence.limit else []  # gaps that pairs approach
    if evidence.survival is not None:
        lines.append((Fraction(1), gap := gap_at(question, evidence.survival), "survival"))
        suprema += [(gap, "survival")] * (question.limits == Limits())
    witnesses = [evidence.witness, *filter(None, [evidence.beta_witness])]

    def constant(alpha: Fraction) -> Interval:
        excess = max(witness.excess(alpha) for witness in witnesses)
        lower: Bound = (
            (excess, "witness") if excess >= 0 or question.limits.finite else (0, "trivial")
        )
        near = [(gap, kind) for gap, kind in suprema if excess < gap <= excess + NEAR]
        lower = max(near) if near and alpha == 1 else lower
        uppers = [(beta, kind) for factor, beta, kind in lines if factor <= alpha]
        return _interval((math.inf, repeated) if ratio > alpha else lower, uppers)

    bounds = {"gap": constant(Fraction(1)), "alpha": Interval(), "beta": Interval()}
    if not question.limits.finite:
        bounds["alpha"] = _interval(
            (ratio, repeated), [(factor, kind) for factor, _, kind in lines]
        )
        if isinstance(at, Fraction):
            bounds["beta"] = constant(at)
    return bounds


def _proven_for_hits(
    question: Question, evidence: Evidence, at: Number | None
) -> dict[str, Interval]:
    """Here alpha is the greatest factor, so a potential raises it and a pump caps it."""
    cap = pump_factor(question, evidence.pump) if evidence.pump else Fraction(1)
    lines = [(Fraction(0), Fraction(0), "trivial")]
    lines += [(potential.alpha, potential.beta, "potential") for potential in evidence.potentials]

    def constant(alpha: Fraction) -> Interval:
        excess = max(
            question.excess(alpha, w.original_faults, w.perturbed_faults, len(w.original))
            for w in filter(None, [evidence.witness, evidence.beta_witness])
        )
        lower: Bound = (excess, "witness") if excess >= 0 else (0, "trivial")
        uppers = [(beta, kind) for factor, beta, kind in lines if factor >= alpha]
        return _interval((math.inf, "pump") if cap < alpha else lower, uppers)

    floor, _, kind = max(lines)
    return {
        "gap": constant(Fraction(1)),
        "alpha": Interval(floor, cap, kind, "pump" if evidence.pump else "trivial"),
        "beta": constant(at) if isinstance(at, Fraction) else Interval(),
    }


def pump_factor(question: Question, pump: Pump) -> Number:
    """The ratio of a round, in what the question measures."""
    if question.measure == "faults":
        return pump.ratio
    return (len(pump.round) - pump.perturbed_faults) / (len(pump.round) - pump.original_faults)


def through_opt(question: Question, c: Fraction, b: Fraction) -> tuple[Fraction, Fraction]:
    """The alpha and beta that follow from policy <= c * OPT + b, if it never beats OPT."""
    return c, 2 * question.single_edits * c + b


def _interval(lower: Bound, uppers: Iterable[Bound]) -> Interval:
    if lower[0] == math.inf:
        return Interval(math.inf, math.inf, lower[1], "trivial")
    upper, kind = min(uppers, default=(None, None))
    return Interval(Fraction(lower[0]), upper, lower[1], kind)


def check_claims(certificate: Certificate) -> None:
    question, evidence = certificate.question, certificate.evidence
    bounds = proven(question, evidence, question.alpha or certificate.alpha.exact)
    for name, claim in certificate.intervals().items():
        best = bounds[name]
        if best.lower is None:
            require(claim == Interval(), f"{name} does not apply here, and must be null")
            continue
        if (name, question.measure) == ("alpha", "hits"):
            _check_factor_of_hits(claim, best)
            continue
        if claim.lower is None or claim.lower > best.lower:
            raise Rejected(f"{name}.lower is {claim.lower}, but the evidence gives {best.lower}")
        require(claim.lower_evidence == best.lower_evidence, f"{name}.lower names other evidence")
        if claim.upper is None:
            require(claim.upper_evidence is None, f"{name}.upper is null, but names evidence")
            continue
        require(
            claim.upper >= best.lower, f"{name}.upper is {claim.upper}, but {best.lower} occurs"
        )
        if claim.upper_evidence not in UNCHECKED:
            if best.upper is None or claim.upper < best.upper:
                given = "no bound" if best.upper is None else best.upper
                raise Rejected(f"{name}.upper is {claim.upper}, but the evidence gives {given}")
            require(
                claim.upper_evidence == best.upper_evidence, f"{name}.upper names other evidence"
            )
    gap, shown = certificate.gap, evidence.witness
    if pump := evidence.pump:
        before = shown.starts or ((), ())
        whole = before[0] + shown.original, before[1] + shown.perturbed
        unrolled = whole == pump.unroll((len(whole[0]) - len(pump.original)) // len(pump.round))
        require(unrolled, "the witness is not the pump, unrolled")
        require(gap.lower == math.inf, f"gap.lower is {gap.lower}, but the pump makes it inf")
    elif gap.lower_evidence in ("limit", "survival"):
        shows = bounds["gap"].lower == math.inf or shown.excess() + NEAR >= (gap.lower or 0)
        require(shows and gap.lower == bounds["gap"].lower, "gap.lower is not the limit")
    else:
        require(gap.lower == shown.excess(), f"gap.lower is {gap.lower}, not the witness's gap")
    if (gaps := certificate.gap_by_length) is not None:
        fits = len(gaps) - 1 == question.limits.length and gaps[-1] == gap.exact
        require(fits and list(gaps) == sorted(gaps), "gap_by_length does not rise to the gap")


def _check_factor_of_hits(claim: Interval, best: Interval) -> None:
    assert best.lower is not None and best.upper is not None
    if claim.upper is None or claim.upper < best.upper:
        raise Rejected(f"alpha.upper is {claim.upper}, but the evidence gives {best.upper}")
    require(claim.upper_evidence == best.upper_evidence, "alpha.upper names other evidence")
    most = best.upper if claim.computed else best.lower
    if claim.lower is None or not 0 <= claim.lower <= most:
        raise Rejected(f"alpha.lower is {claim.lower}, but the evidence gives {most}")
    named = claim.computed or claim.lower_evidence == best.lower_evidence
    require(named, "alpha.lower names other evidence")
