import json

import numpy as np
import pytest

from plotterlab import load
from plotterlab.comparison import cross_validate
from plotterlab.fields.values import Points


@pytest.fixture
def survey(cli, tmp_path):
    x, y = np.random.default_rng(0).uniform(0, 4, (2, 70))
    np.savetxt("survey.csv", np.column_stack([x, y, np.sin(x) * y]), delimiter=",", header="x,y,z", comments="")
    return "survey.csv"


def test_points_get_every_method_on_every_family_with_their_errors(cli, survey, tmp_path):
    report = json.loads(cli("compare", survey, "--json", "-o", "sheet.strokes").stdout)
    methods = {each["method"]: each for each in report["methods"]}
    assert list(methods) == ["zsombor-grid", "zsombor-mesh", "mclain", "schagen"]
    for each in methods.values():
        assert [ledger["device"] for ledger in each["devices"]] == [
            "hp7475a",
            "calcomp1043",
            "calcomp565",
            "sc4060",
        ]
        assert all(ledger["seconds"] > 0 and ledger["errors"] == [] for ledger in each["devices"])
        assert each["devices"][0]["pen_lifts"] == pytest.approx(each["strokes"], abs=2)
    errors = [methods[name]["cross_validation"]["rms"] for name in ("schagen", "mclain", "zsombor-mesh")]
    assert errors == sorted(errors)  # on a smooth surface
    quarters = (load("sheet.strokes").vertices > (148.5, 105)) @ (1, 2)
    assert np.bincount(quarters).min() > 300


def test_a_grid_on_one_machine_as_the_methods_leave_it(cli, tmp_path):
    np.save("bowl.npy", np.hypot.outer(*[np.linspace(-1, 1, 30)] * 2))
    options = "--method murray --method wirth --device calcomp565 --no-optimize --levels 0.5"
    rows = {
        line[:28].strip(): line[28:].split()
        for line in cli("compare", "bowl.npy", *options.split()).stdout.splitlines()
    }
    assert rows[""] == ["murray", "wirth"] and rows["pen lifts"] == ["56", "1"]
    assert "Error, mean" not in rows and (tmp_path / "bowl-compare.png").exists()


def test_a_hidden_point_is_really_hidden():
    x, y = np.meshgrid(np.arange(5.0), np.arange(5.0))
    (score,), tested = cross_validate(Points.of(x, y, 21.0 * ((x == 2) & (y == 2))), ["zsombor-mesh"])
    assert (tested, score.predicted) == (21, 21 / 25)  # a corner lies outside the others' hull
    assert 1 <= score.mean <= 3


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("--method wirth", "does not contour"),
        ("--levels 99", "no level"),
        ("-o survey.csv", "kind"),
        ("--device x", "device"),
    ],
)
def test_bad_input_leaves_no_file(cli, survey, tmp_path, args, cause):
    assert cause in cli("compare", survey, *args.split(), code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == [survey]


def test_log_and_max_distance_reach_every_method_and_its_score(cli):
    x, y = np.random.default_rng(0).uniform(0, 4, (2, 70))
    np.savetxt("growth.csv", np.column_stack([x, y, 10**x]), delimiter=",", header="x,y,z", comments="")
    options = ["--method", "zsombor-mesh", "--device", "hp7475a", "--json", "--log"]
    whole, cut = (
        json.loads(cli("compare", "growth.csv", *options, *more).stdout) for more in ([], ["--max-distance", 0.2])
    )
    assert whole["levels"][:4] == [2, 5, 10, 20] and whole["methods"][0]["cross_validation"]["rms"] < 1e-6
    assert cut["methods"][0]["strokes"] > 2 * whole["methods"][0]["strokes"]
