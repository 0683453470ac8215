"""The lenient grammar, the error register, and the trouble that other people's parsers have had."""

import pytest

from firmware_sim import load_profile, run
from firmware_sim.hpgl import tokens
from tests.firmware_sim.hpgl.bench import Bench, ask, drawn


@pytest.mark.parametrize(
    "text",
    [
        "PA100,200;PD;PR30,-40;PU;",
        "PA100,200PDPR30-40PU",
        "pa 100 200 pd pr +30 -40",
        "P A,,100, ,200,;P,D130,160,;",
        "PA100,200;\r\nPD130,\r\n160;\r\n",
        "PA00100.9,200.99999PD130.5,160.",
        "IN:;PA;PU100,200$PD130,160#",
        "PA1\x1b.B00,2\x1b.I81;;17:00;P\x1b.OD130,160",
        "\x03\x00PA100,200;;;PD130,160",
    ],
)
def test_spellings_of_one_line(text):
    assert drawn(text) == [[(100, 200), (130, 160)]]


def test_unscaled_coordinates_are_floored():
    assert ask("PA1234.9,-1234.4;OC;PR-0.5,0.5;OC;") == ["1234,-1235,0", "1233,-1235,0"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("ZZ1,2", 1), ("P", 1), ("PA4,1e3", 1), ("12", 1), ("\xff", 1), ("PA1,2,3", 2), ("IP1", 2),
        ("SC1,2,3", 2), ("CI", 2), ("SP1,2", 2), ("OI1", 2), ("VS10,1,1", 0), ("UC1", 2), ("PA32768,0", 3),
        ("PA" + "9" * 400 + ",0", 3), ("SC0,1,0,1;PA4,0", 3), ("SI128,1", 3), ("VS-1", 3), ("VS128", 3),
        ("DI0,0", 3), ("RO45", 3), ("PT6", 3), ("FT6", 3), ("PS128", 3), ("IP-1,0", 3), ("CS5", 5),
        ("CA10", 5), ("PA-32768,32767", 0), ("SI-128,127.9999", 0), ("LT7;SP7;FT5;PG;AF;AH;AP;VA;VN;EC", 0),
    ],
)  # fmt: skip
def test_error_numbers(text, code):
    assert ask(f"{text};OE;OE;")[-2:] == [str(code), "0"]


def test_an_instruction_runs_on_its_last_parameter_even_if_more_follow():
    bench = Bench("IP1000,1000,5000,5000,")
    assert bench.machine.state.p1_p2 == (1000, 1000, 5000, 5000)
    assert bench.send("7,8;OE;") == ["2"]


def test_the_pairs_around_a_bad_one_are_drawn():
    bench = Bench("SP1;PD10,10,40000,5,20,10,30;")
    assert (bench.lines, bench.errors) == ([[(0, 0), (10, 10), (20, 10)]], [3, 2])


def test_the_7475a_keeps_the_first_error_and_the_7470a_the_last():
    assert [ask("ZZ;VS-1;OE;", model) for model in ("hp7475a", "hp7470a")] == [["1"], ["3"]]


def test_a_masked_error_is_hidden_from_the_host_but_not_from_the_trace():
    bench = Bench("IM222;ZZ;OE;VS-1;OE;IM;ZZ;OE;")
    assert (bench.replies, bench.errors) == (["0", "3", "1"], [1, 3, 1])


def test_position_overflow_is_masked_by_default():
    assert [ask(f"{mask}PA32700,0;LBAA\x03OE;") for mask in ("", "IM255;")] == [["0"], ["6"]]


def test_step_stops_at_each_move_and_reply():
    machine = Bench("SP1;").machine
    assert machine.step(b"LT;PR10,20-5,-5;") == (11, b"")
    assert machine.step(b"5,-5;OI;OA;") == (5, b"")
    assert machine.step(b"OI;OA;") == (2, b"7475A")
    assert machine.recorder.offset == 4 + 11 + 5 + 2


def test_a_discarded_label_does_not_swallow_what_follows():
    bench = Bench("LBunfinished")
    bench.machine.discard_partial()
    assert bench.send("OI;") == ["7475A"]


def test_the_end_of_a_file_ends_a_number_but_not_a_label():
    assert run(b"SP1PD10,20").xy[-1].tolist() == [10, 20]
    assert [error.code for error in run(b"SP1LBopen").errors] == [2]


def test_a_list_ten_times_the_buffer_is_drawn_as_it_arrives():
    points = [(1000 + i, 1000 + i % 7) for i in range(1100)]
    bench = Bench("SP1;PU999,999;PD")
    for x, y in points:
        for character in f"{x},{y},":
            bench.send(character)
        assert (bench.machine.recorder.x, bench.machine.recorder.y) == (x, y)
    assert bench.lines == [[(999, 999), *points]]


def test_pu_takes_coordinates_and_needs_no_terminator_before_it():
    assert ask("INPU;PU-6580,5096;OA;PU 10 -20;OA;OE;", "hp7595a") == ["-6580,5096,0", "10,-20,0", "0"]


@pytest.mark.parametrize(("label", "cells"), [("LBa;b\x03", 3), ("DT#;LBx;y#", 4), ("DT;LBxy;", 3)])
def test_a_label_ends_only_at_its_terminator(label, cells):
    assert ask(f"SR1,1;{label}OA;OE;") == [f"{150 * cells},0,0", "0"]


def test_tokens_tile_a_job_and_keep_labels_whole():
    job = b"IN;\x1b.BDT#;LBPU;x#pd1,-2.5 3;SM;ZZ9DFLB#\x03PA4"
    found = list(tokens(job, load_profile()))
    assert [job[token.start : token.end] for token in found] == [
        b"IN;\x1b.B",
        b"DT#;",
        b"LBPU;x#",
        b"pd1,-2.5 3;",
        b"SM;",
        b"ZZ9",
        b"DF",
        b"LB#\x03",
        b"PA4",
    ]
    assert (found[3].mnemonic, found[3].numbers) == ("PD", (1, -2.5, 3))
    assert [job[found[3].start : cut] for cut in found[3].cuts] == [b"pd1", b"pd1,-2.5", b"pd1,-2.5 3"]
    assert found[-1].cuts == (len(job),)
    assert [token.complete for token in tokens(b"IN;LBopen", load_profile())] == [True, False]


def test_the_state_holds_what_the_instructions_set():
    state = Bench("SP2;SC0,10,0,10;LT2;DT*;PA5,5;PR;PD;").machine.state
    assert (state.pen, state.down, state.relative, state.line_type) == (2, True, True, 2)
    assert (state.x, state.y, state.scale, state.terminator) == (5603, 4121, (0, 10, 0, 10), ord("*"))
