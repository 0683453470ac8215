"""The lever and the power: a sheet that has moved is never drawn on until the user has put it back."""

import itertools
from pathlib import Path

import pytest

from firmware_sim import Emulator, Faults, load_profile
from firmware_sim.core.trace import Move
from plotterlab.cli import sending
from plotterlab.errors import DeviceError, InputError
from plotterlab.plotting import send
from tests.plotterlab.link.rig import assert_exact, interrupted, job_for, marks, plot

JOB = job_for("hp7475a")


def struck(cli, fault):
    Path("job.hpgl").write_bytes(JOB)
    emulator = Emulator(faults=Faults(**{fault: "9:2"}))
    result = cli("plot", "job.hpgl", "--port", emulator.url, code=3)
    assert "Drawn" not in result.stderr and "?." not in result.stderr
    emulator.advance(5)
    return emulator


@pytest.mark.parametrize("fault", ["lever", "power_cycle"])
def test_a_resume_waits_for_the_users_word(cli, fault):
    emulator = struck(cli, fault)
    drawn = marks(emulator.trace())
    for _ in range(2):  # the plotter tells of a power cut only the first time that it is asked
        assert "against its guides" in cli("resume", code=2).stderr
    assert marks(emulator.trace()) == drawn and not emulator.status().in_register
    emulator.reload_sheet()
    assert "Drawn" in cli("resume", "--rehomed").stderr
    assert_exact(emulator, JOB)


@pytest.mark.parametrize("is_reloaded", [True, False])
def test_the_pen_hovers_over_ink_only_if_the_sheet_is_in_register(cli, is_reloaded):
    emulator = struck(cli, "lever")
    drawn = marks(emulator.trace())
    if is_reloaded:
        emulator.reload_sheet()
    assert cli("resume", "--hover").stdout == ""
    trace = emulator.trace()
    assert (tuple(trace.xy[-1]) in {end for *_, end in drawn}) == is_reloaded
    assert marks(trace) == drawn and trace.pen[-1] > 0
    cli("resume", code=2)


@pytest.mark.parametrize(("answers", "code"), [("y\ny\n", 0), ("n\ny\n", 0), ("y\nn\n", 2)])
def test_a_terminal_offers_the_hover_and_takes_the_users_word(cli, monkeypatch, answers, code):
    emulator = struck(cli, "power_cycle")
    emulator.reload_sheet()
    drawn = len(marks(emulator.trace()))
    monkeypatch.setattr(sending, "is_terminal", lambda: True)
    assert "hovering" in cli("resume", input=answers, code=code).stderr
    assert (len(marks(emulator.trace())) > drawn) == (code == 0)


def test_a_probe_does_not_use_up_the_sign_of_a_power_cut(cli):
    emulator = interrupted(JOB, 2000)
    emulator.start_fault("power_cycle")
    cli("probe", "--port", emulator.url)
    cli("resume", code=2)


def test_a_lever_that_is_up_at_the_resume_is_remembered():
    emulator = interrupted(JOB, 2000)
    emulator.start_fault("lever", 20)
    for _ in range(2):
        with pytest.raises(InputError, match="--rehomed"):
            plot(emulator, JOB, resume=True)
        emulator.advance(30)


@pytest.mark.parametrize("parses_unready", [True, False])
@pytest.mark.parametrize("when", [0.3, 3.1, 5.5, 8.2, 11.7])
def test_a_lever_that_is_up_for_one_second_is_seen(parses_unready, when):
    profile = load_profile("hp7475a").changed({"mechanics": {"parses_unready": parses_unready}})
    with pytest.raises(DeviceError, match="lever"):
        plot(Emulator(profile, faults=Faults(lever=f"{when}:1")), JOB)


def test_a_lever_that_is_up_at_the_start_is_waited_for():
    emulator = Emulator(faults=Faults(lever="0:30"))
    assert plot(emulator, JOB).confirmed
    assert_exact(emulator, JOB)


def test_a_flatbed_keeps_its_register_through_a_power_cut():
    emulator, job = Emulator("dxy1200", faults=Faults(power_cycle="9")), job_for("dxy1200")
    with pytest.raises(DeviceError, match=r"lost power\. Stopped at .* Leave the sheet in place"):
        plot(emulator, job)
    plot(emulator, job, resume=True)
    assert_exact(emulator, job)


@pytest.mark.parametrize("when", [2.9, 3.6, 4.3, 5.0])
def test_no_pen_is_fetched_and_used_after_an_instant_reset(when):
    """The reset puts the pen away, and the next SP must not bring ink on to the shifted sheet."""
    job = b"IN;" + b"".join(b"SP1;PU%d,2000;PD%d,3000;PU;" % (x, x) + b" " * 300 for x in range(1000, 3000, 100))
    emulator = Emulator(faults=Faults(power_cycle=when))
    with pytest.raises(DeviceError, match="lost power"):
        plot(emulator, job)
    trace = emulator.trace()
    assert not (trace.kind[trace.end_time > when + 0.1] == Move.DRAW).any()


@pytest.mark.parametrize("query", [b"OA;", b"OS;"])
def test_a_lever_that_goes_up_just_as_a_query_goes_out_is_seen(query):
    """This plotter holds its reply until the lever is down again, and it is quicker than its profile."""
    profile = load_profile("hp7475a")
    quick = {"mechanics": {"parses_unready": False}, "motion": {"pen_change_s": 0.1, "pen_down_s": 0.01}}
    emulator, asked = Emulator(profile.changed(quick)), itertools.count()
    with emulator.open() as port, pytest.raises(DeviceError, match="lever"):
        write = port.write

        def raising(data):
            if data == query and next(asked) == 3:
                emulator.start_fault("lever", 0.9)
            write(data)

        port.write = raising
        send(JOB, port, profile)
