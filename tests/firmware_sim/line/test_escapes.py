"""The device-control escapes, against chapter 10 of the 7475A's manual."""

import pytest

from firmware_sim import Emulator, Faults
from tests.firmware_sim.line.hosts import ESC, SLOW, XON_XOFF, ask, codes

BYTE = 10 / 9600
DELAY = 1.1875 / 1.2  # of what was asked for


@pytest.fixture
def port():
    return Emulator().open(timeout=5)


@pytest.fixture
def paused():
    """With VIEW pressed, the buffer holds just what was sent."""
    return Emulator(faults=Faults(view=0)).open(timeout=5)


def test_the_machine_at_power_on(port):
    assert [ask(port, ESC + letter) for letter in (b"B", b"E", b"L", b"O")] == [
        b"1024\r",
        b"0\r",
        b"1024\r",
        b"8\r",
    ]


def test_an_escape_bypasses_the_buffer_even_in_mid_number(port):
    assert ask(port, b"PA12" + ESC + b"B") == b"1024\r"
    assert ask(port, b"34,5" + b"\x056;OA;") == b"\x061234,56,0\r"


def test_free_space_and_status(paused):
    assert ask(paused, ESC + b"O") == b"24\r"
    assert ask(paused, b"PU;" * 8 + ESC + b"B") == b"1000\r"
    assert ask(paused, ESC + b"O") == b"16\r"
    paused.emulator.start_fault("lever")
    assert ask(paused, ESC + b"O") == b"32\r"


def test_the_size_comes_only_once_the_buffer_is_empty(port):
    assert ask(port, SLOW + b"PU;" + ESC + b"L") == b"1024\r"
    assert port.clock.monotonic() > 2


@pytest.mark.parametrize(
    ("sent", "error"),
    [
        (b"Q", 11),
        (b"A", 11),
        (b"S1:", 11),
        (b"T1024:", 11),
        (b"M1x", 12),
        (b"M1" + ESC + b"R", 12),
        (b"M54613:", 13),
        (b"I80;128:", 13),
        (b"@1;1;1:", 14),
        (b"M;;;;;;;;;;;:", 14),
        (b"M54612:" + ESC + b"R", 0),
        (b"M1" + ESC + b"J", 0),
        (b"Z" + ESC + b"(" + ESC + b")" + ESC + b"Y", 0),
    ],
)
def test_error_numbers_are_read_once(port, sent, error):
    assert ask(port, ESC + sent + ESC + b"E") == b"%d\r" % error
    assert ask(port, ESC + b"E") == b"0\r"
    assert codes(port.emulator.trace()) == [error] * bool(error)


def test_a_bad_parameter_and_the_rest_take_their_defaults(port):
    assert ask(port, ESC + b"M;;;65;66x" + ESC + b"E") == b"12A"


def test_a_request_during_a_reply_is_dropped(port):
    port.write(ESC + b"B" + ESC + b"O")
    assert port.read(99) == b"1024\r"
    assert ask(port, ESC + b"E") == b"10\r"


def test_buffered_queries_take_turns(port):
    port.write(SLOW + b"OS;OE;OI;")
    assert port.read(99) == b"24\r0\r7475A\r"
    assert codes(port.emulator.trace()) == []


def test_abort_graphics_lets_the_present_vector_finish(port):
    port.write(SLOW + ESC + b"K")
    assert ask(port, b"OA;") == b"10000,7000,0\r"
    assert ask(port, b"PA5" + ESC + b"KOA;") == b"10000,7000,0\r"


def test_abort_device_control_drops_replies_and_keeps_settings(port):
    port.write(ESC + b"N100:" + ESC + b"B")
    assert port.read(2) == b"10"
    port.write(ESC + b"J")
    assert port.read(9) == b""
    start = port.clock.monotonic()
    assert ask(port, ESC + b"O") == b"8\r"
    assert port.clock.monotonic() - start == pytest.approx(0.2 * DELAY + 5 * BYTE)


def test_reset_restores_the_handshakes_and_keeps_the_buffer(paused):
    paused.write(b"PU;" + XON_XOFF + ESC + b"M;;;10:" + ESC + b"@500:" + ESC + b"R" + b";" * 1000)
    assert ask(paused, ESC + b"B") == b"21\r"


def test_in_and_df_leave_the_handshakes_alone(port):
    assert ask(port, ESC + b"M;;;10;13:IN;DF;OI;") == b"7475A\n\r"


def test_delay_prefix_and_terminators(port):
    port.write(ESC + b"M500;;;13;10;2:")
    port.flush()
    start = port.clock.monotonic()
    port.write(ESC + b"O")
    assert port.read(4) == b"\x028\r\n"
    assert port.clock.monotonic() - start == pytest.approx(0.5 * DELAY + 7 * BYTE)


def test_a_reply_waits_for_the_trigger(port):
    assert ask(port, ESC + b"M;17:OI;PA9,9;") == b""
    assert len(port.emulator.trace()) == 0
    assert ask(port, b"\x11") == b"7475A\r"
    assert ask(port, SLOW + b"OA;\x11") == b"0,0,0\r"


def test_the_echo_of_a_reply_is_ignored(port):
    assert ask(port, ESC + b"M;;10:OI") == b"7475A\r"
    assert ask(port, b"7475A\rPA1,1;\nPR5,5;OA") == b"5,5,0\r"


def test_xoff_at_the_threshold_and_xon_at_half(port):
    port.emulator.start_fault("view")
    port.write(XON_XOFF + b"PR400,0,-400,0;" * 62 + b";" * 12)
    assert port.read(1) == b""
    port.write(b";")
    assert port.read(1) == b"\x13"
    port.emulator.end_fault("view")
    assert port.read(1) == b"\x11"
    assert 512 <= int(ask(port, ESC + b"B")) < 530


def test_enq_is_answered_at_once_until_it_is_configured(paused):
    paused.write(b";" * 1000 + b"\x05")
    assert paused.read(1) == b"\x06"
    paused.write(ESC + b"I80;5;6:\x05")
    assert paused.read(1) == b""
    paused.emulator.end_fault("view")
    assert paused.read(9) == b"\x06"


def test_mode_1_obeys_the_output_settings_and_mode_2_does_not(port):
    port.write(ESC + b"M;63:" + ESC + b"N;33:" + ESC + b"I80;18;79;75:\x12")
    assert port.read(9) == b"!OK"
    port.write(ESC + b"N:" + ESC + b"H80;18;79;75:\x12")
    assert port.read(9) == b""
    assert ask(port, b"?") == b"OK\r"


def test_the_logical_size_and_the_dtr_flag(paused):
    assert ask(paused, ESC + b"@100;1:" + b";" * 30 + ESC + b"B") == b"70\r"
    assert not paused.cts
    assert ask(paused, ESC + b"@9999;0:" + b";" * 990 + ESC + b"B") == b"4\r"
    assert paused.cts


def test_block_mode_commits_a_sound_block_and_discards_another(port):
    port.write(ESC + b"@;16:PR10,0;")
    port.clock.sleep(1)
    assert len(port.emulator.trace()) == 0
    assert ask(port, ESC + b"E") == b"0\r"
    assert ask(port, b"PR200,0;" + ESC + b"Q" + ESC + b"E") == b"11\r"
    assert ask(port, b"PR3000,0;" + ESC + b"E") == b"0\r"
    assert ask(port, ESC + b"@;1:OA;") == b"3010,0,0\r"


def test_with_the_switch_at_y_the_plotter_must_be_turned_on():
    port = Emulator(pass_through=True).open(timeout=5)
    assert ask(port, b"PR1,1;OA;" + ESC + b"B") == b""
    assert ask(port, ESC + b"(PR20,20;" + ESC + b")PR300,300;" + ESC + b"YOA;") == b"20,20,0\r"


def test_the_7550a_shares_out_its_memory():
    port = Emulator("hp7550a").open(timeout=5)
    assert ask(port, ESC + b"A").startswith(b"7550A,")
    assert (ask(port, ESC + b"S0:"), ask(port, ESC + b"S2:")) == (b"12800\r", b"1778\r")
    assert ask(port, ESC + b"T6000;;;0:" + ESC + b"@6000:" + ESC + b"L") == b"6000\r"
    assert ask(port, ESC + b"T13000:" + ESC + b"E") == b"13\r"
    assert ask(port, ESC + b"S1:") == b"6000\r"


def test_an_operator_digitises_a_point(port):
    port.write(b"DP;")
    port.flush()
    port.emulator.press_enter((4000, 300))
    assert ask(port, b"OD;") == b"4000,300,0\r"
    assert port.clock.monotonic() > 0.2
