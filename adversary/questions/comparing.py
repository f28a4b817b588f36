"""Asking how many more faults one policy can have than another."""

from adversary.check.rules import Rules
from adversary.inputs.resolve import PolicyLike, resolve
from adversary.paging.errors import InputError
from adversary.paging.files import StrPath
from adversary.paging.question import Effort, Question
from adversary.policies.distribution import RandomPolicy
from adversary.questions.answering import answer
from adversary.questions.posing import limits_for
from adversary.questions.result import Result


def compare(
    policy: PolicyLike,
    against: PolicyLike = "opt",
    k: int | None = None,
    *,
    length: int | None = None,
    pages: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
    potential: bool | None = None,
    out: StrPath | None = None,
) -> Result:
    """Find the least alpha, and at it the least beta, with policy <= alpha * against + beta.

    The other arguments are those of `search`.
    """
    effort = Effort.of("auto", seed, time_limit, max_memory, potential)
    first = resolve(policy, k)
    second = resolve(against, first.policy.k)
    for named in (first, second):
        if isinstance(named.policy, RandomPolicy) and (second.name != "opt" or length or pages):
            raise InputError(
                f"{named.name} has random state, so it can be compared only as --policy, "
                "against opt, and without --length or --pages"
            )
    # Against OPT the adversary picks the evictions, so its layers need no page limit.
    limits = limits_for([first] if second.name == "opt" else [first, second], length, pages)
    question = Question(first.name, first.policy.k, 0, (), limits, against=second.name)
    return answer(Rules(question, second.policy, first.policy), effort, out)
