"""The cores and the memory that this process may really use."""

from __future__ import annotations

import math
import os
import resource
from collections.abc import Iterator
from pathlib import Path

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _fields(path: Path) -> dict[str, int]:
    """Lines of "name value" or "name: value kB"."""
    lines = (line.split() for line in _read(path).splitlines())
    return {
        words[0].rstrip(":"): int(words[1]) * (1024 if words[-1] == "kB" else 1)
        for words in lines
        if len(words) > 1 and words[1].isdigit()
    }


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's cgroup and its ancestors, in version 1 or 2."""
    for line in _read(_PROC / "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers == "" or controller in controllers.split(","):
            root, own = _CGROUPS / controllers, Path(path.lstrip("/"))
            yield from (root / folder for folder in (own, *own.parents))


def _cgroup_room() -> Iterator[int]:
    for folder in _cgroup_folders("memory"):
        for limit_file, usage_file in (
            ("memory.max", "memory.current"),
            ("memory.limit_in_bytes", "memory.usage_in_bytes"),
        ):
            limit = _read(folder / limit_file).strip()
            if limit.isdigit() and int(limit) < 2**60:
                stat = _fields(folder / "memory.stat")
                cache = sum(stat.get("total_" + name, stat.get(name, 0)) for name in ("inactive_file", "active_file"))
                yield int(limit) - int(_read(folder / usage_file) or 0) + cache


def shared_memory() -> int:
    """Bytes that are free on the machine and in the cgroup. Other local processes draw on them too."""
    free = _fields(_PROC / "meminfo").get("MemAvailable")
    if free is None:
        free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    return max(min([free, *_cgroup_room()]), 0)


def own_memory(threads: int) -> float:
    """Bytes that `ulimit -v` and `ulimit -d` leave to this process."""
    room = math.inf
    for kind, usage in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            # Address space that is still to be reserved: SciPy's libraries, and a stack and a heap per thread.
            reserve = min((150 + 110 * threads) * 2**20, limit // 3)
            room = min(room, max(limit - _fields(_PROC / "self/status").get(usage, 0) - reserve, 0))
    return room


def default_threads(processes: int = 1) -> int:
    """OMP_NUM_THREADS, or this process's part of the cores that CPU affinity and the cgroup's quota allow."""
    machine = os.cpu_count() or 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else machine
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdigit() and int(asked) > 0:
        return min(int(asked), cores)
    for folder in _cgroup_folders("cpu"):
        words = (
            _read(folder / "cpu.max") or _read(folder / "cpu.cfs_quota_us") + _read(folder / "cpu.cfs_period_us")
        ).split()
        if len(words) == 2 and words[0].isdigit():
            machine = min(machine, math.ceil(int(words[0]) / int(words[1])))
    return max(1, min(cores, machine // processes))
