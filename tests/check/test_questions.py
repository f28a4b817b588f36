"""A certificate does not pass for the answer to another question."""

import json

import pytest
from reference import ROOT, changed, rejected

from adversary import compare, search, verify
from adversary.certificate.reader import loads


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("burst", {"burst": 3}, "lacks a state"),
        ("burst", {"burst": 1}, "not within 1 interrupt"),
        ("burst", {"burst": None}, "not within 1 edit"),
        ("burst", {"witness.perturbed.3": 1}, "not within 1 interrupt"),
        ("burst", {"witness.perturbed.4": 4}, "not within 1 interrupt"),
        ("burst", {"start": "warm"}, "only a comparison"),
        ("enumeration", {"burst": 3}, "some edit gives a gap of 6"),
        ("enumeration", {"delta": 2}, "some edit gives"),
        ("enumeration", {"enumeration": None}, "no bound"),
        ("warm-hits", {"start": "any"}, "lacks a start"),
        ("warm-hits", {"start": "empty"}, "does not start as asked"),
        ("warm-hits", {"measure": "faults"}, "REJECTED"),
        ("warm-hits", {"against_k": 3}, "REJECTED"),
        ("warm-hits", {"against_k": None}, "REJECTED"),
        ("warm-hits", {"witness.starts.0": lambda way: [9, *way]}, "no one sequence leads"),
        ("warm-hits", {"alpha.lower": "1", "alpha.upper": "1"}, "alpha.lower is 1"),
        ("warm-hits", {"alpha.lower": "1/2", "alpha.upper": "1/2"}, "alpha.upper is 1/2"),
        ("warm-hits", {"beta.upper": "0"}, "beta.upper is 0"),
        ("any", {"start": "warm"}, "no one sequence leads"),
        ("any", {"measure": "hits"}, "REJECTED"),
        ("any", {"witness.starts": [[], []]}, "faults, not"),
        ("opt-bypass", {"against": "opt"}, "REJECTED"),
        ("opt-bypass", {"start": "any"}, "no state to start from"),
        ("limit", {"burst": 1, "edits": ["insert"]}, "random state takes no"),
    ],
)
def test_forgery(cli, name, changes, reason):
    document = json.loads((ROOT / f"tests/formats/v2/{name}.json").read_text("utf-8"))
    assert reason in rejected(cli, changed(document, changes))


def test_two_interrupts_of_a_trace_share_no_page(cli):
    """With page 9 twice, the gap would be 4. The checked upper bound is 3."""
    found = search("lfu", 2, burst=1, delta=2, trace=[1, 1, 2, 1, 2, 1])
    assert (found.gap.exact, found.gap.computed) == (3, False)
    changes = {"witness.perturbed": [9, 1, 1, 9, 2, 1, 2, 1], "witness.perturbed_faults": "6"}
    forged = changed(json.loads(found.certificate.to_json()), changes)
    assert "not within 2 interrupt" in rejected(cli, forged)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/formats/*/*.json")), ids=lambda p: p.stem)
def test_every_sample_can_be_shown(cli, path):
    assert cli("show --steps", path).status == 0


@pytest.mark.parametrize("changes", [{"policy": "opt"}, {"against": "random"}])
def test_endless_states_are_not_recomputed(changes):
    found = compare("lru", "lru", 2, potential=False).certificate
    forged = loads(json.dumps(json.loads(found.to_json()) | changes))
    assert "alpha.upper" in verify(forged, recompute=True).unchecked
