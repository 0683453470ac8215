"""What owners have seen on the line of real plotters, and the further rules of the manuals."""

import pytest

from firmware_sim import Emulator, Faults
from tests.firmware_sim.line.hosts import ESC, ask, codes, scribble


def open_port(device="hp7475a", **faults):
    return Emulator(device, faults=Faults(**faults)).open(timeout=10)


@pytest.mark.parametrize(("free", "error"), [(252, b"16\r"), (256, b"0\r")])
def test_the_last_bytes_that_esc_b_offers_overflow(free, error):
    port = open_port(view=0)
    assert ask(port, b";" * (1024 - free) + ESC + b"B") == b"%d\r" % free
    assert ask(port, b";" * 252 + ESC + b"E") == error


def test_an_overflow_is_reported_at_its_place_in_what_the_host_sent():
    port = open_port(view=0)
    port.write(ESC + b"R" + b";" * 2000)
    port.clock.sleep(3)
    assert [(error.code, error.offset) for error in port.emulator.trace().errors] == [(16, 3 + 1020)]


def test_a_poll_inside_a_number_is_harmless_unless_it_is_spelt_with_a_semicolon():
    for ending, error, place in ((b"", b"0\r", b"1234,56,1\r"), (b";", b"2\r", b"0,0,1\r")):
        port = open_port()
        ask(port, b"PD12" + ESC + b"B" + ending)
        assert (ask(port, b"34,56;OE;"), ask(port, b"OA;")) == (error, place)


def test_queries_that_cross_give_error_10_and_reading_it_clears_it():
    port = open_port()
    assert ask(port, b"OH;" + ESC + b"B") == b"0,0,11040,7721\r"
    assert (ask(port, ESC + b"E"), ask(port, ESC + b"E")) == (b"10\r", b"0\r")


def test_a_7475a_answers_three_queries_in_one_write():
    port = open_port()
    port.write(b"OS;OE;OI;")
    assert port.read(100) == b"24\r0\r7475A\r"


@pytest.mark.parametrize(("query", "reply"), [(b"OA;", b"9000,0,0\r"), (b"PU;" + ESC + b"L", b"60\r")])
def test_a_7440a_gives_its_position_and_its_size_only_at_rest(query, reply):
    port = open_port("hp7440a")
    assert ask(port, b"PA9000,0;" + query) == reply
    assert port.clock.monotonic() > 0.45


def test_the_dtr_handshake_is_on_from_power_up():
    port = open_port(view=0)
    assert port.cts
    port.write(b";" * 1000)
    port.flush()
    assert not port.cts


def test_block_mode_works_with_an_esc_e_after_each_instruction_and_outlasts_a_bare_esc_at():
    port = open_port()
    port.write(ESC + b"@;17:" + ESC + b"@512:")
    assert ask(port, b"PA10,20;OA;") == b""
    assert (ask(port, ESC + b"E"), port.read_until(b"\r")) == (b"0\r", b"10,20,0\r")


def test_a_dxy_that_was_not_set_up_sends_no_xoff():
    port = open_port("dxy1200")
    port.xonxoff = True
    port.write(scribble())
    port.emulator.drain()
    assert codes(port.emulator.trace()) == [16]


def test_a_7475a_counts_its_delays_in_sixteen_bits():
    port = open_port()
    ask(port, ESC + b"M6000:" + ESC + b"E")
    assert port.clock.monotonic() == pytest.approx(5.9375 + 13 / 960)
    ask(port, ESC + b"M:" + ESC + b"N55200:" + ESC + b"E")  # 65550 wraps to 14
    assert port.clock.monotonic() < 6.1


@pytest.mark.parametrize(("device", "error"), [("hp7475a", b"12\r"), ("hp7595a", b"14\r")])
def test_error_12_overwrites_error_14_on_a_7475a(device, error):
    assert ask(open_port(device), ESC + b"@1;1;1:" + ESC + b"M1," + ESC + b"E") == error


def test_input_is_shut_out_while_a_reply_waits_for_its_trigger():
    port = open_port()
    assert ask(port, ESC + b"M;63:OI; PA5,5;?") == b"7475A\r"
    assert ask(port, b"OA; ?") == b"0,0,0\r"


@pytest.mark.parametrize(
    ("sent", "error"), [(b"I15358:", 0), (b"I15359:", 13), (b"H15359:", 13), (b"M65535:\x1b.R", 0), (b"M65536:", 13)]
)
def test_the_limits_of_a_dxy(sent, error):
    assert ask(open_port("dxy1200"), ESC + sent + ESC + b"E") == b"%d\r" % error


def test_the_status_and_acknowledgements_of_a_dxy():
    assert ask(open_port("dxy1200", lever=0), ESC + b"O") == b"24\r"
    port = open_port("dxy1200")
    port.write(b"\x05")
    assert (port.read(1), ask(port, ESC + b"H80;5;0:\x05")) == (b"\x06", b"\r")
