"""Tables for the terminal, and as CSV, Markdown and LaTeX. A cell is always text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adversary.paper.lab import Finding

Rows = Sequence[Sequence[str]]


def table(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def as_csv(rows: Rows) -> str:
    """A cell that a spreadsheet would take for a formula gets a leading apostrophe."""
    out = io.StringIO()
    formula = re.compile(r"(?!-[0-9/.]+$)\s*[=+\-@]")
    safe = ([f"'{cell}" if formula.match(cell) else cell for cell in row] for row in rows)
    csv.writer(out, lineterminator="\n").writerows(safe)
    return out.getvalue()


def markdown(rows: Rows, escape: bool = True) -> str:
    def line(row: Sequence[str]) -> str:
        cells = (re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", cell) if escape else cell for cell in row)
        return "| " + " | ".join(cells) + " |\n"

    return line(rows[0]) + "|" + "---|" * len(rows[0]) + "\n" + "".join(map(line, rows[1:]))


_LATEX = {ord(mark): f"\\{mark}" for mark in "#$%&_{}"} | {
    ord(mark): f"\\text{name}{{}}"
    for mark, name in zip(
        "\\^~<>|", ("backslash", "asciicircum", "asciitilde", "less", "greater", "bar"), strict=True
    )
}


def latex(rows: Rows) -> str:
    """A tabular. Each row opens with {}, or a first [ or * would belong to the line break."""
    head, *body = ("{}" + " & ".join(c.translate(_LATEX) for c in row) + r" \\" for row in rows)
    lines = [
        f"\\begin{{tabular}}{{{'l' * len(rows[0])}}}",
        head,
        r"\hline",
        *body,
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


FORMATS: dict[str, Callable[[Rows], str]] = {"csv": as_csv, "md": markdown, "tex": latex}


def survey(findings: Sequence["Finding"]) -> str:
    """The verdicts first, then every row, then each refutation's counterexample."""
    verdicts = Counter(finding.verdict for finding in findings)
    counts = ", ".join(
        f"{verdicts[name]} {name}" for name in ("confirmed", "consistent", "refuted")
    )
    new = sum(finding.verdict == "refuted" and not finding.known for finding in findings)
    verdict = f"{new} refutation(s) not known before." if new else "No new refutation."
    rows = [("statement", "k", "δ", "claim", "construction", "search", "verdict")]
    rows += [
        (f.statement, str(f.k), str(f.delta or ""), f.claim, f.construction, f.search, f.verdict)
        for f in findings
    ]
    notes = [
        f"{f.statement}, k = {f.k}, δ = {f.delta}: the printed {f.claim} is refuted. {f.note}"
        for f in findings
        if f.note
    ]
    legend = '"consistent" means that the bounds found neither prove nor contradict the claim.'
    return "\n\n".join([f"{len(findings)} rows: {counts}. {verdict}", table(rows), legend, *notes])
