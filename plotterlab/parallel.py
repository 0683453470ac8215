"""Threads for compiled kernels, which release the GIL."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

A = TypeVar("A")
R = TypeVar("R")


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads(function: Callable[[A], R], items: Iterable[A]) -> list[R]:
    """Return `function` of each item, in order, on all cores."""
    work = list(items)
    if len(work) < 2 or cores() < 2:
        return [function(item) for item in work]
    with ThreadPoolExecutor(min(cores(), len(work))) as pool:
        return list(pool.map(function, work))
