"""`plotterlab stats` on 20 MB of HP-GL, whole process, beside hp2xx reading the same file.

hp2xx has no mode that only reads. It is given its cheapest output, a bitmap of a few pixels an inch.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Row, best_seconds

SIZE = 20_000_000
_STROKES, _POINTS = 400, 100  # in a block, which is repeated to make up the size


def _walks(scale: float = 1.0) -> list[np.ndarray]:
    """Random walks that stay on an A4 sheet."""
    rng = np.random.default_rng(0)
    starts = rng.integers(1500, 6000, (_STROKES, 1, 2))
    return list(scale * (starts + rng.integers(-40, 41, (_STROKES, _POINTS, 2)).cumsum(axis=1)))


def _numbers(points: np.ndarray) -> str:
    return ",".join(f"{value:g}" for value in points.ravel())


def _short(walks: list[np.ndarray]) -> str:
    return "".join(
        f"PU;PA{_numbers(walk[0])};PD;" + "".join(f"PA{_numbers(point)};" for point in walk[1:]) for walk in walks
    )


def _lists(walks: list[np.ndarray]) -> str:
    return "".join(f"PU{_numbers(walk[0])};PD{_numbers(walk[1:])};\n" for walk in walks)


def _relative(walks: list[np.ndarray]) -> str:
    return "".join(f"PU;PA{_numbers(walk[0])};PD;PR{_numbers(np.diff(walk, axis=0))};" for walk in walks)


def _files() -> Iterator[tuple[str, str, bytes]]:
    """What each is, how it starts, and its block."""
    walks = _walks()
    yield "an instruction for each point", "", _short(walks).encode()
    yield "long absolute lists", "", _lists(walks).encode()
    yield "long relative lists", "", _relative(walks).encode()
    terse = _relative(walks).replace(",-", "-").replace(";", "")
    yield "relative, signs as separators, no terminators", "", terse.encode()
    yield "decimals under SC", "SC0,100,0,72;", _lists(_walks(0.01)).encode()
    yield "half of it off the sheet", "", _lists(_walks(2)).encode()
    yield (
        "a pen change for each stroke",
        "",
        "".join(f"PU;SP{1 + i % 6};{_lists([walk])}" for i, walk in enumerate(walks)).encode(),
    )
    for name in ("autocad_drawing.hp", "rohde_schwarz_audio_fft.hpgl"):
        yield (
            f"{name}, repeated",
            "",
            (DATA / "hpgl" / name).read_bytes().replace(b"PG1", b"PU").replace(b"PG", b"PU"),
        )


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "job.hpgl"
        ours = [sys.executable, "-m", "plotterlab", "stats", str(path), "--json"]
        peer = ["hp2xx", "-q", "-m", "pbm", "-d", "10", "-f", str(Path(folder) / "job.pbm"), str(path)]
        for work, start, block in _files():
            path.write_bytes(f"IN;SP1;{start}".encode() + block * -(-SIZE // len(block)) + b";PU;")
            ledger = json.loads(subprocess.run(ours, check=True, capture_output=True).stdout)
            if ledger["errors"]:
                raise RuntimeError(f"{work}: {ledger['errors'][0]}")
            mine, theirs = best_seconds(
                *(partial(subprocess.run, line, check=True, capture_output=True) for line in (ours, peer)),
                repeats=2,
            )
            yield Row(
                f"stats on 20 MB of HP-GL ({ledger['vectors'] / 1e6:.1f} million vectors): {work}",
                f"{mine:.2f} s; hp2xx {theirs:.2f} s; {mine / theirs:.2f}×",
                "≤ 1×",
                mine <= theirs,
            )
