"""Write docs/atlas.md and the pictures in docs/ from certificates/."""

from collections import defaultdict
from pathlib import Path

from adversary import Result, list_policies, plots
from adversary.certificate.reader import read
from adversary.policies.catalog import family
from adversary.policies.layered import LAYERED
from adversary.report.tables import markdown
from adversary.report.wording import value

ROOT = Path(__file__).parents[1]
MAP_K = 4
GROWING = ("lru", "fifo", "clock", "clock-textbook", "bit-plru", "srrip", "qlru", "arc")
INTRODUCTION = """\
# Atlas

Look up what is known of each built-in policy. α, β and the gap are for one edit of any kind; the
[concepts](concepts.md) page defines them. Each cell links to its certificate, and
`make certificates` writes this page from [certificates/](../certificates).

| Mark | Meaning |
|---|---|
| ✓ | `verify` checks both ends. |
| ° | One end is only computed: its proof is too large to store. `verify --recompute` checks it. |
| 14 to 15 | The answer lies in this interval. |
| ≥ | Only a lower bound is known. |
| p5, n12 | The claim holds on at most 5 pages, or for at most 12 requests. |
| – | Does not apply: α is infinite or not exact, or there is a length limit. |

An empty cell is impossible, or has not been searched. `det-step-lru` has `i=1` and `ages=k`; other
parameters are in the file names.

![α against the cache size, for eight policies](alpha.svg)

The map shows the policies at k = 4. Lower is smoother, and further left is more competitive.

![Smoothness against competitiveness at k = 4](map.svg)
"""


def cell(path, certificate, quantity):
    interval, limits = certificate.intervals()[quantity], certificate.question.limits
    text = value(interval).replace("inf", "∞").replace(">=", "≥") or "–"
    if interval.upper is not None:
        text += " °" if interval.computed else " ✓"
    text += f" p{limits.pages}" * bool(limits.pages) + f" n{limits.length}" * bool(limits.length)
    return f"[{text}](../certificates/{path.name})"


def pair(path, certificate):
    alpha, beta = (value(i).replace("inf", "∞") for i in (certificate.alpha, certificate.beta))
    text = f"({alpha}, {beta})" if beta else alpha.replace(">=", "≥")
    mark = "" if certificate.alpha.upper is None else " °" if certificate.unchecked() else " ✓"
    return f"[{text}{mark}](../certificates/timing/{path.name})"


def timing():
    tables = defaultdict(lambda: defaultdict(dict))
    for name in (ROOT / "certificates/index.txt").read_text().split():
        if name.startswith("timing/"):
            question = (certificate := read(path := ROOT / "certificates" / name)).question
            row = question.policy.partition(":")[0]
            row += f", k = {question.k}" * (question.start == "warm")
            cells = tables[question.start, question.measure][row]
            cells[question.against_k or question.k] = pair(path, certificate)
    meanings = {
        "faults": "A cell (α, β) says that it has at most α times the other's faults, plus β.",
        "hits": "A cell (α, β) says that it has at least α times the other's hits, less β.",
    }
    return "".join(
        grid(f"{heading}, in {measure}", corner, tables[start, measure], f"{words} {meaning}\n\n")
        for start, heading, corner, words in (
            ("warm", "Against LRU", "LRU's k =", "The policy and LRU start warm."),
            ("any", "Sensitivity", "k =", "The policy meets itself, from any two states."),
        )
        for measure, meaning in meanings.items()
    )


def grid(heading, corner, cells, words=""):
    """`cells` maps a row's name and a column's number to its text."""
    columns = sorted({column for row in cells.values() for column in row})
    rows = [
        [name, *(row.get(column, "") for column in columns)] for name, row in cells.items() if row
    ]
    return f"\n## {heading}\n\n{words}" + markdown(
        [[corner, *map(str, columns)], *rows], escape=False
    )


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
            timing(),
        ]
    )


def main():
    (ROOT / "docs/atlas.md").write_text(page(), encoding="utf-8")
    # The tests check the certificates. As results, they are drawn without a second check.
    at_k = [
        Result(certificate, "")
        for _, certificate in catalogue()[0]
        if certificate.question.k == MAP_K
    ]
    plots.save(plots.smoothness_map(at_k), ROOT / "docs/map.svg")
    searches = [c for _, c in catalogue()[0] if not c.question.against]
    growing = [c for name in GROWING for c in searches if family(c.question.policy) == name]
    growing = [Result(c, "") for c in growing if c.question.k != 9]
    plots.save(plots.alpha_by_size(growing), ROOT / "docs/alpha.svg")
    plots.save(plots.graph(ROOT / "certificates/fifo-k3-d1.json"), ROOT / "docs/graph.svg")
    plots.save(plots.timeline(ROOT / "certificates/fifo-k3-d1.json"), ROOT / "docs/fifo.svg")


if __name__ == "__main__":
    main()
