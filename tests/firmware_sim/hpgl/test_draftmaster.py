"""The DraftMaster against its own firmware: the recorded replies, and the rules that no reply shows."""

import math

import pytest

from benchmarks.bench_evidence import differing_replies
from firmware_sim import load_profile
from firmware_sim.hpgl.charsets import character
from tests.firmware_sim.hpgl import bench
from tests.firmware_sim.hpgl.bench import Bench

MODEL = load_profile("hp7595a")


def ask(text):
    return bench.ask(f"{text};", MODEL)


def drawn(text):
    return bench.drawn(f"PU0,0;{text}", MODEL)


def test_the_recorded_replies(shared):
    cases, wrong = differing_replies(shared / "machines" / "draftmaster-replies.jsonl")
    assert wrong.total() <= 0.008 * cases
    assert wrong.keys() <= {"arc", "scale"}, "only the last digits of sums may differ"


@pytest.mark.parametrize(
    ("text", "position", "error"),
    [
        ("PA1\r0,20", "10,20,0", 0),
        ("PA10,20\r\n30,40", "10,2030,0", 2),
        ("\xd0\xc1\xb1\xb0,20", "10,20,0", 0),
        ("p, \na10,20", "10,20,0", 0),
        ("PA- 10,20", "0,10,0", 2),
        ("PA10,20:", "5,5,0", 3),
        ("PA10,20;*PR1,1", "11,21,0", 1),
        ("QPR1,1", "6,6,0", 1),
        ("PA1,1,9999999,5,7,7", "1,1,0", 3),
        ("PA8388607,0;PR1,0;PR-9,0", "8388607,8388607,0", 0),
        ("PA8388607,0;PR1,0;PA3,4", "3,4,0", 0),
        ("PA0,0" + ";PR.4,-.4" * 5, "2,-2,0", 0),
        ("PA1.5,6.99999", "1.5000,6.10000,0", 0),
        ("IP0,0,1000,1000;SC0,4,0,2,2;PA10,10;SC", "40,20,0", 0),
        ("PM0;PD100,0,100,100", "100,100,0", 0),
        ("PD;PM0;PU100,0;DF;PU200,0;PM2", "5,5,1", 0),
        ("PM0;LBa\x03PM2", "5,5,0", 1),
        ("PM0;PD" + ";AR100,0,360,1" * 4 + ";PM2", "5,5,0", 7),
        ("GM20000;PM0;PD" + ";AR100,0,360,1" * 4 + ";PM2", "5,5,0", 0),
        ("DT#;DT;LB#\x03", "176,5,0", 0),
        ("SI1,1;CP0.01,0", "5,5,0", 0),
        ("PE=?\xc0?\xc0", "32,32,1", 0),
    ],
)
def test_grammar_and_coordinates(text, position, error):
    assert ask(f"PA5,5;{text};OC;OE") == [position, str(error)]


@pytest.mark.parametrize(
    ("error", "texts"),
    [
        (
            0,
            "CI RA RR EA ER WG EW SP9 LT7 LT2,-1 LT2,4,1 FT5 FT6 VS200 FS9 AS7 VA VN IN1 IR DV UL UF DL CM DS IV KY GC",
        ),
        (0, "CS-1 CS10 CS19 CS40 CS50 CS60 CS70 CS99 CS101 PS PE"),
        (1, "PW NP CO BP WU TR LA SD"),
        (2, "DF1 RA5 SC0,1,0,1,1,50"),
        (3, "SP-1 VS0 VS.4 FS0 AS0 SI0,0 SR0,0 IM256 IM-1 RO180 IW5,5,5,9 SC0,0,0,1"),
        (5, "CS61 CS98 CS5000"),
    ],
)
def test_errors(error, texts):
    assert {text: ask(f"{text};OE") for text in texts.split()} == {text: [str(error)] for text in texts.split()}


def test_a_query_waits_for_a_further_byte():
    plotter = Bench("OI\r\n", MODEL)
    assert (plotter.replies, plotter.send(" ")) == ([], ["7595A"])


def test_whole_parameters_are_rounded():
    assert Bench("SP1.5;", MODEL).machine.state.pen == 2


def test_the_status_tells_of_new_points():
    assert [reply for reply in ask("OS;OP;OS;DF;OS;OP;PS9000;OS") if "," not in reply] == ["26", "16", "18", "26"]


def test_ps4_leaves_a_strip_four_units_wide():
    assert ask("PS4;OH;IN;OH") == ["-11660,-2,11660,2", "-16080,-11660,16080,11660"]
    assert Bench("SP1;PS4;PU0,-400;PD0,400;", MODEL).machine.lost.mm == pytest.approx(796 * 0.025)


def test_a_window_in_user_units_follows_p1_and_p2():
    assert drawn("SC0,10,0,10;IW0,0,5,5;IP0,0,1000,1000;PU0,0;PD10,10") == [[(0, 0), (500, 500)]]


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("PD;AR5000,0,92", 19),
        ("PD;AR5000,0,-92", 18),
        ("PD;AR5000,0,-3", 1),
        ("PD;AR5000,0,90,350", 9),
        ("CI5000,0", 1000),
        ("PD;AR5000,0,10,0.1", 100),
    ],
)
def test_chords(text, chords):
    (line,) = drawn(text)
    assert len(line) - 1 == chords


DIAGONAL_1000 = "IP0,0,600,800;"


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("LT2,10;PD200,0", [(0, 50), (100, 150), (200, 200)]),
        ("LT3,10;LT2;PD120,0", [(0, 50), (100, 120)]),
        ("LT-2,10;PD240,0", [(0, 30), (90, 150), (210, 240)]),
        ("LT-3,10;PD20,0", [(0, 7), (13, 20)]),
    ],
)
def test_dashes(text, spans):
    assert [(line[0][0], line[-1][0]) for line in drawn(DIAGONAL_1000 + text)] == spans


def test_a_solid_fill_is_half_a_pen_apart():
    (zigzag,) = drawn("RA100,60")
    assert zigzag[:5] == [(0, 0), (100, 0), (100, 6), (0, 6), (0, 12)]
    assert drawn("PT1;FT2;RA100,60") == [[(0, y), (100, y)] for y in (0, 20, 40)]


def test_hatching_lies_on_multiples_of_its_spacing_and_alternates():
    assert drawn("PU0,7;FT3,20;RA100,50") == [[(100, 20), (0, 20)], [(0, 40), (100, 40)]]


def test_a_tick_goes_out_across_and_back():
    assert drawn(DIAGONAL_1000 + "TL10,5;XT") == [[(0, 0), (0, 80), (0, -40), (0, 0)]]


def test_the_default_letters_are_absolute():
    for size in ("", "SI;", "SR;"):
        assert Bench(f"SP1;IP0,0,99,99;PU0,0;{size}LBH\x03", MODEL).box == (0, 0, 114, 150)


def test_origins_from_11_stand_off_by_half_a_character():
    plotter = Bench("SP1;PU0,0;SI.5,.8;LO19;LBHH\x03OC;", MODEL)
    assert (plotter.box, plotter.replies) == ((-600, -480, -100, -160), ["100,0,0"])


@pytest.mark.parametrize(
    ("letter", "box", "strokes"),
    [
        ("H", (0, 0, 1, 1), 3),
        ("M", (0, 0, 1, 1), 1),
        ("E", (0, 0, 1, 1), 2),
        ("O", (0, 0, 1, 1), 1),
        ("x", (0.0625, 0, 0.9375, 0.75), 2),
        ("_", (0, -0.25, 1.5, -0.25), 1),
    ],
)
def test_the_measures_of_letters(letter, box, strokes):
    found = character(0, ord(letter)).strokes
    xs, ys = zip(*(point for stroke in found for point in stroke), strict=True)
    assert (min(xs), min(ys), max(xs), max(ys)) == pytest.approx(box)
    assert len(found) == strokes


@pytest.mark.parametrize(("letter", "low", "high"), [("g", -0.25, 0.75), ("p", -0.25, 0.75), ("(", -0.125, 1.125)])
def test_what_hangs_below_the_line(letter, low, high):
    heights = [y for stroke in character(0, ord(letter)).strokes for _, y in stroke]
    assert (min(heights), max(heights)) == pytest.approx((low, high))


def test_set_10_is_proportional_and_set_20_is_not():
    narrow, wide, fixed = (
        int(ask(f"PA0,0;{text}\x03OC")[0].split(",")[0]) for text in ("CS10;LBii", "CS10;LBWW", "CS20;LBii")
    )
    assert narrow < wide == fixed == 2 * 171


@pytest.mark.parametrize(
    ("text", "halt"),
    [("PG", ""), ("AF", ""), ("PG1", "paper"), ("PD;PG", "paper"), ("PD;AF", "paper"), ("NR", "operator")],
)
def test_what_stops_the_parser(text, halt):
    assert Bench(f"SP1;PU0,0;{text};", MODEL).machine.halt == halt


def test_a_sheet_feeder_does_not_wait():
    assert Bench("SP1;PD;PG;", "hp7550a").machine.halt == ""


def test_a_new_sheet_starts_at_the_corner():
    assert ask("SP1;PD0,0;OS;OP;PG;OA;OS")[2:] == ["-16080,11660,0", "18"]


def test_the_three_point_arc_goes_through_its_points():
    (line,) = drawn("PD;AT1000,1000,2000,0")
    assert all(abs(math.dist(point, (1000, 0)) - 1000) < 1 for point in line)
    assert (line[len(line) // 2], line[-1]) == ((1000, 1000), (2000, 0))
