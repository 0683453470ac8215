"""Drawing part of the last job again, copies, and the pen test."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim import Emulator, load_profile, run
from plotterlab.plotting import Attendant, send
from plotterlab.plotting.redrawing import Part, last_job, redraw
from tests.plotterlab.link.rig import assert_exact, differences, interrupted, job_for, journals, marks, plot

JOB = job_for("hp7475a")
NOTHING = (set(), set())
ORNATE = (
    b"IN;IP1000,1000,9000,7000;SC0,100,0,100;SP1;PA10,10;PD20,10;PU;SP2;VS10;LT2,2;PA10,20;PD40,20,40,40;PU;LT;"
    b"SP1;SI.3,.4;DI1,1;PA50,10;LBone\x03SP2;PR0,1;LBtwo\x03PA70,70;CI10;SP1;PR5,5;PD5,0;SP2;PD0,5;PU;SP0;"
)


def added_by(emulator, action):
    """The marks that an action adds to the sheet."""
    emulator.drain()
    before = len(marks(emulator.trace()))
    action()
    emulator.drain()
    return marks(emulator.trace())[before:]


def of_pen(job, pen, device="hp7475a"):
    return [mark for mark in marks(run(job, load_profile(device))) if mark[1] == pen]


@pytest.mark.parametrize("device", ["hp7475a", "hp7595a", "dxy1200", "calcomp1043"])
def test_one_pens_ink_is_drawn_again_after_the_plot_has_finished(cli, device):
    job, emulator = job_for(device), Emulator(device)
    plot(emulator, job)
    again = added_by(emulator, lambda: cli("redraw", "--pen", 2, "--rehomed"))
    assert again and differences(again, of_pen(job, 2, device)) == NOTHING


@pytest.mark.parametrize("pen", [1, 2])
def test_labels_dashes_circles_and_scaling_land_on_the_old_ink(cli, pen):
    emulator = Emulator()
    plot(emulator, ORNATE)
    assert differences(added_by(emulator, lambda: cli("redraw", "--pen", pen)), of_pen(ORNATE, pen)) == NOTHING


def test_a_label_that_runs_on_from_another_pens_is_drawn_in_its_place(cli):
    job, emulator = b"IN;SP1;PA3000,3000;LBone\x03SP2;LBtwo\r\nthree\x03", Emulator()
    plot(emulator, job)
    assert set(of_pen(job, 2)) <= set(added_by(emulator, lambda: cli("redraw", "--pen", 2)))
    assert_exact(emulator, job)


def test_another_pen_can_stand_in_for_the_dry_one(cli):
    emulator = Emulator()
    plot(emulator, ORNATE)
    again = added_by(emulator, lambda: cli("redraw", "--pen", 2, "--pen-map", "2=5"))
    assert differences(again, [(sheet, 5, *ends) for sheet, _, *ends in of_pen(ORNATE, 2)]) == NOTHING


def test_percentages_are_of_the_modelled_time(cli):
    rows = b"".join(b"PU0,%d;PD4000,%d;" % (y, y) for y in range(0, 2000, 20))  # a hundred strokes of equal cost
    emulator = Emulator()
    plot(emulator, b"IN;SP1;VS5;" + rows + b"PU;")
    again = added_by(emulator, lambda: cli("redraw", "--from", "40%", "--to", "60"))
    heights = sorted({start[1] // 20 for _, _, start, _ in again})
    assert heights == list(range(heights[0], heights[-1] + 1))
    assert heights[0] == pytest.approx(40, abs=2) and heights[-1] == pytest.approx(60, abs=2)


@settings(max_examples=10)
@given(st.sampled_from([JOB, ORNATE]), st.integers(20, 80))
def test_two_halves_make_the_whole_and_nothing_else(job, middle):
    emulator = Emulator()
    plot(emulator, job)
    first = added_by(emulator, lambda: redraw(last_job(emulator.url), Part(end=middle)))
    second = added_by(emulator, lambda: redraw(last_job(emulator.url), Part(start=middle)))
    assert differences(first + second, marks(run(job, emulator.profile))) == NOTHING
    assert set(first) != set(second)


def test_a_machine_with_one_pen_redraws_by_the_pen_that_was_asked_for(cli):
    emulator = Emulator(load_profile("hp7475a").changed({"pens": 1}))
    plot(emulator, JOB)
    again = added_by(emulator, lambda: cli("redraw", "--pen", 2))
    assert differences(again, [(sheet, 1, *ends) for sheet, _, *ends in of_pen(JOB, 2)]) == NOTHING


def test_a_stopped_plot_is_redrawn_only_as_far_as_it_got_and_still_resumes(cli):
    emulator = interrupted(JOB, len(JOB) + 500)
    emulator.drain()
    drawn = marks(emulator.trace())
    again = added_by(emulator, lambda: cli("redraw"))
    assert len(drawn) / 2 < len(again) <= len(drawn) + 1
    cli("resume")
    assert_exact(emulator, JOB)


@pytest.mark.parametrize("spoiler", ["power_cycle", "pentest", "selftest", "outline"])
def test_a_sheet_that_may_have_moved_is_not_drawn_on_unasked(cli, spoiler):
    emulator = Emulator()
    plot(emulator, JOB)
    if spoiler == "power_cycle":
        emulator.start_fault(spoiler)
    elif spoiler == "outline":
        plot(emulator, JOB, outline=True)
    else:
        cli(spoiler, "--port", emulator.url)
    for _ in range(2):
        assert not added_by(emulator, lambda: cli("redraw", "--pen", 2, code=2))
    assert "plotterlab redraw ... --rehomed" in cli("redraw", "--pen", 2, code=2).stderr
    assert not journals()
    emulator.reload_sheet()
    assert not added_by(emulator, lambda: cli("redraw", "--pen", 2, "--hover"))
    assert tuple(emulator.trace().xy[-1]) == of_pen(JOB, 1)[-1][-1]
    assert differences(added_by(emulator, lambda: cli("redraw", "--pen", 2, "--rehomed")), of_pen(JOB, 2)) == NOTHING


def test_an_outline_does_not_hide_a_power_cut_from_a_resume(cli):
    emulator = interrupted(JOB, 3000)
    emulator.start_fault("power_cycle")
    plot(emulator, ORNATE, outline=True)
    assert "--rehomed" in cli("resume", code=2).stderr


def test_a_sheet_that_was_fed_out_must_be_loaded_again(cli):
    emulator = Emulator("hp7550a")
    plot(emulator, b"IN;SP1;PD1000,0;PU;PG;SP2;PA0,500;PD1000,500;PU;PG;")
    assert "--rehomed" in cli("redraw", code=2).stderr
    emulator.reload_sheet()
    again = added_by(emulator, lambda: cli("redraw", "--sheet", 1, "--rehomed"))
    assert [mark[1:] for mark in again] == [(1, (0, 0), (1000, 0))]


def test_what_cannot_be_redrawn_is_refused_with_what_can(cli):
    assert "nothing has been plotted" in cli("redraw", code=2).stderr
    emulator = Emulator()
    plot(emulator, JOB)
    assert "pen 2 from" in cli("redraw", "--pen", 4, code=2).stderr
    assert "no sheet 2" in cli("redraw", "--sheet", 2, code=2).stderr
    assert "must be the lower" in cli("redraw", "--from", 60, "--to", 40, code=2).stderr


def test_copies_wait_for_a_new_sheet_each():
    emulator, asked = Emulator(), []
    with emulator.open() as port:
        outcome = send(JOB, port, emulator.profile, Attendant(asked.append), copies=3)
    assert asked == ["Load sheet 2 of 3", "Load sheet 3 of 3"]
    assert outcome.confirmed and marks(emulator.trace()) == 3 * marks(run(JOB, emulator.profile))


def test_copies_that_stopped_go_on_in_the_same_copy(cli):
    emulator = interrupted(JOB, 2 * len(JOB), copies=2)
    share = json.loads(cli("resume", "--json").stdout)["this_run"]
    once = run(JOB, emulator.profile)
    assert 0.5 < share["from_fraction"] < 1
    assert 2 <= len(marks(emulator.trace())) / len(marks(once)) < 2.3


@pytest.mark.parametrize("device", ["hp7475a", "hp7470a", "calcomp1043", "calcomp565"])
def test_the_pen_test_uses_each_pen_in_a_place_of_its_own(cli, device):
    emulator = Emulator(device)
    cli("pentest", "--port", emulator.url)
    spans = {}
    for _, pen, *ends in marks(emulator.trace()):
        spans.setdefault(pen, []).extend(x for x, _ in ends)
    assert list(spans) == list(range(1, emulator.profile.pens + 1))
    assert all(max(spans[pen - 1]) < min(spans[pen]) for pen in list(spans)[1:])
    assert not emulator.trace().errors


def test_the_pen_test_can_be_moved_and_written_to_a_file(cli):
    here = json.loads(cli("pentest", "--pens", 3, "-o", "a.hpgl", "--json").stdout)["bounds_mm"]
    there = json.loads(cli("pentest", "--pens", 3, "--offset", "10,20", "-o", "b.hpgl", "--json").stdout)["bounds_mm"]
    assert [b - a for a, b in zip(here, there, strict=True)] == pytest.approx([10, 20, 10, 20], abs=0.03)
    assert {mark[1] for mark in marks(run(Path("b.hpgl").read_bytes(), load_profile("hp7475a")))} == {3}
    assert "sheet" in cli("pentest", "--offset", "0,500", "--port", "sim://hp7475a", code=2).stderr
