import itertools
import re

import numpy as np
import pytest
from hypothesis import given

from firmware_sim import load_profile, run
from plotterlab import StrokeProgram
from plotterlab.backends.hpgl.encode import encode
from tests.drawings import drawings, sample

HP = load_profile("hp7475a")


def styled(**encoding):
    return HP.changed({"encoding": encoding})


def in_units(*lines, **columns):
    return StrokeProgram.from_lines([np.multiply(line, HP.unit_mm) + HP.paper.origin_mm for line in lines], **columns)


SQUARE = in_units([(4000, 4000), (4050, 4000), (4050, 4050), (4000, 4050), (4000, 4000)], [(4010, 3990)])


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ({}, b"IN;SP1;PA4000,4000PDPR50,0,0,50-50,0,0-50PU10-10PD;PU;SP0;"),
        (
            {"sign_separators": False, "terminators": True},
            b"IN;SP1;PA4000,4000;PD;PR50,0,0,50,-50,0,0,-50;PU10,-10;PD;PU;SP0;",
        ),
        (
            {"relative": False, "newline": True, "max_instruction": 24},
            b"IN;\nSP1;\nPA4000,4000;\nPD4050,4000,4050,4050;\nPA4000,4050,4000,4000;\nPU4010,3990;\nPD;\nPU;\nSP0;\n",
        ),
    ],
)
def test_the_profile_decides_the_spelling(encoding, expected):
    assert encode(SQUARE, styled(**encoding)) == expected


@given(drawings())
def test_every_spelling_draws_the_same(program):
    inks = [
        StrokeProgram.from_trace(run(encode(program, profile), profile))
        for profile in (
            HP,
            styled(relative=False, sign_separators=False),
            styled(newline=True, max_instruction=30),
        )
    ]
    assert inks[0] == inks[1] == inks[2]
    assert len(inks[0]) == len(program)


def test_no_choice_of_modes_is_shorter():
    """Against trying them all."""
    points = [(9000, 7000), (5, 7), (8000, 3), (8001, 4), (2, 9), (3, 7000), (4, 7002), (6000, 7001), (1, 1)]

    def spelled(modes):
        text = "PA9000,7000PD"
        for i, mode in enumerate(modes):
            x, y = np.subtract(points[i + 1], points[i]) if mode == "PR" else points[i + 1]
            text += f"{mode if mode != ('PA', *modes)[i] else ',' * (i > 0)}{x},{y}"
        return f"IN;SP1;{text.replace(',-', '-')};PU;SP0;"

    shortest = min(len(spelled(modes)) for modes in itertools.product(["PA", "PR"], repeat=len(points) - 1))
    assert len(encode(in_units(points), HP)) == shortest


def test_relative_moves_never_drift():
    line = np.column_stack([20 + 0.0373 * np.arange(6000), 100 + 0.01 * np.arange(6000)])
    job = encode(StrokeProgram.from_lines([line]), HP)
    assert b"PR" in job
    assert np.abs(run(job, HP).ink().vertices - line).max() <= HP.unit_mm / 2 + 1e-9


def test_an_absolute_move_recurs_so_that_one_bad_digit_cannot_shift_the_whole_plot():
    job = encode(in_units(*([(5000 + i, 5000), (5000 + i, 5005)] for i in range(2000))), HP)
    assert max(map(len, job.split(b"PA"))) < 1500


def test_the_pen_is_up_before_every_change_and_never_goes_home():
    job = encode(sample(pen=[1, 2, 1, 3, 3]), HP)
    assert re.findall(rb"(..);SP(\d)", job) == [
        (b"IN", b"1"),
        *((b"PU", pen) for pen in (b"2", b"1", b"3", b"0")),
    ]
    assert len(run(job, HP).ink().pen) == 5
    assert run(job, HP).xy.min(axis=1)[1:].min() > 0


@pytest.mark.parametrize(("device", "units"), [("hp7550a", 10000), ("hp7475a", 10048)])
def test_250_mm_in_each_machines_own_unit(device, units):
    profile = load_profile(device)
    left, bottom, _, _ = profile.plottable_mm
    job = encode(StrokeProgram.from_lines([[(left, bottom), (left + 250, bottom)]]), profile)
    assert b"PD%d,0" % units in job
