import math

import numpy as np
import pytest

from firmware_sim import Ledger, ProfileError, load_profile, run
from firmware_sim.core.profile import device_names

# Format 1 as released, with every common key. It must open for good, so never edit it.
FORMAT_1 = """
format = 1
name = "mine"
title = "My plotter"
family = "hpgl"
medium = "sheet"
unit_mm = 0.025
pens = 4
tolerance_mm = 0.05
default_paper = "a4"
motion = {draw_speed = 100, travel_speed = 200, acceleration = 1000, metric = "euclidean", pen_down_s = 0.1, pen_up_s = 0.2, pen_change_s = 3, vector_s = 0, frame_s = 0}
line = {baud = 2400, buffer = 255, handshakes = ["xonxoff"], framing = "7E1"}
papers.a4 = {size_mm = [297, 210], origin_mm = [5, 5], clip = [0, 0, 11000, 8000], roll = false}
hpgl = {instructions = "IN SP PU PD PA PR"}
encoding = {relative = true, sign_separators = false, terminators = true, newline = true, max_instruction = 80, page_feed = false}
sources = {"motion.*" = "my stopwatch"}
"""  # noqa: E501


@pytest.fixture
def toml(tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(text)
        return tmp_path / "mine.toml"

    return write


def test_format_1_opens_and_its_figures_give_the_times_worked_by_hand(toml):
    ledger = Ledger.of(run(b"IN;SP1;PU400,0;PD4400,0;PU;", toml(FORMAT_1)))
    # 10 mm never reaches 200 mm/s: 2 √(10 / 1000). 100 mm cruises: 100 / 100 + 100 / 1000.
    assert ledger.seconds_by_cause == pytest.approx(
        {"travel": 0.2, "drawing": 1.1, "pen": 3.3, "waiting": 7 / 240}, abs=0.005
    )
    assert ledger.bounds_mm == pytest.approx((15, 5, 115, 5))


def test_a_slow_line_sets_the_time_and_a_buffer_hides_it_behind_long_moves():
    slow = load_profile("hp7475a").changed({"line": {"baud": 300}})
    short = b"IN;SP1;PD;PR" + b"1,0," * 1000 + b";"
    assert Ledger.of(run(short, slow)).seconds == pytest.approx(len(short) / 30, rel=0.01)
    long_then_short = b"IN;SP1;PD" + b"9000,0,0,0," * 60 + b";PR" + b"1,0," * 200 + b";"
    assert Ledger.of(run(long_then_short, slow)).seconds_by_cause["waiting"] < 0.3


@pytest.mark.parametrize("name", device_names())
def test_every_shipped_profile_is_sound(name):
    profile = load_profile(name)
    profile.check_settings()
    assert profile.name == name
    assert any(figure.source is None for figure in profile.figures())
    for paper in map(profile.on_paper, profile.papers):
        left, bottom, right, top = paper.plottable_mm
        assert min(left, bottom, *np.subtract(paper.paper.size_mm, (right, top))) >= -profile.unit_mm


def test_a_changed_figure_loses_its_source_and_the_rest_keep_theirs(toml):
    profile = load_profile(toml('format = 1\nextends = "hp7475a"\nmotion.draw_speed = 200'))
    sources = {figure.key: figure.source for figure in profile.figures()}
    assert (profile.name, profile.motion.draw_speed, profile.motion.travel_speed) == ("mine", 200, 508)
    assert sources["motion.draw_speed"] is None
    assert "data sheet" in sources["motion.travel_speed"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pens = 0", "pens must be above zero"),
        ("pens = true", "pens must be a whole number"),
        ("unit_mm = nan", "unit_mm must be a number"),
        ("motion.speed = 3", "unknown key motion.speed"),
        ('line.framing = "9X"', "line.framing must look like"),
        ("papers.a4.clip = [0, 0, 5]", "papers.a4.clip must have 4 items"),
        ("papers.a5.roll = true", "papers.a5.size_mm is missing"),
        ('default_paper = "a0"', "has no \\[papers\\] table"),
        ("pens = six", "not valid TOML.*line 3"),
    ],
)
def test_a_fault_names_the_file_and_the_key(toml, line, message):
    with pytest.raises(ProfileError, match=f"mine.toml: .*{message}"):
        load_profile(toml(f'format = 1\nextends = "hp7475a"\n{line}'))


@pytest.mark.parametrize(
    ("text", "message"), [("format = 3", "format = 1"), ('format = 1\nextends = "mine.toml"', "circle")]
)
def test_a_newer_or_circular_profile_is_refused(toml, text, message):
    with pytest.raises(ProfileError, match=message):
        load_profile(toml(text))


def test_array_times_equal_single_times_bit_for_bit():
    dx, dy = np.random.default_rng(0).normal(size=(2, 200)) * np.logspace(-2, 2, 200)
    for motion in (load_profile(name).motion for name in device_names()):
        for down in (False, True):
            singly = [motion.seconds(x, y, down) for x, y in zip(dx, dy, strict=True)]
            assert motion.seconds_each(dx, dy, down).tolist() == singly
            assert all(map(math.isfinite, singly))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-8"])
def test_a_profile_saved_by_powershell_or_notepad_loads(tmp_path, encoding):
    text = 'format = 1\r\nextends = "hp7475a"\r\ntitle = "Müller\'s"\r\n'
    (tmp_path / "mine.toml").write_bytes((text if encoding == "utf-16" else "\ufeff" + text).encode(encoding))
    assert load_profile(tmp_path / "mine.toml").title == "Müller's"


def test_an_extension_can_drop_a_table_and_disown_the_sources_of_its_base(toml):
    text = 'format = 2\nextends = "hp7475a"\nencoding = false\nsources = {pens = "counted", "*" = ""}'
    figures = load_profile(toml(text)).figures()
    assert [(figure.key, figure.source) for figure in figures if figure.source] == [("pens", "counted")]
    assert not any(figure.key.startswith("encoding") for figure in figures)


def test_a_figure_of_format_1_keeps_its_meaning_over_a_newer_base(toml):
    text = 'extends = "hp7475a"\nline.buffer = 3\nmedium = "drum"\nmotion = {draw_speed = 100, acceleration = 1e9}'
    profile = load_profile(toml(f"format = 1\n{text}"))
    assert profile.motion.seconds(30, 40, True) == pytest.approx(0.5)
    assert (profile.transport, profile.line.unusable) == ("drum", 0)
    assert load_profile(toml('format = 1\nextends = "hp7475a"')).motion == load_profile("hp7475a").motion


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('plausible."line.bufer" = [1, 2]', "names no figure"),
        ('family = "nonesuch"', "family must be one of calcomp, crt, hpgl, stepper"),
        ('family = "ports"', "family must be one of"),
        ("plausible.pens = 3", "low, high"),
        ("plausible.pens = [0]", "pens must be above zero"),
        ("line.unusable = 1024", "less than the buffer"),
        ('mechanics.transport = "belt"', "moving_sheet, flatbed, drum"),
    ],
)
def test_a_fault_in_a_key_of_format_2_is_named(toml, line, message):
    with pytest.raises(ProfileError, match=f"mine.toml: .*{message}"):
        load_profile(toml(f'format = 2\nextends = "hp7475a"\n{line}')).check_settings()
