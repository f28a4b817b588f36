"""Where certificates are kept. A weaker result never replaces a stronger one."""

import hashlib
import logging
import os
import re
from pathlib import Path

from adversary.certificate.assemble import merge
from adversary.certificate.model import Certificate, Constraints, Question
from adversary.certificate.reader import read
from adversary.certificate.writer import FORMAT, MAX_BYTES, VERSION
from adversary.check import check
from adversary.errors import InputError, Rejected
from adversary.files import StrPath, ensure_writable, explained, read_text, write_atomically
from adversary.values import EDITS

log = logging.getLogger("adversary")


def file_name(question: Question) -> str:
    """A name that spells the whole question; what is too long to spell is hashed."""
    limits = question.limits
    parts = [question.policy, *(["vs", question.against] if question.against else [])]
    parts.append(f"k{question.k}")
    if not question.against:
        parts.append(f"d{question.delta}")
        parts += [] if question.edits == EDITS else ["+".join(question.edits)]
    for label, value in (("alpha", question.alpha), ("n", limits.length), ("p", limits.pages)):
        parts += [] if value is None else [f"{label}{value}".replace("/", "over")]
    rest = (question.machine, question.against_machine, limits.trace, limits.constraints)
    if rest != (None, None, None, Constraints()):
        parts += ["trace"] if limits.trace else []
        parts.append(hashlib.sha256(repr(rest).encode()).hexdigest()[:10])
    return re.sub(r"[^\w+.]+", "-", "-".join(parts).replace("=", "")).strip("-.") + ".json"


def destination(out: StrPath, question: Question) -> Path:
    """`out` itself, or the question's file in it if it is a folder or ends like one."""
    folder = os.fspath(out).endswith(("/", os.sep)) or os.path.isdir(out)
    return Path(out, file_name(question)) if folder else Path(out)


def prepare(path: Path) -> None:
    """Find out before a search whether its result could be saved, without a loss."""
    ensure_writable(path)
    text = read_text(path, MAX_BYTES) if path.exists() else ""
    if text.strip() and FORMAT not in text:
        raise InputError(f"{path} exists and is not a certificate (remove it, or choose another)")
    version = re.search(r'"version"\s*:\s*(\d{1,9})', text)
    if version and int(version[1]) > VERSION:
        raise InputError(f"{path} is in a newer format (version {version[1]}), so it is kept")


def save(certificate: Certificate, path: Path) -> Certificate:
    """Write a checked certificate, keeping what an older one at `path` did better."""
    prepare(path)
    text = certificate.to_json()
    with explained("read", path):
        present = path.read_bytes() if path.exists() else b""
    if present == text.encode():
        return certificate
    if present.strip():
        certificate = _with_older(certificate, path)
        text = certificate.to_json()
    if len(text) > MAX_BYTES:
        raise InputError(f"the certificate would be over the limit of {MAX_BYTES >> 20} MiB")
    write_atomically(path, text)
    return certificate


def _with_older(certificate: Certificate, path: Path) -> Certificate:
    try:
        old = read(path)
        if old.question != certificate.question:
            log.info("replacing %s, which answered another question", path)
            return certificate
        check(old)
        merged = merge(certificate, old)
        if merged != certificate:
            check(merged)
    except (InputError, Rejected) as error:
        log.info("replacing %s, which does not verify: %s", path, error)
        return certificate
    return merged
