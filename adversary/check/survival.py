"""The evidence for the exact gap of a policy that forgets every page at one steady rate.

If each cached page survives each other request with the chance q, then a request hits with the
chance q ** (the requests since the last one to its page). docs/certificates.md derives the gap.
"""

from dataclasses import replace
from fractions import Fraction

from adversary.check.rules import Rules, require
from adversary.paging.errors import Rejected
from adversary.paging.question import Limits, Question
from adversary.policies.distribution import RandomPolicy


def gap_at(question: Question, q: Fraction) -> Fraction:
    """The supremum over sequences of any length, on any number of pages."""
    gaps = {"insert": 1 + 1 / (1 + q), "substitute": 2 - q, "delete": Fraction(0)}
    return question.delta * max(gaps[kind] for kind in question.edits)


def check_survival(rules: Rules, q: Fraction) -> None:
    policy, question = rules.perturbed, rules.question
    if not isinstance(policy, RandomPolicy) or question.against or question.limits.sets > 1:
        raise Rejected("a chance of survival applies only to edits, on one cache with random state")
    require(0 <= q < 1, "the chance of survival is not from 0 to below 1")
    policy.complete()
    unlimited = replace(rules, question=replace(question, limits=Limits()))
    for shape in policy.shapes:
        cache = policy.cache_of(shape)
        pages = [*cache[1], len(cache[1]) + 1]
        for request, _ in unlimited.moves(question.delta, shape, shape):
            total, outcomes = policy.outcomes(cache, request)  # type: ignore[arg-type]
            for page in pages:
                kept = sum(share for after, share in outcomes if not policy.cost(after, page))
                wanted = 1 if page == request else q * (1 - policy.cost(cache, page))
                require(kept == wanted * total, f"a page does not survive with the chance {q}")
