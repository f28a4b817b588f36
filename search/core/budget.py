"""Time, memory and interruption. Every long loop calls `Budget.tick`."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from search.core.machine import resident, safe_memory

HEADROOM = 48 << 20  # for what is allocated between two ticks


class Stopped(Exception):
    """The search must end: `reason` is "time", "memory", "size" or "interrupt"."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass
class Budget:
    """`memory` bounds the whole process. The `seconds` run from `start`, until `deadline`."""

    seconds: float = math.inf
    memory: int = field(default_factory=safe_memory)
    report: Callable[[str, int], None] = lambda task, done: None
    note: Callable[[str], None] = lambda text: None
    deadline: float = math.inf
    interrupted: bool = False
    _next_look: float = 0.0

    def start(self) -> None:
        self.deadline = time.monotonic() + self.seconds

    def tick(self, task: str, done: int) -> None:
        """Report progress, and raise `Stopped` once a limit is reached."""
        now = time.monotonic()
        if self.interrupted:
            raise Stopped("interrupt")
        if now >= self.deadline:
            raise Stopped("time")
        if now >= self._next_look:
            self._next_look = now + 0.02
            self.report(task, done)
            self._require(0)

    def reserve(self, size: int) -> None:
        """Raise `Stopped` unless `size` more bytes fit."""
        if size > 1 << 20:
            self._require(size)

    def _require(self, size: int) -> None:
        if resident() + size + HEADROOM > self.memory:
            raise Stopped("memory")
