"""The journal: what it keeps, whose it is, and those that an earlier release wrote."""

import json
import os
import time
from pathlib import Path

import pytest

import plotterlab as pl
from firmware_sim import Emulator, load_profile, run
from plotterlab.errors import DeviceError, InputError, InputWarning
from plotterlab.link.journal import Journal, port_lock, state_folder
from plotterlab.plotting import send
from tests.plotterlab.link.rig import assert_exact, interrupt, interrupted, job_for, journals, marks, plot, scribble

HP = load_profile("hp7475a")
JOB = job_for("hp7475a")


def stopped_by_command(cli, *args, at=2000, emulator=None):
    emulator = emulator or Emulator()
    emulator.at_byte(at, interrupt)
    cli("plot", *args, "--port", emulator.url, code=130)
    return emulator


def test_resume_needs_no_arguments_and_no_source(cli):
    Path("mine.toml").write_text('format = 1\nextends = "hp7475a"\n[line]\nbaud = 4800\n')
    Path("job.hpgl").write_bytes(JOB)
    emulator = Emulator(paper="a3", baud=4800, framing="7E1")
    choices = ["--device", "mine.toml", "--paper", "a3", "--framing", "7E1", "--pen-map", "2=5"]
    stopped_by_command(cli, "job.hpgl", *choices, emulator=emulator)
    Path("job.hpgl").write_bytes(b"IN;SP1;PD5,5;")
    Path("mine.toml").unlink()
    assert json.loads(cli("resume", "--json").stdout)["confirmed"]
    assert_exact(emulator, JOB.replace(b"SP2", b"SP5"))
    assert "no unfinished plot" in cli("resume", code=2).stderr


def test_resume_asks_for_the_pen_that_was_in_hand(cli):
    Path("job.steps").write_bytes(b"#steps 1\n#pen 1\n0333339\n#pen 2\n" + b"011111111195555555553" * 60)
    emulator = stopped_by_command(cli, "job.steps", at=1500, emulator=Emulator("calcomp565"))
    said = cli("resume").stderr
    assert "Put in pen 2" in said and "pen 1" not in said
    assert_exact(emulator, Path("job.steps").read_bytes())


def test_several_unfinished_plots_are_listed_chosen_and_discarded(cli):
    emulators = {}
    for name in ("a.hpgl", "b.hpgl"):
        Path(name).write_bytes(JOB)
        emulators[name] = stopped_by_command(cli, name)
    assert "several plots" in cli("resume", code=2).stderr
    listed = json.loads(cli("resume", "--list", "--json").stdout)["plots"]
    assert {each["name"]: each["port"] for each in listed} == {name: each.url for name, each in emulators.items()}
    cli("resume", "--port", emulators["a.hpgl"].url)
    assert_exact(emulators["a.hpgl"], JOB)
    cli("resume", "b.hpgl", "--discard")
    assert [path.name for path in state_folder().iterdir()] == ["last"]


def test_plotting_an_unfinished_job_again_asks_first():
    emulator, asked = interrupted(JOB, 2000), []
    before = journals()[0].read_bytes(), len(emulator.trace())
    with pytest.raises(InputError, match="--restart"):
        plot(emulator, JOB, confirm=asked.append)
    assert (len(asked), journals()[0].read_bytes(), len(emulator.trace())) == (1, *before)
    assert plot(emulator, JOB, confirm=asked.append, restart=True).confirmed
    assert len(asked) == 1


def test_another_plotters_journal_is_not_taken_unasked():
    first, second = interrupted(JOB, 2000), Emulator()
    for confirm in (None, lambda question: False):
        with pytest.raises(InputError, match="--take-over"):
            plot(second, JOB, resume=True, confirm=confirm)
    assert (json.loads(journals()[0].read_text())["port"], len(second.trace())) == (first.url, 0)
    plot(second, JOB, resume=True, take_over=True, rehomed=True)
    assert journals() == []


def test_an_adapter_may_come_back_under_another_name():
    emulator, [path] = interrupted(JOB, 2000), journals()
    entry = json.loads(path.read_text()) | {"port": "/dev/ttyUSB77"}
    gone = Journal.of(entry["job"], entry["port"])
    gone.path.write_text(json.dumps(entry))
    Journal(path).remove()
    plot(emulator, JOB, resume=True)
    assert_exact(emulator, JOB)
    assert journals() == []


def test_another_job_on_the_port_takes_the_register_away():
    emulator = interrupted(JOB, 2000)
    plot(emulator, b"IN;SP1;PD5,5;PU;")
    with pytest.raises(InputError, match="--rehomed"):
        plot(emulator, JOB, resume=True)


def test_a_crash_in_mid_write_leaves_the_entry_before(monkeypatch):
    emulator, [path] = interrupted(JOB, 2000), journals()
    before = path.read_bytes()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "fsync", lambda descriptor: interrupt())
        plot(emulator, JOB, resume=True)
    assert path.read_bytes() == before
    plot(emulator, JOB, resume=True)
    assert_exact(emulator, JOB)


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        (".json", "{", "damaged"),
        (".json", '{"format": 1}', "damaged"),
        (".json", '{"format": 3}', "newer"),
        (".zip", "PK", "damaged"),
    ],
)
def test_a_journal_that_cannot_be_read_is_named(cli, suffix, text, cause):
    interrupted(JOB, 2000)
    journals()[0].with_suffix(suffix).write_text(text)
    assert f"{suffix}: the journal is " in (said := cli("resume", code=2).stderr) and cause in said


def test_a_plot_goes_on_without_a_state_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PLOTTERLAB_STATE", str(tmp_path / "file" / "state"))
    with pytest.warns(InputWarning, match="could not be resumed"):
        assert plot(Emulator(), JOB).confirmed


def test_two_plots_cannot_share_a_port():
    with port_lock("loop://"), pytest.raises(DeviceError, match="in use by another plot"):
        send(JOB, "loop://", HP)


# Each entry below is as commit edcd402 wrote it for that job, except for its port and name.

FENCE = b"IN;SP1;OI;" + b"".join(b"PU%d,100;PD%d,4000;" % (x, x) for x in range(1000, 9000, 100))
ZIGZAGS = b"IN;SP1;" + b"".join(b"PU%d,100;PD;PR" % x + b"3,9,-3,9," * 20 + b"0,1;PA;PU;" for x in range(0, 5000, 20))
STEPS = b"#steps 1\n9\n" + (b"0" + b"1" * 200 + b"9" + b"3" * 10 + b"0" + b"5" * 200 + b"9" + b"3" * 10) * 8
RECORDS = b"\x02 !  !'~(-$!)!\x03\x02 " + b'"D~#F*"G~#F*' * 60 + b"/\x03"


def old_entry(job, offset, name="old"):
    place = {"sheet": 0, "offset": offset, "waiting": False, "origin": [0, 0], "located": True}
    entry = {"format": 1, "job": job, "name": name, "port": "/dev/ttyUSB77", "place": place}
    (state_folder() / f"{job[:16]}-0123456789ab.json").write_text(json.dumps(entry))


def in_mid_plot(device="hp7475a"):
    """The sender has read, and so cleared, the bit that a plotter sets at power-on."""
    emulator = Emulator(device)
    with emulator.open(timeout=5) as port:
        port.write(b"OS;")
        port.read_until(b"\r")
    return emulator


def test_a_journal_of_format_1_still_resumes(cli):
    old_entry("ffe8543e96b9aef52542a860eceec437cc34e72d09367d7a708891516f93debd", 858)
    assert "with --resume" in cli("resume", code=2).stderr
    drawn = [mark[2][0] for mark in marks(plot(in_mid_plot(), FENCE, resume=True).trace)]
    assert drawn == list(range(4700, 9000, 100))
    assert journals() == []


def test_a_journal_of_format_1_is_not_believed_where_the_parser_ran_ahead():
    """Its offset is 8,280 vectors in, and the pen may have been 3,400 behind."""
    old_entry("c405206070af3765b165fde17c50373afcc7f7bec194e57e0430c5622f3e701e", 41563)
    emulator = in_mid_plot("hp7595a")
    with pytest.raises(KeyboardInterrupt):
        plot(emulator, ZIGZAGS, resume=True, progress=lambda progress: marks(emulator.trace()) and interrupt())
    assert 0 < marks(emulator.trace())[0][2][0] // 20 * 41 <= 8280 - 3400


@pytest.mark.parametrize(
    ("device", "job", "digest", "offset"),
    [
        ("calcomp565", STEPS, "8b2902b43a495b5663f3c4ed5ca9fcab3a6c981da1f120677a8f29cc3cc97489", 1920),
        ("calcomp1043", RECORDS, "e8d50ccd04acf393559b66f5269e440c07671b0506ffa8f1bbc7e9a789632696", 491),
    ],
    ids=["steps", "records"],
)
def test_journals_of_format_1_for_relative_machines(device, job, digest, offset):
    old_entry(digest, offset)
    with pytest.raises(InputError, match="--rehomed"):
        plot(Emulator(device), job, resume=True)
    drawn, due = marks(plot(Emulator(device), job, resume=True, rehomed=True).trace), marks(run(job, device))
    assert drawn == due[-len(drawn) :] and len(drawn) >= len(due) * (1 - offset / len(job)) - 50


def test_a_drawing_that_an_earlier_release_converted_is_drawn_again_from_the_top(cli):
    pl.save(scribble(HP), "a.svg")
    old_entry("ab" * 32, 2000, "a.svg")
    emulator = in_mid_plot()
    assert "whole sheet is drawn again" in cli("plot", "a.svg", "--port", emulator.url, "--resume").stderr
    cli("convert", "a.svg", "-o", "a.hpgl")
    assert_exact(emulator, Path("a.hpgl").read_bytes())


@pytest.mark.parametrize("name", ["a.svg", "a.hpgl"])
def test_a_journal_of_format_1_is_not_used_for_a_file_that_has_changed(cli, name):
    pl.save(scribble(HP), name)
    old_entry("ab" * 32, 2000, name)
    if name == "a.svg":
        os.utime(name, (time.time() + 60,) * 2)
    emulator = in_mid_plot()
    cli("plot", name, "--port", emulator.url, "--resume", code=2)
    assert len(emulator.trace()) == 0
