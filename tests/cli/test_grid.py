"""No question crashes: each ends with a checked result, or a refusal, at every size accepted."""

from itertools import product
from pathlib import Path

import pytest

from adversary import list_policies, verify

POLICIES = [p.name + ":i=1" * ("i" in p.parameters) for p in list_policies()]
SIZES = (1, 2, 3, 5, 10, 16, 64)
QUESTIONS = {
    **{method: f"search --method {method}" for method in ("auto", "bfs", "beam", "bounds")},
    **{f"length-{m}": f"search --length 9 --method {m}" for m in ("auto", "bfs", "beam", "cpsat")},
    "pages": "search --pages 4 --delta 2 --edits insert,delete",
    "alpha": "search --alpha 7/2",
    "trace": "search --trace trace.txt --delta 2",
    **{f"against-{other}": f"compare --against {other}" for other in ("opt", "lru", "fifo")},
    "burst": "search --burst 3",
    "trace-burst": "search --trace trace.txt --burst 64",
    "bypass": "compare --against opt-bypass --against-k 2 --measure hits",
    "start": "compare --against self --start any --measure hits",
}
CELLS = list(product(POLICIES, QUESTIONS, SIZES))
SLICE = {*CELLS[::71], *product(["sieve"], ["auto", "against-opt", "against-lru"], [10])}


@pytest.mark.parametrize(
    ("policy", "question", "k"),
    [pytest.param(*cell, marks=[pytest.mark.large] * (cell not in SLICE)) for cell in CELLS],
)
def test_a_cell(cli, policy, question, k):
    Path("trace.txt").write_text("".join(f"{n * n % 71}\n" for n in range(150)))
    outcome = cli(f"{QUESTIONS[question]} --policy {policy} --k {k} --time-limit 0.3 --out c.json")
    assert outcome.status in (0, 2, 3), outcome.err
    assert outcome.refuses("error: ") if outcome.status == 2 else verify("c.json").ok


def test_sieve_with_ten_slots_is_trapped(cli):
    assert "α = ∞, exact" in cli("search --policy sieve --k 10 --out c.json").out
    assert verify("c.json", strict=True).ok
