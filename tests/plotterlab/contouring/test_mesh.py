import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import LinearNDInterpolator

from plotterlab.errors import InputError
from plotterlab.surfaces import TriangleMesh, boxes

RULES = ["delaunay", "paper"]


def scatter(kind, rng):
    count = rng.integers(3, 60)
    angles = rng.uniform(0, 2 * np.pi, count)
    return {
        "uniform": rng.random((count, 2)),
        "clusters": rng.normal(size=(count, 2)) * rng.choice([1, 0.01], (count, 1)),
        "lattice": np.unique([[0, 0], [0, 1], [1, 0], *rng.integers(0, 6, (count, 2))], axis=0)
        @ [[0.3, 0.1], [0, 0.7]],
        "circle": np.column_stack([np.cos(angles), np.sin(angles)]),
        "track": np.column_stack([angles, angles + 0.01 * rng.random(count)]),
    }[kind]


@pytest.mark.parametrize("rule", RULES)
@given(st.integers(0, 2**32), st.sampled_from(["uniform", "clusters", "lattice", "circle", "track"]))
def test_triangles_use_every_point_and_tile_the_hull_without_overlap(rule, seed, kind):
    xy = scatter(kind, np.random.default_rng(seed))
    triangles = TriangleMesh.fit(*xy.T, xy[:, 0], rule=rule).triangles
    shapes, hull = shapely.polygons(xy[triangles]), shapely.MultiPoint(xy).convex_hull
    assert set(triangles.ravel()) == set(range(len(xy)))
    sides = xy[triangles[:, 1:]] - xy[triangles[:, :1]]
    assert np.linalg.det(sides).min() > -1e-12, "anticlockwise"
    assert shapely.area(shapes).sum() == pytest.approx(hull.area, rel=1e-6)
    assert shapely.union_all(shapes[shapely.area(shapes) > 1e-12]).area == pytest.approx(hull.area, rel=1e-6)


def test_the_papers_rule_takes_the_point_nearest_the_edges_middle():
    """Delaunay's circle would take point 3."""
    x, y = [0, 1, 1.9, 0.5], [0, 0, 0.5, 1.6]

    def on_first_edge(rule):
        return [set(t) for t in TriangleMesh.fit(x, y, x, rule=rule).triangles.tolist() if {0, 1} < set(t)]

    assert on_first_edge("paper") == [{0, 1, 2}]
    assert on_first_edge("delaunay") == [{0, 1, 3}]


def test_heights_agree_with_scipys_and_are_nan_outside_the_hull():
    rng = np.random.default_rng(0)
    (x, y, z), (a, b) = rng.random((3, 200)), rng.uniform(-0.1, 1.1, (2, 70, 70))
    wanted = LinearNDInterpolator(np.column_stack([x, y]), z)(a, b)
    assert np.isnan(wanted).any()
    np.testing.assert_allclose(TriangleMesh.fit(x, y, z)(a, b), wanted, atol=1e-12)


@pytest.mark.parametrize("rule", RULES)
def test_the_surface_passes_through_its_points_far_from_the_origin(rule):
    x, y, z = np.random.default_rng(1).random((3, 200)) + np.array([[4e6], [5e5], [0]])
    np.testing.assert_allclose(TriangleMesh.fit(x, y, z, rule=rule)(x, y), z, atol=1e-9)


@pytest.mark.parametrize("rule", RULES)
def test_rounding_leaves_no_slivers_along_a_straight_border(rule):
    column, row = np.indices((9, 7)).reshape(2, -1)
    x, y = 4e6 + 0.8 * column - 0.6 * row, 4e6 + 0.6 * column + 0.8 * row
    assert len(TriangleMesh.fit(x, y, x, rule=rule).triangles) == 2 * 8 * 6


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="delaunay or paper"):
        TriangleMesh.fit([0, 1, 0], [0, 0, 1], [1, 2, 3], rule="best")


@pytest.mark.parametrize("count", [1, 2, 37])
def test_the_box_tree_finds_every_overlap_across_batches(count, monkeypatch):
    monkeypatch.setattr(boxes, "_PAIRS", 5)
    stored, queries = (boxes.boxes_around(np.random.default_rng(n).random((n, 2, 2))) for n in (count, 20))
    found = [pair for batch in boxes.BoxTree(stored).overlaps(queries) for pair in zip(*batch, strict=True)]
    wanted = shapely.STRtree(shapely.box(*stored.T)).query(shapely.box(*queries.T))
    assert sorted(found) == sorted(zip(*wanted, strict=True))
