"""Modelled times against a DraftMaster's firmware, and against what manuals and owners say of other models."""

import json
import math

import numpy as np
import pytest

from firmware_sim import Emulator, Ledger, load_profile, run
from firmware_sim.core.trace import Move

G = 9807  # mm/s²


def timed(text, device="hp7595a"):
    """The seconds from the first movement to the last, which is how the firmware's were recorded."""
    start = "SP1;PA0,0;PD;PU;"
    trace = run((start + text).encode("latin-1"), device)
    assert not trace.errors
    moves = np.flatnonzero((trace.kind <= Move.DRAW) & (trace.offset > len(start)))
    return trace.seconds[moves[0] : moves[-1] + 1].sum()


def cruising(instruction, x, y, device):
    """The speed in cm/s along (x, y), from the time that a vector of twice the length takes more."""
    extra = timed(f"{instruction}{2 * x},{2 * y};", device) - timed(f"{instruction}{x},{y};", device)
    return math.hypot(x, y) * load_profile(device).unit_mm / extra / 10


def acceleration(prefix, device):
    return 4 * 20 * load_profile(device).unit_mm / timed(f"{prefix}PD20,0;", device) ** 2


def test_the_draftmaster_keeps_its_firmwares_recorded_times(shared):
    cases = [json.loads(line) for line in (shared / "machines" / "draftmaster-times.jsonl").read_text().splitlines()]
    misfit = np.array([abs(timed(case["send"]) / case["seconds"] - 1) for case in cases])
    assert np.mean(misfit <= 0.15) >= 0.95
    assert np.median(misfit) < 0.02


@pytest.mark.parametrize(
    ("instruction", "along_axis", "diagonal"), [("PD", 57, 62), ("VS10;PD", 8.8, 6.2), ("VS10;PU", 57, 62)]
)
def test_the_draftmasters_faster_axis_runs_at_whole_steps_of_speed(instruction, along_axis, diagonal):
    assert cruising(instruction, 4000, 0, "hp7595a") == pytest.approx(along_axis, rel=0.01)
    assert cruising(instruction, 4000, 4000, "hp7595a") == pytest.approx(diagonal, rel=0.01)


@pytest.mark.parametrize(("text", "seconds"), [("CI2000", 0.60), ("CV0;CI2000", 1.49), ("CV0;CI200", 0.48)])
def test_the_draftmaster_stops_at_each_chord_only_after_cv0(text, seconds):
    trace = run(f"SP1;PA0,0;{text};".encode(), "hp7595a")
    assert trace.seconds[trace.kind == Move.DRAW].sum() == pytest.approx(seconds, rel=0.1)


def test_as_slows_the_draftmaster_with_the_pen_up_too():
    assert timed("AS3;PU400,0;") == pytest.approx(2 * math.sqrt(10 / (2 * G)), rel=0.03)
    assert timed("AS4;PU400,0;") == timed("AS1;AS;PU400,0;") == pytest.approx(2 * math.sqrt(10 / (3.9 * G)), rel=0.03)


@pytest.mark.parametrize(
    ("hop", "high"), [("5000,0", False), ("0,590", False), ("0,-610", True), ("0,400,0,400", True)]
)
def test_the_draftmasters_pen_drops_from_higher_after_a_long_hop_along_its_carriage(hop, high):
    trace = run(f"SP1;PA0,0;PD;PR;PU{hop};PD;".encode(), "hp7595a")
    assert trace.seconds[-1] == (0.05 if high else 0.015)


@pytest.mark.parametrize("device", ["hp7475a", "hp7440a"])
def test_lettering_goes_at_two_characters_a_second(device):
    text = "The quick brown fox jumps over 1234567890 LAZY DOGS"
    assert len(text.replace(" ", "")) / timed(f"PA0,100;LB{text}\x03", device) == pytest.approx(2, rel=0.06)


@pytest.mark.parametrize("device", ["hp7475a", "hp7470a"])
def test_a_desktop_plotters_speeds_are_those_of_each_axis(device):
    for instruction, speed in (("PD", 38.1), ("PU", 50.8), ("VS19;PD", 19.05)):
        assert cruising(instruction, 3000, 0, device) == pytest.approx(speed)
        assert cruising(instruction, 3000, 3000, device) == pytest.approx(speed * math.sqrt(2))


@pytest.mark.parametrize(
    ("device", "prefix", "expected"),
    [
        ("hp7475a", "", 2 * G),
        ("hp7470a", "", 2 * G),
        ("hp7470a", "VS38;", G / 2),
        ("hp7440a", "", 12250),
        ("hp7550a", "", 6 * G),
    ],
)
def test_acceleration_is_as_the_maker_says(device, prefix, expected):
    assert acceleration(prefix, device) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("device", "instruction", "speed"),
    [("hp7440a", "VS7.3;PD", 7), ("hp7550a", "VS7.3;PD", 7), ("hp7550a", "PD", 80), ("hp7470a", "VS1;PD", 3 * 0.381)],
)
def test_vs_goes_in_the_models_own_steps(device, instruction, speed):
    assert cruising(instruction, 4500, 0, device) == pytest.approx(speed)


def test_very_short_vectors_leave_the_7475a_waiting_for_the_line():
    job = ("SP1;PA5000,5000;PD;" + "".join(f"PA{5000 + i},5000;" for i in range(3000))).encode()
    assert Ledger.of(run(job, "hp7475a")).seconds == pytest.approx(len(job) / 960, rel=0.05)


def test_a_drawing_of_the_reported_size_takes_the_dpx_3300_about_28_minutes():
    """The report is of 8,410 vectors, 2,126 lifts, 192.5 m with the pen down and 29.4 m with it up."""
    side, hop = round(192_500 / 8410 * 40), round(29_400 / 2126 * 40)
    square = f"PD{side},0,0,{side},{-side},0,0,{-side};"
    job = "PR;" + f"{square}PU{hop},0;{square}PU{-hop},0;" * (2126 // 2)
    assert timed(job, "dpx3300") / 60 == pytest.approx(28, rel=0.15)


@pytest.mark.parametrize("device", ["hp7475a", "hp7595a"])
def test_a_live_emulator_takes_as_long_as_a_batch(device):
    angle = np.arange(4500) / 20
    spiral = np.rint(3500 + (500 + 11 * angle) * np.array([np.cos(angle), np.sin(angle)])).T.astype(int)
    job = ("SP1;PA4000,3500;PD" + ",".join(map(str, spiral.ravel())) + ";PU;OA;").encode()
    emulator = Emulator(device)
    with emulator.open(rtscts=True, dsrdtr=True) as port:
        port.write(job)
        emulator.drain()
    live, batch = emulator.trace(), run(job, device)
    assert live.seconds.tolist() == batch.seconds.tolist()
    assert live.end_time[-1] == pytest.approx(batch.end_time[-1], rel=0.01)
