"""Opening certificates. None is handed out before the checker has accepted it."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from adversary.certificate.model import Certificate
from adversary.certificate.reader import read
from adversary.check import check
from adversary.paging.errors import InputError, Rejected
from adversary.paging.files import StrPath, explained
from adversary.paging.question import Question
from adversary.paging.values import brief
from adversary.questions.result import Result

Source = Result | Certificate | StrPath


@dataclass(frozen=True)
class Verdict:
    """`reason` says why a certificate was rejected. Bounds are named like "gap.upper".

    They answer `question`, and hold only within its limits.
    """

    reason: str | None = None
    checked: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    question: Question | None = field(default=None, compare=False)

    @property
    def ok(self) -> bool:
        return self.reason is None

    def __bool__(self) -> bool:
        return self.ok


def load(path: StrPath) -> Certificate:
    """Read and check a certificate. Raises `Rejected` if it is false."""
    return certificate_of(path)


def certificate_of(source: Source) -> Certificate:
    """A result's certificate was checked when it was made; any other is checked now."""
    if isinstance(source, Result):
        return source.certificate
    if not isinstance(source, Certificate | str | os.PathLike):
        raise InputError(f"expected a result, a certificate or a file's path, got {brief(source)}")
    certificate = source if isinstance(source, Certificate) else read(source)
    check(certificate)
    return certificate


def verify(source: Source, *, strict: bool = False, recompute: bool = False) -> Verdict:
    """Check a certificate. With `strict`, a bound without evidence fails it too.

    With `recompute`, the checker works out each bound that is only computed, if it can.
    """
    try:
        certificate = certificate_of(source.certificate if isinstance(source, Result) else source)
        unchecked = certificate.unchecked()
        if recompute and unchecked:
            from adversary.check.rebuild.claims import check_computed  # it loads numpy

            unchecked = () if check_computed(certificate) else unchecked
    except Rejected as error:
        return Verdict(str(error))
    except MemoryError:
        raise InputError("there is not enough memory to check this certificate") from None
    claimed = [
        f"{name}.{end}"
        for name, interval in certificate.intervals().items()
        for end, kind in (("lower", interval.lower_evidence), ("upper", interval.upper_evidence))
        if kind
    ]
    claimed += ["gap_by_length"] * bool(certificate.gap_by_length)
    checked = tuple(bound for bound in claimed if bound not in unchecked)
    reason = f"no evidence to check for {', '.join(unchecked)}" if strict and unchecked else None
    return Verdict(reason, checked, unchecked, certificate.question)


def certificate_files(path: StrPath) -> list[Path]:
    """The path itself, or the JSON files anywhere below a folder."""
    with explained("read", path):
        files = sorted(Path(path).rglob("*.json")) if Path(path).is_dir() else [Path(path)]
    if not files:
        raise InputError(f"{path} holds no certificates (*.json)")
    return files
