"""A parser that runs ahead of the pen, and the rest of what a DraftMaster's firmware does on its line."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim import Emulator, Faults, Ledger, load_profile, run
from tests.firmware_sim.line.hosts import ESC, ask, codes, same_moves, scribble, segments, send_polling

DRAFTMASTER = load_profile("hp7595a")
SLOW = b"SP1;PA0,0;VS10;PD;PR" + b"4000,0,-4000,40," * 10 + b";"  # over 20 s
EMPTY = 8


def open_port(faults=None, **line):
    return Emulator(DRAFTMASTER.changed({"line": line}), faults=faults).open(timeout=100)


def test_oc_comes_as_soon_as_it_is_parsed_and_oa_when_all_is_drawn():
    port = open_port()
    assert (ask(port, SLOW + b"OC;"), port.emulator.ledger().vectors) == (b"0,400,1\r", 0)
    assert ask(port, ESC + b"B") == b"1024\r"
    assert not int(ask(port, ESC + b"O")) & EMPTY
    assert (ask(port, b"OA;"), port.emulator.ledger().vectors) == (b"0,400,1\r", 20)
    assert int(ask(port, ESC + b"O")) & EMPTY


@pytest.mark.parametrize("lead", [5, 12])
def test_the_parser_leads_by_no_more_than_its_queue(lead):
    port = open_port(run_ahead=lead)
    ask(port, SLOW + b"OC;")
    assert port.emulator.ledger().vectors == 20 - lead + 1  # the first of the queue is under way


@pytest.mark.parametrize("discards", [True, False])
def test_esc_k_throws_away_what_is_parsed_and_not_drawn(discards):
    port = open_port(abort_discards=discards)
    port.write(SLOW)
    port.clock.sleep(10)
    begun = port.emulator.ledger().vectors
    where = ask(port, ESC + b"KOA;")
    drawn = begun if discards else 20
    assert 0 < begun < 10
    assert (port.emulator.ledger().vectors, where) == (drawn, b"%d,%d,1\r" % (drawn % 2 * 4000, drawn // 2 * 40))


def test_a_waiting_oa_tells_where_esc_k_left_the_pen_and_esc_j_withdraws_it():
    port = open_port()
    port.write(SLOW + b"OA;")
    port.clock.sleep(10)
    assert ask(port, ESC + b"K") == b"%d,%d,1\r" % tuple(port.emulator.trace().xy[-1]) != b"0,400,1\r"
    port.write(SLOW + b"OA;")
    port.clock.sleep(1)
    assert ask(port, ESC + b"JOI;") == b"7595A\r"


def test_a_pen_whose_fetching_was_thrown_away_is_fetched_when_asked_for_again():
    port = open_port()
    port.write(SLOW + b"SP2;")
    port.clock.sleep(10)
    ask(port, ESC + b"KSP2;PD9,9;OA;")
    assert port.emulator.trace().ink().pen[-1] == 2


def test_view_stops_the_pen_with_its_queue_full_and_costs_only_time():
    plain, paused = open_port(), open_port(Faults(view="8:30"))
    for port in (plain, paused):
        ask(port, SLOW + b"OA;")
    assert same_moves(plain.emulator.trace(), paused.emulator.trace())
    assert 28.5 < paused.clock.monotonic() - plain.clock.monotonic() <= 30


@pytest.mark.parametrize("fault", ["lever", "power_cycle"])
def test_the_queue_is_lost_with_the_sheet(fault):
    port = open_port(Faults(**{fault: "10:1"}))
    port.write(SLOW)
    port.clock.sleep(100)
    assert 0 < port.emulator.ledger().vectors < 10


def test_pen_sorting_holds_the_start_until_all_has_come_or_oa_asks():
    job = b"PA0,0;" + scribble(12)
    for ending, hold in ((b"", 2), (b"OA;", 0)):
        port = open_port(hold_s=2.0)
        port.write(job + ending)
        port.emulator.drain()
        assert port.emulator.trace().wait[0] == pytest.approx(len(job) / 960 + hold, abs=0.01)


@pytest.mark.parametrize(
    ("opening", "is_held"),
    [(b"AP79;", False), (b"AP11;", False), (b"AP95;", True), (b"AP79;AP;", True), (b"AP79;IN;", True)],
)
def test_bit_16_of_ap_switches_the_hold(opening, is_held):
    job, port = opening + b"PA0,0;" + scribble(12).removeprefix(b"IN;"), open_port(hold_s=2.0)
    port.write(job)
    port.emulator.drain()
    assert port.emulator.trace().wait[0] == pytest.approx((len(job) / 960 + 2) * is_held, abs=0.05)


def test_to_turn_sorting_off_frees_the_moves_that_are_held():
    held, port = b"PA0,0;" + scribble(6), open_port(hold_s=2.0)
    job = held + b"AP79;" + SLOW
    port.write(job)
    port.emulator.drain()
    for trace in (port.emulator.trace(), run(job, DRAFTMASTER)):
        assert trace.wait[0] == pytest.approx((len(held) + 5) / 960, abs=0.02)


def test_a_full_queue_ends_the_hold():
    port = open_port(hold_s=50.0, run_ahead=10)
    ask(port, SLOW + b"OC;")
    assert port.emulator.trace().wait[0] < 0.1


@pytest.mark.parametrize("chain", [b"OA;OE;", b"OC;OE;", b"OH;OP;OW;"])
def test_a_reply_that_meets_another_is_lost_with_error_10(chain):
    port, alone = open_port(), ask(open_port(), chain[:3])
    port.write(chain)
    assert (port.read(100), ask(port, ESC + b"E")) == (alone, b"10\r")


def test_short_replies_get_clear_unless_they_come_out_of_the_buffer_together():
    port = open_port()
    port.write(b"OE;OE;OE;")
    assert port.read(100) == b"0\r0\r0\r"
    port.write(SLOW + b"OA;OE;OE;")
    assert port.read(100) == b"0,400,1\r"


def test_esc_b_is_spliced_into_a_reply_that_is_being_put_together():
    port = open_port(compose_s=0.0003)
    port.write(b"OH;" + ESC + b"B")
    assert port.read(100) == b"-16080,-11" + b"1024" + b"660,16080,11660\r"


@pytest.mark.parametrize(("stop", "status", "sheets"), [(b"PG;", b"2086\r", 2), (b"NR;", b"2070\r", 1)])
def test_after_pg_or_nr_nothing_is_parsed_until_the_operator_comes(stop, status, sheets):
    port = open_port()
    assert ask(port, b"SP1;PD0,0;PU;" + stop + b"PD9,9;OI;") == b""
    assert ask(port, ESC + b"O") == status
    assert "waiting" in port.emulator.status().pause
    port.emulator.reload_sheet()
    assert port.read_until(b"\r") == b"7595A\r"
    port.emulator.drain()
    assert len(set(port.emulator.trace().ink().frame)) == sheets


def test_the_status_is_as_recorded_and_pg_on_a_clean_sheet_does_nothing():
    port = open_port()
    assert (ask(port, b"PG;OI;"), ask(port, ESC + b"O")) == (b"7595A\r", b"2060\r")
    assert ask(port, b"NR;" + ESC + b"O") == b"2068\r"


def test_an_operator_can_be_ordered_in_advance():
    port = open_port(Faults(operator=30))
    assert ask(port, b"PG1;PG1;OI;") == b"7595A\r"
    assert 60 < port.clock.monotonic() < 65


@pytest.mark.parametrize(
    ("sent", "reply"),
    [
        (b"\x1b.@1:\x1b.B", b"2"),
        (b"\x1b.M10000:\x1b.E", b"13"),
        (b"\x1b.P4:\x1b.E", b"13"),
        (b"\x1b.P3:\x1b.Q1:\x1b.U\x1b.E", b"0"),
        (b"\x1b.S7:", b"0"),
        (b"\x1b.A", b"7595A,12"),
        (b"PA5,5;PA10\x1b.R00,20;OA;", b"5,5,0"),
        (b"PA10\x1b.M5:00,20;OA;", b"1000,20,0"),
    ],
)
def test_its_escapes(sent, reply):
    assert ask(open_port(), sent) == reply + b"\r"


def test_esc_p_picks_a_handshake():
    port = open_port(run_ahead=0)
    port.xonxoff = True
    port.write(ESC + b"P1:" + scribble())
    port.emulator.drain()
    assert codes(port.emulator.trace()) == []


@pytest.mark.parametrize("seed", range(6))
def test_a_careful_host_gets_the_same_ink_from_every_sibling(seed):
    emulator, job = Emulator("hp7550a", sibling=seed), scribble(10)
    send_polling(emulator.open(timeout=100), job)
    emulator.drain()
    assert segments(emulator.trace()) == segments(run(job, emulator.profile))
    assert emulator.trace().errors == ()


def test_a_free_handshake_takes_the_time_of_a_batch_run():
    port, job = open_port(), b"PA0,0;" + scribble(100, reach=400) + b"OA;"
    port.rtscts = True
    ask(port, job)
    # The batch run does not sort, and so travels a little farther.
    assert port.emulator.ledger().seconds == pytest.approx(Ledger.of(run(job, DRAFTMASTER)).seconds, rel=0.03)


PIECES = [SLOW[:60], b"SP2;CI900;", b"PU7000,7000;PD;", b"OA;", b"OC;", b"PG;", b"NR;", b"LBab", b"\x03"]
DEEDS = [*PIECES, *(ESC + letter for letter in (b"B", b"J", b"K", b"O")), "view", "lever", "power_cycle", "reload"]


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    st.sampled_from(["hp7595a", "hp7550a", "hp7475a", "dxy1200"]),
    st.integers(0, 50),
    st.lists(st.tuples(st.sampled_from(DEEDS), st.sampled_from([0, 0.01, 0.7, 3])), max_size=14),
)
def test_whatever_is_done_ink_once_made_stays_and_time_adds_up(device, seed, deeds):
    emulator = Emulator(device, sibling=seed, faults=Faults(operator=2))
    port, ink = emulator.open(), np.empty((0, 2))
    port.write(b";")
    for deed, pause in [*deeds, (b";", 500)]:
        port.write(deed) if isinstance(deed, bytes) else emulator.start_fault(deed, 1.5)
        emulator.advance(pause)
        trace, earlier = emulator.trace(), ink[:-1]  # its last vector may have been under way
        ink = trace.ink().vertices
        assert np.array_equal(ink[: len(earlier)], earlier)
        assert (trace.wait + trace.seconds).sum() <= emulator.now + 1e-6
    assert (trace.wait + trace.seconds).sum() + trace.idle == pytest.approx(emulator.now)
    assert (emulator.status().buffer_used, emulator.status().pause) == (0, "")
