"""The `show` command's function."""

from adversary.paging.files import StrPath
from adversary.plots.canvas import save
from adversary.plots.strips import draw
from adversary.questions.verification import Source, certificate_of
from adversary.report.text import describe, step_table
from adversary.report.wording import assurance


def show(source: Source, *, steps: bool = False, plot: StrPath | None = None) -> str:
    """Check a certificate and describe it; with `steps`, both caches after every request.

    `plot` names an SVG, PNG or PDF file for the timeline.
    """
    certificate = certificate_of(source)
    parts = [describe(certificate), *([step_table(certificate)] if steps else [])]
    parts.append(f"Evidence: {assurance(certificate)}")
    if plot is not None:
        save(draw(certificate), plot)
        parts[-1] += f"\nSaved {plot}"
    return "\n\n".join(parts)
