"""Asking how many extra faults edits can cause."""

from collections.abc import Iterable
from fractions import Fraction

from adversary.answering import Effort, Result, answer
from adversary.certificate.model import Limits, Question
from adversary.check.rules import Rules
from adversary.files import StrPath
from adversary.policies.resolve import PolicyLike, resolve
from adversary.values import EDITS, MAX_DELTA, MAX_PAGES, as_alpha, as_edits, whole


def search(
    policy: PolicyLike,
    k: int | None = None,
    *,
    delta: int = 1,
    edits: str | Iterable[str] = EDITS,
    alpha: Fraction | float | str | None = None,
    potential: bool | None = None,
    out: StrPath | None = None,
) -> Result:
    """Find the worst that `delta` edits can do to a policy with `k` slots."""
    return answer(pose(policy, k, delta, edits, alpha=alpha), Effort(potential=potential), out)


def pose(
    policy: PolicyLike,
    k: int | None,
    delta: int,
    edits: str | Iterable[str],
    *,
    alpha: Fraction | float | str | None = None,
    pages: int | None = None,
) -> Rules:
    """Check and normalize a question."""
    named = resolve(policy, k)
    question = Question(
        named.name,
        named.policy.k,
        whole("delta", delta, 1, MAX_DELTA),
        as_edits(edits),
        Limits(pages=None if pages is None else whole("pages", pages, 1, MAX_PAGES)),
        None if alpha is None else as_alpha(alpha),
    )
    return Rules(question, named.policy, named.policy)
