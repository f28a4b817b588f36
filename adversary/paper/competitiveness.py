"""The paper's results on competitiveness that `compare` cannot pose. They get no certificate."""

import math
from collections.abc import Iterator
from fractions import Fraction

from adversary.check.rules import Offline, Rules
from adversary.paging.question import Effort, Question
from adversary.paper.lab import COMPUTED, CONFIRMED, CONSISTENT, Claim, Finding, Lab
from adversary.policies.catalog import build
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


def random_state(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    if delta == 1:
        ratio = lab.compare("lru-random", k)
        yield lab.judge("LRU-Random is k-competitive", Claim("alpha", upper=k), ratio)
        yield lab.judge(
            "Random's competitive ratio", Claim("alpha", k, k), lab.compare("random", k)
        )
        never = Claim("alpha", math.inf, math.inf)
        yield lab.judge("EOA is not competitive", never, lab.compare("eoa", k))
