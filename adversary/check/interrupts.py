"""Finding the interrupts that turn one sequence into another."""

from collections.abc import Sequence
from itertools import accumulate

from adversary.check.edits import Cuts
from adversary.check.rules import Rules
from adversary.paging.policy import Page, Policy, State, set_of, slots_of


def interrupts(rules: Rules, original: Sequence[Page], perturbed: Sequence[Page]) -> Cuts | None:
    """The insertions of at most delta interrupts, if that many do.

    An interrupt's pages are all different, and neither cache tracks them when it begins. On a
    trace they are pages that neither it nor another interrupt requests, and they fall on one set.
    """
    question, sets, spare = (
        rules.question,
        rules.question.limits.sets,
        len(perturbed) - len(original),
    )
    if not 0 <= spare <= question.single_edits:
        return None
    if sets > 1 and not all(isinstance(page, int) for page in perturbed):
        return None
    traced = set(original) if question.limits.trace else None
    foreign = [page for page in perturbed if traced is not None and page not in traced]
    if len(set(foreign)) < len(foreign):
        return None
    lefts = _states(rules.original, original if traced is None else ())
    rights = _states(rules.perturbed, perturbed if traced is None else ())
    front: list[tuple[int, int, Cuts]] = [(0, 0, ())]
    seen = set()
    for _ in range(question.delta + 1):
        later = []
        for i, j, cuts in front:
            while (i, j) not in seen:
                seen.add((i, j))
                if (i, j) == (len(original), len(perturbed)):
                    return cuts
                barred = {*slots_of(lefts[i]), *slots_of(rights[j])} if traced is None else traced
                for size in range(1, min(question.burst or 0, spare - (j - i)) + 1):
                    *before, page = perturbed[j : j + size]
                    if (
                        page in barred
                        or page in before
                        or set_of(page, sets) != set_of(perturbed[j], sets)
                    ):
                        break
                    later.append(
                        (i, j + size, (*cuts, *((i, j + n, "insert") for n in range(size))))
                    )
                if i < len(original) and original[i] == perturbed[j]:
                    i, j = i + 1, j + 1
        front = later
    return None


def _states(policy: Policy, requests: Sequence[Page]) -> list[State]:
    """The state before each request, and after the last."""
    return list(
        accumulate(requests, lambda s, page: policy.step(s, page).state, initial=policy.start())
    )
