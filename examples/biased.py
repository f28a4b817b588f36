"""A randomized policy: try `adversary search --policy examples/biased.py:Biased:power=2 --k 2`."""

from fractions import Fraction

from adversary import Policy, State, Step


class Biased(Policy):
    """A fault overwrites the j-th oldest slot with a chance in proportion to 1 / j ** power."""

    def __init__(self, k, power=1):
        super().__init__(k)
        self.power = power

    def step(self, state, page):
        pages = state.pages  # newest first; the empty slots are the oldest
        if page in pages:
            return Step(State((page, *(other for other in pages if other != page))), cost=0)
        weights = [Fraction(j) ** -self.power for j in range(self.k, 0, -1)]
        return [
            (weight / sum(weights), Step(State((page, *pages[:age], *pages[age + 1 :])), cost=1))
            for age, weight in enumerate(weights)
        ]
