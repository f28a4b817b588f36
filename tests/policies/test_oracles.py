"""The built-in policies against other people's implementations."""

import random

import cachetools
import pytest

from adversary import export, search, simulate

libcachesim = pytest.importorskip("libcachesim")
NAMES = {
    "lru": "LRU",
    "fifo": "FIFO",
    "clock": "Clock",
    "sieve": "Sieve",
    "lfu": "LFU",
    "arc": "ARC",
}


def traces(k):
    chance = random.Random(k)
    for pages in (k + 1, 2 * k, 4 * k) * 3:
        yield [min(chance.randint(1, pages), chance.randint(1, 2 * pages)) for _ in range(300)]


def misses(cache, trace):
    return sum(not cache.get(libcachesim.Request(obj_id=page, obj_size=1)) for page in trace)


@pytest.mark.parametrize("k", [2, 3, 4, 6])
@pytest.mark.parametrize("policy", NAMES)
def test_libcachesim(policy, k):
    for trace in traces(k):
        cache = getattr(libcachesim, NAMES[policy])(k, hashpower=8)
        assert simulate(policy, k, trace).faults == misses(cache, trace)


@pytest.mark.parametrize(("k", "ratio"), [(4, 0.5), (5, 0.5), (8, 0.5), (20, 0.1), (30, 0.1)])
def test_libcachesims_s3fifo(k, ratio):
    policy = "s3fifo" if ratio == 0.1 else f"s3fifo:small={k // 2}"
    for trace in traces(k):
        cache = libcachesim.S3FIFO(k, hashpower=8, small_size_ratio=ratio)
        assert simulate(policy, k, trace).faults == misses(cache, trace)


@pytest.mark.parametrize("k", [1, 3, 8])
@pytest.mark.parametrize("policy", ["lru", "fifo"])
def test_cachetools(policy, k):
    for trace in traces(k):
        serve = cachetools.cached(getattr(cachetools, f"{policy.upper()}Cache")(k), info=True)(str)
        for page in trace:
            serve(page)
        assert simulate(policy, k, trace).faults == serve.cache_info().misses


@pytest.mark.parametrize("policy", ["lru", "fifo", "clock", "sieve"])
def test_an_exported_witness_replays_in_libcachesim(policy, tmp_path):
    result = search(policy, 3)
    counts = [
        misses(
            getattr(libcachesim, NAMES[policy])(3, hashpower=8), map(int, path.read_text().split())
        )
        for path in export(result.certificate, tmp_path)
    ]
    assert counts == [result.witness.original_faults, result.witness.perturbed_faults]
