import re

import numpy as np
import pytest
from hypothesis import given

from firmware_sim import load_profile, run
from plotterlab import StrokeProgram
from plotterlab.backends.hpgl.encode import Encoding, encode
from plotterlab.backends.hpgl.text import compacted
from tests.drawings import drawings, sample
from tests.plotterlab.link.rig import marks

HP = load_profile("hp7475a")


def styled(**encoding):
    return HP.changed({"encoding": encoding})


def in_units(*lines, **columns):
    return StrokeProgram.from_lines([np.multiply(line, HP.unit_mm) + HP.paper.origin_mm for line in lines], **columns)


SQUARE = in_units([(4000, 4000), (4050, 4000), (4050, 4050), (4000, 4050), (4000, 4000)], [(4010, 3990)])


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ({}, b"IN;SP1;PA4000,4000;PD;PR50,0,0,50,-50,0,0,-50;PU10,-10;PD;PU;SP0;"),
        (
            {"relative": False, "newline": True, "max_instruction": 26},
            b"IN;\nSP1;\nPA4000,4000;\nPD4050,4000,4050,4050;\nPD4000,4050,4000,4000;\nPU4010,3990;\nPD;\nPU;\nSP0;\n",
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


@given(drawings())
def test_a_file_is_plain_and_its_compact_spelling_draws_the_same(program):
    job = encode(program, HP)
    assert re.fullmatch(rb"(?:[A-Z]{2}(?:-?\d+(?:,-?\d+)*)?;)+", job)
    assert marks(run(b"IN;" + compacted(job[3:], HP.settings("encoding", Encoding)))) == marks(run(job))


def test_a_long_stroke_is_many_modest_instructions_and_a_long_step_is_absolute():
    job = encode(in_units([(10 + i % 2 * 9000, i) for i in range(500)]), HP)
    assert max(map(len, job.split(b";"))) <= 200
    wide = load_profile("hp7595a", "a0")
    line = np.array([(-20000, 0), (-19999, 0), (20000, 5), (20001, 5)])
    job = encode(StrokeProgram.from_lines([line * wide.unit_mm + wide.paper.origin_mm], wide.paper.size_mm), wide)
    assert b"PD;PR1,0;PA20000,5;PR1,0;" in job


def test_relative_moves_never_drift():
    line = np.column_stack([20 + 0.0373 * np.arange(6000), 100 + 0.01 * np.arange(6000)])
    job = encode(StrokeProgram.from_lines([line]), HP)
    assert b"PR" in job
    assert np.abs(run(job, HP).ink().vertices - line).max() <= HP.unit_mm / 2 + 1e-9


def test_an_absolute_move_recurs_so_that_one_bad_digit_cannot_shift_the_whole_plot():
    job = encode(in_units(*([(5000 + i, 5000), (5000 + i, 5005)] for i in range(2000))), HP)
    assert max(map(len, job.split(b"PA"))) < 2500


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
    assert b"R%d,0" % units in job
