"""From whatever a user calls a policy to the policy and its name."""

from dataclasses import dataclass

from adversary.errors import InputError
from adversary.policies.base import Policy
from adversary.policies.catalog import build, name_of
from adversary.policies.guard import Guarded, blame, source_of
from adversary.values import MAX_K, MAX_SIMULATED_K, brief, whole

PolicyLike = str | Policy | type[Policy]


@dataclass(frozen=True)
class Named:
    name: str
    policy: Policy


def resolve(policy: PolicyLike, k: int | None, max_k: int = MAX_K) -> Named:
    """`k` may be left out for a policy that has its own."""
    k = None if k is None else whole("k", k, 1, max_k)
    if isinstance(policy, str):
        found = _instance(build(policy, _given(k, policy)))
    elif isinstance(policy, type) and issubclass(policy, Policy):
        with blame(policy.__name__, source_of(policy.step)):
            found = _instance(policy(_given(k, policy.__name__)))
    elif isinstance(policy, Policy):
        found = _instance(policy)
    else:
        raise InputError(f"a policy is a name, a file or a subclass of Policy, got {brief(policy)}")
    if k not in (None, whole("k", found.policy.k, 1, max_k)):
        raise InputError(f"{found.name} has k = {found.policy.k}, not {k}")
    return found


def _given(k: int | None, name: str) -> int:
    if k is None:
        raise InputError(f"{brief(name)} needs a cache size (try --k 3)")
    return k


def _instance(policy: Policy) -> Named:
    if name := name_of(policy):
        return Named(name, policy)
    name = f"custom:{type(policy).__name__}"
    whole(f"{name}'s k", getattr(policy, "k", None), 1, MAX_SIMULATED_K)
    return Named(name, Guarded(policy, name))
