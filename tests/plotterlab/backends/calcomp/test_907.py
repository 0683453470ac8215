"""The Calcomp 907 backend and its polled link. The bytes are those that two old drivers would send."""

import itertools
import re

import pytest

from firmware_sim import Emulator, Faults, Ledger, load_profile, run
from firmware_sim.calcomp import Settings
from plotterlab import jobs
from plotterlab.backends.calcomp import records as wire
from plotterlab.errors import DeviceError, InputError
from plotterlab.plotting import send
from tests.plotterlab.link.rig import Listener, assert_exact, interrupt, interrupted, job_for, marks, plot, scribble

CALCOMP = load_profile("calcomp1043")
JOB = job_for("calcomp1043")


@pytest.mark.parametrize(
    ("delta", "radix_95", "radix_64"),
    [
        ((1, 0), "46 21", "46 21"),
        ((0, -1), "47 21", "47 21"),
        ((94, 95), "58 7E 21 20", "34 21 3E 21 3F"),
        ((1000, -500), "36 2A 52 25 39", "36 2F 48 27 54"),
        ((-10000, 7), "55 21 2A 39 27", "55 22 3C 30 27"),
        ((32767, -32767), "32 23 5B 77 23 5B 77", "32 27 5F 5F 27 5F 5F"),
    ],
)
def test_worked_moves(delta, radix_95, radix_64):
    assert wire.moves([(0, 0), delta], 95) == [bytes.fromhex(radix_95)]
    assert wire.moves([(0, 0), delta], 64) == [bytes.fromhex(radix_64)]


def test_a_worked_record_with_its_checksum():
    body = wire.command(wire.DOWN) + wire.moves([(0, 0), (1000, -500)], 64)[0] + wire.command(wire.UP)
    assert wire.record(body, CALCOMP.settings("calcomp", Settings)).hex(" ") == "02 20 22 36 2f 48 27 54 23 53 03"


def test_a_file_from_another_driver_is_packed_afresh():
    """It has no checksums and asks for 1024-byte buffers; the profile has checksums and 128."""
    theirs = bytes.fromhex("0220 21202021 277E 282D 2421 2921 03") + b" " * 20
    theirs += bytes.fromhex("0220 22 423545 403545 413545 433545 23 2F 03")
    outcome = plot(Emulator("calcomp1043"), theirs)
    assert [mark[3] for mark in marks(outcome.trace)] == [(2032, 0), (2032, 2032), (0, 2032), (0, 0)]
    assert (outcome.confirmed, outcome.ledger.errors) == (False, [])


@pytest.mark.parametrize("handshake", ["polled", "xonxoff"])
@pytest.mark.parametrize(
    "switches", [{"sync": [22, 22], "end_of_message": 13, "radix": 64}, {"checksum": False, "record": 1024}]
)
def test_the_switches_come_from_the_profile(switches, handshake):
    profile = CALCOMP.changed({"calcomp": switches})
    [job] = jobs.encode(scribble(profile), profile)
    plot(emulator := Emulator(profile), job, handshake=handshake)
    assert_exact(emulator, job)
    assert job != JOB
    plot(usual := Emulator(CALCOMP), JOB)
    assert marks(emulator.trace()) == marks(usual.trace())


def test_damaged_records_are_sent_again_and_drawn_once():
    emulator = Emulator("calcomp1043", framing="7E1", faults=Faults(corrupt_at=tuple(range(150, 2500, 331))))
    plot(emulator, JOB, framing="7E1")
    plot(clean := Emulator("calcomp1043"), JOB)
    assert marks(emulator.trace()) == marks(clean.trace())
    assert sum(error.source == "calcomp" for error in emulator.trace().errors) >= 5


def test_switches_that_differ_from_the_profile_are_named():
    with pytest.raises(DeviceError, match="sync, end-of-message and checksum"):
        plot(Emulator(CALCOMP.changed({"calcomp": {"sync": [22]}})), JOB, CALCOMP)


def test_a_file_cut_short_is_refused():
    with pytest.raises(InputError, match="last record has no end"):
        plot(Emulator("calcomp1043"), JOB[:-5])


def controller(obeys, **keywords):
    return Emulator(CALCOMP.changed({"calcomp": {"obeys_new_replies": obeys}}), **keywords)


def records_of(sent):
    return [record[1:-1] for record in re.findall(rb"\x02(.*?)\x03", sent, re.DOTALL)]


def test_the_header_padding_and_ending_are_those_of_mapgen(data):
    theirs = (data / "907" / "mapgen906_square.907").read_bytes()
    plot(listener := Listener(controller(False)), theirs, CALCOMP.on_paper("a0"))
    assert listener.sent.startswith(theirs[: theirs.index(b"\x03") + 1] + b" " * 20 + b">")
    assert records_of(theirs)[-1].endswith(records_of(listener.sent)[-1])


def test_a_file_has_the_header_padding_and_ending_of_unicad(data):
    theirs = (data / "907" / "unicad_phantom.907").read_bytes()
    profile = CALCOMP.changed({"calcomp": {"checksum": False, "record": 1024}})
    [ours] = jobs.encode(scribble(profile), profile)
    assert (ours[:38], ours[-2:]) == (theirs[:38], theirs[-2:])
    assert ours.count(b"\x03" + b" " * 20) == 1 + len(ours) // 1024


@pytest.mark.parametrize("handshake", ["polled", "xonxoff"])
def test_a_controller_that_ignores_new_replies_gets_only_what_drivers_send(handshake):
    plot(listener := Listener(controller(False)), JOB, handshake=handshake)
    assert_exact(listener.emulator, JOB)
    commands = list(wire.read_commands(listener.sent.replace(b"\x03>", b"\x03"), CALCOMP.settings("calcomp", Settings)))
    starts = [command[:2] for command in commands]
    assert starts.count(wire.command(wire.SET_UP, wire.GOOD)) == (2 if handshake == "polled" else 0)  # and one trial
    assert starts.count(wire.command(wire.RADIX, 94)) == commands.count(wire.command(wire.ADDRESS, 0, 0, 1)) == 1
    assert all(body.strip() for body in records_of(listener.sent))


@pytest.mark.parametrize("handshake", ["polled", "xonxoff"])
def test_every_file_of_the_working_drivers_is_plotted(data, handshake):
    paths = sorted((data / "907").iterdir())
    for path in paths:
        emulator = Emulator("calcomp1043", "a0")
        assert plot(emulator, path.read_bytes(), handshake=handshake).ledger.errors == []
        assert marks(emulator.trace()) == marks(run(path.read_bytes(), emulator.profile))
    assert len(paths) >= 6


@pytest.mark.parametrize("obeys", [True, False])
@pytest.mark.parametrize("at", [300, 905, 1500])
def test_after_ctrl_c_it_goes_on_exactly_with_or_without_numbers(obeys, at):
    emulator = controller(obeys)
    emulator.at_byte(at, interrupt)
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, JOB)
    plot(emulator, JOB, resume=True)
    assert emulator.ledger().pen_down_mm == pytest.approx(Ledger.of(run(JOB, CALCOMP)).pen_down_mm)
    assert_exact(emulator, JOB)


@pytest.mark.parametrize("obeys", [True, False])
def test_a_record_that_the_cable_lost_is_not_taken_for_good(obeys):
    emulator, records = controller(obeys), itertools.count()
    with emulator.open() as port, pytest.raises(DeviceError, match="lost") as stop:
        write = port.write

        def unplugging(data):
            if data.startswith(b"\x02") and next(records) == 6:
                emulator.start_fault("unplug", 2)
            write(data)

        port.write = unplugging
        send(JOB, port, CALCOMP)
    assert ("--rehomed" in str(stop.value)) == (not obeys)
    if not obeys:
        emulator.drain()
        emulator.reload_sheet()
    plot(emulator, JOB, resume=True, rehomed=not obeys)
    assert_exact(emulator, JOB)


def test_a_probe_after_a_power_cut_does_not_pass_for_the_plots_own_header(cli):
    emulator = interrupted(JOB, 900, CALCOMP)
    emulator.start_fault("power_cycle")
    cli("probe", "--port", emulator.url)
    assert "--rehomed" in cli("resume", code=2).stderr


def test_a_file_that_overhangs_the_paper_is_refused():
    settings = CALCOMP.settings("calcomp", Settings)
    line = wire.command(wire.DOWN) + b"".join(wire.moves([(0, 0), (30000, 100)], settings.radix))
    emulator = Emulator(CALCOMP)
    with pytest.raises(InputError, match="--fit, --clip or another --paper"):
        plot(emulator, wire.header(settings, settings.radix) + wire.record(line, settings))
    assert len(emulator.trace()) == 0
