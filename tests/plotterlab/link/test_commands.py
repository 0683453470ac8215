"""plot, ports, probe and selftest, as a user types them."""

import errno
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
import serial

from firmware_sim import Emulator, Faults, load_profile
from plotterlab import save
from tests.plotterlab.link.rig import assert_exact, interrupt, job_for, scribble
from tests.served import posix, pty, serving

JOB = job_for("hp7475a")


@pytest.fixture
def job(cli, tmp_path):
    (tmp_path / "job.hpgl").write_bytes(JOB)
    return "job.hpgl"


def test_one_drawing_plots_on_any_family_and_only_a_witness_says_drawn(cli):
    save(scribble(load_profile("hp7475a"), pens=1), "a.strokes")
    said = {}
    for device in ("hp7475a", "cutter", "calcomp1043"):
        result = cli("plot", "a.strokes", "--port", f"sim://{device}", "--json")
        said[device] = json.loads(result.stdout), result.stderr.splitlines()[-1][:5]
    assert [(ledger["confirmed"], word) for ledger, word in said.values()] == [
        (True, "Drawn"),
        (False, "Sent."),
        (False, "Sent."),
    ]
    lengths = [ledger["pen_down_mm"] for ledger, _ in said.values()]
    assert lengths == pytest.approx([lengths[0]] * 3, rel=0.02)


def test_hpgl2_is_converted_and_not_sent_as_it_stands(cli, tmp_path):
    (tmp_path / "cad.plt").write_bytes(b"\x1b%1BIN;SP1;PW0.3;PA1000,1000;PD;AT2000,2000,3000,1000;PU;\x1b%0A")
    ledger = json.loads(cli("plot", "cad.plt", "--port", "sim://hp7475a", "--json").stdout)
    assert (ledger["errors"], ledger["pen_down_mm"]) == ([], pytest.approx(25 * 3.1416, rel=0.005))


def test_a_dry_run_opens_no_port(cli, job):
    ledger = json.loads(cli("plot", job, "--port", "/no/such/port", "--dry-run", "--json").stdout)
    assert ledger["seconds"] > 10 and len(ledger["bounds_mm"]) == 4


@pytest.mark.parametrize(
    ("port", "more", "cause"),
    [
        ("/no/such/port", "", "no such port"),
        ("job.hpgl", "", "not a serial port"),
        ("loop://", "--timeout 0.1", "echoes"),
        ("sim://hp7475a?baud=2400", "", "9600 baud"),
        ("sim://hp7475a?framing=7E1", "", "8N1"),
        ("sim://hp7475a?unplug=0", "", "no answer"),
        ("sim://hp7475a?corrupt_at=2000", "--framing 7E1", "error 15"),
        ("sim://hp7475a", "--handshake none", "error 16"),
        ("sim://hp7475a?power_cycle=2000b", "", "reset|switched off|no answer"),
        ("sim://hp7475a?unplug_usb=2000b", "", "adapter"),
    ],
)
def test_a_fault_is_exit_3_with_its_likely_cause(cli, job, port, more, cause):
    result = cli("plot", job, "--port", port, *more.split(), code=3)
    assert any(words in result.stderr for words in cause.split("|")) and port in result.stderr
    assert result.stdout == "" and "Drawn" not in result.stderr


def test_no_permission(cli, job, monkeypatch):
    def denied(port, **settings):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", denied)
    assert "dialout" in cli("plot", job, "--port", "COM3", code=3).stderr


@posix
def test_a_port_that_another_program_holds(cli, job):
    with serving(pty()) as (name, _), serial.Serial(name, exclusive=True):
        assert "in use by another program" in cli("plot", job, "--port", name, code=3).stderr


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("", "--port"),
        ("--resume --dry-run", "needs --port"),
        ("--port sim://hp7475a --baud 0", "baud"),
        ("--port sim://hp7475a --framing 9X9", "framing"),
        ("--port sim://hp7475a --pen-speed 0", "pen speed"),
        ("--port sim://hp7475a --handshake polled", "no handshake"),
        ("--port sim://hp7475a --rehomed", "--resume"),
        ("--port sim://hp7475a --resume", "no unfinished plot"),
        ("--device sc4060 --dry-run", "no serial line"),
    ],
)
def test_bad_usage_is_exit_2(cli, job, args, cause):
    assert cause in cli("plot", job, *args.split(), code=2).stderr


def test_ctrl_c_then_resume(cli, job):
    emulator = Emulator()
    emulator.at_byte(2500, interrupt)
    assert "--resume" in cli("plot", job, "--port", emulator.url, code=130).stderr
    assert "Drawn" in cli("plot", job, "--port", emulator.url, "--resume").stderr
    assert_exact(emulator, JOB)


def test_ports_lists_and_opens_nothing(cli, monkeypatch):
    found = SimpleNamespace(device="COM3", description="FT232R", vid=0x403, pid=0x6001)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [found])
    monkeypatch.setattr(serial, "Serial", None)
    assert json.loads(cli("ports", "--json").stdout) == {
        "ports": [{"port": "COM3", "description": "FT232R", "usb_id": "0403:6001"}]
    }


@pytest.mark.parametrize(
    ("device", "paper", "model", "buffer"),
    [("hp7475a", "a3", "7475A", 1024), ("hp7470a", "a", "7470A", 255), ("hp7440a", "a4", "7440A", 60)],
)
def test_probe_finds_the_model_without_being_told(cli, device, paper, model, buffer):
    emulator = Emulator(device, paper)
    found = json.loads(cli("probe", "--port", emulator.url, "--device", "hp7550a", "--json").stdout)
    assert [found[key] for key in ("model", "device", "paper", "buffer")] == [model, device, paper, buffer]
    assert len(emulator.trace()) == 0


def test_probe_reports_a_pause_and_refuses_a_cutter(cli):
    emulator = Emulator(faults=Faults(lever=0))
    assert "lever up" in cli("probe", "--port", emulator.url).stdout
    assert "answers no questions" in cli("probe", "--port", "sim://cutter", code=2).stderr


@pytest.mark.parametrize("told", ["hp7475a", "calcomp1043", "calcomp565"])
@pytest.mark.parametrize("there", ["hp7595a", "calcomp1043", "calcomp565"])
def test_probe_tries_the_other_families(cli, told, there):
    emulator = Emulator(there)
    assert json.loads(cli("probe", "--port", emulator.url, "--device", told, "--json").stdout)["device"] == there
    assert emulator.ledger().steps_up == emulator.ledger().pen_lifts == 0


def test_probe_tells_a_clone_by_its_limits(cli):
    emulator = Emulator("mp3100", "a3")
    found = json.loads(cli("probe", "--port", emulator.url, "--device", "hp7470a", "--json").stdout)
    assert (found["model"], found["device"]) == ("7475A", "mp3100")


@posix
def test_a_full_disk_and_a_legacy_console_are_no_faults_of_ours(job):
    command = [sys.executable, "-m", "plotterlab"]
    legacy = os.environ | {"PYTHONIOENCODING": "cp932"}
    shown = subprocess.run([*command, "devices", "hp7475a"], env=legacy, capture_output=True, check=True)
    assert b"7475A" in shown.stdout
    if os.path.exists("/dev/full"):
        with open("/dev/full", "w") as full:
            result = subprocess.run([*command, "plot", job, "--dry-run"], stdout=full, stderr=subprocess.PIPE)
        assert (result.returncode, result.stderr) == (2, b"Error: cannot write the output: No space left on device\n")


def test_a_scan_finds_the_switches(cli):
    found = json.loads(cli("probe", "--port", "sim://hp7475a?baud=1200&framing=7E1", "--scan", "--json").stdout)
    assert (found["baud"], found["framing"], found["model"]) == (1200, "7E1", "7475A")
    assert "any baud rate" in cli("probe", "--port", "sim://hp7475a?unplug=0", "--scan", code=3).stderr


@pytest.mark.parametrize("device", ["hp7470a", "hp7440a", "hp7595a", "calcomp1043", "calcomp565"])
def test_an_emulator_passes_its_selftest(cli, device):
    report = json.loads(cli("selftest", "--port", f"sim://{device}", "--no-timing", "--json").stdout)
    assert report["passed"] and sum(check["result"] == "pass" for check in report["checks"]) >= 3


def test_selftest_fails_a_machine_that_is_not_as_its_profile_says(cli):
    emulator = Emulator(load_profile("hp7475a").changed({"line": {"buffer": 512}}))
    assert "512, not 1024" in cli("selftest", "--port", emulator.url, "--no-timing", code=3).stdout


@pytest.mark.parametrize(
    ("device", "altered"),
    [
        (
            "hp7475a",
            {"draw_speed": 210.0, "travel_speed": 330.0, "pen_down_s": 0.12, "pen_up_s": 0.03, "pen_change_s": 3.5},
        ),
        ("calcomp565", {"draw_speed": 50.0, "travel_speed": 50.0, "pen_down_s": 0.16, "pen_up_s": 0.07}),
    ],
)
def test_selftest_recovers_altered_figures_and_writes_a_profile(cli, device, altered):
    emulator = Emulator(load_profile(device).changed({"motion": altered}))
    cli("selftest", "--port", emulator.url, "-o", "mine.toml")
    motion = load_profile("mine.toml").motion
    assert {key: getattr(motion, key) for key in altered} == pytest.approx(altered, rel=0.05)
    assert "selftest on an emulator" in cli("devices", "mine.toml").stdout
    assert device != "hp7475a" or emulator.ledger().pen_down_mm == 0
