"""The paper's results on competitiveness."""

import math
from collections.abc import Iterator
from fractions import Fraction

from adversary.paper.lab import Claim, Finding, Lab


def smoothed_lru(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    for size in range(1, k) if delta == 1 else ():
        found = lab.against_smaller_opt("smoothed-lru:i=1", k, size, Fraction(k - 1, k - size))
        statement = f"Smoothed-LRU, i = 1, against OPT with k = {size}"
        yield lab.judge(statement, Claim("beta", upper=size), found)


def random_state(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    if delta == 1:
        ratio = lab.compare("lru-random", k)
        yield lab.judge("LRU-Random is k-competitive", Claim("alpha", upper=k), ratio)
        yield lab.judge(
            "Random's competitive ratio", Claim("alpha", k, k), lab.compare("random", k)
        )
        never = Claim("alpha", math.inf, math.inf)
        yield lab.judge("EOA is not competitive", never, lab.compare("eoa", k))
