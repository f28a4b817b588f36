"""A policy with two queues and a parameter. Try: --policy examples/slru.py:Slru:protected=2"""

from adversary import Page, Policy, State, Step


class Slru(Policy):
    """Segmented LRU: a hit protects a page, and the victim is the oldest unprotected one."""

    def __init__(self, k: int, protected: int = 1) -> None:
        super().__init__(k)
        self.protected = protected

    def start(self) -> State:
        return State((), 0)  # both queues in one tuple, newest first; the length of the first

    def step(self, state: State, page: Page) -> Step:
        pages, safe = state
        if page not in pages:
            kept = pages[: self.k - 1]
            safe = min(safe, len(kept))
            return Step(State((*kept[:safe], page, *kept[safe:]), safe), cost=1)
        others = tuple(other for other in pages if other != page)
        safe = min(self.protected, safe + (page not in pages[:safe]))
        return Step(State((page, *others), safe), cost=0)
