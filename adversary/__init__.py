"""How many extra faults can a few edits to a request sequence cause?

The names listed here are the whole public interface; every other submodule is private.
"""

from adversary import constructions, plots
from adversary.certificate.model import Certificate, Constraints, Interval, Pump, Witness
from adversary.comparing import compare
from adversary.display.text import show
from adversary.errors import InputError, Rejected
from adversary.exporting import export
from adversary.graphs import pair_graph
from adversary.paper.lab import Finding
from adversary.paper.survey import theorems
from adversary.policies.base import Page, Policy, State, Step
from adversary.policies.catalog import PolicyInfo, list_policies
from adversary.result import Result
from adversary.searching import search
from adversary.simulation import Simulation, simulate
from adversary.sweeps.grid import Case, sweep
from adversary.traces.trace import Trace
from adversary.verification import Verdict, load, verify

__version__ = "0.1.0"
__all__ = [
    "Case",
    "Certificate",
    "Constraints",
    "Finding",
    "InputError",
    "Interval",
    "Page",
    "Policy",
    "PolicyInfo",
    "Pump",
    "Rejected",
    "Result",
    "Simulation",
    "State",
    "Step",
    "Trace",
    "Verdict",
    "Witness",
    "compare",
    "constructions",
    "export",
    "list_policies",
    "load",
    "pair_graph",
    "plots",
    "search",
    "show",
    "simulate",
    "sweep",
    "theorems",
    "verify",
]
