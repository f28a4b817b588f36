"""The built-in policies by name: `name` or `name:key=value,...`."""

import difflib
import inspect
from dataclasses import dataclass

from adversary.errors import InputError
from adversary.policies.base import BUILT_IN, Policy
from adversary.values import brief


@dataclass(frozen=True)
class PolicyInfo:
    """A built-in policy: its name, the names of its parameters, and what it does."""

    name: str
    parameters: tuple[str, ...]
    summary: str


def list_policies() -> list[PolicyInfo]:
    """The built-in policies."""
    return [
        PolicyInfo(name, tuple(_parameters(policy)), (policy.__doc__ or "").partition("\n")[0])
        for name, policy in BUILT_IN.items()
    ]


def _parameters(policy: type[Policy]) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(policy).parameters.items())[1:])


def family(spec: str) -> str:
    """The name in a specification, without parameters."""
    return spec.partition(":")[0].strip().lower().replace("_", "-")


def build(spec: str, k: int) -> Policy:
    name = family(spec)
    if name not in BUILT_IN:
        near = difflib.get_close_matches(name[:40], BUILT_IN, 1, 0.5)
        hint = f"did you mean {near[0]}?" if near else "`adversary policies` lists them"
        raise InputError(f"unknown policy {brief(spec)} ({hint})")
    known = _parameters(BUILT_IN[name])
    given: dict[str, int | str] = {}
    for item in filter(str.strip, spec.partition(":")[2].split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if key not in known or not equals or key in given:
            takes = f"{', '.join(known)} (each once, as key=value)" if known else "no parameters"
            raise InputError(f"{name} takes {takes}, got {brief(item)}")
        if known[key].annotation is str:
            given[key] = value
        elif value.isdecimal() and len(value) < 10:
            given[key] = int(value)
        else:
            raise InputError(f"{name} needs {key} to be a whole number, got {brief(value)}")
    for key, parameter in known.items():
        if key not in given and parameter.default is parameter.empty:
            raise InputError(f"{name} needs the parameter {key}, as in {name}:{key}=...")
    return BUILT_IN[name](k, **given)


def name_of(policy: Policy) -> str | None:
    """The one spelling of a built-in policy, defaults included; None for any other."""
    for name, kind in BUILT_IN.items():
        if type(policy) is kind:
            values = ",".join(f"{key}={getattr(policy, key)}" for key in _parameters(kind))
            return f"{name}:{values}" if values else name
    return None
