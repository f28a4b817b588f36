"""The evidence for lower bounds: witnesses and pumps."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from adversary.certificate.model import Pump, Requests, Witness
from adversary.check.edits import fewest_edits
from adversary.check.interrupts import interrupts
from adversary.check.rules import Rules, require
from adversary.paging.errors import Rejected
from adversary.paging.figures import short
from adversary.paging.policy import Page, Policy, rename, run, set_of, slots_of


def digest(trace: Sequence[Page]) -> str:
    return hashlib.sha256(json.dumps(trace, separators=(",", ":")).encode()).hexdigest()


def by_set(requests: Sequence[Page], sets: int) -> defaultdict[int, list[Page]]:
    """The requests that each of `sets` independent caches gets."""
    parts: defaultdict[int, list[Page]] = defaultdict(list)
    for page in requests:
        if sets > 1 and not isinstance(page, int):
            raise Rejected("with several sets, every page must be a number")
        parts[set_of(page, sets)].append(page)
    return parts


def faults(
    policy: Policy, requests: Sequence[Page], sets: int = 1, start: Requests = ()
) -> Fraction:
    state = run(policy, start).state
    return Fraction(sum(run(policy, part, state).cost for part in by_set(requests, sets).values()))


def check_edits(rules: Rules, original: Requests, perturbed: Requests, name: str) -> None:
    question, sets = rules.question, rules.question.limits.sets
    if question.burst:
        found = interrupts(rules, original, perturbed) is not None
        reason = f"{name} is not within {question.delta} interrupt(s) of {question.burst} page(s)"
        return require(found, reason)
    if window := question.limits.constraints.window:
        head, tail = original[: window[0]], original[window[1] :]
        middle = perturbed[len(head) : len(perturbed) - len(tail)]
        untouched = head + middle + tail == perturbed
        within = untouched and (len(head) == window[0] or original == perturbed)
        require(within, f"{name} has an edit outside the window")
        original, perturbed = original[window[0] : window[1]], middle
    reason = f"{name} is not within {question.delta} edit(s) of the kinds allowed"
    require(fewest_edits(original, perturbed, question.delta, question.edits) is not None, reason)
    before, after, left = by_set(original, sets), by_set(perturbed, sets), question.delta
    for part in before.keys() | after.keys() if sets > 1 else ():
        cuts = fewest_edits(before[part], after[part], left, question.edits)
        require(cuts is not None, f"{reason}, each within one set")
        left -= len(cuts or ())


def check_pages(rules: Rules, pages: set[Page], name: str) -> None:
    limit = rules.question.limits.pages
    require(limit is None or len(pages) <= limit, f"{name} uses more than {limit} pages")


def check_witness(rules: Rules, witness: Witness, name: str) -> None:
    limits = rules.question.limits
    original, perturbed = witness.original, witness.perturbed
    check_edits(rules, original, perturbed, name)
    check_pages(rules, {*original, *perturbed}, name)
    if limits.trace:
        require(digest(original) == limits.trace.sha256, f"{name}'s original is not the trace")
    prefix, cap = tuple(limits.constraints.prefix), limits.constraints.max_faults
    require(
        cap is None or witness.original_faults <= cap, f"{name}'s original has over {cap} faults"
    )
    start, starts = rules.question.start, witness.starts or ((), ())
    require((start == "empty") == (witness.starts is None), f"{name} does not start as asked")
    require(start == "any" or starts[0] == starts[1], f"no one sequence leads to {name}'s starts")
    for side, policy, requests, stated, before in (
        ("original", rules.original, original, witness.original_faults, starts[0]),
        ("perturbed", rules.perturbed, perturbed, witness.perturbed_faults, starts[1]),
    ):
        fits = limits.length is None or len(requests) <= limits.length
        require(fits, f"{name}'s {side} has more than {limits.length} requests")
        require(requests[: len(prefix)] == prefix, f"{name}'s {side} lacks the prefix")
        actual = faults(policy, requests, limits.sets, before)
        require(actual == stated, f"{name}'s {side} has {short(actual)} faults, not {stated}")


def permutation(pairs: Sequence[tuple[Page, Page]]) -> dict[Page, Page]:
    names = dict(pairs)
    permutes = len(names) == len(pairs) and set(names) == set(names.values())
    require(permutes, "the pump's renaming is not a permutation")
    return names


def check_pump(rules: Rules, pump: Pump) -> None:
    """The renaming is a permutation, so the renamed round closes again, on no further pages."""
    require(not rules.question.limits.finite, "a pump proves nothing within a length or a trace")
    if rules.question.start != "any":
        check_edits(rules, pump.original, pump.perturbed, "the pump's prefix")
    names = permutation(pump.renaming)
    check_pages(rules, {*pump.original, *pump.perturbed, *pump.round, *names}, "the pump")
    for side, policy, prefix, stated in (
        ("original", rules.stepwise(pump.evictions), pump.original, pump.original_faults),
        ("perturbed", rules.perturbed, pump.perturbed, pump.perturbed_faults),
    ):
        before = run(policy, prefix).state
        after, actual = run(policy, pump.round, before)
        expected = rename(before, {page: names.get(page, page) for page in slots_of(before)})
        require(after == expected, f"the pump does not close: the {side}'s cache does not return")
        require(
            actual == stated, f"the pump's round costs the {side} {short(actual)}, not {stated}"
        )
    require(pump.perturbed_faults > pump.original_faults, "the pump's round gains nothing")
