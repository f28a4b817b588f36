"""Write docs/atlas.md and the pictures in docs/ from certificates/."""

from collections import defaultdict
from pathlib import Path

from adversary import list_policies, plots
from adversary.certificate.model import UNCHECKED
from adversary.certificate.reader import read
from adversary.policies.layered import LAYERED
from adversary.report.tables import markdown
from adversary.report.wording import value

ROOT = Path(__file__).parents[1]
MAP_K = 4
INTRODUCTION = """\
# Atlas

Every built-in policy under one edit of any kind. `make certificates` writes this page from
[certificates/](../certificates). Each cell links to its certificate.

| Mark | Meaning |
|---|---|
| ✓ | Both bounds are checked by `verify`. |
| ° | Exact, but the upper bound is only computed: its potential is too large to store. |
| ≥ | Only a lower bound. |
| p5, n12 | The claim holds on at most 5 pages, or for at most 12 requests. |
| – | Does not apply: α is infinite, or there is a length limit. |

An empty cell is out of reach or impossible. `compare` needs a deterministic state, so the four
policies with random state have no competitive ratio here. `det-step-lru` has `i=1` and `ages=k`;
other parameters are in the file names.

![Smoothness against competitiveness at k = 4](map.svg)
"""


def cell(path, certificate, quantity):
    interval, limits = certificate.intervals()[quantity], certificate.question.limits
    text = value(interval).replace("inf", "∞").replace(">=", "≥") or "–"
    if interval.upper is not None:
        text += " °" if interval.upper_evidence in UNCHECKED else " ✓"
    text += f" p{limits.pages}" * bool(limits.pages) + f" n{limits.length}" * bool(limits.length)
    return f"[{text}](../certificates/{path.name})"


def grid(heading, corner, cells):
    """`cells` maps a row's name and a column's number to its text."""
    columns = sorted({column for row in cells.values() for column in row})
    rows = [
        [name, *(row.get(column, "") for column in columns)] for name, row in cells.items() if row
    ]
    return f"\n## {heading}\n\n" + markdown([[corner, *map(str, columns)], *rows], escape=False)


def catalogue():
    """Each policy's one-edit searches and comparisons, and those that vary the page limit."""
    main, by_pages = [], []
    names = (ROOT / "certificates/index.txt").read_text().split()
    for path in (ROOT / "certificates" / name for name in names if "/" not in name):
        certificate = read(path)
        question = certificate.question
        if question.delta <= 1 and question.limits.pages in (None, question.k + 3):
            main.append((path, certificate))
        if question.delta == 1 and question.policy in LAYERED:
            by_pages.append((path, certificate))
    return main, by_pages


def page():
    tables = defaultdict(lambda: {policy.name: {} for policy in list_policies()})
    main, by_pages = catalogue()
    for path, certificate in main:
        question = certificate.question
        wanted = {"ratio": "alpha"} if question.against else {"alpha": "alpha", "beta": "beta"}
        if question.limits.length:
            wanted["against" if question.against else "gap"] = "gap"
        for table, quantity in wanted.items():
            name = question.policy.partition(":")[0]
            tables[table][name][question.k] = cell(path, certificate, quantity)
    growth = defaultdict(dict)
    for path, certificate in by_pages:
        question = certificate.question
        row = growth[f"{question.policy}, k = {question.k}"]
        row[question.limits.pages] = cell(path, certificate, "alpha")
    return INTRODUCTION + "".join(
        [
            grid("α", "k =", tables["alpha"]),
            grid("β at that α", "k =", tables["beta"]),
            grid("Competitive ratio", "k =", tables["ratio"]),
            grid("Gap within a length, for unbounded states", "k =", tables["gap"]),
            grid("Faults beyond OPT's within a length", "k =", tables["against"]),
            grid("α of Partition and Equitable as the page limit grows", "pages", growth),
        ]
    )


def main():
    (ROOT / "docs/atlas.md").write_text(page(), encoding="utf-8")
    at_k = [certificate for _, certificate in catalogue()[0] if certificate.question.k == MAP_K]
    plots.save(plots.smoothness_map(at_k), ROOT / "docs/map.svg")
    plots.save(plots.timeline(ROOT / "certificates/fifo-k3-d1.json"), ROOT / "docs/fifo.svg")


if __name__ == "__main__":
    main()
