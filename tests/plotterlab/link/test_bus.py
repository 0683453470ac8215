"""Plotters with no RS-232: on HP-IB behind an adapter, and on a printer device."""

import json
import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim import Adapter, Emulator, Faults, load_profile, run
from plotterlab.errors import DeviceError, InputError
from plotterlab.link.bus import escaped
from plotterlab.link.printer import is_printer
from tests.plotterlab.link.rig import Listener, assert_exact, compare, interrupt, is_pen_down, job_for, journals, plot
from tests.served import posix

HP = load_profile("hp7475a")
SLOW = HP.changed({"motion": {"draw_speed": HP.motion.draw_speed / 40}})
JOB = job_for("hp7475a", strokes=6)


def test_a_map_reaches_a_slow_plotter_whole_where_blind_sending_loses_data(cli):
    Path("hill.csv").write_text("\n".join(",".join(str(x * y % 7 + x) for x in range(5)) for y in range(5)))
    cli("contour", "hill.csv", "-o", "map.hpgl")
    data = Path("map.hpgl").read_bytes()

    emulator = Emulator(SLOW, adapter=Adapter("ar488"))
    assert plot(emulator, data, HP, adapter="ar488").confirmed
    assert_exact(emulator, data)
    assert emulator.bytes_lost == 0

    blind = Emulator(SLOW, adapter=Adapter("ar488"))
    with blind.open() as port:
        port.clock.sleep(2)
        port.write(b"++mode 1\n++auto 0\n++eos 3\n++addr 5\n" + data.replace(b";", b";\n"))
    blind.drain()
    gaps, _ = compare(blind.trace(), data)
    assert blind.bytes_lost and gaps


def test_escaping_follows_the_adapters_manual():
    assert escaped(b"a+b\r\n\x1b\x03") == b"a\x1b+b\x1b\r\x1b\n\x1b\x1b\x03"


@settings(max_examples=12)
@given(st.lists(st.sampled_from([b"++addr 9", b"++rst", b"\n", b"\r", b"+", b"C++", b"x" * 20]), max_size=8))
@pytest.mark.parametrize("adapter", ["ar488", "prologix"])
def test_a_label_never_becomes_a_command_to_the_adapter(adapter, words):
    job = b"IN;SP1;SI.05,.08;PA1000,5000;LB\n++addr 9\n" + b"".join(words) + b"\x03PA+900,+900;PD+1000,+1000;PU;"
    emulator = Emulator(adapter=Adapter(adapter))
    assert plot(emulator, job, adapter=adapter).confirmed
    assert_exact(emulator, job)


def test_no_write_is_longer_than_an_ar488_can_hold():
    listener = Listener(Emulator(adapter=Adapter("ar488")))
    plot(listener, JOB + b"SP1;PA500,500;LB" + b"+" * 80 + b"\x03", adapter="ar488", force=True)
    assert 50 < max(len(data) for is_out, data in listener.traffic if is_out) <= 64


@pytest.mark.parametrize("fault", [{}, {"view": "3:50"}])
def test_a_tiny_buffer_and_a_long_pause_lose_nothing(fault):
    emulator = Emulator(SLOW.changed({"line": {"buffer": 60}}), adapter=Adapter("ar488"), faults=Faults(**fault))
    try:
        plot(emulator, JOB, HP, adapter="ar488")
    except DeviceError:
        assert fault  # the adapter may time out on it, but then the plot must say so
        plot(emulator, JOB, HP, adapter="ar488", resume=True)
    assert_exact(emulator, JOB)


def test_a_plotter_that_only_listens_gets_everything_and_confirms_nothing():
    emulator = Emulator(SLOW, adapter=Adapter("ar488", 31))
    assert not plot(emulator, JOB, HP, adapter="ar488", address=31).confirmed
    assert_exact(emulator, JOB)


def test_a_line_that_a_listener_may_have_dropped_stops_the_plot():
    emulator = Emulator(adapter=Adapter("ar488", 31), faults=Faults(view="1:300"))
    with pytest.raises(DeviceError, match="dropped data"):
        plot(emulator, JOB, adapter="ar488", address=31)


def test_a_resume_remembers_the_adapter_and_the_address(cli):
    emulator = Emulator(adapter=Adapter("prologix", 7))
    emulator.at_byte(2500, interrupt)
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, JOB, adapter="prologix", address=7)
    assert not is_pen_down(emulator)
    assert "Drawn" in cli("resume").stderr
    assert_exact(emulator, JOB)


def test_a_wrong_address_and_a_missing_adapter_are_named():
    with pytest.raises(DeviceError, match="HP-IB address 5"):
        plot(Emulator(adapter=Adapter("ar488", 7)), JOB, adapter="ar488")
    with pytest.raises(DeviceError, match="no HP-IB adapter answers"):
        plot(Emulator(), JOB, adapter="ar488")


def test_probe_and_paper_auto_ask_over_the_bus(cli):
    emulator = Emulator("hp7475a", "a3", adapter=Adapter("ar488", 7))
    link = ("--port", emulator.url, "--adapter", "ar488", "--address", 7)
    found = json.loads(cli("probe", *link, "--json").stdout)
    assert (found["model"], found["paper"], found["address"]) == ("7475A", "a3", 7)
    Path("wide.hpgl").write_bytes(b"IN;SP1;PA15000,100;PD15500,100;PU;")
    assert "Drawn" in cli("plot", "wide.hpgl", *link, "--paper", "auto").stderr
    assert emulator.ledger().pen_down_mm == pytest.approx(500 * HP.unit_mm)


def test_circles_are_turned_into_vectors_for_a_7470a_on_the_bus(cli):
    circle = b"IN;SP1;PA3000,3000;CI1000;"
    Path("ring.hpgl").write_bytes(circle)
    emulator = Emulator("hp7470a", adapter=Adapter("ar488"))
    cli("plot", "ring.hpgl", "--port", emulator.url, "--adapter", "ar488")
    assert emulator.ledger().pen_down_mm == pytest.approx(6283 * emulator.profile.unit_mm, rel=0.01)


@pytest.mark.parametrize("device", ["calcomp1043", "cutter"])
def test_a_machine_that_has_no_hp_ib_is_refused(device):
    with pytest.raises(InputError, match="HP-IB"):
        plot(Emulator(device), job_for(device), adapter="ar488")


@pytest.mark.parametrize(("port", "verdict"), [("/dev/usb/lp0", True), ("LPT1", True), ("/dev/ttyUSB0", False)])
def test_a_printer_is_known_by_its_name(port, verdict):
    assert is_printer(port) == verdict


@posix
def test_a_printer_device_gets_the_whole_job_and_no_question(cli):
    Path("job.hpgl").write_bytes(b"IN;SP1;PA100,100;PD200,200,300,100;OA;PU;SP0;")
    os.mkfifo("lp0")
    pipe = os.open("lp0", os.O_RDWR)
    Path("quick.toml").write_text('format = 1\nextends = "hp7475a"\n[motion]\npen_change_s = 0.01\n')
    said = cli("plot", "job.hpgl", "--port", "lp0", "--device", "quick.toml").stderr
    data = os.read(pipe, 1000)
    os.close(pipe)
    assert "Sent." in said and "Drawn" not in said
    assert compare(run(data, HP), Path("job.hpgl").read_bytes()) == (set(), set())
    assert b"\x1b" not in data and b"O" not in data and not journals()


def test_an_ordinary_file_with_a_printers_name_is_left_alone(cli):
    Path("job.hpgl").write_bytes(JOB)
    Path("lp0").write_bytes(b"notes")
    assert "ordinary file" in cli("plot", "job.hpgl", "--port", "lp0", code=3).stderr
    assert Path("lp0").read_bytes() == b"notes"
    assert "no reply can come back" in cli("probe", "--port", "lp0", code=2).stderr
