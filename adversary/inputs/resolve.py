"""From whatever a user calls a policy to the policy and its name."""

import ast
import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any

from adversary.inputs.blame import blame, source_of
from adversary.inputs.polca import read_model
from adversary.inputs.trials import tried
from adversary.paging.errors import InputError
from adversary.paging.files import StrPath, read_text
from adversary.paging.policy import Policy
from adversary.paging.values import MAX_K, MAX_SIMULATED_K, brief, whole
from adversary.policies.catalog import build, name_of, parameters_of, settings
from adversary.policies.table import MealyPolicy

PolicyLike = StrPath | Policy | type[Policy]
MAX_SOURCE = 4 << 20


@dataclass(frozen=True)
class Named:
    name: str
    policy: Policy


def resolve(policy: PolicyLike, k: int | None, max_k: int = MAX_K) -> Named:
    """`k` may be left out for a policy that has its own."""
    k = None if k is None else _size(k, max_k)
    if isinstance(policy, str | os.PathLike):
        found = _specified(os.fspath(policy), k)
    elif isinstance(policy, type) and issubclass(policy, Policy):
        found = _of_class(policy, k, f"custom:{policy.__name__}", {})
    elif isinstance(policy, Policy):
        found = _of_instance(policy, f"custom:{type(policy).__name__}", {})
    else:
        raise InputError(
            f"a policy is a name, a file, or a subclass or instance of Policy, got {brief(policy)}"
        )
    if k not in (None, _size(found.policy.k, max_k)):
        raise InputError(f"{found.name} has k = {found.policy.k}, not {k}")
    return found


def _size(k: int, most: int) -> int:
    try:
        return whole("k", k, 1, most)
    except InputError as error:
        if most != MAX_K or not isinstance(k, Integral) or k < most:
            raise
        raise InputError(
            f"{error} (k is the ways of one set: search the associativity, with --sets for a "
            f"trace; or see the trend in a `sweep` of small k; `simulate` takes k up to "
            f"{MAX_SIMULATED_K:,})"
        ) from None


def file_in(spec: str) -> tuple[str, str] | None:
    """The file that a specification names, if any, and what follows it."""
    match = re.fullmatch(r"(.*\.(?:dot|gv))|(.*\.py)(:.*|)", spec, re.S | re.I)
    return (match[1] or match[2], match[3] or "") if match else None


def _specified(spec: str, k: int | None) -> Named:
    if not (file := file_in(spec)):
        stem, _, rest = spec.partition(":")
        if rest.isidentifier() and os.path.isfile(f"{stem}.py"):
            raise InputError(f"a policy's file needs its ending, as in {stem}.py:{rest}")
        return _of_instance(build(spec, _given(k, spec)), spec, {})
    path, rest = file
    if not path.lower().endswith(".py"):
        return Named(_file_name(path), MealyPolicy(read_model(path)))
    name, _, listed = rest[1:].partition(":")
    kind = _class_in(path, name)
    given = {key: _value(text) for key, text in settings(kind.__name__, kind, listed).items()}
    return _of_class(kind, k, f"{_file_name(path)}:{kind.__name__}", given)


def _value(text: str) -> Any:
    """A Python literal, a fraction, or else the text itself."""
    with suppress(ValueError, SyntaxError, MemoryError, RecursionError):
        return Fraction(text) if re.fullmatch(r"\d+/[1-9]\d*", text) else ast.literal_eval(text)
    return text


def _file_name(path: str) -> str:
    return re.sub(r"[^\w .+-]", "_", Path(path).name)


def _given(k: int | None, name: str) -> int:
    if k is None:
        raise InputError(f"{brief(name)} needs a cache size (try --k 3)")
    return k


def _class_in(path: str, name: str) -> type[Policy]:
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


def _of_class(kind: type[Policy], k: int | None, name: str, given: dict[str, Any]) -> Named:
    with blame(name, source_of(kind.step)):
        policy = kind(_given(k, name), **given)
    return _of_instance(policy, name, given)


def _of_instance(policy: Policy, name: str, given: dict[str, Any]) -> Named:
    """The name gets the parameters that were given, or that the policy keeps as attributes."""
    if built_in := name_of(policy):
        return Named(built_in, policy)
    if not hasattr(policy, "k"):
        raise InputError(f"{name} has no k: its __init__ must call super().__init__(k)")
    if getattr(policy.step, "__func__", None) is Policy.step:
        raise InputError(f"{name} has no method step(self, state, page)")
    whole("k", policy.k, 1, MAX_SIMULATED_K)
    values = {key: getattr(policy, key, None) for key in parameters_of(type(policy))} | given
    listed = ",".join(
        f"{key}={value}"
        for key, value in values.items()
        if isinstance(value, int | float | Fraction | str)
        and re.fullmatch(r"[\w./+-]{1,24}", str(value))
    )
    name += f":{listed}" * bool(listed)
    return Named(name, tried(policy, name))
