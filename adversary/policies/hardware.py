"""Policies of processor caches."""

from itertools import product
from typing import Any

from adversary.paging.errors import InputError
from adversary.paging.policy import Page, Policy, State, Step, replaced
from adversary.policies.catalog import built_in


@built_in("plru")
class Plru(Policy):
    """Tree pseudo-LRU; k is a power of two.

    Subtrees are swapped instead of bits flipped, so that every bit points left and the victim
    is always the first line. That spares the search the 2^(k-1) mirror images of each state.
    """

    def __init__(self, k: int) -> None:
        if k & (k - 1):
            below = 1 << k.bit_length() - 1
            raise InputError(
                f"plru needs k to be a power of two, got {k} (try --k {below} or --k {2 * below})"
            )
        super().__init__(k)

    def start(self) -> State:
        return State((None,) * self.k)

    def step(self, state: State, page: Page) -> Step:
        if page in state.pages:
            return Step(State(_turn_away(state.pages, state.pages.index(page))), cost=0)
        return Step(State(_turn_away(replaced(state.pages, 0, page), 0)), cost=1)


def _turn_away(lines: tuple[Any, ...], line: int) -> tuple[Any, ...]:
    half = len(lines) // 2
    if not half:
        return lines
    near, far = (lines[:half], lines[half:]) if line < half else (lines[half:], lines[:half])
    return far + _turn_away(near, line % half)


@built_in("bit-plru")
class BitPlru(Policy):
    """A bit a line marks recent use; a fault takes the first unmarked line. k is 2 or more."""

    def __init__(self, k: int) -> None:
        if k < 2:
            raise InputError(f"bit-plru needs k to be at least 2, got {k}")
        super().__init__(k)

    def start(self) -> State:
        return State((None,) * self.k, (0,) * self.k)

    def step(self, state: State, page: Page) -> Step:
        lines, bits = state
        hit = page in lines
        line = lines.index(page) if hit else bits.index(0)
        bits = replaced(bits, line, 1)
        if all(bits):
            bits = replaced((0,) * self.k, line, 1)
        return Step(State(replaced(lines, line, page), bits), cost=int(not hit))


@built_in("srrip")
class Srrip(Policy):
    """Static re-reference interval prediction, with two bits a line and hit priority."""

    def start(self) -> State:
        return State((None,) * self.k, (3,) * self.k)

    def step(self, state: State, page: Page) -> Step:
        lines, ages = state
        if page in lines:
            return Step(State(lines, replaced(ages, lines.index(page), 0)), cost=0)
        rise = 3 - max(ages)
        ages = tuple(age + rise for age in ages)
        line = ages.index(3)
        return Step(State(replaced(lines, line, page), replaced(ages, line, 2)), cost=1)


QLRU_VARIANTS = tuple(
    f"H{hit}_M{miss}_R{victim}_U{update}{when}"
    for hit, miss, victim, update, when in product(
        ("21", "20", "11", "10", "00"), range(4), range(3), range(4), ("", "_UMO")
    )
    if victim == 1 or update < 2
)


@built_in("qlru")
class Qlru(Policy):
    """Intel's quad-age LRU, in Abel and Reineke's naming, as in variant=H11_M1_R0_U0."""

    def __init__(self, k: int, variant: str = "H11_M1_R0_U0") -> None:
        super().__init__(k)
        self.variant = variant.upper()
        if k < 2:
            raise InputError(f"qlru needs k to be at least 2, got {k}")
        if self.variant not in QLRU_VARIANTS:
            raise InputError(
                f"qlru has no variant {variant!r}: it is H21, H20, H11, H10 or H00, then _M0 to "
                "_M3, _R0 to _R2, _U0 to _U3 (U2 and U3 need R1), and optionally _UMO"
            )
        of_3, of_2, self.new_age, self.victim, self.update = map(int, filter(str.isdigit, variant))
        self.on_hit = (0, 0, of_2, of_3)
        self.only_on_miss = self.variant.endswith("UMO")

    def start(self) -> State:
        return State((None,) * self.k, (3,) * self.k)

    def step(self, state: State, page: Page) -> Step:
        lines, ages = state
        if hit := page in lines:
            line = lines.index(page)
        else:
            ages = self._aged(ages, None) if self.only_on_miss else ages
            empty = [line for line, held in enumerate(lines) if held is None]
            oldest = ages.index(3) if 3 in ages else 0
            line = empty[-1 if self.victim == 2 else 0] if empty else oldest
        ages = replaced(ages, line, self.on_hit[ages[line]] if hit else self.new_age)
        ages = ages if self.only_on_miss else self._aged(ages, line if self.update % 2 else None)
        return Step(State(replaced(lines, line, page), ages), cost=int(not hit))

    def _aged(self, ages: tuple[int, ...], spared: int | None) -> tuple[int, ...]:
        if self.update < 2:
            rise = 3 - max(age for line, age in enumerate(ages) if line != spared)
        else:
            rise = 3 not in ages
        return tuple(age + rise * (line != spared) for line, age in enumerate(ages))
