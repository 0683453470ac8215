"""The emulator on real ports, driven by pyserial and by two programs that we did not write."""

import json
import math
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing

import numpy as np
import pytest
import serial

from firmware_sim import Adapter, Faults, run
from firmware_sim.ports.tcp import Tcp
from plotterlab.strokes.file import loads
from tests.firmware_sim.line.hosts import (
    ESC,
    XON_XOFF,
    ask,
    codes,
    same_moves,
    scribble,
    send_enqack,
    send_hardwire,
    send_polling,
    send_xonxoff,
)
from tests.served import posix, pty, serving

JOB = scribble()


@posix
@pytest.mark.parametrize("speed", [math.inf, 50])
@pytest.mark.parametrize("send", [send_polling, send_xonxoff, send_enqack, send_hardwire])
def test_every_handshake_works_on_a_pty(send, speed):
    with serving(pty(), speed) as (name, finished):
        with serial.Serial(name, timeout=20) as port:
            send(port, JOB)
        assert same_moves(finished(), run(JOB))
        assert finished().errors == ()


@posix
@pytest.mark.parametrize("speed", [math.inf, 50])
def test_a_client_that_ignores_flow_control_gets_error_16(speed):
    with serving(pty(), speed) as (name, _), serial.Serial(name, timeout=20) as port:
        assert ask(port, JOB + ESC + b"E") == b"16\r"


@posix
def test_flat_out_a_client_never_has_to_wait_for_room():
    with serving(pty()) as (name, _), serial.Serial(name, timeout=20) as port:
        assert {ask(port, JOB[at : at + 1000] + ESC + b"B") for at in range(0, len(JOB), 1000)} == {b"1024\r"}


@posix
def test_in_real_time_a_client_sees_the_buffer_in_use():
    with serving(pty(), 1) as (name, _), serial.Serial(name, timeout=20) as port:
        assert ask(port, b"SP1;PU;PU;" + ESC + b"B") == b"1018\r"


@posix
@pytest.mark.parametrize(("pinned", "errors"), [(9600, [15]), (None, [])])
def test_the_baud_rate_set_on_a_pty_counts(pinned, errors):
    with serving(pty(), baud=pinned) as (name, finished), serial.Serial(name, 2400) as port:
        port.write(b"IN;")
        assert codes(finished()) == errors


@posix
def test_flat_out_a_pause_still_shows():
    with serving(pty(), faults=Faults(view="100b")) as (name, _), serial.Serial(name, timeout=20) as port:
        assert ask(port, JOB[:150] + ESC + b"O") == b"16\r"


def test_tcp_clients_take_turns_and_one_that_has_finished_talking_still_hears():
    with serving(Tcp()) as (name, finished):
        assert name.startswith("socket://127.0.0.1:")
        with serial.serial_for_url(name, timeout=20) as port:
            send_polling(port, JOB)
        with socket.create_connection(("127.0.0.1", int(name.rpartition(":")[2])), timeout=20) as client:
            client.sendall(b"OI;")
            client.shutdown(socket.SHUT_WR)
            assert client.makefile("rb").read() == b"7475A\r"
        assert same_moves(finished(), run(JOB))


@pytest.mark.parametrize(("flow", "errors"), [("xonxoff", []), ("rtscts", []), (None, [16])])
def test_a_tcp_server_can_do_the_flow_control(flow, errors):
    with serving(Tcp(flow=flow)) as (name, finished), serial.serial_for_url(name) as port:
        port.write(XON_XOFF + JOB)
        assert codes(finished()) == errors


@posix
def test_hpgl_buddy(peer, tmp_path):
    def buddy(*args):
        done = subprocess.run([peer("hpgl-buddy"), *args], capture_output=True, text=True, timeout=100)
        assert done.returncode == 0, done.stderr
        return done.stderr

    (job := tmp_path / "job.hpgl").write_bytes(JOB + b"PA;PD" + b"100,100,900,500," * 100 + b"0,0;PU;")
    with serving(pty(), baud=9600) as (name, finished):
        report = buddy("status", "--port", name)
        assert all(part in report for part in ("7475A", "1024 free of 1024", "A4", "Ready to plot  : yes"))
        buddy("plot", str(job), "--port", name)
        trace = finished()
    assert trace.errors == ()
    assert np.array_equal(trace.ink().vertices, run(job.read_bytes()).ink().vertices)


@posix
def test_flat_out_a_read_through_an_adapter_finds_its_reply():
    with serving(pty(115200), adapter=Adapter()) as (name, _), serial.Serial(name, 115200, timeout=20) as port:
        port.write(b"++addr 5\nSP1;VS1;PD9000,0;OA;\n++read 10\n")
        assert port.readline() == b"9000,0,1\r\n"


@posix
def test_a_signal_loads_the_next_sheet():
    command = [sys.executable, "-m", "plotterlab", "emulate", "hp7595a", "--speed", "max"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            with serial.Serial(process.stdout.readline().strip(), timeout=20) as port:
                port.write(b"SP1;PD0,0;PG;OI;")
                assert any("waiting for a new sheet" in line for line in process.stderr)
                assert not port.in_waiting
                process.send_signal(signal.SIGUSR1)
                assert port.read_until(b"\r") == b"7595A\r"
        finally:
            process.kill()


@posix
def test_chiplotle(tmp_path):
    (tmp_path / ".chiplotle" / "output").mkdir(parents=True)
    (job := tmp_path / "job.hpgl").write_bytes(JOB)
    with serving(pty(), baud=9600) as (name, finished):
        settings = {
            "serial_port_to_plotter_map": {name: "HP7475A"},
            "baudrate": 9600,
            "bytesize": 8,
            "parity": "N",
            "stopbits": 1,
            "timeout": 0.05,
            "xonxoff": 1,
            "rtscts": 0,
            "maximum_response_wait_time": 20,
            "verbose": False,
        }
        config = "".join(f"{key} = {value!r}\n" for key, value in settings.items())
        (tmp_path / ".chiplotle" / "config.py").write_text(config)
        script = (
            "import sys; from chiplotle3.tools.plottertools import instantiate_plotters;"
            "[plotter] = instantiate_plotters(); print(plotter.id); plotter.write_file(sys.argv[1])"
        )
        done = subprocess.run(
            [sys.executable, "-c", script, job],
            env=os.environ | {"HOME": str(tmp_path)},
            capture_output=True,
            stdin=subprocess.DEVNULL,
            text=True,
            timeout=100,
        )
        assert done.returncode == 0, done.stderr
        trace = finished()
    assert "7475A" in done.stdout
    assert trace.errors == ()
    assert np.array_equal(trace.ink().vertices, run(JOB).ink().vertices)


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_a_signal_finishes_the_job_and_writes_everything(stop, tmp_path):
    link = tmp_path / "plotter"
    link.symlink_to("/dev/pts/99999")
    outputs = "--capture a.svg --capture a.png --capture a.strokes --ledger a.json --transcript a.log"
    with subprocess.Popen(
        [sys.executable, "-m", "plotterlab", "emulate", "--link", link, *outputs.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            assert process.stdout.readline() == f"{link}\n"
            with serial.Serial(str(link)) as port:
                send_xonxoff(port, JOB)
            process.send_signal(getattr(signal, stop))
            assert process.wait(100) == 0
        finally:
            process.kill()
    assert not link.is_symlink()
    assert np.allclose(loads((tmp_path / "a.strokes").read_bytes()).vertices, run(JOB).ink().vertices)
    ledger = json.loads((tmp_path / "a.json").read_text())
    assert (ledger["pen_lifts"], ledger["errors"], ledger["device"]) == (25, [], "hp7475a")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "<polyline" in (tmp_path / "a.svg").read_text()
    assert "<XOFF>" in (tmp_path / "a.log").read_text()


@posix
def test_it_can_exit_when_idle_with_a_blank_sheet_and_faults_from_the_command_line(cli, tmp_path):
    def client():
        for _ in range(1000):
            if (tmp_path / "p").exists():
                with serial.Serial(str(tmp_path / "p")) as port:
                    port.write(b"PA10,10;")
                return
            time.sleep(0.02)

    (thread := threading.Thread(target=client)).start()
    options = "--link p --speed max --exit-when-idle 0.1 --fault drop_at=0 --capture a.svg --ledger a.json"
    result = cli("emulate", "hp7470a", *options.split())
    thread.join()
    assert "hpgl error 1" in result.stderr
    assert json.loads((tmp_path / "a.json").read_text())["bytes"] == 7
    assert "<polyline" not in (tmp_path / "a.svg").read_text()


@posix
@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("nonesuch", "unknown device"),
        ("sc4060", "no serial line"),
        ("--speed 0", "above 0"),
        ("--speed nan", "above 0"),
        ("--baud 0", "baud rate"),
        ("--tcp 70000", "65535"),
        ("--fault view", "WHEN"),
        ("--fault rain=1", "unknown fault"),
        ("--capture a.doc", "unknown kind"),
        ("--capture no/a.png", "no folder"),
        ("--ledger no/a.json", "no folder"),
        ("--link no/p", "No such"),
        ("--transcript no/a.log", "no folder"),
        ("--link precious", "not a link"),
        ("--flow rtscts", "--tcp"),
        ("--link p --tcp 0", "excludes"),
        ("--capture a.svg --ledger a.svg", "two outputs"),
        ("--view", "display"),
        ("--link precious --transcript precious", "two outputs"),
    ],
)
def test_bad_usage_is_refused_before_it_starts(cli, tmp_path, args, cause):
    (tmp_path / "precious").write_text("keep")
    result = cli("emulate", *args.split(), code=2)
    assert (result.stdout, cause in result.stderr) == ("", True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("precious", "keep")]


def test_a_tcp_port_in_use_is_a_device_error(cli):
    with closing(Tcp()) as taken:
        assert "cannot listen" in cli("emulate", "--tcp", taken.name.rpartition(":")[2], code=3).stderr
