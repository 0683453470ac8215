"""What the benchmarks share. Each benchmark module has a function `run()` that yields Rows."""

import time
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Row:
    work: str
    measured: str  # ours, with the peer's figure from the same run beside it
    target: str = ""
    met: bool | None = None  # None where there is no target


def best_seconds(*functions, repeats=3):
    """The best wall time of each function. They take turns, so that a busy machine slows them alike."""
    best = [float("inf")] * len(functions)
    for _ in range(repeats):
        for i, function in enumerate(functions):
            start = time.perf_counter()
            function()
            best[i] = min(best[i], time.perf_counter() - start)
    return best
