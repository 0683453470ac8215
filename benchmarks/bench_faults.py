"""Ten thousand seeded plots on sibling machines: every serial model, handshake and fault, judged by the sheet.

It takes about ten minutes of processor time. `python -m benchmarks.bench_faults FIRST LAST FILE` makes only those
runs and adds them to a file, and `python -m benchmarks.bench_faults FILE` reports on all that the file holds.
"""

import json
import os
import random
import sys
import tempfile
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from statistics import median

from benchmarks.harness import Row
from plotterlab import InputWarning
from tests.plotterlab.link.trials import HARMLESS, NOISE, Case, Result, cases, trial

RUNS = 10_000


def isolated(function, *arguments, **keywords):
    """Call a function with a state folder of its own."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=InputWarning):
        os.environ["PLOTTERLAB_STATE"] = folder
        return function(*arguments, **keywords)


@cache
def _deck():
    deck = list(cases())
    random.Random(0).shuffle(deck)
    return deck


def numbered_run(seed):
    case = _deck()[seed % len(_deck())]
    return case, isolated(trial, case, seed)


def _group(case):
    """Return the row of a case, and its target. A row with none holds what no sender could have seen."""
    if case.is_hidden:
        return "Faults that a cutter or a 907 cannot reveal", "never Drawn"
    if case.fault in NOISE:
        return f"Noise on a machine that answers: {case.fault}", "" if "7E1" not in case.fault else "never unnoticed"
    if case.fault in HARMLESS:
        return "Healthy, paused, slow, late or unlisted machines", "exact, and never stopped"
    if case.fault == "smaller sheet":
        return "A clone with a smaller sheet", "refused, with no ink"
    return f"Interrupted: {case.fault}", "exact after a resume"


def report(runs):
    groups = defaultdict(list)
    for case, result in runs:
        groups[_group(case)].append((case, result))
    for (title, target), members in sorted(groups.items()):
        results = [result for _, result in members]
        stopped = [result for result in results if result.stops]
        wrong = [result for result in results if result.word != "Refused" and not result.is_exact]
        unnoticed = [result.word for result in wrong if not result.stops]
        redrawn = [result.redrawn_mm for result in stopped if result.is_exact] or [0.0]
        yield Row(
            f"{len(results):,} runs. {title}",
            f"{len(stopped):,} stopped; wrong sheets: {len(wrong) - len(unnoticed)} after a stop, "
            f"{unnoticed.count('Sent')} Sent and {unnoticed.count('Drawn')} Drawn with none; "
            f"ink redrawn by a resume: median {median(redrawn):.0f} mm, most {max(redrawn):.0f} mm",
            target,
            all(result.is_sound(case) for case, result in members) if target else None,
        )
    waits = sorted(result.standstill_s for case, result in runs if case.fault == "no fault")
    yield Row(
        f"The longest pen-down standstill of each of the {len(waits)} runs with no fault",
        f"median {median(waits):.2f} s, 99th percentile {waits[len(waits) * 99 // 100]:.2f} s, most {waits[-1]:.2f} s",
    )


def run():
    with ProcessPoolExecutor() as pool:
        yield from report(list(pool.map(numbered_run, range(RUNS), chunksize=50)))


if __name__ == "__main__":
    *span, path = sys.argv[1:]
    if span:
        with open(path, "a") as file:
            file.writelines(json.dumps([seed, *numbered_run(seed)]) + "\n" for seed in range(*map(int, span)))
    else:
        lines = map(json.loads, Path(path).read_text().splitlines())
        for row in report([(Case(*case), Result(*result)) for _, case, result in lines]):
            print(row.work, row.measured, row.target, {True: "met", False: "MISSED", None: ""}[row.met], sep=" | ")
