"""From whatever a user calls a policy to the policy and its name."""

import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from adversary.errors import InputError
from adversary.files import StrPath, read_text
from adversary.policies.base import Policy
from adversary.policies.blame import blame, source_of
from adversary.policies.catalog import build, name_of
from adversary.policies.guard import Guarded
from adversary.policies.polca import read_model
from adversary.policies.table import MealyPolicy
from adversary.values import MAX_K, MAX_SIMULATED_K, brief, whole

PolicyLike = StrPath | Policy | type[Policy]
MAX_SOURCE = 4 << 20


@dataclass(frozen=True)
class Named:
    name: str
    policy: Policy


def resolve(policy: PolicyLike, k: int | None, max_k: int = MAX_K) -> Named:
    """`k` may be left out for a policy that has its own."""
    k = None if k is None else whole("k", k, 1, max_k)
    if isinstance(policy, str | os.PathLike):
        found = _specified(os.fspath(policy), k)
    elif isinstance(policy, type) and issubclass(policy, Policy):
        found = _of_class(policy, k, f"custom:{policy.__name__}")
    elif isinstance(policy, Policy):
        found = _of_instance(policy, f"custom:{type(policy).__name__}")
    else:
        raise InputError(f"a policy is a name, a file or a subclass of Policy, got {brief(policy)}")
    if k not in (None, whole("k", found.policy.k, 1, max_k)):
        raise InputError(f"{found.name} has k = {found.policy.k}, not {k}")
    return found


def _specified(spec: str, k: int | None) -> Named:
    if spec.lower().endswith((".dot", ".gv")):
        return Named(_file_name(spec), MealyPolicy(read_model(spec)))
    if match := re.fullmatch(r"(.*\.py)(?::(\w*))?", spec, re.S | re.I):
        kind = _class_in(match[1], match[2])
        return _of_class(kind, k, f"{_file_name(match[1])}:{kind.__name__}")
    return _of_instance(build(spec, _given(k, spec)), spec)


def _file_name(path: str) -> str:
    return re.sub(r"[^\w .+-]", "_", Path(path).name)


def _given(k: int | None, name: str) -> int:
    if k is None:
        raise InputError(f"{brief(name)} needs a cache size (try --k 3)")
    return k


def _class_in(path: str, name: str | None) -> type[Policy]:
    """Run a file as a module. It can import its neighbours, but they hide nothing."""
    source, module = read_text(path, MAX_SOURCE), ModuleType(f"adversary_policy_{Path(path).stem}")
    module.__file__, sys.modules[module.__name__] = path, module
    sys.path.append(folder := os.path.dirname(os.path.abspath(path)))
    try:
        with blame(path, path):
            exec(compile(source, path, "exec"), vars(module))
    finally:
        sys.path.remove(folder)
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Policy) and value is not Policy
    }
    if not name and len(classes) == 1:
        (name,) = classes
    if name not in classes:
        has = f"it has {', '.join(classes)}" if classes else "derive one from adversary.Policy"
        raise InputError(f"{path} needs the name of a policy class, got {brief(name)} ({has})")
    return classes[name]


def _of_class(kind: type[Policy], k: int | None, name: str) -> Named:
    with blame(name, source_of(kind.step)):
        policy = kind(_given(k, name))
    return _of_instance(policy, name)


def _of_instance(policy: Policy, name: str) -> Named:
    if built_in := name_of(policy):
        return Named(built_in, policy)
    if not hasattr(policy, "k"):
        raise InputError(f"{name} has no k: its __init__ must call super().__init__(k)")
    whole("k", policy.k, 1, MAX_SIMULATED_K)
    return Named(name, Guarded(policy, name))
