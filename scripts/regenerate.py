"""Recompute the certificates that certificates/index.txt lists. See `make certificates`.

Arguments, if any, name the policies whose results to recompute; the others' stay.
"""

import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

from adversary import compare, constructions, search
from adversary.policies.catalog import family
from adversary.policies.layered import LAYERED
from adversary.questions.certifying import store

FOLDER = Path(__file__).parents[1] / "certificates"
INDEX = FOLDER / "index.txt"
#: For each policy, the k of its search and the k of its comparison with OPT.
REACH = {
    "lru": (range(2, 9), range(2, 9)),
    "fifo": (range(2, 10), range(2, 9)),
    "fwf": (range(2, 9), range(2, 9)),
    "mru": (range(2, 9), range(2, 9)),
    "clock": (range(2, 7), range(2, 9)),
    "clock-textbook": (range(2, 7), range(2, 9)),
    "sieve": (range(2, 9), range(2, 9)),
    "plru": ((2, 4, 8), (2, 4, 8)),
    "bit-plru": (range(2, 7), range(2, 9)),
    "srrip": (range(2, 5), range(2, 7)),
    "qlru": (range(2, 5), range(2, 7)),
    "arc": ((2, 3), (2, 3, 4)),
    "s3fifo": ((2,), (2, 3, 4)),
    "lfu": ((2, 3), (2, 3)),
    "opt": (range(2, 6), range(2, 6)),
    "mark": (range(2, 13), range(2, 9)),
    "smoothed-lru:i=1": (range(2, 7), range(2, 7)),
    "step-lru:i=1": (range(2, 7), range(2, 7)),
    "partition": ((2, 3, 4), (2, 3, 4)),
    "equitable": ((2, 3, 4), (2, 3, 4)),
    "random": (range(2, 7), ()),
    "random-demand": (range(2, 7), ()),
    "eoa": (range(2, 7), ()),
    "lru-random": (range(2, 7), ()),
}


def searches():
    for policy, (searched, compared) in REACH.items():
        yield from (partial(search, policy, k) for k in searched)
        yield from (partial(compare, policy, "opt", k) for k in compared)
    for k in range(2, 7):
        yield partial(search, f"det-step-lru:i=1,ages={k}", k)
        yield partial(compare, f"det-step-lru:i=1,ages={k}", "opt", k)
    for policy, k in product(("lru", "fifo", "fwf", "opt", "mark", "smoothed-lru:i=1"), (2, 3)):
        yield partial(search, policy, k, delta=2)
    for policy in LAYERED:
        yield from (partial(search, policy, 2, pages=pages) for pages in (4, 6, 7, 8, 9))
        yield from (partial(search, policy, 3, pages=pages) for pages in (4, 5, 7))


def built():
    for k, delta in product((2, 3, 4), (1, 2)):
        yield constructions.deterministic("lru", k, delta)
        yield from (constructions.strongly_competitive(policy, k, delta) for policy in LAYERED)
        yield constructions.smoothed_lru(k, 1, delta)
        for construction in (constructions.opt, constructions.fwf):
            yield construction(k, delta)
        for construction in (constructions.random, constructions.eoa):
            yield construction(k, delta)
    for k in (2, 3, 4):
        yield from (constructions.fifo(k), constructions.mark(k))
        yield constructions.nemesis("random-demand", k)
    yield from (constructions.lru_random(delta) for delta in (1, 2))


def run(job, out):
    result = job(out=f"{out}/", max_memory="8G")
    print(result.path.name, result.stopped or "", flush=True)


def construct(out):
    for certificate in built():
        store.save(certificate, out / store.file_name(certificate.question))
    for policy, k in product(LAYERED, (2, 3, 4)):
        store.save(constructions.layered(policy, k), out / f"{policy}-k{k}-d1-pump.json")


def main(policies):
    jobs = [job for job in searches() if not policies or family(job.args[0]) in policies]
    if unknown := set(policies) - {family(job.args[0]) for job in jobs}:
        sys.exit(f"no certificates are kept for {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as out:
        construct(Path(out, "constructions"))
        with ProcessPoolExecutor(2) as pool:
            list(pool.map(partial(run, out=out), jobs))
        listed = set(INDEX.read_text().split())  # other files there are a user's own results
        names = {path.relative_to(out).as_posix() for path in Path(out).rglob("*.json")}
        names |= listed if policies else set()
        for name in listed - names:
            (FOLDER / name).unlink(missing_ok=True)
        INDEX.write_text("".join(f"{name}\n" for name in sorted(names)))
        shutil.copytree(out, FOLDER, dirs_exist_ok=True)
        FOLDER.chmod(0o755)


if __name__ == "__main__":
    main(sys.argv[1:])
