"""Counting the faults of one sequence."""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from adversary.errors import InputError
from adversary.policies.base import Page, State, set_of
from adversary.policies.guard import unguarded
from adversary.policies.resolve import PolicyLike, resolve
from adversary.traces.trace import Reading, Trace
from adversary.values import MAX_SIMULATED_K, as_page


@dataclass(frozen=True)
class Simulation:
    """`faults` is the exact expected number if the policy is randomized."""

    policy: str
    k: int
    requests: int
    faults: Fraction


def pages_of(requests: Iterable[Page]) -> tuple[Iterable[Page], int]:
    """The pages of a `Trace` or of any other iterable, and the number of sets."""
    if isinstance(requests, Trace):
        return Reading(requests), requests.sets
    if isinstance(requests, str | bytes | os.PathLike) or not isinstance(requests, Iterable):
        raise InputError("give the requests as a list of pages, or a file as Trace(path)")
    return map(as_page, requests), 1


def simulate(policy: PolicyLike, k: int | None, requests: Iterable[Page]) -> Simulation:
    """Serve pages, or a `Trace`, from an empty cache. Requests are not kept in memory."""
    named, (pages, sets) = resolve(policy, k, MAX_SIMULATED_K), pages_of(requests)
    states: defaultdict[int, State] = defaultdict(named.policy.start)
    step, served = unguarded(named.policy), 0
    faults: int | Fraction = 0
    for page in pages:
        part = set_of(page, sets)
        states[part], cost = step(states[part], page)
        served, faults = served + 1, faults + cost
    return Simulation(named.name, named.policy.k, served, Fraction(faults))
