"""Counting the faults of one sequence."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from adversary.policies.base import Page
from adversary.policies.resolve import PolicyLike, resolve
from adversary.values import MAX_SIMULATED_K, as_page


@dataclass(frozen=True)
class Simulation:
    """`faults` is the exact expected number if the policy is randomized."""

    policy: str
    k: int
    requests: int
    faults: Fraction


def simulate(policy: PolicyLike, k: int | None, requests: Iterable[Page]) -> Simulation:
    """Serve the requests from an empty cache."""
    named = resolve(policy, k, MAX_SIMULATED_K)
    state, served = named.policy.start(), 0
    faults: int | Fraction = 0
    for page in requests:
        state, cost = named.policy.step(state, as_page(page))
        served, faults = served + 1, faults + cost
    return Simulation(named.name, named.policy.k, served, Fraction(faults))
