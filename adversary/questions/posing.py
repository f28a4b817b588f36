"""From a caller's arguments to a question, and the policies that it names."""

import logging
from collections.abc import Iterable

from adversary.check.rules import Rules
from adversary.inputs.resolve import Named
from adversary.paging.question import Limits, Question
from adversary.paging.values import MAX_DELTA, MAX_LENGTH, MAX_PAGES, as_edits, whole

log = logging.getLogger("adversary")


def pose(named: Named, delta: int, edits: str | Iterable[str], limits: Limits) -> Rules:
    """Check and normalize a question about edits."""
    delta, edits = whole("delta", delta, 1, MAX_DELTA), as_edits(edits)
    question = Question(named.name, named.policy.k, delta, edits, limits)
    return Rules(question, named.policy, named.policy)


def limits_for(policies: Iterable[Named], length: int | None, pages: int | None) -> Limits:
    """The limits asked for, and a default for one that a policy cannot do without."""
    length = None if length is None else whole("length", length, 1, MAX_LENGTH)
    pages = None if pages is None else whole("pages", pages, 1, MAX_PAGES)
    for named in policies:
        if named.policy.needs == "length" and length is None:
            length = 3 * named.policy.k + 6
            log.info("%s has unbounded states, so searching with --length %d", named.name, length)
        if named.policy.needs == "pages" and length is None and pages is None:
            pages = named.policy.k + 3
            log.info("%s tracks ever more pages, so searching with --pages %d", named.name, pages)
    return Limits(length, pages)
