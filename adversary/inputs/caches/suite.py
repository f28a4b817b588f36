"""Testing whether a real cache behaves as a model does.

The guarantee comes from the exhaustive part: no sequence up to some length tells the two apart.
Long random sequences look further, and promise nothing.
"""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from adversary.inputs.caches.real import RealCache
from adversary.inputs.guard import unguarded
from adversary.paging.policy import Policy

EXHAUSTIVE, EVICTING, RANDOM = 40_000, 300_000, 60_000  # requests for each part
SECONDS = 15.0  # for each part, if the cache is slow
Requests = tuple[int, ...]


@dataclass(frozen=True)
class Coverage:
    """Every sequence of `length` requests was tried, up to renaming pages. So was every one of
    `evicting` requests that has more than k pages, and `random` longer ones."""

    length: int
    evicting: int
    random: int


def hits_of(policy: Policy, requests: Sequence[int]) -> Iterator[bool]:
    if isinstance(policy, RealCache):
        yield from policy.driver.run(requests)
        return
    state, step = policy.start(), unguarded(policy)
    for page in requests:
        state, cost = step(state, page)
        yield not cost


class Suite:
    """Sequences, and what a real cache answered to them."""

    def __init__(self, real: RealCache, seed: int = 0) -> None:
        self.real, self.observed = real, list[tuple[Requests, list[bool]]]()
        k, chance = real.k, random.Random(seed)
        sampled = self._observe(_random(k, chance) for _ in range(RANDOM // (10 * k + 10)))
        length = self._exhaust(1, EXHAUSTIVE)
        self.coverage = Coverage(length, max(length, self._exhaust(k + 1, EVICTING)), sampled)

    def _observe(self, sequences: Iterator[Requests]) -> int:
        deadline, count = time.monotonic() + SECONDS, 0
        for count, requests in enumerate(sequences, 1):  # noqa: B007
            self.observed.append((requests, self.real.driver.run(requests)))
            if time.monotonic() > deadline:
                break
        return count

    def _exhaust(self, pages: int, requests: int) -> int:
        """Try all sequences with at least this many pages, up to a length that is returned."""
        length = pages
        while _how_many(length + 1, 0, pages) * (length + 1) <= requests:
            length += 1
        done = self._observe(_sequences((), 0, length, pages))
        return length if done == _how_many(length, 0, pages) else 0

    def add(self, requests: Sequence[int]) -> None:
        self.observed.insert(0, (tuple(requests), self.real.driver.run(requests)))

    def differences(self, model: Policy) -> Iterator[Requests]:
        """Sequences whose last request hits in just one of the two."""
        for requests, hits in self.observed:
            for served, (hit, other) in enumerate(
                zip(hits, hits_of(model, requests), strict=True), 1
            ):
                if hit != other:
                    again = self.real.driver.run(requests[:served])
                    self.real.insist(requests, hits[:served], again)
                    yield requests[:served]
                    break

    def shortest_difference(self, model: Policy) -> Requests | None:
        def differ(requests: Requests) -> bool:
            return [*hits_of(self.real, requests)][-1:] != [*hits_of(model, requests)][-1:]

        found = sorted(set(self.differences(model)), key=lambda requests: (len(requests), requests))
        shrunk = (_shrunk(requests, differ) for requests in found[:10])
        return min(shrunk, key=len, default=None)


def _shrunk(requests: Requests, differ: Callable[[Requests], bool]) -> Requests:
    """Without any one or two neighbouring requests that it can spare, on the pages 1, 2, ..."""
    for size in (2, 1):
        for at in range(len(requests) - size, -1, -1):
            if differ(shorter := requests[:at] + requests[at + size :]):
                return _shrunk(shorter, differ)
    names = {page: name for name, page in enumerate(dict.fromkeys(requests), 1)}
    return renamed if differ(renamed := tuple(map(names.__getitem__, requests))) else requests


def _random(k: int, chance: random.Random) -> Requests:
    """Few pages give hits, and many give evictions. Some sequences fill the cache slowly."""
    pages, repeats = range(1, k + 1 + chance.choice((1, 1, 2, 3, k, 2 * k))), chance.random() * 0.8
    requests, length = [1], chance.choice((5, 5, 5, 25)) * (k + 1)
    while len(requests) < length:
        requests.append(chance.choice(requests[-2 * k :] if chance.random() < repeats else pages))
    return tuple(requests)


def _sequences(start: Requests, used: int, more: int, pages: int) -> Iterator[Requests]:
    """Each way to add `more` requests and have at least `pages` pages, named as they appear."""
    if used + more >= pages:
        if not more:
            yield start
        for page in range(1, used + 2) if more else ():
            yield from _sequences((*start, page), max(used, page), more - 1, pages)


@cache
def _how_many(more: int, used: int, pages: int) -> int:
    if not more or used + more < pages:
        return int(used >= pages)
    return used * _how_many(more - 1, used, pages) + _how_many(more - 1, used + 1, pages)
