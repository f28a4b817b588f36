"""FIFO's construction: two sequences, one insertion apart, that leave reversed queues."""

from itertools import count

from adversary.paging.policy import run
from adversary.policies.classic import Fifo


def _queue(k: int, requests: list[int]) -> list[int]:
    """Newest first."""
    return list(run(Fifo(k), requests).state.pages)


def pump_round(k: int, original: list[int]) -> list[int]:
    """A fresh page, then the k - 1 newest: one fault for the original, k for the perturbed."""
    return [max(original) + 1, *_queue(k, original)[: k - 1]]


def reversing(k: int) -> list[int]:
    """The original. The perturbed is page 1 followed by it."""
    if k == 2:
        return [2, 1]
    original = [2, 3, 1, 4, 2, 1, 5, 1, 4]
    for size in range(4, k + 1):
        original = _reverse(size, _enlarge(size, original))
    return original


def _enlarge(k: int, original: list[int]) -> list[int]:
    """From size k - 1 to k: a new page takes up the new slot, and is requested when evicted."""
    small, fifo = Fifo(k - 1), Fifo(k)
    while run(small, original).cost % k > -run(small, [1, *original]).cost % k:
        original = original + pump_round(k - 1, original)
    extra = max(original) + 1
    larger, states = [], [fifo.start(), run(fifo, [1]).state]
    for page in [extra, *original]:
        request = page
        while True:
            larger.append(request)
            states = [fifo.step(state, request).state for state in states]
            if all(extra in state.pages for state in states):
                break
            request = extra
    return larger


def _reverse(k: int, original: list[int]) -> list[int]:
    """Append the paper's cases until the queues, one page out of place, are reversed."""
    fresh = count(max(original) + 1)
    while True:
        one, other = _queue(k, original), _queue(k, [1, *original])
        if one == other[::-1]:
            return original
        i, j = _displaced(one, other)
        if i > 1 and j == k:
            one, i, j = other, 1, k - i + 1
        u, v, w = next(fresh), next(fresh), next(fresh)
        if i > 1:
            requests = [v, *one[i:][::-1], *one[: i - 1], w, *one[i:], v, *one[: i - 2]]
        elif j < k - 1:
            requests = [v, *one[1:j], one[0], *one[j : k - 1]]
        elif j == k - 1:
            requests = [v, *one[1 : k - 1], w, u, v, *one[: k - 3]]
        else:
            requests = [v, *one[1 : k - 1]]
        original = original + requests


def _displaced(one: list[int], other: list[int]) -> tuple[int, int]:
    """With `one` named 1 to k, `other` is k to 1 with page i moved to just before j."""
    named = [one.index(page) + 1 for page in other]
    place = next(place for place, name in enumerate(named) if name != len(one) - place)
    return named[place], named[place + 1]
