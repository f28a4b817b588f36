"""Policies of operating systems, databases and web caches."""

from adversary.policies.base import Page, Policy, State, Step, built_in, replaced, without


@built_in("clock")
class Clock(Policy):
    """FIFO with a second chance for a page that was hit."""

    def start(self) -> State:
        return State((), ())  # oldest first, and a bit for each

    def step(self, state: State, page: Page) -> Step:
        pages, bits = state
        if page in pages:
            return Step(State(pages, replaced(bits, pages.index(page), 1)), cost=0)
        if len(pages) == self.k:
            while bits[0]:
                pages, bits = (*pages[1:], pages[0]), (*bits[1:], 0)
            pages, bits = pages[1:], bits[1:]
        return Step(State((*pages, page), (*bits, 0)), cost=1)


@built_in("sieve")
class Sieve(Policy):
    """A hand moves from old to new, and evicts the first page not hit since it last passed."""

    def start(self) -> State:
        return State((), ((), 0))  # oldest first; a bit for each, and the hand

    def step(self, state: State, page: Page) -> Step:
        pages, (bits, hand) = state
        if page in pages:
            return Step(State(pages, (replaced(bits, pages.index(page), 1), hand)), cost=0)
        if len(pages) == self.k:
            while bits[hand]:
                bits, hand = replaced(bits, hand, 0), (hand + 1) % self.k
            pages, bits = without(pages, hand), without(bits, hand)
            hand = hand if hand < len(pages) else 0
        return Step(State((*pages, page), ((*bits, 0), hand)), cost=1)
