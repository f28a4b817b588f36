"""The paper's results on competitiveness that `compare` cannot pose. They get no certificate."""

import math
from collections.abc import Iterator
from fractions import Fraction

from adversary.check.rules import Offline, Rules
from adversary.paging.policy import Page, State
from adversary.paging.question import Effort, Question
from adversary.paper.formulas import harmonic
from adversary.paper.lab import COMPUTED, CONFIRMED, CONSISTENT, Claim, Finding, Lab
from adversary.policies.catalog import build
from adversary.policies.randomized import LruRandom
from adversary.questions.engines import solve, supervised


def smoothed_lru(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    """The exact engine, against an offline cache of each smaller size."""
    for size in range(1, k) if delta == 1 else ():
        alpha, claim = Fraction(k - 1, k - size), Claim("beta", upper=size)
        question = Question("smoothed-lru:i=1", k, 0, (), alpha=alpha, against="opt")
        effort = Effort("bfs", seconds=lab.time_limit, potential=False)
        with supervised(effort) as budget:
            found = solve(Rules(question, Offline(size), build(question.policy, k)), effort, budget)
        if budget.interrupted:
            raise KeyboardInterrupt
        beta = math.inf if found.ratio > alpha else found.lines.get(alpha)
        verdict = CONSISTENT if beta is None else claim.verdict(beta, beta, beta)
        yield Finding(
            f"Smoothed-LRU, i = 1, against OPT with k = {size}",
            k,
            None,
            f"{claim} at α = {alpha}",
            "",
            "(cut short)" if beta is None else f"β = {beta}",
            verdict,
            caveat=COMPUTED * (verdict == CONFIRMED),
        )


def lru_random(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    if delta == 1:
        holds = potential_proves(k, k)
        found = "the paper's potential " + ("holds" if holds else "fails")
        verdict = CONFIRMED if holds else CONSISTENT
        yield Finding(
            "LRU-Random is k-competitive", k, None, f"β = 0 at α = {k}", "", found, verdict
        )


def potential_proves(k: int, alpha: Fraction | int) -> bool:
    """Whether LRU-Random's cost plus the expected rise of the paper's potential is at most alpha
    times an offline cache's cost, for every request and victim in every reachable state.

    Both caches start with the same k placeholders, since the potential must count empty slots.
    """
    policy, offline = LruRandom(k), Offline(k)
    weights = [harmonic(k) * (k - age) / harmonic(k - age) for age in range(k)]

    def potential(cache: tuple[Page, ...] | frozenset[Page], state: State) -> Fraction:
        return Fraction(sum(weights[age] for age, p in enumerate(cache) if p not in state.pages[0]))

    pairs: list[tuple[tuple[Page, ...], State]] = [(tuple(range(k)), State((frozenset(range(k)),)))]
    seen = set()
    for cache, state in pairs:
        known = {*cache, *state.pages[0]}
        for page in [*known, min(set(range(2 * k + 1)) - known)]:
            outcomes = policy.outcomes(cache, page)
            for after, cost in offline.choices(state, page).values():
                expected = sum(share * potential(c, after) for c, share in outcomes) / policy.total
                if (page not in cache) + expected - potential(cache, state) > alpha * cost:
                    return False
                for outcome, _ in outcomes:
                    key = len(after.pages[0]), *(p in after.pages[0] for p in outcome)
                    if key not in seen:
                        seen.add(key)
                        pairs.append((tuple(outcome), after))
    return True
