import json
import subprocess
import sys

import numpy as np
import pytest

import plotterlab as pl
from firmware_sim.core.profile import device_names
from plotterlab.cli.main import COMMANDS
from plotterlab.units import parse_length
from tests.drawings import sample

POSTER = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="800mm" height="400mm" viewBox="0 0 800 400">'
    '<path d="M50 300H750V100" fill="none" stroke="black"/></svg>'
)


@pytest.fixture
def folder(cli, tmp_path):
    (tmp_path / "poster.svg").write_text(POSTER)
    pl.save(sample(), "sample.strokes")
    pl.save(sample(pen=[1, 2, 7, 8, 1]), "pens.strokes")
    np.save("hill.npy", np.hypot(*np.mgrid[-5:6, -5:6]))
    return tmp_path


def test_help_and_devices_load_nothing_heavy():
    script = (
        "import sys\nfrom plotterlab.cli.main import main, COMMANDS\n"
        "for words in [['--help'], ['devices'], ['devices', 'hp7475a'], *([name, '--help'] for name in COMMANDS)]:\n"
        "    main(words, standalone_mode=False)\n"
        "print(sorted({'numpy', 'numba', 'scipy', 'pygame'} & set(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout
    assert output.splitlines()[-1] == "[]"
    assert all(f"{name} [OPTIONS]" in output for name in COMMANDS)


def test_devices_lists_all_and_marks_assumed_figures(cli):
    assert [each["name"] for each in json.loads(cli("devices", "--json").stdout)["devices"]] == device_names()
    rows = {line.split()[0]: line for line in cli("devices", "hp7475a").stdout.splitlines() if line.strip()}
    assert rows["motion.pen_down_s"].endswith("assumed")
    assert "sourced" in rows["line.buffer"]


@pytest.mark.parametrize(("text", "mm"), [("0.04mm", 0.04), ("0.001in", 0.0254), (" 2 CM", 20), ("1e-2", 0.01)])
def test_lengths_take_units(text, mm):
    assert parse_length(text) == pytest.approx(mm)


@pytest.mark.parametrize("text", ["", "mm", "-1", "nan", "inf", "3ft"])
def test_what_is_no_length_is_refused(text):
    with pytest.raises(pl.InputError, match="not a length"):
        parse_length(text)


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("convert poster.svg -o a.hpgl", 2, "poster.svg: the drawing is 700.0 × 200.0 mm"),
        ("convert pens.strokes -o a.hpgl", 2, "--pen-map 7-8=1"),
        ("convert absent.svg -o a.hpgl", 2, "absent.svg: No such file"),
        ("convert hill.npy -o a.hpgl", 2, "use `contour`"),
        ("convert sample.strokes -o a.svg -o a.doc", 2, "a.doc: unknown kind of output"),
        ("convert sample.strokes -o a.svg -o nowhere/a.png", 2, "no folder nowhere"),
        ("convert sample.strokes -o a.hpgl -o a.907", 2, "a.907: hp7475a does not read"),
        ("convert sample.strokes -o a.hpgl --device hp9999", 2, "unknown device 'hp9999'"),
        ("convert sample.strokes -o a.hpgl --paper a0", 2, "no paper 'a0'"),
        ("convert poster.svg -o a.hpgl --fit --clip", 2, "exclude each other"),
        ("contour hill.npy -o a.hpgl --port ./no-such-port", 3, "no-such-port"),
        ("contour hill.npy -o a.hpgl --levels 99", 2, "hill.npy"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(cli, folder, words, code, message):
    before = set(folder.iterdir())
    result = cli(*words.split(), code=code)
    assert message in result.stderr.splitlines()[-1]
    assert result.stderr.count("Error") == 1
    assert not result.stdout
    assert set(folder.iterdir()) == before


def test_debug_shows_the_traceback(cli):
    with pytest.raises(pl.InputError):
        cli("stats", "absent.hpgl", "--debug")


def test_a_failed_write_leaves_the_old_files(cli, folder, monkeypatch):
    (folder / "a.hpgl").write_text("old")
    before, calls = set(folder.iterdir()), []

    def disk_fills_up(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_fills_up)
    assert (
        "a.svg: cannot write: No space"
        in cli("convert", "sample.strokes", "-o", "a.hpgl", "-o", "a.svg", code=2).stderr
    )
    assert (folder / "a.hpgl").read_text() == "old"
    assert set(folder.iterdir()) == before


@pytest.mark.parametrize(
    ("words", "ink"),
    [
        ("poster.svg -o a.svg", 900),
        ("poster.svg -o a.hpgl --device hp7595a --paper a1", 900),
        ("poster.svg -o a.hpgl --fit", 900 / 700 * 11040 * 0.02488),
        ("poster.svg -o a.hpgl --clip", 10 + 11040 * 0.02488 - 50),
    ],
)
def test_convert_keeps_true_size_unless_told(cli, folder, words, ink):
    assert json.loads(cli("convert", *words.split(), "--json").stdout)["pen_down_mm"] == pytest.approx(ink, abs=0.1)


def test_convert_maps_pens_and_reports_before_and_after(cli, folder):
    report = cli("convert", "pens.strokes", "-o", "a.hpgl", "--pen-map", "7-8=2,2=3").stdout
    assert report.splitlines()[0].split()[-2:] == ["before", "optimised"]
    assert sorted(pl.load("a.hpgl").pen) == [1, 1, 2, 2, 3]


def test_without_the_optimiser_a_stored_drawing_is_copied_whole(cli, folder):
    cli("convert", "pens.strokes", "-o", "copy.strokes", "--no-optimize")
    assert (folder / "copy.strokes").read_bytes() == (folder / "pens.strokes").read_bytes()


def test_pages_become_numbered_files_where_a_file_holds_one(cli, folder):
    pl.save(sample(page=[0, 1, 1, 0, 2]), "book.strokes")
    outputs = json.loads(cli("convert", "book.strokes", "-o", "p.hpgl", "-o", "p.strokes", "--json").stdout)["outputs"]
    assert outputs == ["p-001.hpgl", "p-002.hpgl", "p-003.hpgl", "p.strokes"]
    assert [len(pl.load(name)) for name in outputs] == [2, 2, 1, 5]


def test_stats_sets_machines_side_by_side_with_their_lower_bounds(cli, folder):
    pl.save(pl.StrokeProgram.from_lines([[(50.8, 50.8), (76.2, 76.2)]]), "inch.strokes")
    words = ["stats", "inch.strokes", "--device", "calcomp565", "--device", "hp7475a", "--device", "sc4060"]
    drum, pen, film = json.loads(cli(*words, "--json").stdout)["devices"]
    assert (drum["steps_down"], film["steps_down"], film["frames"]) == (100, None, 1)
    assert drum["lower_bound_seconds"] == pytest.approx(100 / 300, rel=1e-3)
    assert pen["lower_bound_seconds"] == pytest.approx(25.4 * 2**0.5 / 381, rel=1e-3)
    assert all(each["efficiency"] == each["lower_bound_seconds"] / each["seconds"] < 1 for each in (drum, pen, film))
    assert "Efficiency" in cli(*words).stdout
