"""The cores and the memory that this process may really use."""

from __future__ import annotations

import math
import os
import resource
from collections.abc import Iterator
from pathlib import Path

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")

# The files with a cgroup's limit and its usage, in version 2 and in version 1.
_MEMORY_FILES = (("memory.max", "memory.current"), ("memory.limit_in_bytes", "memory.usage_in_bytes"))
_NO_LIMIT = 2**60  # version 1 writes a number above this where there is none

# Address space that is still to be reserved: for SciPy's libraries, and for the stack and the heap of each thread.
_LIBRARY_ADDRESSES = 150 * 2**20
_THREAD_ADDRESSES = 110 * 2**20


def _read(path: Path) -> str:
    """Return the text of a file, or nothing on a system that does not have it."""
    try:
        return path.read_text()
    except OSError:
        return ""


def _fields(path: Path) -> dict[str, int]:
    """Read lines of "name value" or "name: value kB"."""
    fields = {}
    for line in _read(path).splitlines():
        words = line.split()
        if len(words) > 1 and words[1].isdigit():
            unit = 1024 if words[-1] == "kB" else 1
            fields[words[0].rstrip(":")] = int(words[1]) * unit
    return fields


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """Yield this process's cgroup and its ancestors, in version 1 or 2."""
    for line in _read(_PROC / "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers == "" or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            for folder in (own, *own.parents):
                yield _CGROUPS / controllers / folder


def _cached_bytes(cgroup: Path) -> int:
    """Count the file cache, which a cgroup's usage includes although the system frees it on demand."""
    statistics = _fields(cgroup / "memory.stat")
    return sum(statistics.get(f"total_{name}", statistics.get(name, 0)) for name in ("inactive_file", "active_file"))


def _cgroup_room() -> Iterator[int]:
    """Yield the free bytes under each limit."""
    for cgroup in _cgroup_folders("memory"):
        for limit_file, usage_file in _MEMORY_FILES:
            limit = _read(cgroup / limit_file).strip()
            if limit.isdigit() and int(limit) < _NO_LIMIT:
                usage = int(_read(cgroup / usage_file) or 0)
                yield int(limit) - usage + _cached_bytes(cgroup)


def shared_memory() -> int:
    """Count the bytes that are free on the machine and in the cgroup. Other local processes draw on them too."""
    free = _fields(_PROC / "meminfo").get("MemAvailable")
    if free is None:  # the system does not tell, so half of the memory is taken to be free
        free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    return max(min([free, *_cgroup_room()]), 0)


def own_memory(threads: int) -> float:
    """Count the bytes that `ulimit -v` and `ulimit -d` leave to this process."""
    room = math.inf
    for kind, usage_field in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            usage = _fields(_PROC / "self/status").get(usage_field, 0)
            reserve = min(_LIBRARY_ADDRESSES + threads * _THREAD_ADDRESSES, limit // 3)
            room = min(room, max(limit - usage - reserve, 0))
    return room


def _cgroup_cores() -> Iterator[int]:
    """Yield the cores that each quota of processor time amounts to."""
    for cgroup in _cgroup_folders("cpu"):
        words = _read(cgroup / "cpu.max").split()
        if not words:
            words = _read(cgroup / "cpu.cfs_quota_us").split() + _read(cgroup / "cpu.cfs_period_us").split()
        if len(words) == 2 and words[0].isdigit():
            quota, period = map(int, words)
            yield math.ceil(quota / period)


def default_threads(processes: int = 1) -> int:
    """Return OMP_NUM_THREADS, or this process's part of the cores that CPU affinity and the cgroup's quota allow."""
    all_cores = os.cpu_count() or 1
    own_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else all_cores
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdigit() and int(asked) > 0:
        return min(int(asked), own_cores)
    shared_cores = min([all_cores, *_cgroup_cores()])
    return max(1, min(own_cores, shared_cores // processes))
