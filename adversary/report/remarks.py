"""What a reader should know about one kind of question, beyond its numbers."""

from itertools import groupby

from adversary.certificate.model import Certificate
from adversary.check.interrupts import interrupts
from adversary.check.rules import Rules
from adversary.paging.figures import figure
from adversary.paging.machine import Table
from adversary.paging.policy import set_of
from adversary.report.tables import table
from adversary.report.timeline import contents, spelled, start_states
from adversary.report.wording import counted, side_names

_BYPASS = (
    "This policy may bypass: it can serve a request without caching the page. OPT may not, so\n"
    "--against opt-bypass can give a larger ratio."
)
_ONE_SET = (
    "All pages of an interrupt fall on one set, the worst one. For an interrupt that spreads\n"
    "over n sets, --delta n gives a bound."
)
_UNSPREAD = "All requests fall in one set. If the ids are byte addresses, give --line-size."


def remarks(certificate: Certificate) -> list[str]:
    question, gap, lines = certificate.question, certificate.gap, []
    if question.against == "opt" and isinstance(question.machine, Table):
        lines += [_BYPASS] * question.machine.bypasses
    lines += [_ONE_SET] * bool(question.burst and question.limits.sets > 1)
    if (trace := question.limits.trace) and trace.sets > 1 and not trace.line_size:
        used = {set_of(page, trace.sets) for page in set(certificate.witness.original)}
        lines += [_UNSPREAD] * (len(used) == 1)
    if question.against == question.policy and question.start == "empty" and question.against_k:
        if question.k < question.against_k:
            lines.append("To look for Belady's anomaly, make --k the larger size.")
        elif gap.lower:
            lines.append("This is Belady's anomaly: the larger cache can fault more.")
        elif gap.upper == 0:
            lines.append("The larger cache never faults more" + " (computed)" * gap.computed + ".")
    return lines


def starts(certificate: Certificate) -> list[str]:
    """Both start states, and how each is reached."""
    if not (ways := certificate.witness.starts):
        return []
    states = start_states(certificate, Rules.of(certificate.question))
    rows = [
        (name, contents(state), "after " + " ".join(map(spelled, way)) if way else "empty")
        for name, state, way in zip(side_names(certificate), states, ways, strict=True)
    ]
    return [f"The caches start as:\n{table(rows)}"]


def interruptions(certificate: Certificate) -> list[str]:
    """Where the interrupts are, and which of the extra faults are their own."""
    question, witness = certificate.question, certificate.witness
    pair, lines = certificate.pump or witness, []
    cuts = interrupts(Rules.of(question), pair.original, pair.perturbed) or ()
    for place, group in groupby(cuts, lambda cut: cut[0]):
        pages = [pair.perturbed[j] for _, j, _ in group]
        where = f"after request {place:,}" if place else "at the start"
        sets = sorted({set_of(page, question.limits.sets) for page in pages})
        where += f", in set {' and '.join(map(str, sets))}" * (question.limits.sets > 1)
        lines.append(f"Interrupt {where}, with {counted(len(pages), 'foreign page')}.")
    if cuts:
        lines.append(
            f"Of the {counted(witness.excess(), 'extra fault')} here, the foreign pages cause "
            f"{len(cuts)} themselves. "
            f"The task's delay is the other {figure(witness.excess() - len(cuts))}."
        )
    return lines
