"""Time the product against LEMON and networkx on the same graphs. Run it with `make benchmark`.

Arguments, if any, are cases such as fifo:8. The whole list takes about twelve minutes.
"""

import compileall
import gzip
import json
import os
import platform
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import peers

import adversary
from adversary.report.tables import markdown

CASES = ("fifo:6", "fifo:8", "srrip:4", "bit-plru:6", "clock:6", "fifo:9")
NETWORKX_EDGES, LEMON_EDGES, LEMON_SECONDS = 200_000, 20_000_000, 200
IN_PROCESS = """
import adversary, sys, time
adversary.search("fifo", 5)
start = time.perf_counter()
result = adversary.search(sys.argv[1], int(sys.argv[2]), potential=False)
print(result.states, result.edges, time.perf_counter() - start)
"""


def once(words):
    """The seconds, peak megabytes and output of one Python process, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as out:
        start = time.perf_counter()
        child = subprocess.Popen([sys.executable, *words], cwd=folder, stdout=out, stderr=out)
        with ThreadPoolExecutor(1) as pool:
            watching = pool.submit(high_water, child)
            child.wait()
            seconds, peak = time.perf_counter() - start, watching.result()
        out.seek(0)
        text = out.read().decode()
    if child.returncode:
        sys.exit(f"{words} failed:\n{text}")
    return seconds, peak, text


def high_water(child):
    """From Linux. The usage that wait() reports would include this process's own peak."""
    peak = 0
    with suppress(OSError):
        while match := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text()):
            peak = int(match[1]) >> 10
            time.sleep(0.03)
    return peak


def timed(words, runs):
    """The run that took the median time."""
    return statistics.median_low(once([str(word) for word in words]) for _ in range(runs))


def command(words, *more, runs=3):
    return timed(["-m", "adversary", *words.split(), *more], runs)


def exact(cases, folder):
    driver, graph = peers.compile_lemon(folder), Path(folder, "graph")
    yield [
        *("Case", "States", "Edges", "Command", "Peak", "Edges a second"),
        *("Search alone", "LEMON", "LEMON ÷ command", "networkx"),
    ]
    for policy, k in (case.rsplit(":", 1) for case in cases):
        print(f"{policy}, k = {k}", file=sys.stderr)
        states, edges, alone = timed(["-c", IN_PROCESS, policy, k], 3)[2].split()[-3:]
        edges, runs, solves = int(edges), [], []
        if with_lemon := edges <= LEMON_EDGES:
            peers.write_graph(policy, int(k), graph)
        for _ in range(3):  # in turns, since a shared machine changes its speed
            words = f"search --json --no-potential --policy {policy} --k {k}"
            runs.append(command(words, runs=3 if with_lemon else 1))
            if with_lemon and all(solved and solved[1] < 60 for solved in solves):
                solves.append(peers.lemon(driver, graph, LEMON_SECONDS))
        seconds, peak, text = statistics.median_low(runs)
        alpha = Fraction(json.loads(text[text.index("{") :])["alpha"]["upper"])
        lemon = versus = plain = "not run"
        if None in solves:
            lemon, versus = f"over {LEMON_SECONDS} s", f"over {LEMON_SECONDS / seconds:.0f}"
        elif solves:
            solved = statistics.median_low(solves)
            lemon, versus = agreed(alpha, solved), f"{solved[1] / seconds:.1f}"
        if edges <= NETWORKX_EDGES:
            plain = agreed(alpha, peers.networkx(graph))
        yield [
            *(f"{policy}, k = {k}", f"{int(states):,}", f"{edges:,}", f"{seconds:.2f} s"),
            *(f"{peak} MB", f"{edges / seconds / 1e6:.2f} M"),
            *(f"{float(alone) / edges * 1e9:.0f} ns an edge", lemon, versus, plain),
        ]


def agreed(alpha, solved):
    if solved[0] != alpha:
        sys.exit(f"the solvers disagree: {alpha} and {solved[0]}")
    return f"{solved[1]:.2f} s"


def start_up():
    yield "Command", "Time"
    yield '`python -c "import numba"`', f"{timed(['-c', 'import numba'], 11)[0]:.2f} s"
    words = "search --policy fifo --k 3"
    yield f"`{words}`", f"{command(words, runs=11)[0]:.2f} s"


def traces(folder):
    """On cloudPhysicsIO if ADVERSARY_TEST_DATA has it, else on a seeded trace of that length."""
    real = Path(os.environ.get("ADVERSARY_TEST_DATA", ""), "traces/cloudPhysicsIO.txt.gz")
    chance = random.Random(0)
    made = "".join(f"{int(chance.paretovariate(0.2))}\n" for _ in range(113_872)).encode()
    text = gzip.decompress(real.read_bytes()).rstrip() + b"\n" if real.exists() else made
    single, tenfold = Path(folder, "single.txt"), Path(folder, "tenfold.txt")
    single.write_bytes(text)
    tenfold.write_bytes(text * 10)
    name = "cloudPhysicsIO" if real.exists() else "Seeded trace"
    yield f"{name}, k = 8", "`simulate`", "The same, ten times over", "`search --trace`", "Ratio"
    for policy in ("lru", "fifo", "clock", "sieve"):
        runs = [
            command(f"{verb} --policy {policy} --k 8 --trace", path)
            for verb, path in (("simulate", single), ("simulate", tenfold), ("search", single))
        ]
        yield (
            policy,
            *(f"{s:.2f} s, {mb} MB" for s, mb, _ in runs),
            f"{runs[2][0] / runs[0][0]:.0f}",
        )


def main():
    for package in ("adversary", "search"):  # as an installation has them
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    adversary.search("fifo", 5, method="beam")  # compile the kernels
    adversary.search("fifo", 5, trace=[1])
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        tables = [exact(sys.argv[1:] or CASES, folder)]
        for rows in tables + ([] if sys.argv[1:] else [start_up(), traces(folder)]):
            print(markdown(list(rows), escape=False), flush=True)


if __name__ == "__main__":
    main()
