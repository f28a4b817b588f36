"""What a question means: which policy serves each sequence, and which requests can come next."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice

from adversary.paging.errors import InputError, Rejected
from adversary.paging.machine import Machine
from adversary.paging.policy import Page, Policy, State, Step, slots_of
from adversary.paging.question import Constraints, Question
from adversary.policies.catalog import build, name_of
from adversary.policies.table import policy_of

Move = tuple[Page | None, Page | None]  # the original's request and the perturbed's


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def _policy(name: str, machine: Machine | None, k: int) -> Policy:
    if machine is None:
        try:
            policy = build(name, k)
        except InputError as error:
            raise Rejected(str(error)) from None
        require(name_of(policy) == name, f"the policy must be spelled {name_of(policy)}")
        return policy
    own = re.fullmatch(r"custom:.+|[^:]*\.(py:.+|dot|gv)", name, re.I)
    require(own, f"a table needs a file's name or custom:..., unlike any built-in name, not {name}")
    require(machine.k == k, f"the policy's table is for k = {machine.k}, not {k}")
    return policy_of(machine)


class Offline(Policy):
    """A cache that evicts as it is told. No schedule of evictions costs less than OPT."""

    def __init__(self, k: int, victims: Sequence[Page] = ()) -> None:
        super().__init__(k)
        self.victims = iter(victims)

    def start(self) -> State:
        return State((frozenset(),))

    def choices(self, state: State, page: Page) -> dict[Page | None, Step]:
        (held,) = state.pages
        victims = [None] if page in held or len(held) < self.k else held
        return {v: Step(State((held - {v} | {page},)), int(page not in held)) for v in victims}

    def step(self, state: State, page: Page) -> Step:
        choices = self.choices(state, page)
        victim = None if None in choices else next(self.victims, None)
        require(victim in choices, "the offline cache is not told to evict a page that it holds")
        return choices[victim]


@dataclass(frozen=True)
class Rules:
    question: Question
    original: Policy
    perturbed: Policy

    @classmethod
    def of(cls, question: Question) -> "Rules":
        limits = question.limits
        perturbed = original = _policy(question.policy, question.machine, question.k)
        if question.against is not None:
            require(question.delta == 0, "a comparison of two policies allows no edits")
            original = _policy(question.against, question.against_machine, question.k)
        else:
            require(question.delta and question.edits, "the question allows no edit at all")
            require(question.against_machine is None, "a second table needs a second policy")
        require(question.alpha is None or question.alpha >= 1, "at_alpha is below 1")
        require(limits.length or limits.constraints == Constraints(), "constraints need a length")
        return cls(question, original, perturbed)

    def stepwise(self, victims: Sequence[Page] = ()) -> Policy:
        """What serves the original in a pump or a potential, where OPT cannot look ahead."""
        offline = self.question.against == "opt"
        return Offline(self.question.k, victims) if offline else self.original

    def moves(self, edits: int, original: State, perturbed: State) -> Iterator[Move]:
        """Every next move, up to renaming: pages with the same slots are of one kind."""
        left, right = slots_of(original), slots_of(perturbed)
        known = left | right
        fresh = islice((page for page in count(1) if page not in known), 2)
        kinds: dict[Hashable, list[Page]] = {}
        for page in [*known, *fresh][: self.question.limits.pages]:
            kinds.setdefault((left.get(page), right.get(page)), []).append(page)
        allowed = self.question.edits if edits < self.question.delta else ()
        for page, *_ in kinds.values():
            yield page, page
            if "insert" in allowed:
                yield None, page
            if "delete" in allowed:
                yield page, None
            if "substitute" in allowed:
                for kind in kinds.values():
                    yield from [(page, other) for other in kind if other != page][:1]


def pair_key(original: State, perturbed: State) -> Hashable:
    """Equal for two pairs exactly when one renaming turns the one into the other.

    The pages of the original's slots are replaced by the slots that they have in the
    perturbed; those of the perturbed only by their number.
    """
    where: dict[Page, int] = {}
    shape: list[int | None] = []
    for index, slot in enumerate(perturbed.pages):
        if type(slot) is frozenset:
            where.update(dict.fromkeys(slot, index))
            shape.append(len(slot))
        elif slot is None:
            shape.append(None)
        else:
            where[slot] = index
            shape.append(-1)
    links = [
        tuple(sorted([where.get(page, -1) for page in slot]))
        if type(slot) is frozenset
        else slot
        if slot is None
        else where.get(slot, -1)
        for slot in original.pages
    ]
    return original.control, perturbed.control, tuple(links), tuple(shape)
