"""The paper's statements about whole classes of policies, tried on the built-in ones."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from adversary.paper import constructions as built
from adversary.paper.formulas import harmonic
from adversary.paper.lab import CONFIRMED, CONSISTENT, REFUTED, Claim, Finding, Lab
from adversary.paper.particular import page_limit
from adversary.policies.layered import LAYERED

DEMAND_PAGING = ("lru", "fifo", "mru", "clock", "sieve", "bit-plru", "srrip")
#: Beyond these sizes a policy's pair graph takes more than a few seconds, so it is left out.
_LARGEST_K = {"clock": 4, "sieve": 4, "bit-plru": 4, "srrip": 3}


def _policies(k: int, *more: str) -> list[str]:
    return [policy for policy in (*DEMAND_PAGING, *more) if k <= _LARGEST_K.get(policy, k)]


def lower_bounds(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    for policy in _policies(k, "fwf"):
        yield lab.judge(
            f"Deterministic lower bound: {policy}",
            Claim("gap", delta * (k + 1)),
            lab.search(policy, k, delta),
            built.deterministic(policy, k, delta),
        )
    for policy in ("random-demand", "mark", *LAYERED) if delta == 1 else ():
        claim, pair = Claim("gap", harmonic(k) + Fraction(1, k)), built.nemesis(policy, k)
        yield lab.judge(f"Randomized lower bound: {policy}", claim, None, pair)
    for policy in LAYERED:
        yield lab.judge(
            f"Strongly competitive lower bound: {policy}",
            Claim("gap", delta * harmonic(k)),
            lab.search(policy, k, delta, pages=page_limit(k), alpha=harmonic(k)),
            built.strongly_competitive(policy, k, delta),
        )


def composition(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    for policy in _policies(k, "fwf", "mark") if delta > 1 else ():
        one = lab.search(policy, k, 1)
        alpha, beta = one.alpha.exact, one.beta.exact
        if isinstance(alpha, Fraction) and beta is not None:
            claim = Claim("beta", upper=beta * sum(alpha**i for i in range(delta)))
            found = lab.search(policy, k, delta, alpha=alpha**delta)
            yield lab.judge(f"Edits compose: {policy}", claim, found)


def phases(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    """FWF faults k times in each k-phase but the last, and there once for each distinct page.
    So the lemma says exactly that its gap is at most 2k."""
    if delta == 1:
        claim = Claim("gap", upper=2 * k)
        yield lab.judge(
            "One edit adds two k-phases at most (as FWF)", claim, lab.search("fwf", k, 1)
        )


def competitive_is_smooth(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    for policy in _policies(k, "fwf", "mark"):
        against_opt = lab.compare(policy, k)
        ratio, constant = against_opt.alpha.exact, against_opt.beta.exact
        if isinstance(ratio, Fraction) and constant is not None:
            claim = Claim("beta", upper=2 * delta * ratio + constant)
            found = lab.search(policy, k, delta, alpha=ratio)
            yield lab.judge(f"Competitive implies smooth: {policy}", claim, found)


def smooth_is_competitive(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    for policy in _policies(k) if delta == 1 else ():
        alpha, against_opt = lab.search(policy, k, 1).alpha, lab.compare(policy, k)
        claim = Claim("alpha", upper=math.inf, strict=True)
        finding = lab.judge(f"Finite α implies competitive: {policy}", claim, against_opt)
        verdict = finding.verdict
        if alpha.lower == math.inf:
            verdict = CONFIRMED
        elif verdict == REFUTED and alpha.upper is None:
            verdict = CONSISTENT
        yield replace(
            finding,
            claim="α = ∞ or ratio < ∞",
            search=f"α {alpha}, ratio {against_opt.alpha}".replace("inf", "∞"),
            verdict=verdict,
        )
