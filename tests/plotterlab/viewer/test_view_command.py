"""`plotterlab view` with no display."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

SVG = """<svg xmlns="http://www.w3.org/2000/svg" width="297mm" height="210mm" viewBox="0 0 297 210">
<path d="M 50 60 H 250" stroke="black" fill="none"/></svg>"""
LINE = "M 500 1536\nV 3500 1536\n"


def grey(path):
    return np.asarray(Image.open(path).convert("L"), int)


@pytest.mark.parametrize("driver", [None, "dummy", "offscreen"])
def test_with_no_display_it_says_so_names_o_and_keeps_stdout_clean(tmp_path, driver):
    (tmp_path / "a.steps").write_text("0333")
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER", "PYGAME_HIDE_SUPPORT_PROMPT")
    env = {key: value for key, value in os.environ.items() if key not in unset}
    if driver:
        env["SDL_VIDEODRIVER"] = driver
    elif sys.platform != "linux":
        pytest.skip("only on Linux does the environment decide whether there is a display")
    command = [sys.executable, "-m", "plotterlab", "view", tmp_path / "a.steps"]
    result = subprocess.run(command, env=env, capture_output=True, text=True, timeout=100)
    assert (result.returncode, result.stdout) == (2, "")
    assert "no display" in result.stderr and "-o" in result.stderr


@pytest.mark.parametrize("device", ["hp7475a", "calcomp1043", "calcomp565", "sc4060"])
def test_any_drawing_is_pictured_where_it_lies_on_any_machine(cli, device):
    Path("a.svg").write_text(SVG)
    result = cli("view", "a.svg", "--device", device, "--look", "paper", "--width", 594, "-o", "a.png")
    picture = grey("a.png")
    rows, columns = np.nonzero(picture < 225)
    assert (picture.shape, result.stdout) == ((420, 594), "")
    assert [rows.min(), rows.max(), columns.min(), columns.max()] == pytest.approx([120, 120, 100, 500], abs=2)


def test_the_three_looks_of_film(cli):
    Path("a.crt").write_text("B 16 heavy\n" + LINE)
    shades = {}
    for look in ("tube", "negative", "paper"):
        cli("view", "a.crt", "--look", look, "--width", 400, "-o", "a.png")
        picture = np.asarray(Image.open("a.png"), int)
        shades[look] = picture[5, 5], picture[len(picture) // 2, 200]
    for look in ("tube", "negative"):
        assert shades[look][0].max() < 40 and shades[look][1].max() > 200
    assert shades["tube"][1][2] > shades["tube"][1][0] + 60
    assert shades["paper"][0].min() > 230 and shades["paper"][1].max() < 70


def test_a_roll_is_numbered_and_a_line_struck_twice_is_darker(cli):
    Path("a.crt").write_text(f"{LINE}F\nF\n{LINE}{LINE}F\n")
    cli("view", "a.crt", "--look", "paper", "--width", 800, "-o", "roll.png")
    once, blank, twice = (grey(path).min() for path in sorted(Path().glob("roll-00[123].png")))
    assert len(list(Path().glob("*.png"))) == 3
    assert blank > once + 50 and once > twice + 40


def test_a_gif_shows_the_ink_growing_and_holds_the_end(cli):
    Path("a.svg").write_text(SVG.replace("H 250", "H 250 V 180 H 50 Z"))
    cli("view", "a.svg", "--device", "calcomp565", "--still", "--seconds", 0.4, "--width", 900, "-o", "a.gif")
    with Image.open("a.gif") as gif:
        inked = []
        for frame in range(gif.n_frames):
            gif.seek(frame)
            inked.append((np.asarray(gif.convert("L"))[130:420, 150:560] < 170).sum())
        assert (gif.size, gif.n_frames, gif.info["duration"]) == ((900, 562), 6, 2500)
    assert inked[0] == 0 and inked[-1] > 700


def test_a_bad_code_is_reported_with_its_offset(cli):
    Path("a.steps").write_text("0333x3")
    assert "bad code 'x' at offset 4" in cli("view", "a.steps", "--width", 100, "-o", "a.png").stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-o", "a.jpg"], ".png and .gif"),
        (["-o", "nowhere/a.png"], "no folder"),
        (["-o", "a.png", "--look", "tube"], "has no look 'tube'"),
        (["-o", "a.png", "--width", 0], "from 16 to 8192"),
        (["-o", "a.png", "-o", "a.gif", "--seconds", "nan"], "from 0.1 to 60"),
        (["--speed", 0], "--speed"),
        (["-o", "a.gif", "--fps", 12], "--fps is for film"),
        (["-o", "a.gif", "--fps", "nan"], "from 0.1 to 50"),
        (["-o", "a.gif", "--fps", 12, "--seconds", 8], "excludes"),
    ],
)
def test_bad_options_write_nothing(cli, options, words):
    Path("a.steps").write_text("0333")
    assert words in cli("view", "a.steps", *options, code=2).stderr
    assert os.listdir() == ["a.steps"]


def test_a_long_gif_shows_progress_and_a_short_one_does_not(cli, monkeypatch):
    Path("a.steps").write_text("0333")
    command = ("view", "a.steps", "--seconds", 0.2, "--width", 160, "-o", "a.gif")
    monkeypatch.setattr("plotterlab.cli.view._QUIET_SECONDS", {False: 1000})
    assert "picture" not in cli(*command).stderr
    monkeypatch.setattr("plotterlab.cli.view._QUIET_SECONDS", {False: 0})
    assert "a.gif: picture 2 of 4 (50%)" in cli(*command).stderr


WITHOUT_PYGAME = """
import sys
from pathlib import Path
sys.modules["pygame"] = None
from click.testing import CliRunner
from plotterlab.cli.main import main
Path("a.crt").write_text("M 500 500\\nV 900 900\\nF\\n" * 2)
for line in sys.argv[1:]:
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    print(result.exit_code, result.stderr.count("\\n"), "needs pygame" in result.stderr)
"""


def test_without_pygame_the_window_is_refused_in_one_line_and_pictures_are_still_made(tmp_path):
    refused = ["view a.crt", "view a.crt -o b.gif", "emulate --view"]
    working = ["view a.crt --width 64 -o c.png", "view a.crt --fps 5 --width 160 -o d.gif", "convert a.crt -o e.png"]
    command = [sys.executable, "-c", WITHOUT_PYGAME, *refused, *working, "demo"]
    result = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"DISPLAY": ":77"}, capture_output=True, text=True, timeout=300
    )
    lines = result.stdout.splitlines()
    assert lines[:3] == ["2 1 True"] * 3, result.stderr
    assert [line[0] for line in lines[3:]] == ["0"] * 4, result.stderr
    assert {path.name[0] for path in tmp_path.iterdir()} == set("acde")


def test_a_drawing_can_come_down_a_pipe_and_have_its_fills_hatched(cli):
    square = SVG.replace("H 250", "H 250 V 180 H 50 Z").replace('fill="none"', 'fill="black"')
    cli("view", "-", "--fill", "--width", 297, "-o", "a.png", input=square)
    assert grey("a.png")[70:170, 60:240].mean() < 200
