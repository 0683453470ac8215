"""The `plotter` fixture, used as another project would."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import serial

from firmware_sim import Faults
from tests.firmware_sim.line.hosts import ask, scribble
from tests.firmware_sim.ports.test_served import posix, pty, serving

DOCS = Path(__file__).parents[3] / "docs"
SQUARE = b"IN;SP1;PD400,0,400,400,0,400,0,0;PU;"
CORNERS = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]


def examples(page):
    return re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def run_pytest(folder, source, *options):
    (folder / "test_theirs.py").write_text(source)
    command = [sys.executable, "-m", "pytest", "-v", "-rs", "-p", "no:hypothesispytest", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200).stdout


def test_the_manuals_examples_pass_and_the_first_has_ten_lines(tmp_path):
    blocks = examples("testing.md")
    assert len(blocks[0].splitlines()) <= 10
    assert f" {len(blocks)} passed in " in run_pytest(tmp_path, "\n".join(blocks))


def test_the_emulators_manual_runs():
    scope = {}
    for block in examples("emulator.md"):
        exec(block, scope)
    assert scope["emulator"].ledger().pen_lifts == 1


def test_loading_the_plugin_is_light():
    script = "import sys, firmware_sim.pytest_plugin; assert not {'numpy', 'numba', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, timeout=100)


def test_the_same_ink_in_another_order_is_the_same_drawing(plotter):
    plotter.port.write(SQUARE + b"SP2;PU900,900;PD;PU;")
    halves = [[(400, 400), (400, 100), (400, 0), (0, 0)], [(400, 400), (0, 400), (0, 0)]]
    plotter.assert_draws([[(900, 900)], *halves], tolerance=0)
    plotter.assert_draws(halves, pen=1)
    plotter.assert_draws([[(10 + 900 * 0.02488, 4 + 900 * 0.02488)]], mm=True, pen=2)
    assert plotter.position() == (900, 900)


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ([CORNERS[:4]], r"stray ink at \(0, 39"),
        ([CORNERS, [(0, 0), (400, 400)]], "no ink at"),
        ([[(x + 2, y) for x, y in CORNERS]], "no ink at"),
        ([], "stray ink"),
        ([[*CORNERS[:4], (0, 203)], [(0, 197), (0, 0)]], r"stray ink at \(0, (19|20)"),
    ],
)
def test_another_drawing_fails_and_says_where(plotter, lines, complaint):
    plotter.port.write(SQUARE)
    with pytest.raises(AssertionError, match=complaint):
        plotter.assert_draws(lines)


def test_budgets(plotter):
    plotter.port.write(SQUARE)
    plotter.assert_within(steps=1600, lifts=1, seconds=2.4)
    with pytest.raises(AssertionError, match=r"steps 1600 > 1599, lifts 1 > 0, seconds 2\.2\d* > 2"):
        plotter.assert_within(steps=1599, lifts=0, seconds=2)


def test_an_overflow_on_the_path_fails(plotter):
    with serial.serial_for_url(plotter.path) as port:
        port.write(scribble())
    with pytest.raises(AssertionError, match="io error 16"):
        plotter.assert_no_errors()


@pytest.mark.plotter("hp7550a", "a3", faults=Faults(lose_reply=1))
def test_a_mark_chooses_the_machine(plotter):
    assert ask(plotter.port, b"OH;") == b""
    plotter.inject(Faults())
    assert ask(plotter.port, b"OH;") == b"0,0,15970,10870\r"


ON_HARDWARE = """
import pytest

def test_position(plotter):
    plotter.port.write(b"IN;PA70,80;")
    assert plotter.position() == (70, 80)
    plotter.assert_within(seconds=100)
    plotter.assert_no_errors()

def test_drawing(plotter):
    plotter.assert_draws([[(1, 1)]])
    plotter.assert_within(lifts=0)

def test_error_after_drawing(plotter):
    plotter.port.write(b"ZZ;")
    plotter.assert_draws([])
    plotter.assert_no_errors()

def test_ledger(plotter):
    plotter.ledger

@pytest.mark.plotter("hp7550a")
def test_other_device(plotter):
    pass
"""


@posix
def test_with_a_port_only_what_needs_the_trace_is_skipped(tmp_path):
    with serving(pty()) as (name, finished):
        report = run_pytest(tmp_path, ON_HARDWARE, f"--plotter-port={name}")
        assert finished().xy.tolist() == [[70, 80]]
    assert dict(re.findall(r"::test_(\w+) ([A-Z]+)", report)) == {
        "position": "PASSED",
        "drawing": "SKIPPED",
        "error_after_drawing": "FAILED",
        "ledger": "SKIPPED",
        "other_device": "SKIPPED",
    }
    assert "cannot show: the drawing, steps and lifts" in report
    assert "hpgl error 1" in report
