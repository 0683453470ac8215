"""The ledger of small jobs, against figures worked by hand."""

import dataclasses

import pytest

from firmware_sim import Ledger, load_profile, run
from firmware_sim.core.trace import COLUMNS

PLAIN = load_profile("hp7475a").changed({"unit_mm": 0.025, "papers": {"a4": {"origin_mm": [10.0, 4.0]}}})


def ledger(job):
    return Ledger.of(run(job, PLAIN))


def test_each_pen_taken_counts_and_one_put_away_does_not():
    assert ledger(b"SP1;PD40,0;PU;SP2;SP2;PD80,0;SP0;SP1;SP0;").pen_changes == 3


def test_lifts_and_vectors_are_counted_apart_from_drops_and_travel():
    account = ledger(b"SP1;PD40,0,40,40;PU80,80,90,90,99,99;PD;PU;PD0,0,9,9;")
    assert (account.pen_lifts, account.vectors) == (2, 4)


def test_lengths_are_straight_and_steps_are_those_of_the_longer_axis():
    account = ledger(b"SP1;PU120,160;PR;PD200,480;")
    assert (account.pen_up_mm, account.pen_down_mm) == pytest.approx((5, 13))
    assert (account.steps_up, account.steps_down) == (160, 480)


def test_steps_go_to_the_right_points_of_the_compass():
    steps = ledger(b"PR;PU1000,300,-20,500,-70,-4,9,-100;").steps_by_direction
    assert steps == {"E": 700, "NE": 300, "N": 480, "NW": 20, "W": 66, "SW": 4, "S": 91, "SE": 9}


def test_the_bounds_hold_lines_and_dots_and_neither_travel_nor_an_empty_holder():
    account = ledger(b"PU9000,7000;PD;PU;SP1;PU400,800;PD800,400;PU2000,600;PD;PU40,40;")
    assert account.bounds_mm == pytest.approx((20, 14, 60, 24))


def test_a_change_of_pen_is_part_of_the_time():
    slow = PLAIN.changed({"motion": {"pen_change_s": 100.0}})
    account = Ledger.of(run(b"SP1;SP2;", slow))
    assert account.seconds_by_cause["pen"] == 200
    assert account.seconds == pytest.approx(200 + 4 / 960)


def test_the_bounds_hold_the_start_of_a_line_that_no_drop_opens_as_a_beam_draws_it():
    trace = run(b"SP1;PU400,800;PD800,400;", PLAIN)
    undropped = dataclasses.replace(trace, **{name: getattr(trace, name)[[0, 1, 3]] for name in COLUMNS})
    assert Ledger.of(undropped).bounds_mm == pytest.approx((20, 14, 30, 24))


def test_a_long_trace_is_summed_without_seams():
    account = Ledger.of(run(b"1" * 7 + b"0" + b"3377" * 5000, "calcomp565"))
    assert (account.steps_down, account.steps_by_direction["E"], account.steps_by_direction["N"]) == (20000, 10000, 7)
