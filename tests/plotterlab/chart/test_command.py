import json
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from firmware_sim.core.machine import run
from plotterlab.chart.layout import plan_page
from plotterlab.chart.style import Style
from plotterlab.strokes.program import StrokeProgram
from tests.geometry import hausdorff
from tests.plotterlab.chart.samples import HP, hills


@pytest.fixture
def contour(cli):
    """Runs `contour` in a folder that holds hills.npy and points.csv."""
    np.save("hills.npy", hills(24, 16).z)
    x, y = np.random.default_rng(0).random((2, 30))
    np.savetxt("points.csv", np.column_stack([x, y, x + y]), delimiter=",", header="x,y,z", comments="")
    return lambda *args, **options: cli("contour", *args, **options)


def features(path):
    return json.loads(Path(path).read_text())["features"]


def test_with_no_output_it_saves_a_picture_and_replaces_nothing(contour):
    Path("hills-map.png").write_text("mine")
    assert "hills-map2.png" in contour("hills.npy").stderr
    assert Path("hills-map.png").read_text() == "mine"
    assert Image.open("hills-map2.png").width > 500


def test_json_is_one_object_with_the_ledger_and_the_levels(contour):
    report = json.loads(contour("hills.npy", "--interval", 40, "--base", 5, "--json").stdout)
    assert (report["levels"], report["method"], report["errors"]) == ([-35, 5, 45, 85], "wirth", [])
    assert report["pen_down_mm"] > 1000
    assert report["outputs"] == []


def test_geojson_is_never_broken_for_labels(contour):
    contour("hills.npy", "--levels", "-20,50", "-o", "map.geojson")
    found = features("map.geojson")
    assert [each["properties"]["level"] for each in found] == [-20, 50]
    assert all(each["geometry"]["coordinates"][0] == each["geometry"]["coordinates"][-1] for each in found)


@pytest.mark.parametrize("switch", ["--optimize", "--no-optimize"])
@pytest.mark.parametrize("tolerance", [0.04, 0.3])
def test_the_ink_lies_within_the_tolerance_of_the_true_line(contour, tolerance, switch):
    np.save("saddle.npy", [[0.0, 0.0], [0.0, 1.0]])  # z = xy
    contour("saddle.npy", "--levels", 0.1, "--bare", "--tolerance", tolerance, switch, "-o", "map.hpgl")
    ink = StrokeProgram.from_trace(run(Path("map.hpgl").read_bytes(), HP))
    x = np.geomspace(0.1, 1, 2000)
    truth = plan_page((0, 0, 1, 1), HP, Style(bare=True)).to_page(np.column_stack([x, 0.1 / x]))
    assert tolerance / 4 < hausdorff(ink.lines(), [truth], 0.2) <= tolerance


def test_a_hostile_title_stays_text(contour):
    title = "a\x03;PD0,0;\x1b.K</svg><b & [/red]"
    outputs = ("-o", "map.hpgl", "-o", "map.svg", "-o", "map.geojson")
    report = json.loads(contour("hills.npy", "--title", title, *outputs, "--json").stdout)
    plain = json.loads(contour("hills.npy", "--title", "", "--json").stdout)
    assert report["errors"] == []
    assert report["pen_lifts"] > plain["pen_lifts"] + 15
    assert not re.search(rb"[\x03\x1b<]|LB|PD0,0", Path("map.hpgl").read_bytes())
    assert not [node for node in ElementTree.parse("map.svg").iter() if node.tag.endswith("}b")]
    assert features("map.geojson")


@pytest.mark.parametrize("output", ["map.907", "map.steps", "map.crt"])
def test_each_family_draws_the_map_without_error(contour, output):
    report = json.loads(contour("hills.npy", "--title", "\x03;\x1b#9?<", "-o", output, "--json").stdout)
    assert report["errors"] == []
    assert Path(output).stat().st_size > 1000


def test_the_map_reaches_an_emulated_plotter(contour):
    sent = json.loads(contour("hills.npy", "--count", 3, "--port", "sim://hp7475a", "--json").stdout)
    planned = json.loads(contour("hills.npy", "--count", 3, "--json").stdout)
    assert sent["errors"] == []
    assert sent["pen_down_mm"] == pytest.approx(planned["pen_down_mm"])


def test_a_turned_map_is_upright_in_its_picture(contour):
    np.save("tall.npy", hills(24, 16).z.T)
    contour("tall.npy", "--bare", "-o", "map.png")
    width, height = Image.open("map.png").size
    assert height > width


@pytest.mark.filterwarnings("ignore::plotterlab.errors.InputWarning")
def test_layers_become_pages(contour):
    np.save("run.npy", hills(24, 16).z * np.array([1, 0, 0.5])[:, None, None])
    result = contour("run.npy", "--method", "murray", "-o", "film.crt", "-o", "run.geojson", "--json")
    assert json.loads(result.stdout)["frames"] == 3
    assert {each["properties"]["page"] for each in features("run.geojson")} == {1, 3}


def test_extrapolating_goes_beyond_the_hull(contour):
    def length(*options):
        contour("points.csv", "--levels", 1, "-o", "map.geojson", *options)
        line = np.array(features("map.geojson")[0]["geometry"]["coordinates"])
        return np.hypot(*(line[-1] - line[0]))

    assert length("--extrapolate") > length() + 0.05


def test_steps_are_eased_only_when_the_levels_are_left_to_us(contour):
    np.save("whole.npy", np.rint(hills().z / 2) + 100)

    def lines(*options):
        contour("whole.npy", "--bare", "-o", "map.geojson", *options)
        return features("map.geojson")

    assert lines() == lines("--interval", 5, "--unround") != lines("--interval", 5) == lines("--no-unround")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("empty.npy", "without data"),
        ("flat.npy", "constant"),
        ("hills.npy --levels 500", "no level"),
        ("hills.npy --levels 5 --interval 5", "only one"),
        ("hills.npy --levels 5 --base 5", "--base"),
        ("hills.npy --interval 0", "above zero"),
        ("hills.npy --scale 1:10", "too large"),
        ("hills.npy --scale 1:1000000", "too small"),
        ("hills.npy --margin 100", "no room"),
        ("hills.npy --pens 1,9", "no pen 9"),
        ("hills.npy --index -1", "index"),
        ("hills.npy --method schagen", "does not contour"),
        ("hills.npy --set colour=red", "no option"),
        ("hills.npy --extrapolate", "scattered"),
        ("points.csv --method zsombor-mesh --extrapolate", "cannot go outside"),
        ("points.csv --refine 2", "only a grid"),
        ("points.csv --unround", "for grids"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(contour, arguments, cause):
    np.save("empty.npy", np.full((4, 4), np.nan))
    np.save("flat.npy", np.ones((4, 4)))
    result = contour(*arguments.split(), "-o", "map.hpgl", "-o", "map.geojson", code=2)
    (line,) = [line for line in result.stderr.splitlines() if line.startswith("Error")]
    assert line.startswith(f"Error: {arguments.split()[0]}: ")
    assert cause in line
    assert not result.stdout
    assert not list(Path().glob("map*"))


def test_an_output_never_replaces_the_data(contour):
    Image.fromarray(np.arange(64, dtype=np.uint8).reshape(8, 8)).save("ramp.png")
    assert "replace" in contour("ramp.png", "-o", "ramp.png", code=2).stderr


def test_help_loads_no_numpy_and_the_chart_neither_scipy_nor_numba():
    script = (
        "import sys, plotterlab.cli.contour; assert 'numpy' not in sys.modules;"
        "import plotterlab.chart.page; assert not {'scipy', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
