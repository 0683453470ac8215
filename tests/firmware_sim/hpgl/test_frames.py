"""Scaling, windows, rotation, the hard clip, status and digitising."""

import pytest

from tests.firmware_sim.hpgl.bench import Bench, ask, drawn


def test_scaling_with_unequal_axes():
    text = "IP1000,2000,5000,3000;SC-10,10,100,0;PA-10,100;PD10,0,0.5,25;PR1,10"
    assert drawn(text) == [[(1000, 2000), (5000, 3000), (3100, 2750), (3300, 2650)]]


def test_scaling_follows_p1_and_p2_and_equal_limits_turn_it_off():
    text = "SC0,1,0,1;IP0,0,100,100;IP50,60;OP;PA1,1;OA;SC0,0,0,1;PA1,1;OA;"
    assert ask(text) == ["50,60,150,160", "150,160,0", "1,1,0"]


def test_scaled_relative_moves_do_not_drift():
    assert ask("IP0,0,1000,1000;SC0,3000,0,3000;PR" + "1,1," * 300 + ";OA;") == ["100,100,0"]


def test_oc_is_in_user_units_and_oa_where_the_pen_stopped():
    assert ask("IP0,0,1000,1000;SC0,10,0,10;PD;PA-2.25,0;OC;OA;") == ["-2.25,0,1", "0,0,0"]


def test_the_pen_lifts_at_the_window_and_drops_where_the_line_returns():
    assert drawn("IW2000,2000,1000,1000;PA1500,1500;PD2500,1500,2500,1800,500,1800") == [
        [(1500, 1500), (2000, 1500)],
        [(2000, 1800), (1000, 1800)],
    ]


def test_the_window_is_clamped_to_the_hard_clip():
    assert ask("IW-5,100,30000,200;OW;IW;OW;") == ["0,100,11040,200", "0,0,11040,7721"]


@pytest.mark.parametrize(
    ("paper", "clip", "points", "turned_points", "lands"),
    [
        ("a", "0,0,10365,7962", "250,596,10250,7796", "154,244,7354,10244", (200, 7962 - 100)),
        ("a4", "0,0,11040,7721", "603,521,10603,7721", "0,610,7200,10610", (200, 7721 - 100)),
        ("b", "0,0,16640,10365", "522,259,15722,10259", "283,934,10283,16134", (16640 - 200, 100)),
        ("a3", "0,0,16158,11040", "170,602,15370,10602", "607,797,10607,15997", (16158 - 200, 100)),
    ],
)
def test_the_manuals_limits_and_rotations(paper, clip, points, turned_points, lands):
    bench = Bench("OH;OP;RO90;RO90;OP;IP;OP;OH;SP1;PA100,200;PD;OA;", "hp7475a", paper)
    _, _, width, height = clip.split(",")
    assert bench.replies == [clip, points, points, turned_points, f"0,0,{height},{width}", "100,200,1"]
    assert bench.lines == [[lands]]


def test_rotating_leaves_the_pen_where_it_is():
    assert drawn("PA1000,2000;RO90;PD;PR100,0") == [[(1000, 2000), (1000, 1900)]]


def test_a_centred_origin_turns_about_the_centre():
    assert drawn("RO90;PU0,0;PD100,0", "hp7595a") == [[(0, 0), (0, 100)]]


def test_ps_switches_size_but_not_between_us_and_metric():
    assert ask("PS0;OH;OP;IN;OH;PS4;OH;") == [
        "0,0,16158,11040",
        "170,602,15370,10602",
        "0,0,16158,11040",
        "0,0,11040,7721",
    ]
    assert ask("PS3;OH;", "hp7475a", "a") == ["0,0,16640,10365"]


@pytest.mark.parametrize(
    ("text", "units", "marks"),
    [
        ("PA0,0;PD11040,0,11040,7721", 0, 0),
        ("PA20000,0,0,0;SP0;PD-100,0", 0, 0),
        ("PA11000,10;PD11140,10,11140,60", 150, 2),
        ("PA-5,-5;PD", 0, 1),
        ("IW0,0,500,500;PD20000,0", 0, 0),
        ("IW0,0,12040,500;PD20000,0", 1000, 1),
        ("PS0;PD12040,0", 1000, 1),
        ("RO90;PD8721,0", 1000, 1),
        ("PD51040,0", 40000, 1),
    ],
)
def test_ink_beyond_the_hard_clip_is_counted_as_lost(text, units, marks):
    lost = Bench(f"SP1;{text};").machine.lost
    assert (lost.mm, lost.marks) == (pytest.approx(units * 0.02488), marks)
    assert (lost.box is None) == (marks == 0)


def test_the_lost_box_is_in_the_devices_own_axes():
    assert Bench("SP1;RO90;PA7000,50;PD8721,50;").machine.lost.box == (50, -1000, 50, 721)


def test_df_keeps_what_in_resets():
    setup = "SP2;IP1,2,3,4;RO90;SC0,1,0,1;IW5,5,9,9;LT1;PA2,2;PR;PD;ZZ;"
    assert ask(setup + "DF;OP;OW;OC;OE;") == ["1,2,3,4", "0,0,7721,11040", "5,6,1", "1"]
    assert ask(setup + "IN;OP;OW;OC;OE;") == ["603,521,10603,7721", "0,0,11040,7721", "6,7716,0", "0"]


def test_status_bits():
    assert ask("OS;OS;PD;OS;PU;IP;OS;OP;OS;ZZ;OS;OE;OS;IN;OS;") == [
        "24",
        "16",
        "17",
        "18",
        "603,521,10603,7721",
        "16",
        "48",
        "1",
        "16",
        "24",
    ]


def test_digitising():
    bench = Bench("OS;")
    bench.machine.press_enter((1, 1))
    bench.send("DP;DC;")
    bench.machine.press_enter((2, 2))
    assert bench.send("OS;OA;DP;") == ["16", "0,0,0"]
    bench.machine.press_enter((300, 400))
    assert bench.send("OS;PA0,0;OD;OS;") == ["20", "300,400,0", "16"]


def test_with_the_lever_up_nothing_moves():
    bench = Bench("SP1;OS;")
    bench.machine.lever_up = True
    assert bench.send("OS;PD100,100;CI50;OE;OA;PU;OE;") == ["0", "8", "0,0,0", "0"]
    bench.machine.lever_up = False
    assert (bench.send("OS;"), bench.lines) == (["16"], [])


def test_a_power_cycle_forgets_all_but_the_ink():
    bench = Bench("SP1;OS;PS0;SC0,1,0,1;PD0,0;LBhalf")
    ink = bench.lines
    bench.machine.power_cycle()
    assert bench.send("OS;OH;PD9,9;OA;") == ["24", "0,0,11040,7721", "9,9,1"]
    assert bench.lines == ink
