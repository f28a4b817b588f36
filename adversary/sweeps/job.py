"""One case of a sweep, as a worker runs it. Workers write no files: they send text back."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from adversary.certificate.model import UNCHECKED, Certificate
from adversary.certificate.reader import loads
from adversary.check import check
from adversary.check.rules import Rules
from adversary.inputs.resolve import PolicyLike, resolve
from adversary.paging.errors import InputError, Rejected
from adversary.paging.question import Effort, Question
from adversary.questions.answering import answer


class Outcome(NamedTuple):
    """`status` is "done", "kept", "cut short" or "failed". A kept one needs no new text."""

    status: str
    text: str = ""
    note: str = ""


@dataclass(frozen=True)
class Job:
    """`saved` is what an earlier run left. `file` is a policy's file, for a distant worker."""

    policy: PolicyLike
    question: Question
    effort: Effort
    saved: str = ""
    file: tuple[str, bytes] | None = None

    def run(self) -> Outcome:
        with suppress(InputError, Rejected):
            old = loads(self.saved)
            if old.question == self.question and _complete(old, self.effort.potential):
                check(old)
                return Outcome("kept")
        try:
            with tempfile.TemporaryDirectory() as folder:
                policy = self.policy
                if self.file:
                    Path(folder, self.file[0]).write_bytes(self.file[1])
                    policy = f"{folder}/{policy}"
                served = resolve(policy, self.question.k).policy
                result = answer(Rules(self.question, served, served), self.effort, None)
        except Exception as error:
            return failure(error)
        status, note = ("cut short", result.stopped) if result.stopped else ("done", "")
        return Outcome(status, result.certificate.to_json(), note)


def failure(error: BaseException) -> Outcome:
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return Outcome("failed", note=kind + " ".join(str(error).split()))


def _complete(certificate: Certificate, potential: bool | None) -> bool:
    """Another search would add nothing."""
    if not certificate.question.definite:
        return False
    if certificate.question.limits.finite:
        return certificate.gap.exact is not None
    lacks_proof = potential and certificate.alpha.upper_evidence in UNCHECKED
    return certificate.alpha.exact is not None and not lacks_proof
