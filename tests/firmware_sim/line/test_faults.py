import pytest
import serial

from firmware_sim import Emulator, Faults, run
from tests.firmware_sim.line.hosts import (
    ESC,
    ask,
    codes,
    same_moves,
    scribble,
    send_hardwire,
    send_polling,
    send_xonxoff,
)

JOB = scribble(10)


def after(send, job=JOB, framing=None, **faults):
    emulator = Emulator(framing=framing, faults=Faults(**faults))
    send(emulator.open(timeout=60), job)
    emulator.drain()
    return emulator


@pytest.mark.parametrize("name", ["drop", "corrupt"])
def test_damage_follows_the_seed(name):
    first, again, other = (after(send_hardwire, seed=seed, **{name: 0.01}).trace() for seed in (1, 1, 2))
    assert first == again
    assert not same_moves(first, other)


@pytest.mark.parametrize(("chance", "low", "high"), [(0.1, 900, 1100), (1, 10000, 10000)])
def test_bytes_are_dropped_at_the_stated_rate(chance, low, high):
    assert low <= 10000 - after(send_hardwire, b";" * 10000, drop=chance).trace().bytes <= high


def test_a_chosen_byte_is_dropped():
    assert after(send_hardwire, b"PA123,456;", drop_at=(3, 8)).trace().xy.tolist() == [[13, 45]]


def test_only_parity_shows_a_flipped_bit():
    assert codes(after(send_hardwire, corrupt_at=(50,)).trace()) == []
    assert codes(after(send_hardwire, framing="7E1", corrupt_at=(50,)).trace()) == [15]


def test_a_late_xoff_overflows_unless_the_threshold_covers_it():
    assert after(send_xonxoff, overshoot=70).bytes_lost == 0
    assert after(send_xonxoff, overshoot=200).bytes_lost > 100


def test_cts_stuck_high_defeats_the_hardwire_handshake_and_not_polling():
    assert codes(after(send_hardwire, stuck_cts="high").trace()) == [16]
    assert same_moves(after(send_polling, stuck_cts="high").trace(), run(JOB))


def test_replies_are_lost_whole():
    port = Emulator(faults=Faults(lose_reply=0.5)).open(timeout=1)
    replies = [ask(port, ESC + b"B") for _ in range(100)]
    assert set(replies) == {b"", b"1024\r"}
    assert 35 < replies.count(b"") < 65


def test_a_pause_costs_its_time_and_nothing_else():
    plain, paused = after(send_hardwire), after(send_hardwire, view="2.5:20,1500b:30")
    assert same_moves(paused.trace(), plain.trace())
    assert paused.ledger().seconds - plain.ledger().seconds == pytest.approx(50, abs=0.2)


def test_a_power_cycle_stops_the_pen_in_mid_line_and_forgets_everything():
    emulator = Emulator(faults=Faults(power_cycle=2.5))
    port = emulator.open(timeout=5)
    port.write(ESC + b"M;;;10:SP1;VS10;PD8000,0,8000,5000;OS;")
    emulator.advance(10)
    (start, end), (x, _) = emulator.trace().ink().vertices, emulator.profile.paper.origin_mm
    assert start[0] == x
    drawing = 2.5 - emulator.trace().end_time[1]  # since the pen was fetched and lowered
    assert end[0] - x == pytest.approx(drawing * 100, abs=2)
    assert emulator.ledger().seconds < 6
    assert (port.in_waiting, ask(port, b"OS;")) == (0, b"24\r")


def test_a_power_cycle_cuts_a_circle_short():
    emulator = after(send_hardwire, b"SP1;PA4000,4000;CI3000;", power_cycle=3)
    assert 5 < emulator.ledger().vectors < 30


def test_a_machine_that_is_off_hears_nothing():
    port = Emulator(faults=Faults(power_cycle="0:3")).open(timeout=2)
    assert (port.cts, ask(port, b"OI;")) == (False, b"")
    port.clock.sleep(1.1)
    assert (port.cts, ask(port, b"OI;")) == (True, b"7475A\r")


def test_with_the_cable_out_bytes_vanish_and_the_buffer_is_still_drawn():
    emulator = Emulator(faults=Faults(unplug="300b"))
    port = emulator.open(timeout=20)
    assert (ask(port, JOB[:600] + ESC + b"B"), port.cts) == (b"", False)
    assert emulator.trace().bytes == 300
    emulator.end_fault("unplug")
    assert ask(port, ESC + b"B") == b"1024\r"


def test_with_the_adapter_out_the_port_fails_until_it_is_back():
    emulator = Emulator(faults=Faults(unplug_usb="2:10"))
    with pytest.raises(serial.SerialException, match="disconnected"), emulator.open(timeout=60) as port:
        send_polling(port, JOB)
    with pytest.raises(serial.SerialException, match="no such device"):
        emulator.open()
    emulator.advance(10)
    assert ask(emulator.open(timeout=1), ESC + b"E") == b"0\r"


def test_new_faults_cancel_those_to_come():
    emulator = Emulator(faults=Faults(power_cycle="3,400b", drop=0.5))
    emulator.inject(Faults())
    send_hardwire(emulator.open(), JOB)
    emulator.drain()
    assert same_moves(emulator.trace(), run(JOB))


def test_an_action_at_a_byte_can_interrupt_the_host():
    def interrupt():
        raise KeyboardInterrupt

    emulator = Emulator()
    emulator.at_byte(96, interrupt)
    with pytest.raises(KeyboardInterrupt):
        send_polling(emulator.open(timeout=5), JOB)
    assert emulator.now == pytest.approx((96 + 5) / 960)


def test_the_transcript_is_decoded_timed_and_safe_to_print():
    lines = []
    emulator = Emulator(transcript=lines.append, faults=Faults(view="1:1"))
    emulator.open().write(b"SP1;PD40,80;ZZ;\x1b[2J\xff;OA;" + ESC + b"I80;5;6:")
    emulator.drain()
    rows = [" ".join(line.split()) for line in lines]
    assert rows[:4] == [
        "0.004 data SP1; -> 0,0 pen 1 up",
        "0.035 escape ESC.I80;5;6:",
        "1.000 fault view begins",
        "2.000 fault view ends",
    ]
    text = "".join(lines)
    assert all(part in text for part in ("-> 40,80 pen 1 down", "hpgl 1: ", "<ESC>[", "<FF>", "40,80,1<CR>"))
    assert text.replace("\n", "").isprintable()
