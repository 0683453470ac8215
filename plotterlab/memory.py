"""Refusing, before it starts, work that this computer's memory cannot hold."""

import math
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from plotterlab.errors import InputError

_SURELY_FITS = 200_000_000  # bytes; smaller work does not even ask


def require_memory(needed: float, what: str) -> None:
    """Raise InputError if `what` needs more bytes than this process can still get."""
    if needed > _SURELY_FITS and needed > (free := free_memory()):
        raise InputError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, but only {max(free, 0) / 1e9:,.1f} GB is free"
        )


def free_memory() -> float:
    """Return the bytes left under the tightest limit: the system's, a container's, or the process's own."""
    if sys.platform == "win32":
        return _free_on_windows()
    import resource

    system = _kilobytes("/proc/meminfo", "MemAvailable") + _kilobytes("/proc/meminfo", "SwapFree")
    limits = [system or os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), _free_in_container()]
    for limit, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (allowed := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
            limits.append(allowed - _kilobytes("/proc/self/status", used))
    return min(limits)


def _kilobytes(table: str, name: str) -> float:
    """Return an entry of one of Linux's tables in bytes, or 0 where there is none."""
    with suppress(OSError):
        if match := re.search(rf"(?m)^{name}:\s*(\d+) kB", Path(table).read_text()):
            return 1024 * int(match[1])
    return 0


def _free_in_container() -> float:
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            return int(Path("/sys/fs/cgroup", name).read_text()) - _kilobytes("/proc/self/status", "VmRSS")
    return math.inf


def _free_on_windows() -> float:
    import ctypes

    status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX, which begins with its own size
    ok = sys.platform == "win32" and ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
    return status[4] if ok else math.inf  # what can still be committed
