"""The memory and the cores that this process may use."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


@cache
def cores() -> int:
    """Counted with regard to CPU affinity and a container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def resident() -> int:
    """The bytes that this process holds."""
    return int(psutil.Process().memory_info().rss)


def safe_memory() -> int:
    """Three quarters of what the machine, a container, a batch job or a Dask worker allows."""
    free = int(psutil.virtual_memory().available) + resident()
    return min([free, *_cgroup_limits(), *_worker_limit()]) * 3 // 4


def _cgroup_limits() -> Iterator[int]:
    """A limit on any group above this process binds it too, as under Slurm and systemd."""
    groups = {"": "/", "memory": "/"}  # by controller; version 2 of cgroups names none
    with suppress(OSError, ValueError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), path)
    for controller, name in (
        ("", "memory.max"),
        ("", "memory.high"),
        ("memory", "memory.limit_in_bytes"),
    ):
        group = PurePosixPath(groups[controller].lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # there is no such file, or it says "max"
                yield int((CGROUPS / controller / folder / name).read_text())


def _worker_limit() -> Iterator[int]:
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # not within a worker's task
            yield from filter(None, [distributed.get_worker().memory_manager.memory_limit])
