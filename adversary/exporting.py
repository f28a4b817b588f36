"""Writing a certificate's sequences for other tools."""

from pathlib import Path

from adversary.certificate.model import Certificate
from adversary.errors import InputError
from adversary.files import StrPath, write_atomically
from adversary.values import whole
from adversary.verification import load

MAX_REQUESTS = 10_000_000


def export(
    source: Certificate | StrPath, out: StrPath, *, rounds: int | None = None
) -> tuple[Path, ...]:
    """Write original.txt and perturbed.txt into the folder `out`, one page a line.

    They hold the witness, or the pump with this many `rounds`.
    """
    certificate = load(source)
    sequences = certificate.witness.original, certificate.witness.perturbed
    if rounds is not None:
        if not (pump := certificate.pump):
            raise InputError("this certificate has no pump to repeat (leave out --rounds)")
        sequences = pump.unroll(whole("rounds", rounds, 0, MAX_REQUESTS // len(pump.round)))
    paths = Path(out, "original.txt"), Path(out, "perturbed.txt")
    for path, requests in zip(paths, sequences, strict=True):
        write_atomically(path, "".join(f"{page}\n" for page in requests))
    return paths
