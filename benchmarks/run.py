"""Time the product against LEMON, networkx and libcachesim. Run it with `make benchmark`.

Arguments, if any, are cases such as fifo:8. The whole list takes about twenty minutes.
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

CASES = ("fifo:6", "fifo:8", "srrip:4", "bit-plru:6", "clock:6", "fifo:9", "bit-plru:7")
LIBCACHESIM = """
import sys, libcachesim as lib
reader = lib.TraceReader(
    sys.argv[2], lib.TraceType.PLAIN_TXT_TRACE, lib.ReaderInitParam(ignore_obj_size=True)
)
print(getattr(lib, sys.argv[1])(8, hashpower=8).process_trace(reader)[0])
"""
NETWORKX_EDGES, LEMON_EDGES, LEMON_SECONDS = 200_000, 20_000_000, 200


def once(words, cache=None):
    """The seconds, peak megabytes and output of one Python process, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as out:
        env = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
        start = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *words], cwd=folder, env=env, stdout=out, stderr=out
        )
        with ThreadPoolExecutor(1) as pool:
            watching = pool.submit(high_water, child)
            child.wait()
            seconds, peak = time.perf_counter() - start, watching.result()
        out.seek(0)
        text = out.read().decode()
    if child.returncode not in (0, 3):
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
        *("Case", "States", "Edges", "Command", "Peak", "Probes an edge"),
        *("LEMON", "LEMON ÷ command", "networkx"),
    ]
    for policy, k in (case.rsplit(":", 1) for case in cases):
        print(f"{policy}, k = {k}", file=sys.stderr)
        words = f"search --method bfs --no-potential --policy {policy} --k {k}"
        states, edges, probe = peers.explore(policy, int(k), graph, LEMON_EDGES)
        runs, lemon, versus, plain = [command(words, runs=1)], "not run", "not run", "not run"
        if (
            edges <= LEMON_EDGES
        ):  # in the midst of the runs, since a shared machine changes its speed
            runs += [command(words, runs=1) for _ in range(2)]
            solved = peers.lemon(driver, graph, LEMON_SECONDS)
            runs += [command(words, runs=1) for _ in range(2)]
        seconds, peak, text = statistics.median_low(runs)
        alpha = Fraction(re.search(r"\(α, β\) = \(([0-9/]+),", text)[1])
        if edges <= LEMON_EDGES and solved:
            lemon, versus = agreed(alpha, solved), f"{solved[1] / seconds:.1f}"
        elif edges <= LEMON_EDGES:
            lemon, versus = f"over {LEMON_SECONDS} s", f"over {LEMON_SECONDS / seconds:.0f}"
        if edges <= NETWORKX_EDGES:
            plain = agreed(alpha, peers.networkx(graph))
        yield [
            *(f"{policy}, k = {k}", f"{states:,}", f"{edges:,}", f"{seconds:.2f} s", f"{peak} MB"),
            *(f"{seconds / edges / probe:.0f} of {probe * 1e9:.0f} ns", lemon, versus, plain),
        ]


def agreed(alpha, solved):
    if solved[0] != alpha:
        sys.exit(f"the solvers disagree: {alpha} and {solved[0]}")
    return f"{solved[1]:.2f} s"


def start_up():
    yield "`search --policy fifo --k 3`", "Time"
    words, warm, cold = ["-m", "adversary", "search", "--policy", "fifo", "--k", "3"], [], []
    for _ in range(7):
        with tempfile.TemporaryDirectory() as empty:
            cold.append(once(words, empty)[0])
        warm.append(once(words)[0])
    yield "With compiled kernels on disk", f"{statistics.median(warm):.2f} s"
    yield "With none", f"{statistics.median(cold):.2f} s"
    yield "Ratio", f"{statistics.median(cold) / statistics.median(warm):.1f}"


def long_trace(folder):
    """cloudPhysicsIO 100 times if ADVERSARY_TEST_DATA has it, else a seeded trace as long."""
    real = Path(os.environ.get("ADVERSARY_TEST_DATA", ""), "traces/cloudPhysicsIO.txt.gz")
    chance = random.Random(0)
    made = "".join(f"{int(chance.paretovariate(0.2)) % 10**9}\n" for _ in range(113_872)).encode()
    text = gzip.decompress(real.read_bytes()).rstrip() + b"\n" if real.exists() else made
    (path := Path(folder, "trace.txt")).write_bytes(text * 100)
    return path


def simulations(trace):
    yield "k = 8", "`simulate`", "Peak", "libcachesim", "Ratio"
    for policy, theirs in (("lru", "LRU"), ("clock", "Clock")):
        runs, others = [], []
        for _ in range(3):
            runs.append(command(f"simulate --json --policy {policy} --k 8 --trace", trace, runs=1))
            others.append(timed(["-c", LIBCACHESIM, theirs, trace], 1))
        (seconds, peak, text), (other, _, ratio) = map(statistics.median_low, (runs, others))
        counts = json.loads(text[text.index("{") :])
        if abs(int(counts["faults"]) / counts["requests"] - float(ratio.split()[-1])) > 1e-9:
            sys.exit(f"the simulators disagree on {policy}")
        yield policy, f"{seconds:.2f} s", f"{peak} MB", f"{other:.2f} s", f"{seconds / other:.1f}"


def time_limits(trace):
    yield "`search`", "`--time-limit`", "Time", "Ratio"
    for words, limit in (
        ("--policy fifo --k 12 --method bfs", 5),
        ("--policy clock --k 16 --method beam", 5),
        ("--policy clock --k 16 --method bounds", 20),
        ("--policy clock --k 4 --method cpsat --length 30", 5),
        ("--policy lru-random --k 5", 5),
        ("--policy eoa --k 64", 5),
        ("--policy sieve --k 8 --limit 1000000 --trace", 30),
    ):
        more = [trace] * words.endswith("--trace")
        seconds = command(f"search --time-limit {limit} {words}", *more, runs=1)[0]
        yield f"`{words}`", f"{limit} s", f"{seconds:.1f} s", f"{seconds / limit:.2f}"


def main():
    for package in ("adversary", "search"):  # as an installation has them
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    if not sys.argv[1:]:  # compile every kernel
        adversary.search("clock", 7, method="bounds")
        adversary.search("fifo", 8, length=20, method="beam")
        adversary.search("fifo", 8, trace=range(100_000))
        adversary.simulate("fifo", 8, range(300_000))
    adversary.search("fifo", 7)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        tables = [exact(sys.argv[1:] or CASES, folder)]
        if not sys.argv[1:]:
            trace = long_trace(folder)
            tables += [start_up(), simulations(trace), time_limits(trace)]
        for rows in tables:
            print(markdown(list(rows), escape=False), flush=True)


if __name__ == "__main__":
    main()
