"""After `restoring`, a plotter is in the state that the job had reached, and draws the rest just the same."""

import copy
import dataclasses

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim import load_profile
from firmware_sim.hpgl import State, restorable, restoring
from tests.firmware_sim.hpgl.bench import Bench

PROFILES = {name: load_profile(name) for name in ("hp7475a", "hp7470a", "hp7550a", "hp7595a", "cutter")}
SHORT_PIECES = """
    DF IN PS0 PS4 PS20000 PS30000,9000 PS RO90 RO IP IP100,200,5100,4200 IP300,400 IR10,10,60,70
    SC0,100,0,80 SC-5,5,40,0 SC0,50,0,50,1,20,30 SC IW10,10,3000,2000 IW20,30,60,70 IW
    SP2 SP1 SP0 SG3 VS9 VS5,2 VS AS1 AS2,3 CV0 FS3 FS2,4 AP1 VA VN GP1,2 UL1,20,80 GM4000 IM7 DP DC
    LT2 LT3,2.5 LT-2,1 LT0 LT SM* SM# SM TL2,1 CT1 FT2 FT3,4,45 FT4 FT PT0.7
    DT# DT\x03 SI0.3,0.4 SR2,3 SI DI1,1 DR0,2 DV1 SL0.3 ES0.2,0.1 LO5 LO17 CS2 CS33 CA3 SA SS
    PA PR PU PD PA30,40 PA25,25 PA12.5,7.25 PR3,-2 AR5,0,33
"""
PIECES = [
    *SHORT_PIECES.split(),
    "CS2;SM*;CS0",
    "SC0,9,0,9;IW1,1,5,5",
    "DT$;BLab$",
    "DT\x03;LBa\x0e\x03",
    "DT\x03;LBab\r\n\x03",
    "PU;PA20,20;PM0;PD50,20,50,60;PM1;PU30,30;PD35,30,35,35;PU;PM2",
]

# What the rest of a job cannot see, or what `restorable` rules out. Every other field must come back exactly.
NOT_COMPARED = {
    "error": "it is the plotter's own, and the host reads it",
    "status": "likewise",
    "phase": "it counts only where the state is not restorable",
    "margin": "likewise",
    "overflowed": "likewise",
    "polygon_start": "likewise",
    "x": "compared to within half a unit",
    "y": "likewise",
    "user": "it stands for x and y",
    "polygon": "compared to within half a unit",
}
COMPARED = [field.name for field in dataclasses.fields(State) if field.name not in NOT_COMPARED]


def restored(bench, before=""):
    """A second plotter, which starts from another state."""
    profile = bench.machine.profile
    other = Bench(before + ";IN;", profile)
    errors, marks = len(other.errors), len(other.lines)
    other.send(restoring(dataclasses.replace(bench.machine.state, down=False), profile).decode("latin-1"))
    assert (other.errors[errors:], other.lines[marks:]) == ([], [])
    other.send("IN;" + restoring(bench.machine.state, profile).decode("latin-1"))
    return other


def flat(polygon):
    return [value for ring in polygon for vertex in ring for value in vertex]


def assert_comes_back(model, pieces):
    bench = Bench(";".join([*pieces, ""]), PROFILES[model])
    wanted = copy.copy(bench.machine.state)
    if restorable(wanted):
        got = restored(bench, "SP2;LT4;SL1;PR;PU77,88").machine.state
        assert {name: getattr(got, name) for name in COMPARED} == {
            name: pytest.approx(value) if isinstance(value := getattr(wanted, name), float) else value
            for name in COMPARED
        }
        assert [got.x, got.y, *flat(got.polygon)] == pytest.approx(
            [wanted.x, wanted.y, *flat(wanted.polygon)], abs=0.51
        )


@settings(max_examples=100)
@given(st.sampled_from(["hp7595a", "hp7475a", *PROFILES]), st.lists(st.sampled_from(PIECES), max_size=25))
def test_any_state_comes_back(model, pieces):
    assert_comes_back(model, pieces)


@pytest.mark.parametrize("model", ["hp7475a", "hp7595a"])
def test_each_piece_comes_back_by_itself(model):
    for piece in PIECES:
        assert_comes_back(model, [piece])


def test_the_pieces_change_every_field():
    """So a new field of the state fails here until it has a piece, and above until it is restored."""
    changed = set()
    for profile in PROFILES.values():
        fresh = Bench("", profile).machine.state
        for text in PIECES:
            state = Bench(f"{text};", profile).machine.state
            changed |= {name for name in COMPARED if getattr(state, name) != getattr(fresh, name)}
    assert changed == set(COMPARED)


@pytest.mark.parametrize("model", ["hp7550a", "hp7595a"])
def test_the_rest_of_a_job_is_drawn_the_same(model):
    first = (
        "SP2;IP0,0,8000,6000;SC0,80,0,60;PU10,10;PM0;PD30,10,30,30;PU;PM2;FT3,2,45;LT2,1;CS33;SM[;CS0;"
        "SI0.3,0.4;DI1,1;LO5;DT#;BLabc#PU40,40;PR;"
    )
    rest = "PD5,0,0,5;PU;EP;FP;PB;LB[#"
    bench = Bench(first, model)
    other, marks = restored(bench), len(bench.lines)
    bench.send(rest)
    other.send(rest)
    assert other.lines == bench.lines[marks:]
    assert len(other.lines) > 40


@pytest.mark.parametrize("text", ["LT2;PD;PR100,0", "LBab\x03", "PM0", "PA8388607,0;PR1,0"])
def test_what_no_instruction_can_set_is_not_restorable(text):
    bench = Bench(f"SP1;{text};", "hp7595a")
    assert not restorable(bench.machine.state)
    bench.send("PM2;PU;PA0,0;")
    assert restorable(bench.machine.state)


@pytest.mark.parametrize(
    ("model", "text"),
    [
        ("hp7470a", "PR5000,-32768;SC1,32767,127,0"),
        ("hp7475a", "PA-32768,-32768;RO90"),
        ("hp7595a", "AR5,8388607,90,20"),
        ("hp7595a", "IW-.5,128,0,127"),
        ("hp7595a", "SC0,100,0,100;IW1,1,2,2;IP0,0,9,9;SC"),
    ],
)
def test_a_state_at_the_end_of_a_range_comes_back_with_no_error(model, text):
    state = Bench(f"SP1;{text};", PROFILES[model]).machine.state
    assert Bench(restoring(state, PROFILES[model]).decode(), PROFILES[model]).errors == []


def test_default_points_are_left_to_the_plotter_that_measured_the_sheet():
    state = Bench("SP1;RO90;IP;IW;SC0,10,0,10;PA5,5;", "hp7595a").machine.state
    smaller = Bench(restoring(state, PROFILES["hp7595a"]).decode() + "OP;OC;", "hp7595a", "a3")
    assert smaller.replies == ["-5140,-7056,5140,7056", "5,5,0"]


def test_a_plain_job_needs_little():
    state = Bench("IN;SP3;VS20;PU100,200;PD;PR5,5;").machine.state
    assert restoring(state, PROFILES["hp7475a"]) == b"PU;SP3;VS20;PA105,205;PR;PD;"
