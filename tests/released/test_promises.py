"""The two promises to users, against what commit edcd402 offered and wrote.

A program written for a release keeps working, and what was stored with it opens whole. Resume journals are tested
beside the sender.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import plotterlab
from firmware_sim import load_profile
from tests.released import record

RELEASE = Path(__file__).parent / "edcd402"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
GATHERING = ("VAR_POSITIONAL", "VAR_KEYWORD")


def released(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def breaks(old, new):
    """Yield the reasons why a call that suited the `old` parameters might not suit the `new`."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind in GATHERING:
            if kind not in [each[1] for each in new]:
                yield f"*{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default is not None and now[name][2] != default:
            yield f"the default of {name} has changed"
    for name, kind, default in new:
        if default is None and kind not in GATHERING and name not in [each[0] for each in old]:
            yield f"{name} is new and required"


def test_the_comparison_of_parameters_sees_each_kind_of_break():
    old = record.parameters(lambda a, b=1, *, c=2: None)
    assert not list(breaks(old, record.parameters(lambda a, b=1, d=0, *, e=0, c=2: None)))
    for new in (lambda a, *, c=2: 0, lambda a, d=0, b=1, c=2: 0, lambda a, b=0, c=2: 0, lambda a, b=1, *, c=2, d: 0):
        assert len(list(breaks(old, record.parameters(new)))) == 1


def test_every_name_and_argument_is_still_there():
    now, faults = record.python_names(), []
    for name, old in released("python").items():
        faults += [f"{name}: {why}" for why in (breaks(old, now[name]) if name in now else ["gone"])]
    assert faults == []


def test_every_flag_and_choice_is_still_there():
    now = record.flags()
    assert [flag for flag in released("flags") if flag not in now] == []
    assert [flag for flag, old in released("flags").items() if now[flag] and not set(old) <= set(now[flag])] == []
    assert [flag for flag, old in released("flags").items() if now[flag] and not old] == []


@pytest.mark.parametrize("command", released("json"))
def test_every_json_key_is_still_there(command):
    assert set(released("json")[command]) - record.json_keys(record.printed(command, RELEASE)) == set()


def test_the_fixture_keeps_its_members_and_options(plotter, pytestconfig):
    members = "path port profile position assert_no_errors assert_within assert_draws trace ledger inject"
    assert set(members.split()) <= set(dir(plotter))
    assert {"steps", "lifts", "seconds"} <= {name for name, *_ in record.parameters(plotter.assert_within)}
    assert [name for name, *_ in record.parameters(plotter.assert_draws)][:1] == ["lines"]
    assert {"mm", "tolerance", "pen"} <= {name for name, *_ in record.parameters(plotter.assert_draws)}
    assert [pytestconfig.getoption(f"--plotter-{name}") for name in ("port", "paper", "baud")] == [None] * 3
    assert pytestconfig.getoption("--plotter-device") == "hp7475a"


@pytest.mark.parametrize(("device", "papers"), released("papers").items())
def test_every_device_keeps_its_name_and_papers(device, papers):
    assert [load_profile(device, paper).paper_name for paper in papers] == papers


@pytest.mark.parametrize(("name", "then"), released("jobs").items(), ids=list(released("jobs")))
def test_a_stored_profile_keeps_its_meaning_and_a_stored_job_its_ink(name, then):
    job = RELEASE / name
    now = record.drawn(job, load_profile(RELEASE / "profiles" / f"{job.stem}.toml"))
    assert (now["ink"], now["errors"]) == (then["ink"], then["errors"])
    assert now["seconds"] == pytest.approx(then["seconds"])
    on_todays_machine = record.drawn(job, load_profile(job.stem))
    assert (on_todays_machine["pen_down_mm"], on_todays_machine["errors"]) == (pytest.approx(then["pen_down_mm"]), 0)


@pytest.mark.parametrize("name", ["calcomp565.steps", "sc4060.crt"])
def test_stored_steps_and_display_lists_load_as_drawings(name):
    assert plotterlab.load(RELEASE / name).vertices == pytest.approx(np.array(released("jobs")[name]["ink"]), abs=1e-4)


def test_a_stored_drawing_opens_whole():
    program = plotterlab.load(RELEASE / "drawing.strokes")
    lines = [[[30, 30], [50, 30], [50, 42], [30, 30]], [[33, 45]], [[35, 50], [52, 55]]]
    assert [line.tolist() for line in program.lines()] == lines
    columns = [column.tolist() for column in (program.pen, program.dash, program.page)]
    assert (columns, program.sheet) == ([[1, 1, 2], [0, 0, 3], [0, 0, 1]], (297, 210))
