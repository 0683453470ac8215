"""The `plotter` fixture, used as another project would."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
import serial

from firmware_sim import Faults, load_profile
from tests.firmware_sim.line.hosts import ask, scribble
from tests.firmware_sim.ports.test_served import posix, pty, serving

DOCS = Path(__file__).parents[3] / "docs"
SQUARE = b"IN;SP1;PD400,0,400,400,0,400,0,0;PU;"
CORNERS = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]


def examples(page):
    return re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def run_pytest(folder, source, *options):
    (folder / "test_theirs.py").write_text(source)
    command = [sys.executable, "-m", "pytest", "-v", "-rs", "-p", "firmware_sim.pytest_plugin", *options]
    env = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}  # the others take seconds to load
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=200).stdout


def test_the_manuals_examples_pass_and_the_first_has_ten_lines(tmp_path):
    blocks = examples("testing.md")
    assert len(blocks[0].splitlines()) <= 10
    assert f" {len(blocks)} passed in " in run_pytest(tmp_path, "\n".join(blocks))


def test_the_tutorials_test_passes(tmp_path):
    assert " 1 passed in " in run_pytest(tmp_path, *examples("tutorials.md"))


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
    plotter.assert_within(steps=1600, lifts=1, seconds=3)
    with pytest.raises(AssertionError, match=r"steps 1600 > 1599, lifts 1 > 0, seconds 2\.\d+ > 2"):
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


OWN_OPTION = """
def pytest_addoption(parser):
    parser.addoption("--plotter-port", type=int, default=5)
"""
USES_BOTH = """
def test_both(plotter, pytestconfig):
    print("theirs", pytestconfig.getoption("--plotter-port"), pytestconfig.option.plotter_port)
    print("ours", plotter.profile.name, plotter.profile.paper_name, plotter.port.port[:4])
"""


@pytest.mark.parametrize(("folder", "options", "port"), [(".", ["--plotter-port", "7"], 7), ("deep/down", [], 5)])
def test_a_project_keeps_its_own_option_and_we_do_not_open_its_port(tmp_path, folder, options, port):
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    (tmp_path / folder / "conftest.py").write_text(OWN_OPTION)
    report = run_pytest(tmp_path, USES_BOTH, "-s", "--plotter-device", "hp7550a", "--plotterlab-paper=a3", *options)
    assert f"theirs {port} {port}" in report and "ours hp7550a a3 sim:" in report and "1 passed" in report


NO_COMPILER = """
import sys
sys.modules["numba"] = sys.modules["pygame"] = None

def test_square(plotter):
    plotter.port.write(b"IN;SP1;PD400,0,400,400;PU;")
    plotter.assert_within(steps=800)
    plotter.assert_draws("square.svg")
    plotter.assert_draws([[(0, 0), (400, 0), (400, 300)]])

def test_own_assertion(plotter):
    plotter.port.baudrate = 1200
    plotter.port.write(b"OI;")
    assert plotter.port.read(5) == b"7475A"
"""


def test_failures_explain_themselves_with_no_numba_and_so_do_the_tests_own(tmp_path):
    report = run_pytest(tmp_path, NO_COMPILER, "--plotter-update")
    assert "stray ink at (400, 400)" in report and "expected-over-drawn.png" in report
    assert re.search("Wrote .*square.svg", report)
    assert report.count("Captured plotter call") == 1 and "set to 1200 baud" in report


@pytest.mark.plotter(speed=5)
def test_at_a_finite_speed_the_machine_keeps_pace_with_the_wall_clock(plotter):
    began = time.monotonic()
    plotter.port.write(b"IN;SP1;")
    plotter.position()
    assert time.monotonic() - began > plotter.profile.motion.pen_change_s / 5 * 0.9
    assert not plotter.port.port.startswith("sim:")


def test_after_the_lever_the_sheet_is_out_of_register_until_it_is_reloaded(plotter):
    plotter.port.write(b"IN;SP1;PU1000,3000;")
    plotter.position()
    plotter.inject(Faults(lever="0:1"))
    plotter.port.clock.sleep(2)
    plotter.port.write(b"SP1;PU1000,3000;PD2000,3000;PU;")
    with pytest.raises(AssertionError, match="out of register"):
        plotter.assert_draws([[(1000, 3000), (2000, 3000)]])
    plotter.reload_sheet()
    plotter.port.write(b"SP2;PU1000,3000;PD2000,3000;PU;")
    plotter.assert_draws([[(1000, 3000), (2000, 3000)]], pen=2)


@pytest.mark.plotter(sibling=7)
def test_a_sibling_differs_but_is_judged_by_the_figures_that_a_client_knows(plotter):
    plotter.port.write(b"IN;SP1;PU1000,1000;PD2000,1000;PU;")
    assert plotter.profile == load_profile() != plotter.trace.profile == load_profile().sibling(7)
    plotter.assert_draws([[(34.88, 28.88), (59.76, 28.88)]], mm=True, tolerance=0)
