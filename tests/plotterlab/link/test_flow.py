"""Flow control: nothing lost under any handshake, on any kind of port, and little time wasted."""

import logging
import select
import socket
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import serial.rfc2217
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim import Emulator, Faults, Ledger, load_profile, run
from firmware_sim.ports.tcp import Tcp
from plotterlab import jobs
from plotterlab.errors import DeviceError, InputError
from plotterlab.link import handshakes
from plotterlab.link.connection import connect
from plotterlab.plotting import Options, send
from tests.plotterlab.link.rig import assert_exact, compare, job_for, plot, scribble
from tests.served import posix, pty, serving

HP = load_profile("hp7475a")
JOB = job_for("hp7475a")
FOUR = ["escb", "xonxoff", "enqack", "hardwire"]


@given(buffer=st.integers(20, 20000), free=st.integers(0, 30000))
def test_escb_never_spends_all_that_is_offered(buffer, free):
    polling = handshakes.BufferPolling(buffer)
    polling.offer(free)
    assert 0 <= polling.credit < max(1, min(free, buffer))


def test_xoff_stops_the_stream_and_only_xon_starts_it():
    flow, rooms = handshakes.XonXoff(1024), []
    for signal in (handshakes.XON, handshakes.XOFF, handshakes.ACK, handshakes.XON):
        flow.hear(signal)
        rooms.append(not flow.stopped)
    assert rooms == [True, False, False, True]


@pytest.mark.parametrize("framing", ["8N1", "7E1"])
@pytest.mark.parametrize("handshake", FOUR)
def test_a_60_byte_buffer(handshake, framing):
    emulator, job = Emulator("hp7440a", framing=framing), job_for("hp7440a", strokes=3)
    assert emulator.profile.line.buffer == 60
    assert plot(emulator, job, handshake=handshake, framing=framing).confirmed
    assert_exact(emulator, job)


@pytest.mark.parametrize("overshoot", [16, 256, 4096])
def test_an_adapter_that_overshoots_xoff(overshoot):
    emulator = Emulator(faults=Faults(overshoot=overshoot))
    plot(emulator, JOB, handshake="xonxoff")
    assert_exact(emulator, JOB)


@pytest.mark.parametrize("handshake", FOUR)
def test_the_handshake_costs_under_a_tenth(handshake):
    """`run` paces the bytes at the baud rate and holds none back: a perfect, free handshake."""
    job = jobs.plan(scribble(HP, strokes=40), HP).sheets[0]
    assert plot(Emulator(), job, handshake=handshake).ledger.seconds <= 1.10 * Ledger.of(run(job)).seconds


def test_progress_follows_the_pen_and_not_the_port():
    emulator, seen = Emulator(), []
    plot(emulator, JOB, progress=lambda progress: seen.append((progress, emulator.now)))
    fractions = [progress.fraction for progress, _ in seen]
    assert fractions == sorted(fractions) and len(set(fractions)) > 5
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert all(progress.seconds_done <= now + 0.5 for progress, now in seen)
    assert seen[0][0].seconds_left == pytest.approx(emulator.now, rel=0.1)


def test_a_pause_of_any_length_is_told_and_waited_out(caplog):
    caplog.set_level(logging.INFO, "plotterlab")
    emulator = Emulator(faults=Faults(view="2000b:900"))
    assert plot(emulator, JOB).ledger.seconds > 900
    assert_exact(emulator, JOB)
    assert ["VIEW" in message for message in caplog.messages if message.startswith("Paused")] == [True]
    assert caplog.messages[-1] == "Going on."


def test_cts_that_stays_low_ends_in_a_message_about_the_cable():
    with pytest.raises(DeviceError, match="CTS stays low"):
        plot(Emulator(faults=Faults(stuck_cts="low")), JOB, handshake="hardwire")


def test_pacing_allows_for_a_carriage_that_starts_at_the_far_side():
    cutter, job = load_profile("cutter"), job_for("cutter")
    emulator = Emulator(cutter.changed({"hpgl": {"home": "top_left"}, "line": {"buffer": 512}}))
    with emulator.open() as port:
        send(job, port, cutter)
    assert_exact(emulator, job)


def test_a_handshake_that_the_model_lacks_is_refused():
    with pytest.raises(InputError, match="no handshake 'escb'; it takes paced"):
        plot(Emulator("cutter"), job_for("cutter"), handshake="escb")


def test_a_borrowed_port_gets_its_settings_back():
    with Emulator().open(timeout=7, xonxoff=True) as port:
        send(JOB, port, HP)
        assert (port.is_open, port.timeout, port.xonxoff) == (True, 7, True)


@posix
@pytest.mark.parametrize("handshake", ["escb", "enqack"])
def test_over_a_pty(handshake):
    with serving(pty(), baud=9600) as (name, finished):
        assert send(JOB, name, HP, handshake=handshake, timeout=30).confirmed
        assert compare(finished(), JOB) == (set(), set())


def test_over_tcp():
    with serving(Tcp()) as (name, finished):
        assert send(JOB, name, HP, timeout=30).confirmed
        assert compare(finished(), JOB) == (set(), set())


def test_tcp_sends_each_question_at_once():
    with (
        serving(Tcp()) as (name, _),
        connect(name, HP.line, Options()) as connection,
        socket.fromfd(connection.port.fileno(), socket.AF_INET, socket.SOCK_STREAM) as same,
    ):
        assert same.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_tcp_has_no_cts_to_watch():
    with serving(Tcp()) as (name, _), pytest.raises(DeviceError, match="no CTS line"):
        send(JOB, name, HP, handshake="hardwire", timeout=30)


@contextmanager
def device_server(behind):
    """pyserial's own RFC 2217 server, for one client."""

    def serve():
        with listener.accept()[0] as client, serial.serial_for_url(behind, timeout=0) as port:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            manager = serial.rfc2217.PortManager(port, SimpleNamespace(write=client.sendall))
            while ready := select.select([client, port], [], [], 30)[0]:
                if port in ready:
                    client.sendall(b"".join(manager.escape(port.read(4096))))
                elif data := client.recv(4096):
                    port.write(b"".join(manager.filter(data)))
                else:
                    return

    with socket.create_server(("127.0.0.1", 0)) as listener:
        (thread := threading.Thread(target=serve, daemon=True)).start()
        yield f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
        thread.join(30)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_over_rfc2217():
    with serving(Tcp()) as (name, finished):
        with device_server(name) as url:
            assert send(JOB, url, HP, timeout=30).confirmed
        assert compare(finished(), JOB) == (set(), set())
