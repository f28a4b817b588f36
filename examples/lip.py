"""A policy of your own. Try: adversary search --policy examples/lip.py:Lip --k 3"""

from adversary import Page, Policy, State, Step


class Lip(Policy):
    """LRU insertion policy: as LRU, but a new page starts as the next victim."""

    def step(self, state: State, page: Page) -> Step:
        others = tuple(other for other in state.pages if other != page)
        if page in state.pages:
            return Step(State((page, *others)), cost=0)
        return Step(State((*others[: self.k - 1], page)), cost=1)
