"""A certificate's claims in words. A lower bound is never worded as an answer."""

import math

from adversary.certificate.model import UNCHECKED, Certificate, Interval
from adversary.paging.figures import Number, ends, exactly, figure
from adversary.paging.question import Question
from adversary.paging.values import EDITS, OFFLINE
from adversary.policies.catalog import BUILT_IN, family

_COMPUTED = " (computed)"
_STARTS = {"empty": "", "warm": ", from a warm start", "any": ", from any start"}
_NOUNS = {"insert": "insertion", "delete": "deletion", "substitute": "substitution"}


def counted(value: Number | int, noun: str, text: str | None = None) -> str:
    return f"{text or figure(value)} {noun}{'' if value == 1 else 's'}"


def title(policy: str) -> str:
    name, colon, parameters = policy.partition(":")
    return name.upper() + colon + parameters if family(policy) in (*BUILT_IN, *OFFLINE) else policy


def _modelling(policy: str, code: str | None) -> str:
    if policy == "custom:code" and code:
        return code
    if policy == "learned.dot" and code:
        return f"A learned model of {code}"
    return title(policy) + f" (a model of {code})" * bool(code)


def subject(question: Question) -> str:
    mine = _modelling(question.policy, question.model_of)
    number = "one" if question.delta == 1 else question.delta
    if question.against:
        theirs = _modelling(question.against, question.against_model_of)
        both = f"{mine} against {theirs}, k = {question.k}"
        if question.against_k:
            both = f"{mine} at k = {question.k} against {theirs} at k = {question.against_k}"
        return both + _STARTS[question.start] + ", in hits" * (question.measure == "hits")
    if question.burst:
        interrupts = f"{number} interrupt{'s' * (question.delta > 1)}"
        size = f"up to {question.burst} pages" if question.burst > 1 else "one page"
        return f"{mine}, k = {question.k}, {interrupts} of {size}"
    nouns = ["edit"] if question.edits == EDITS else [_NOUNS[name] for name in question.edits]
    edits = " or ".join(noun + "s" * (question.delta > 1) for noun in nouns)
    return f"{mine}, k = {question.k}, {number} {edits}"


def scope(question: Question) -> str:
    limits, more = question.limits, question.limits.constraints
    if limits.trace:
        text = "for this trace" + (f" in {limits.sets} sets" if limits.sets > 1 else "")
        text += f", with at most {limits.length} requests" if limits.length else ""
    else:
        length = f"at most {counted(limits.length, 'request')}" if limits.length else "any length"
        text = f"for sequences of {length}"
    text += f" on at most {counted(limits.pages, 'page')}" if limits.pages else ""
    text += f", beginning {' '.join(map(ascii, more.prefix))}" if more.prefix else ""
    text += f", edited within [{more.window[0]}:{more.window[1]}]" if more.window else ""
    capped = more.max_faults is not None
    return text + (f", with at most {more.max_faults} faults on the original" if capped else "")


def asked(question: Question) -> str:
    """The whole question, with its limits."""
    at = f", with β at α = {question.alpha}" if question.alpha else ""
    trace = question.limits.trace
    which = f" (sha256 {trace.sha256[:12]}, --sets {trace.sets})" if trace else ""
    return f"{subject(question)}{at}, {scope(question)}{which}"


def headline(certificate: Certificate) -> str:
    question, gap, alpha = certificate.question, certificate.gap, certificate.alpha
    assert gap.lower is not None
    if question.measure == "hits":
        claim = _hits(certificate)
    elif alpha.lower == math.inf:
        other = title(question.against) if question.against else "the original"
        claim = f"faults can go on for ever while {other} has none"
    elif alpha.lower is not None and alpha.lower > 1:
        factor = exactly(alpha.lower)
        verb = {"2": "double", "3": "triple"}.get(factor, f"grow by a factor of {factor}")
        verb = f"be {factor} times as many" if question.against else verb
        rest = "and no worse" + _COMPUTED * alpha.computed if alpha.exact else "and perhaps worse"
        claim = f"the faults can {verb}, for ever, {rest}"
    elif gap.exact is not None:
        number = exactly(gap.exact)
        claim = f"at most {counted(gap.exact, 'extra fault', number)}{_COMPUTED * gap.computed}"
        approached = gap.lower_evidence in ("limit", "survival")
        claim += (
            ", and longer sequences come arbitrarily close"
            if approached
            else f", and {number} can happen"
        )
    else:
        low, high = ends(gap.lower, math.inf if gap.upper is None else gap.upper)
        claim = f"{counted(gap.lower, 'extra fault', low)} can happen, and "
        claim += "perhaps more" if gap.upper is None else f"at most {high}"
        claim += _COMPUTED * gap.computed
    limits = question.limits
    which = " in this trace" if question.burst else " of this trace"
    within = " within the limits" if limits.length or limits.pages else ""
    return f"{subject(question)}{within}{which * bool(limits.trace)}: {claim}."


def _hits(certificate: Certificate) -> str:
    alpha, beta, other = certificate.alpha, certificate.beta, "the other's"
    assert alpha.lower is not None and alpha.upper is not None
    if alpha.upper == 0:
        return "the other can hit for ever while it never does"
    if alpha.exact is None or beta.upper is None:
        return f"it can have just {figure(alpha.upper, up=True)} of {other} hits, or perhaps fewer"
    share = "as many hits as the other" if alpha.exact == 1 else f"{alpha.exact} of {other} hits"
    return (
        f"it has at least {share}"
        + f", less {beta.upper}" * bool(beta.upper)
        + _COMPUTED * beta.computed
    )


def relation(name: str, interval: Interval) -> str:
    assert interval.lower is not None
    if interval.exact is not None:
        return f"{name} = {exactly(interval.exact)}"
    if interval.upper is None:
        return f"{name} ≥ {figure(interval.lower, up=False)}"
    low, high = ends(interval.lower, interval.upper)
    rounded = high != figure(interval.upper, up=True)
    return f"{low} ≤ {name} ≤ {high}" + f" (the upper bound is {interval.upper})" * rounded


def value(interval: Interval) -> str:
    """An interval for a table, in plain characters. Only an exact value stands alone."""
    return "" if interval.lower is None else interval.figures().replace("at least", ">=")


def _status(*intervals: Interval) -> str:
    computed = any(interval.computed for interval in intervals)
    if all(interval.exact is not None for interval in intervals):
        return "exact as computed, but not checked" if computed else "exact"
    if all(interval.upper is None for interval in intervals):
        return "only a lower bound"
    return "bounds that do not meet" + ", the upper one only computed" * computed


def bounds(certificate: Certificate) -> list[str]:
    question, (gap, alpha, beta) = certificate.question, certificate.intervals().values()
    if alpha.lower is None:
        parts, status = relation("gap", gap), _status(gap)
    elif question.alpha is None and alpha.exact is not None and beta.exact is not None:
        parts = f"(α, β) = ({exactly(alpha.exact)}, {exactly(beta.exact)})"
        status = _status(alpha, beta)
    elif alpha.lower > 1 or question.alpha or question.measure == "hits":
        parts, status = relation("α", alpha), _status(alpha)
    else:
        parts, status = f"{relation('α', alpha)} and {relation('gap', gap)}", _status(alpha, gap)
    lines = [f"{parts}, {status}, {scope(question)}"]
    if question.alpha is not None and beta.lower is not None:
        lines.append(f"At α = {question.alpha}: {relation('β', beta)}, {_status(beta)}")
    return lines


def assurance(certificate: Certificate) -> str:
    """What the checker vouches for, and what it does not."""
    kinds = {interval.upper_evidence for interval in certificate.intervals().values()}
    if certificate.question.measure == "hits":
        shown, kind = "pump" if certificate.pump else "witness", certificate.alpha.lower_evidence
        rest = "; guarantee computed, not checked" if certificate.unchecked() else ""
        return f"{shown} and guarantee checked" if kind == "potential" else f"{shown} checked{rest}"
    lower = "pump" if certificate.pump else "witness"
    lower = "limit" if certificate.gap.lower_evidence in ("limit", "survival") else lower
    if kinds & set(UNCHECKED):
        source = "on CP-SAT's word" if "cpsat" in kinds else "computed"
        return f"{lower} checked; upper bound {source}, not checked"
    if kinds - {None, "trivial"}:
        return f"{lower} and upper bound checked"
    return f"{lower} checked" + ("" if certificate.alpha.exact else "; no upper bound")


def side_names(certificate: Certificate) -> tuple[str, str]:
    question = certificate.question
    if not question.against:
        return "original", "perturbed"
    theirs, mine = title(question.against), title(question.policy)
    if question.against_k:
        return f"{theirs}({question.against_k})", f"{mine}({question.k})"
    return (f"{theirs}(a)", f"{mine}(b)") if theirs == mine else (theirs, mine)
