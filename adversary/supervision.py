"""Running the engines: importing them, showing their progress, and letting Ctrl-C stop them."""

import importlib.util
import logging
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adversary.errors import InputError

if TYPE_CHECKING:
    from search.budget import Budget

log = logging.getLogger("adversary")
BAR_AFTER, NOTE_EVERY = 1.5, 20.0  # seconds
ECHO = 0.25  # seconds in which a second signal is the same one, passed on by a parent


def require_engines() -> None:
    """Name the clash if another module has taken the engines' name. Theirs is not run."""
    loaded = sys.modules.get("search")
    spec = loaded.__spec__ if loaded else importlib.util.find_spec("search")
    origin = Path(spec.origin) if spec and spec.origin else None
    if origin is None or not origin.with_name("findings.py").exists():
        raise InputError(
            f"{origin or 'another module'} hides adversary's own package `search` "
            "(rename it, or run Python with -P)"
        )


class Progress:
    """A bar on a terminal or in a notebook; elsewhere a note now and then."""

    def __init__(self) -> None:
        self.interactive = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.due = time.monotonic() + (BAR_AFTER if self.interactive else NOTE_EVERY)
        self.bar: Any = None

    def __call__(self, task: str, done: int) -> None:
        if time.monotonic() < self.due:
            return
        if not self.interactive:
            log.info("%s: %s", task, f"{done:,}")
            self.due = time.monotonic() + NOTE_EVERY
            return
        if self.bar is None:
            from tqdm import tqdm

            self.bar = tqdm(leave=False, bar_format="{desc}: {n:,} [{elapsed}]")
        self.bar.set_description_str(task, refresh=False)
        self.bar.n = done
        self.bar.refresh()
        self.due = time.monotonic() + 0.1

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar is not None:
            self.bar.close()


@contextmanager
def supervised(seconds: float | None, memory: int | None) -> Iterator["Budget"]:
    """A budget that the first Ctrl-C ends. The second one raises KeyboardInterrupt."""
    from search.budget import Budget
    from search.machine import safe_memory

    progress = Progress()
    budget = Budget(math.inf, memory or safe_memory(), progress)

    first = math.inf

    def interrupt(*_: object) -> None:
        nonlocal first
        if time.monotonic() > first + ECHO:
            raise KeyboardInterrupt
        if not budget.interrupted:
            budget.interrupted, first = True, time.monotonic()
            log.warning("interrupted: finishing with the best bounds so far (Ctrl-C again aborts)")

    in_charge = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, interrupt) if in_charge else None
    try:
        from search.jit import compiling

        budget.deadline = time.monotonic() + (seconds or math.inf)
        with (
            progress,
            compiling(budget, lambda: log.info("compiling the kernels; later runs reuse them")),
        ):
            yield budget
    finally:
        if in_charge:
            signal.signal(signal.SIGINT, previous or signal.SIG_DFL)
