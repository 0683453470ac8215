"""A plotter on HP-IB, by the AR488's manual and chapter 9 of the 7475A's."""

import pytest
import serial

from firmware_sim import Adapter, Emulator, Faults, run
from tests.firmware_sim.line.hosts import codes, same_moves, scribble

SET_UP = b"++mode 1\n++auto 0\n++eos 3\n++addr 5\n"
SLOW = b"IN;SP1;VS2;PD4000,0;PU;VS;" + scribble(12)  # its first line takes 5 s


def open_port(model="ar488", address=5, device="hp7475a", set_up=SET_UP, **options):
    port = Emulator(device, adapter=Adapter(model, address), **options).open(timeout=2)
    port.clock.sleep(2)
    port.write(set_up)
    return port


def ask(port, line, tries=1):
    port.write(line + b"\n")
    for _ in range(tries):
        port.write(b"++read 10\n")
        if reply := port.readline():
            return reply
    return b""


def send_safely(port, job):
    for instruction in job.split(b";"):
        name, numbers = instruction[:2], instruction[2:].split(b",")
        for first in range(0, len(numbers), 8):
            assert ask(port, name + b",".join(numbers[first : first + 8]) + b";OA;", tries=20)


def drawn(port):
    port.emulator.drain()
    return port.emulator.trace()


@pytest.mark.parametrize("model", ["ar488", "prologix"])
@pytest.mark.parametrize("sibling", [None, 1, 2])
def test_short_lines_that_end_in_a_query_lose_nothing(model, sibling):
    port = open_port(model, device="hp7550a", sibling=sibling)
    send_safely(port, SLOW)
    assert same_moves(drawn(port), run(SLOW, port.emulator.profile))
    assert (drawn(port).errors, port.emulator.bytes_lost) == ((), 0)


def test_sending_blind_loses_data_through_an_ar488_and_not_through_a_prologix():
    ar488, prologix = open_port("ar488"), open_port("prologix")
    for port in (ar488, prologix):
        port.write(SLOW + b"\n")
    assert codes(drawn(ar488))[0] == 17
    assert "serial buffer overflowed" in ar488.emulator.status().causes[0]
    assert same_moves(drawn(prologix), run(SLOW))


@pytest.mark.parametrize(("milliseconds", "errors"), [(1200, [18]), (32000, [])])
def test_an_ar488_drops_a_line_that_a_busy_plotter_does_not_take_and_still_says_ok(milliseconds, errors):
    port = open_port(set_up=SET_UP + b"++flags 4\n++read_tmo_ms %d\n" % milliseconds)
    port.timeout = 40
    for first in range(0, len(SLOW), 60):
        port.write(SLOW[first : first + 60] + b"\n")
        assert port.readline() == b"Send^OK\r\n"
    assert codes(drawn(port)) == errors
    assert same_moves(drawn(port), run(SLOW)) == (not errors)


def test_the_time_out_is_for_each_byte_and_not_for_the_line():
    port = open_port(set_up=SET_UP + b"++flags 4\n")
    port.timeout = 40
    for _ in range(40):
        port.write(b"PA8000,0,0,0;" * 4 + b"\n")
        assert port.readline() == b"Send^OK\r\n"
    assert (len(drawn(port)), drawn(port).errors) == (320, ())


def test_a_reply_leaves_only_when_read_and_a_second_overwrites_it():
    port = open_port()
    port.write(b"OI;\n")
    assert port.readline() == b""
    assert (ask(port, b"OH;"), ask(port, b"")) == (b"0,0,11040,7721\r\n", b"")


def test_a_late_reply_needs_another_read():
    port = open_port()
    assert (ask(port, b"SP1;PA5,5;OA;"), ask(port, b"")) == (b"", b"5,5,0\r\n")


@pytest.mark.parametrize("read", [b"++auto 1\nPA1,1;\n", b"OI;\n++read eoi\n"])
def test_a_read_with_no_end_costs_the_time_out(read):
    port = open_port()
    port.write(read + b"++ver\n")
    port.read_until(b"AR488")
    assert port.clock.monotonic() == pytest.approx(2 + 1.2, abs=0.02)


def test_data_that_looks_like_a_command_is_one_unless_it_is_escaped():
    for line, address, length in ((b"++addr 9", b"9\r\n", 0), (b"\x1b+\x1b+addr\x1b\n\x1b\x1b\x1b\r", b"5\r\n", 9)):
        port = open_port()
        port.write(line + b"\n++addr\n")
        assert (port.readline(), drawn(port).bytes) == (address, length)


@pytest.mark.parametrize(("eos", "place"), [(0, b"0,0,0\r\n"), (3, b"1234,5,0\r\n")])
def test_the_default_ending_of_a_line_ends_an_instruction(eos, place):
    port = open_port(set_up=SET_UP + b"++eos %d\n" % eos)
    assert ask(port, b"PA12\n34,5;OA;") == place


def test_there_are_no_escapes_on_the_bus():
    port = open_port()
    assert (ask(port, b"\x1b\x1b.B;"), ask(port, b"OE;")) == (b"", b"1\r\n")


def test_a_serial_poll_gives_the_status_byte_at_once_and_clears_nothing():
    port = open_port()
    port.write(b"SP1;PU;\n++spoll\n++spoll 5\n++spoll 6\n")
    assert port.read(20) == b"24\r\n24\r\n"


@pytest.mark.parametrize("clear", [b"++clr", b"++ifc"])
def test_a_clear_drops_a_label_and_a_reply_but_no_setting(clear):
    port = open_port()
    assert ask(port, b"IP1,2,3,4;OI;LB\n" + clear) == b""
    assert ask(port, b"OP;") == b"1,2,3,4\r\n"


def test_a_plotter_at_another_address_hears_nothing_and_one_that_only_listens_hears_all():
    elsewhere, listener = open_port(address=6), open_port(address=31)
    assert [ask(port, b"PA5,5;OA;") for port in (elsewhere, listener)] == [b"", b""]
    assert (codes(drawn(elsewhere)), drawn(listener).xy.tolist()) == ([19], [[5, 5]])


def test_a_7470a_on_the_bus_has_no_circles():
    assert ask(open_port(device="hp7470a"), b"CI100;OE;") == b"1\r\n"


@pytest.mark.parametrize(("model", "first", "address"), [("ar488", b"", b"1\r\n"), ("prologix", b"5\r\n", b"5\r\n")])
def test_opening_the_port_reboots_an_ar488(model, first, address):
    port = open_port(model)
    port.close()
    port.open()
    for reply in (first, address):
        port.write(b"++addr\n")
        assert port.readline() == reply


@pytest.mark.parametrize("fault", ["power_cycle", "unplug"])
def test_the_adapter_outlives_a_fault_of_the_plotter(fault):
    port = open_port()
    port.emulator.inject(Faults(**{fault: "0:10"}))
    port.write(b"++addr\n")
    assert (port.readline(), ask(port, b"OI;")) == (b"5\r\n", b"")
    port.clock.sleep(10)
    assert ask(port, b"OI;") == b"7475A\r\n"


def test_a_url_reaches_it_and_a_bad_one_says_why():
    port = serial.serial_for_url("sim://hp7475a?adapter=prologix&address=7", timeout=2)
    assert ask(port, b"++addr 7\nOI;") == b"7475A\r\n"
    for url, cause in (
        ("hp7475a?adapter=usb", "ar488 or prologix"),
        ("hp7475a?adapter=ar488&address=32", "0 to 31"),
        ("hp7475a?address=5", "needs an adapter"),
        ("calcomp565?adapter=ar488", "no HP-IB"),
    ):
        with pytest.raises(serial.SerialException, match=cause):
            serial.serial_for_url(f"sim://{url}")
