"""What a search returns."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from adversary.certificate.model import Certificate, Interval, Pump, Witness
from adversary.paging.forms import Shown


@dataclass(frozen=True)
class Result(Shown):
    """A checked certificate, and how the search for it went.

    `stopped` is None if the search ran to its end, else "time", "memory", "size" or
    "interrupt". `states` and `edges` count the pair graph, if all of it was built. After a
    search on a trace, `overall` is the worst case over all traces, where that is cheap, and `notes`
    say if some of the trace was not searched. With a burst, `delay` is the most faults that
    interrupts can cause the task, without their own; it is computed, and not in the certificate.
    """

    certificate: Certificate
    method: str
    stopped: str | None = None
    states: int = 0
    edges: int = 0
    path: Path | None = None
    overall: Certificate | None = None
    notes: tuple[str, ...] = ()
    delay: Fraction | None = None

    @property
    def gap(self) -> Interval:
        return self.certificate.gap

    @property
    def alpha(self) -> Interval:
        return self.certificate.alpha

    @property
    def beta(self) -> Interval:
        return self.certificate.beta

    @property
    def witness(self) -> Witness:
        return self.certificate.witness

    @property
    def pump(self) -> Pump | None:
        return self.certificate.pump
