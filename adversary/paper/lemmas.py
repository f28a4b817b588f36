"""The paper's lemmas that are not about edits, each tried by a direct computation."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from adversary.constructions import smoothed_lru_mixture
from adversary.paper.lab import CONFIRMED, CONSISTENT, REFUTED, Finding, Lab
from adversary.policies.base import Policy, run, slots_of
from adversary.policies.catalog import build
from adversary.policies.table import numbered


def averages_to(whole: Policy, parts: dict[str, Fraction]) -> bool:
    """Whether the parts' weighted cost is the whole's on every request of every sequence.

    All of them list pages by age, so a page has the same number in each state. Parts of equal
    weight and size only trade states, which keeps the joint states few.
    """
    policies = {name: build(name, whole.k) for name in parts}
    states = [(whole.start(), [(name, policy.start()) for name, policy in policies.items()])]
    seen = set()
    for state, others in states:
        for page in range(1, len(slots_of(state)) + 2):
            after, cost = whole.step(state, page)
            steps = [(name, policies[name].step(other, page)) for name, other in others]
            if cost != sum(parts[name] * step.cost for name, step in steps):
                return False
            joint = numbered(after), [(name, numbered(step.state)) for name, step in steps]
            key = joint[0], tuple(sorted((parts[name], repr(other)) for name, other in joint[1]))
            if key not in seen:
                seen.add(key)
                states.append(joint)
    return True


def mixtures(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    for i in range(1, min(k, 5)) if delta == 1 else ():
        steps = {f"step-lru:i={j}": Fraction(2 if j else 1, 2 * i + 1) for j in range(i + 1)}
        for kind, parts in (("step-lru", steps), ("det-step-lru", smoothed_lru_mixture(k, i))):
            holds = averages_to(build(f"smoothed-lru:i={i}", k), parts)
            statement = f"Smoothed-LRU, i = {i}, is a mixture of {kind}"
            found, verdict = ("equal in all states", CONFIRMED) if holds else ("unequal", REFUTED)
            yield Finding(statement, k, None, "equal costs", f"{len(parts)} parts", found, verdict)


def _tried(statement: str, policy: Policy, size: int, ratio: Fraction, constant: int) -> Finding:
    """Try policy <= ratio * OPT + constant on cycles and on every short sequence."""
    opt, pages = build("opt", size), range(policy.k + 1)
    sequences = [list(pages[:n]) * 6 for n in range(1, len(pages) + 1)]
    sequences += [[*pages, *tail] for tail in product(pages, repeat=3 if policy.k < 5 else 1)]
    worst = max(run(policy, s).cost - ratio * run(opt, s).cost for s in sequences)
    claim, found = f"≤ {ratio}·OPT({size}) + {constant}", f"{len(sequences)} sequences tried"
    return Finding(
        statement, policy.k, None, claim, "", found, CONSISTENT if worst <= constant else REFUTED
    )


def competitiveness(lab: Lab, k: int, delta: int) -> Iterator[Finding]:
    if delta == 1:
        smoothed = build("smoothed-lru:i=1", k)
        for size in range(1, k):
            ratio = Fraction(k - 1, k - size)
            yield _tried("Smoothed-LRU, i = 1, against a smaller OPT", smoothed, size, ratio, size)
        if k <= 6:
            yield _tried("LRU-Random is k-competitive", build("lru-random", k), k, Fraction(k), 0)
