"""Putting a certificate together from evidence, and from two certificates the better parts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from adversary.certificate.model import UNCHECKED, Certificate, Evidence, Interval, Pump, Witness
from adversary.check.claims import Bound, proven
from adversary.check.rules import Rules
from adversary.check.sequences import faults
from adversary.paging.figures import Number
from adversary.paging.policy import Page, page_order, run, slots_of
from adversary.paging.question import Question

ROUNDS = 3  # of a pump, in the witness that shows it


def witness_of(
    rules: Rules, original: Sequence[Page], perturbed: Sequence[Page], counted: int = 0
) -> Witness:
    """Unless the caches start empty, all but the last `counted` requests lead to their starts."""
    sets, empty = rules.question.limits.sets, rules.question.start == "empty"
    (left, original), (right, perturbed) = (
        (tuple(requests[:cut]), tuple(requests[cut:]))
        for requests in (original, perturbed)
        for cut in [0 if empty else len(requests) - counted]
    )
    costs = (
        faults(rules.original, original, sets, left),
        faults(rules.perturbed, perturbed, sets, right),
    )
    return Witness(original, perturbed, *costs, None if empty else (left, right))


def pump_of(
    rules: Rules,
    prefixes: tuple[Sequence[Page], Sequence[Page]],
    requests: Sequence[Page],
    evictions: Sequence[Page] = (),
) -> Pump:
    """A pump with the renaming worked out: pages with the same slots in both caches match."""
    original, perturbed = rules.stepwise(evictions), rules.perturbed
    before = run(original, prefixes[0]).state, run(perturbed, prefixes[1]).state
    after = run(original, requests, before[0]), run(perturbed, requests, before[1])
    pages = sorted({*prefixes[0], *prefixes[1], *requests}, key=page_order)
    old, new = (
        sorted(pages, key=lambda page: (left.get(page, -1), right.get(page, -1)))
        for left, right in (map(slots_of, before), (slots_of(step.state) for step in after))
    )
    names = dict(zip(old, new, strict=True))
    return Pump(
        tuple(prefixes[0]),
        tuple(prefixes[1]),
        tuple(requests),
        tuple((page, names[page]) for page in pages if names[page] != page),
        Fraction(after[0].cost),
        Fraction(after[1].cost),
        tuple(evictions),
    )


def pumped(rules: Rules, pump: Pump) -> Evidence:
    """The pump, and a few rounds of it as the witness: for two sizes, until the gap shows."""
    rounds = ROUNDS
    if rules.question.against_k:
        behind = -witness_of(rules, pump.original, pump.perturbed).excess()
        rounds = max(rounds, behind // (pump.perturbed_faults - pump.original_faults) + 1)
    return Evidence(witness_of(rules, *pump.unroll(rounds), rounds * len(pump.round)), pump=pump)


def certify(
    question: Question,
    evidence: Evidence,
    reported: Mapping[str, Bound] | None = None,
    gap_by_length: tuple[Fraction, ...] | None = None,
) -> Certificate:
    """Claim what the evidence gives, and the `reported` upper bounds where they are lower."""

    def bounded(name: str, interval: Interval) -> Interval:
        if reported and name in reported and interval.lower is not None:
            upper, kind = reported[name]
            if (name, question.measure) == ("alpha", "hits"):
                better = upper > interval.lower
                return replace(interval, lower=upper, lower_evidence=kind) if better else interval
            if interval.upper is None or upper < interval.upper:
                return replace(interval, upper=upper, upper_evidence=kind)
        return interval

    alpha = bounded("alpha", proven(question, evidence, None)["alpha"])
    bounds = proven(question, evidence, question.alpha or alpha.exact)
    gap, beta = bounded("gap", bounds["gap"]), bounded("beta", bounds["beta"])
    return Certificate(question, gap, alpha, beta, evidence, gap_by_length)


def merge(new: Certificate, old: Certificate) -> Certificate:
    """The better evidence for each bound of one question; on a tie, the new."""
    if new.question.measure == "hits":  # its bounds come from one run, and are kept together
        return min(new, old, key=_vagueness)
    question, both = new.question, (new.evidence, old.evidence)
    best = max(both, key=lambda e: (e.pump.ratio, 0) if e.pump else (1, e.witness.excess()))
    at = question.alpha or (best.pump.ratio if best.pump else None)
    beta_witnesses = [e.beta_witness for e in both if e.beta_witness and isinstance(at, Fraction)]
    potentials = sorted((p for e in both[::-1] for p in e.potentials), key=lambda p: -p.beta)
    evidence = replace(
        best,
        beta_witness=max(beta_witnesses, key=lambda w: w.excess(Fraction(at or 1)), default=None),
        potentials=tuple(p for _, p in sorted({p.alpha: p for p in potentials}.items())),
        coupling=min((e.coupling for e in both if e.coupling), key=lambda c: c.gap, default=None),
        limit=max((e.limit for e in both if e.limit), key=lambda x: (x.ratio, x.gap), default=None),
        enumeration=next((e.enumeration for e in both if e.enumeration is not None), None),
        survival=next((e.survival for e in both if e.survival is not None), None),
        life_spans=min(
            (e.life_spans for e in both if e.life_spans), key=lambda s: s.bound, default=None
        ),
        competitive=min(
            (e.competitive for e in both if e.competitive),
            key=lambda p: (not p.rows, p.alpha, p.beta),
            default=None,
        ),
    )
    lower = proven(question, evidence, at or Fraction(1))
    reported: dict[str, Bound] = {}
    gap_by_length = None
    for source in (old, new) if question.definite else (new,):
        words = {
            name: (interval.upper, interval.upper_evidence)
            for name, interval in source.intervals().items()
            if interval.upper is not None and interval.upper_evidence in UNCHECKED
        }
        if all(upper >= (lower[name].lower or 0) for name, (upper, _) in words.items()):
            reported |= {n: w for n, w in words.items() if w[0] <= reported.get(n, w)[0]}
            gap_by_length = source.gap_by_length or gap_by_length
    return certify(question, evidence, reported, gap_by_length)


def _vagueness(certificate: Certificate) -> tuple[Number, bool]:
    return (certificate.alpha.upper or 0) - (
        certificate.alpha.lower or 0
    ), certificate.alpha.computed


def without_displacing(merged: Certificate, *sources: Certificate) -> Certificate:
    """The merged certificate, or only its checked claims if a computed one has replaced one."""
    checked = {
        name
        for source in sources
        for name, interval in source.intervals().items()
        if interval.upper is not None and not interval.computed
    }
    displaced = any(merged.intervals()[name].computed for name in checked)
    return certify(merged.question, merged.evidence) if displaced else merged
