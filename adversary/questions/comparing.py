"""Asking how many more faults one policy can have than another."""

from adversary.inputs.resolve import Named, PolicyLike, resolve_any
from adversary.paging.files import StrPath
from adversary.paging.question import Effort
from adversary.questions.answering import answer
from adversary.questions.code.modelling import answered
from adversary.questions.posing import pose_comparison, rival
from adversary.questions.result import Result


def compare(
    policy: PolicyLike,
    against: PolicyLike = "opt",
    k: int | None = None,
    *,
    against_k: int | None = None,
    start: str = "empty",
    measure: str = "faults",
    length: int | None = None,
    pages: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
    potential: bool | None = None,
    out: StrPath | None = None,
) -> Result:
    """Find the least alpha, and at it the least beta, with policy <= alpha * against + beta.

    `against` is a policy, "opt", "opt-bypass", or "self" for the same policy again. It has
    `against_k` slots. `start` is "empty", "warm" or "any". With the `measure` "hits", alpha is
    the greatest factor up to 1 with hits(policy) >= alpha * hits(against) - beta.
    The other arguments are those of `search`.
    """
    effort = Effort.of("auto", seed, time_limit, max_memory, potential)
    first = resolve_any(policy, k)
    second = rival(first, policy if against == "self" else against, against_k)

    def ask(policies: list[Named], effort: Effort, out: StrPath | None) -> Result:
        rules = pose_comparison(policies[0], policies[1], start, measure, length, pages)
        return answer(rules, effort, out)

    return answered([first, second], ask, effort, out)
