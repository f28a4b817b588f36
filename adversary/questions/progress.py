"""Showing how far a long task has come."""

import logging
import sys
import time
from typing import Any

log = logging.getLogger("adversary")
BAR_AFTER, NOTE_EVERY = 1.5, 20.0  # seconds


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
