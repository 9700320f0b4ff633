"""How many cores this process may keep busy, and how much memory it may hold."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def core_count() -> int:
    """The cores that this process may run on, or its container's CPU quota if that is less."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min([cores, *map(math.ceil, cpu_quotas())])


def cpu_quotas(root: Path = Path("/")) -> Iterator[float]:
    """The quotas, in cores, of this process's control groups and of those above them."""
    for files in _limit_files(root, "cpu", ["max"], ["cfs_quota_us", "cfs_period_us"]):
        with suppress(OSError, ValueError):  # no such group, or the quota is "max"
            quota, period = map(int, " ".join(map(Path.read_text, files)).split())
            if quota > 0:
                yield quota / period


def memory_quotas(root: Path = Path("/")) -> Iterator[int]:
    """Likewise in bytes."""
    for [file] in _limit_files(root, "memory", ["max"], ["limit_in_bytes"]):
        with suppress(OSError, ValueError):
            yield int(file.read_text())


def _limit_files(
    root: Path, controller: str, version_2: list[str], version_1: list[str]
) -> Iterator[list[Path]]:
    groups = ["/"]
    with suppress(OSError):
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
        entries = (line.split(":", 2) for line in lines)
        groups += [path for _, kinds, path in entries if {"", controller} & {*kinds.split(",")}]
    top = root / "sys/fs/cgroup"
    for group in (PurePosixPath(each.lstrip("/")) for each in dict.fromkeys(groups)):
        for level in (group, *group.parents):
            yield [top / level / f"{controller}.{name}" for name in version_2]
            yield [top / controller / level / f"{controller}.{name}" for name in version_1]
