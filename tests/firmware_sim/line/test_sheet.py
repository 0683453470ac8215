"""The sheet, the lever and the power, by the 7475A's operation manual (pp. 2-16, 2-19 and 2-29)."""

import numpy as np
import pytest
import serial

from firmware_sim import Emulator, Faults, load_profile, run
from tests.firmware_sim.line.hosts import ESC, ask, codes

MARK = b"IN;SP1;PU1000,1000;PD1400,1200;PU;"


def bench(device="hp7475a", paper=None, **mechanics):
    emulator = Emulator(load_profile(device, paper).changed({"mechanics": mechanics}))
    return emulator, emulator.open(timeout=20)


def draw(port, job):
    port.write(job)
    port.emulator.drain()


def lines(emulator):
    """Return each line on the sheet, in device units."""
    ink, profile = emulator.trace().ink(), emulator.profile
    vertices = np.rint((ink.vertices - profile.paper.origin_mm) / profile.unit_mm)
    return [line.tolist() for line in np.split(vertices, ink.offsets[1:-1])]


def suffer(emulator, fault):
    emulator.start_fault(fault, 1)
    emulator.advance(5)


@pytest.mark.parametrize(("paper", "shift"), [("a4", (0, 1200)), ("a3", (1400, 0))])
def test_after_a_power_cut_the_sheet_is_counted_from_where_it_lies_and_no_reply_shows_it(paper, shift):
    emulator, port = bench(paper=paper)
    draw(port, MARK)
    suffer(emulator, "power_cycle")
    assert ask(port, MARK + b"OA;") == b"1400,1200,0\r"
    first, second = lines(emulator)
    assert np.subtract(second, first).tolist() == [list(shift)] * 2
    assert not emulator.status().in_register


@pytest.mark.parametrize("fault", ["lever", "power_cycle"])
def test_reloading_restores_the_registration(fault):
    emulator, port = bench()
    draw(port, MARK)
    suffer(emulator, fault)
    emulator.reload_sheet()
    draw(port, MARK)
    assert lines(emulator) == [[[1000, 1000], [1400, 1200]]] * 2
    assert emulator.status().in_register


@pytest.mark.parametrize("fault", ["lever", "power_cycle", "view"])
def test_a_flatbed_keeps_its_registration(fault):
    emulator, port = bench("dxy1200")
    draw(port, MARK)
    suffer(emulator, fault)
    draw(port, MARK)
    assert lines(emulator) == [[[1000, 1000], [1400, 1200]]] * 2


def test_a_sheet_that_has_not_moved_loses_nothing_but_a_freed_one_slips_even_at_its_origin():
    emulator, port = bench(slip_mm=2.488)
    suffer(emulator, "lever")
    draw(port, MARK + b"PU0,0;")
    suffer(emulator, "lever")
    draw(port, MARK)
    assert [line[0] for line in lines(emulator)] == [[1000, 1000], [1000, 1100]]


def test_the_lever_aborts_the_vector_in_hand_and_puts_the_pen_away():
    emulator, port = bench()
    draw(port, b"SP1;VS2;PD;")
    port.write(b"PA8000,0;")
    emulator.advance(5)
    suffer(emulator, "lever")
    [[start, end]] = lines(emulator)
    assert (start, emulator.status().pen) == ([0, 0], 0)
    assert end[0] == pytest.approx(4000, rel=0.06)
    draw(port, b"PD0,500,500,500;")
    assert (len(lines(emulator)), emulator.ledger().moves_without_pen) == (1, 2)


def test_with_the_lever_up_a_7475a_parses_on_and_lowering_it_clears_error_8_and_keeps_p1_and_p2():
    emulator, port = bench()
    draw(port, b"IP10,20,3000,4000;")
    emulator.start_fault("lever")
    assert ask(port, b"OI;") == b"7475A\r"
    assert int(ask(port, MARK[3:] + b"OS;")) & 48 == 32  # an error, and not ready
    assert ask(port, ESC + b"O") == b"40\r"
    emulator.end_fault("lever")
    assert (ask(port, b"OE;"), ask(port, b"OP;")) == (b"0\r", b"10,20,3000,4000\r")
    assert (emulator.ledger().vectors, set(codes(emulator.trace(), "hpgl"))) == (0, {8})


def test_a_7440a_holds_its_identity_back_until_it_is_ready_but_answers_esc_a():
    emulator, port = bench("hp7440a")
    emulator.start_fault("lever")
    assert ask(port, b"OI;") == b""
    assert ask(port, ESC + b"A").startswith(b"7440A,")
    emulator.end_fault("lever")
    assert port.read_until(b"\r") == b"7440A\r"


@pytest.mark.parametrize("holds", [True, False])
def test_what_is_unknown_about_the_lever_goes_by_the_profile(holds):
    emulator, port = bench(refetches_pen=holds, keeps_position=holds)
    draw(port, MARK)
    emulator.start_fault("lever")
    draw(port, b"PA50,60;")
    emulator.end_fault("lever")
    assert ask(port, b"OC;") == (b"50,60,0\r" if holds else b"1400,1200,0\r")
    assert emulator.status().pen == holds


def test_a_pen_that_is_fetched_again_leaves_no_dot_and_goes_down_with_the_next_line():
    emulator, port = bench(refetches_pen=True)
    draw(port, b"SP1;PD400,0;")
    suffer(emulator, "lever")
    assert len(lines(emulator)) == 1
    draw(port, b"PA800,0;")
    assert len(lines(emulator)) == 2


def test_ink_that_runs_off_the_sheet_is_not_in_the_trace():
    emulator, port = bench()
    draw(port, b"PA0,7000;")
    suffer(emulator, "power_cycle")
    draw(port, b"SP1;PU100,0;PD100,3000,200,3000,200,1000;PU300,5000;PD;PU;")
    edge = (210 - 4) // 0.02488
    assert lines(emulator) == [[[100, 7000], [100, edge]], [[200, edge], [200, 8000]]]
    assert emulator.ledger().seconds == pytest.approx(emulator.now)


def test_a_sheet_that_the_machine_feeds_is_in_register():
    emulator, port = bench("hp7550a")
    draw(port, MARK)
    suffer(emulator, "power_cycle")
    draw(port, MARK + b"PG;" + MARK)
    first, spoilt, fresh = lines(emulator)
    assert first == fresh != spoilt
    assert emulator.status().in_register


def test_on_a_drum_the_operator_winds_the_pen_back_to_the_origin():
    emulator, port = bench("calcomp565")
    draw(port, b"1133" + b"0" + b"33" + b"9")
    emulator.reload_sheet()
    assert ask(port, b"?") == b"0,0,0\r"
    draw(port, b"1133" + b"0" + b"33" + b"9")
    assert lines(emulator)[0] == lines(emulator)[1]


def test_a_url_can_say_when_the_operator_reloads():
    port = serial.serial_for_url("sim://hp7475a?lever=10&reload=20")
    draw(port, MARK)
    port.clock.sleep(10)
    assert (port.emulator.status().in_register, port.emulator.active_faults) == (False, {"lever"})
    port.clock.sleep(10)
    assert (port.emulator.status().in_register, port.emulator.active_faults) == (True, set())


def test_a_profile_of_format_1_keeps_a_lever_that_is_only_a_pause(tmp_path):
    from tests.firmware_sim.core.test_profiles import FORMAT_1

    (path := tmp_path / "old.toml").write_text(FORMAT_1)
    emulator = Emulator(path, faults=Faults(lever="3.4:5"))
    draw(emulator.open(), MARK)
    assert np.array_equal(emulator.trace().ink().vertices, run(MARK, path).ink().vertices)
    assert emulator.now > 8


def test_the_ledger_counts_each_stop_of_a_pen_on_the_paper_until_it_lifts_itself():
    emulator, port = bench(idle_lift_s=55.0)
    for job, pause in ((b"PD;", 7), (b"PU;SP1;", 7), (b"PD;", 3), (b"PA40,0;", 100), (b"PU;", 9), (b"PD;", 2)):
        draw(port, job)
        emulator.advance(pause)
    ledger = emulator.ledger()
    assert (ledger.standstill_seconds, ledger.longest_standstill_seconds) == pytest.approx((60, 55), abs=0.02)
