"""A real cache in the place of a policy."""

import random
from collections.abc import Iterable, Sequence

from adversary.inputs.caches.drivers import Driver, Late
from adversary.paging.policy import Page, Policy, State, Step

SCREENING = 20_000  # requests, about, for each pass


class RealCache(Policy):
    """All that is known of its state is the requests so far, so a step serves them all again."""

    needs = "length"

    def __init__(self, driver: Driver) -> None:
        super().__init__(driver.k)
        self.driver = driver

    def start(self) -> State:
        return State((), ())  # the pages as they first came, and each request's place among them

    def step(self, state: State, page: Page) -> Step:
        pages = state.pages if page in state.pages else (*state.pages, page)
        history = (*state.control, pages.index(page))
        return Step(State(pages, history), int(not self.driver.run(history)[-1]))

    def hits(self, requests: Iterable[Page]) -> list[bool]:
        """Pages that are text, or too large for a machine word, get numbers of their own."""
        numbers: dict[Page, int] = {}
        return self.driver.run(
            [
                page
                if isinstance(page, int) and 0 <= page < 1 << 62
                else numbers.setdefault(page, (1 << 62) + len(numbers))
                for page in requests
            ]
        )

    def screen(self, anonymous: bool) -> None:
        """Refuse a cache that is random or depends on time; if `anonymous`, also on page names."""
        chance, k, driver = random.Random(0), self.k, self.driver
        count = max(1, min(40, SCREENING // (12 * k + 12)))
        samples = [
            [*range(k), *chance.choices(range(k + 1 + n % k), k=11 * k + 12)] for n in range(count)
        ]
        answers = [driver.run(requests) for requests in samples]
        names = chance.sample(range(10**6), 2 * k + 1)
        for requests, hits in zip(samples, answers, strict=True):
            self.insist(requests, hits, driver.run(requests), _RANDOM)
        if anonymous:
            for requests, hits in zip(samples, answers, strict=True):
                renamed = driver.run([names[page] for page in requests])
                self.insist(
                    requests,
                    hits,
                    renamed,
                    "depends on page names: other names give another answer",
                )
        # After the pause, every page of a full cache is requested again.
        requests = [*range(k), *range(k), *samples[0]]
        paused = driver.run([*requests[:k], Late(0), *requests[k + 1 :]])
        self.insist(
            requests, driver.run(requests), paused, "depends on time: a pause gives another answer"
        )

    def capacity(self) -> int | None:
        """The longest loop on which it ends up only hitting; None if that is far more than k."""
        most = 4 * self.k + 16
        fitting = [n for n in range(1, most + 1) if all(self.driver.run([*range(n)] * 6)[-n:])]
        return None if most in fitting else max(fitting, default=0)

    def insist(
        self, requests: Sequence[int], hits: list[bool], again: list[bool], cause: str = ""
    ) -> None:
        for served, (hit, other) in enumerate(zip(hits, again, strict=True), 1):
            if hit != other:
                raise self.driver.misbehaved(cause or _RANDOM, requests[:served])


_RANDOM = "is random, or depends on time: one sequence gives both a hit and a miss"
