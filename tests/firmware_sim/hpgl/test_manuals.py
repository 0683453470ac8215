"""The rules that the desktop plotters' manuals state, by page, and what owners have seen on real machines."""

import numpy as np
import pytest

from firmware_sim import Ledger, load_profile, run
from firmware_sim.hpgl.charsets import character
from tests.firmware_sim.hpgl.bench import Bench, ask, drawn


@pytest.mark.parametrize(
    ("page", "text", "replies"),
    [
        ("1-15", "IM0;IM256;ZZ;OE", ["1"]),
        ("1-15", "IM0;IM40000;OE", ["3"]),
        ("1-16", "IP1,2,3,4;PS4;OP", ["1,2,3,4"]),
        ("1-16", "SC0,1,0,1;PR;PS0;PU5,5;PU5,5;OA", ["5,5,0"]),
        ("2-9", "SC0,10.9,0,10.9;PA10,10;OA", ["10250,7796,0"]),
        ("2-10", "SC0,10,0,10;SC0,40000,0,10;PA5,5;OA;OE", ["5,5,0", "3"]),
        ("2-14", "RO90;OW;RO0;OW;RO90;IW;OW", ["0,0,7962,7962", "0,0,7962,7962", "0,0,7962,10365"]),
        ("2-14", "PS0;RO90;OW", ["0,0,10365,10365"]),
        ("2-14", "IW100,200,9000,300;RO90;OW", ["100,200,7962,300"]),
        ("3-3", "SP1;VS4.18,1;OE", ["0"]),
        ("3-23", "RA;RR;EA;ER;WG;EW;OE", ["0"]),
        ("3-23", "RA5;OE;WG5,5;OE", ["2", "2"]),
        ("4-7", "LT2,-1;OE;LT2,128;OE;LT7,10;OE", ["3", "3", "0"]),
        ("5-10", "DI0.0003,0;OE;DI0.0004,0;OE", ["3", "0"]),
        ("5-15", "SP1;PD;CP1,0;OA;PU;CP-1,0;OA", ["113,0,1", "0,0,0"]),
        ("5-21", "SP1;PD;UC99,1,1,-99;OA", ["113,0,1"]),
        ("5-21", "UC128,0;OE;UC-129,0;OE;UC127.9999,1,1;OE", ["3", "3", "0"]),
        ("5-21", "PA50,60;LBab\x03UC;OA", ["50,60,0"]),
        ("7-4", "PA5000,5;IP0,0,10,10;SC0,1000,0,1000;OC", ["32767,500,0"]),
    ],
)
def test_the_7475a_answers_as_its_manual_says(page, text, replies):
    assert ask(f"{text};", "hp7475a", "a") == replies, page


@pytest.mark.parametrize(
    ("text", "same"),
    [("LT3,10;LT2", "LT2,4"), ("LT3,10;LT2,-1", "LT2,10"), ("LT3,10;LT2,128", "LT2,10"), ("LT2;LT7,10", "LT2,10")],
)
def test_the_length_of_a_pattern(text, same):
    assert Bench(f"SP1;{text};PD5000,0;").lines == drawn(f"{same};PD5000,0")
    assert drawn("LT2,4;PD5000,0") != drawn("LT2,10;PD5000,0")


@pytest.mark.parametrize(
    ("kind", "spans"),
    [
        (2, [(0, 50)]),
        (3, [(0, 70)]),
        (4, [(0, 80), (90, 90)]),
        (5, [(0, 70), (80, 90)]),
        (6, [(0, 50), (60, 70), (80, 90)]),
    ],
)
def test_the_shares_of_the_dashes(kind, spans):
    assert [(line[0][0], line[-1][0]) for line in drawn(f"IP0,0,600,800;LT{kind},10;PD100,0")] == spans


def test_under_uneven_scaling_a_wedge_is_round_and_a_circle_is_not():
    setup = "SP1;IP0,0,8000,4000;SC0,100,0,100;PA50,50;"
    assert Bench(setup + "EW10,0,360;").box == (3200, 1200, 4800, 2800)
    assert Bench(setup + "CI10;").box == (3200, 1600, 4800, 2400)


def test_ink_that_ro_cuts_off_counts_as_lost():
    assert Bench("SP1;RO90;PU0,7000;PD0,9721;").machine.lost.mm == pytest.approx(2000 * 0.02488)
    assert Bench("SP1;RO90;IW;PU0,7000;PD0,9721;").machine.lost.mm == 0


def test_a_7475a_obeys_a_speed_that_comes_with_a_pen_number():
    usual, slow, numbered = (Ledger.of(run(b"SP1;%bPD9000,0;" % vs)).seconds for vs in (b"", b"VS4.18;", b"VS4.18,2;"))
    assert numbered == slow > 2 * usual


def test_a_symbol_keeps_its_character_set_until_a_space_or_a_control_byte():
    assert drawn("CS33;SM[;CS0;PA900,900") == drawn("CS33;SM[;PA900,900") != drawn("SM[;PA900,900")
    assert drawn("SM*;SM ;PA900,900") == drawn("SM*;SM\n;PA900,900") == []


@pytest.mark.parametrize(("charset", "accent"), [(1, "~"), (2, "^"), (3, "{"), (4, "'"), (4, "_")])
def test_accents_step_back(charset, accent):
    assert ask(f"CS{charset};LBa{accent}\x03OA;") == ask("LBa\x03OA;")


def test_capitals_fill_their_cell():
    for letter in "ABCDEFGHKLMNOPRSTUVWXYZ":
        points = np.concatenate(character(0, ord(letter)).strokes)
        assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([0, 0, 1, 1]), letter


@pytest.mark.parametrize(("number", "pen"), [(1, 1), (2, 2), (3, 1), (8, 2), (32767, 1), (-2, 2), (0, 0)])
def test_a_7470a_maps_any_pen_number_to_its_two(number, pen):
    bench = Bench(f"SP{3 - (pen or 1)};SP{number};", "hp7470a")
    assert (bench.machine.state.pen, bench.errors) == (pen, [])


def test_a_7470a_refuses_a_speed_of_97():
    assert ask("VS96.9;OE;VS97;OE;", "hp7470a") == ["0", "3"]


def test_a_7470a_clamps_p1_and_p2():
    assert ask("IP-5,0,8128,8128;OP;OE;IP0,0,40000,5;OE;", "hp7470a") == ["0,0,8128,7650", "0", "3"]


def test_gnu_plotutils_letter_page_on_a_7470a():
    job = b"IN;IP0,0,8128,8128;SC0,10000,0,10000;SP1;PU2000,2000;PD8000,2000,8000,8000,2000,8000,2000,2000;PU;"
    ledger = Ledger.of(run(job, "hp7470a"))
    left, bottom, right, top = ledger.bounds_mm
    assert (right - left, top - bottom, ledger.errors) == (
        pytest.approx(121.9, abs=0.06),
        pytest.approx(114.8, abs=0.06),
        [],
    )


def test_a_dxy_keeps_the_fraction_of_a_sweep():
    arc = "PA5000,0;AA0,0,0.5;OA;"
    assert ask(arc, "dxy1200") + ask(arc, "hp7475a") == ["5000,44,0", "5000,0,0"]


@pytest.mark.parametrize(
    ("model", "paper", "text", "replies"),
    [
        ("hp7470a", "a", "OW", ["0,0,10300,7650"]),
        ("hp7470a", "a", "OH;OI", ["7470A"]),
        ("hp7475a", "a", "OH", ["0,0,10365,7962"]),
        ("dxy1300", "a3", "OW;OH", ["0,0,16158,11040"] * 2),
        ("dxy1200", "a3", "OH", ["0,0,16158,11040"]),
        ("dxy885", "a3", "OH", ["0,0,16158,11040"]),
        ("dxy880", "a3", "OH;OW", ["0,0,15200,10800"]),
        ("mp2000", "a3", "OI;OH", ["7475A", "0,0,16000,11400"]),
        ("mp3100", "a3", "OI;OH", ["7475A", "0,0,16160,11400"]),
        ("dpx3300", "a1", "OH", ["-17300,-11880,16340,11880"]),
    ],
)
def test_what_owners_have_read(model, paper, text, replies):
    assert ask(f"{text};", model, paper) == replies


def test_a_profile_that_names_no_trait_has_none_of_these():
    table = {"instructions": "IN IP SC RO OW OA OE PA PD LT SP", "papers": False}
    plain = load_profile("dxy1200").changed({"hpgl": table})
    assert ask("IP0,0,1000,1000;SC0,2.5,0,2.5;PA1,1;OA;RO90;OW;", plain) == ["400,400,0", "0,0,7721,11040"]
    assert drawn("LT3,10;LT2;PD5000,0", plain) == drawn("LT2,10;PD5000,0", plain)
