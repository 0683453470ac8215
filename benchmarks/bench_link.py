"""What the sender's handshakes and checkpoints cost, on emulators."""

import numpy as np

from benchmarks.bench_faults import isolated
from benchmarks.harness import DATA, Row
from firmware_sim import Emulator, load_profile
from plotterlab import jobs
from plotterlab.fields.formats import read_fields
from plotterlab.maps import make_map
from plotterlab.optimize.options import Optimization
from tests.plotterlab.link.rig import Listener, plot

DEVICES = ("hp7475a", "hp7470a", "hp7440a", "hp7595a")
GRIDS = ("volcano.csv", "jacksboro_fault_dem.npz")
HANDSHAKES = ("escb", "xonxoff", "enqack", "hardwire")


def handshakes(device, grid):
    """The perfect handshake holds no byte back and asks nothing, and its plotter has a buffer without end."""
    profile = load_profile(device)
    chart = make_map(read_fields(DATA / "grids" / grid), profile)
    job = jobs.plan(chart.program, profile, Optimization(tolerance=chart.tolerance))
    ledgers, listeners = {}, {name: Listener(Emulator(profile)) for name in HANDSHAKES}
    for name, listener in listeners.items():
        ledgers[name] = isolated(plot, listener, job.sheets, handshake=name).ledger
    ratios = {name: ledger.seconds / job.ledger.seconds for name, ledger in ledgers.items()}
    pens = np.array(listeners["escb"].pen_at_checkpoints())
    has_target = device == DEVICES[0]
    return Row(
        f"Map of {grid} on {device} at 9600 baud, against a perfect handshake ({job.ledger.seconds:.0f} s)",
        ", ".join(f"{name} {ratio:.3f}×" for name, ratio in ratios.items())
        + f"; with escb, {pens.sum()} of {len(pens)} checks have the pen down, "
        f"and it stands on the paper for {ledgers['escb'].longest_standstill_seconds:.2f} s at most",
        "≤ 1.10×" * has_target,
        max(ratios.values()) <= 1.10 if has_target else None,
    )


def run():
    for device in DEVICES:
        for grid in GRIDS:
            yield handshakes(device, grid)
