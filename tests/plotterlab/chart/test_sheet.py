"""Sections, flips, ticks, and the rules for dashes, dots and extrema."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.core.profile import load_profile
from plotterlab import maps
from plotterlab.chart import lettering
from plotterlab.chart.boundary import Reach, boundary
from plotterlab.chart.legend import caption
from plotterlab.chart.numbers import Notation, index_levels
from plotterlab.chart.preparation import likely_crossings, unrounded
from plotterlab.chart.style import Style
from plotterlab.contouring.methods import contour_field
from plotterlab.errors import InputError
from plotterlab.fields.about import About, Axis
from plotterlab.fields.values import Grid, Points
from plotterlab.maps import lay_out, make_map
from tests.plotterlab.chart.samples import HP, drawn, hills, waves

SECTION = About(
    section=True,
    axes=(Axis("distance (km)", "distance", metres=1000), Axis("depth (m)", "vertical", metres=1, downward=True)),
)


@pytest.fixture
def lettered(monkeypatch):
    """`lettered(field)` is every text on the field's map."""
    texts, letter = [], lettering.letter
    monkeypatch.setattr(
        lettering, "letter", lambda text, *rest, **more: texts.append(text) or letter(text, *rest, **more)
    )

    def of(field, **look):
        texts.clear()
        make_map([field], HP, Style(labels=False, extrema=False, **look), levels=[0.7])
        return [text for text in texts if text]

    return of


def ramp(x, y, about):
    return Grid.of([[0.0, 1], [1, 2]], x, y, about)


def test_a_world_map_has_round_ticks_and_says_where_its_scale_is_true(lettered):
    texts = lettered(ramp([-180, 180], [-90, 90], About(geographic=True)))
    assert texts[:7] == ["180°", "150°W", "120°W", "90°W", "60°W", "30°W", "0°"]
    assert {"90°S", "30°N", "at the equator"} <= set(texts)
    assert "at 61°N" not in lettered(ramp([5, 6], [60.5, 61.5], About(geographic=True)))


@pytest.mark.parametrize(
    ("days", "first"),
    [
        (0.25, ["1 Jan 2024", "00:30", "01:00"]),
        (12, ["1 Jan 2024", "2 Jan", "3 Jan"]),
        (80, ["1 Jan 2024", "8 Jan", "15 Jan"]),
        (366, ["Jan 2024", "Feb", "Mar"]),
        (4000, ["2024", "2025", "2026"]),
    ],
)
def test_dates_along_a_section(lettered, days, first):
    about = About(section=True, axes=(Axis("time", "date"), Axis("height")))
    texts = lettered(ramp([19723, 19723 + days], [0, 5], about))
    assert texts[:3] == first
    assert {"time", "height"} <= set(texts)


@given(st.sampled_from(["date", "latitude", "unknown"]), st.floats(-80, 80), st.floats(-6, 5), st.booleans())
def test_any_section_stays_on_the_sheet(kind, start, power, flip):
    about = About(section=True, axes=(Axis("a long name " * 20, kind),) * 2)
    ends = [start, start + 10**power]
    left, bottom, right, top = make_map([ramp(ends, ends, about)], HP, Style(flip_x=flip), levels=[0.7]).program.bounds
    assert (
        min(
            left - HP.plottable_mm[0], bottom - HP.plottable_mm[1], HP.plottable_mm[2] - right, HP.plottable_mm[3] - top
        )
        > 0
    )


def test_a_section_states_its_exaggeration_in_place_of_a_scale(lettered):
    field = ramp([0, 10], [0, 100], SECTION)
    assert "Vertical exaggeration 50" in lettered(field, aspect=0.05)
    assert not [text for text in lettered(field) if text.startswith("1:")]
    assert [text for text in lettered(field, aspect="equal") if text.startswith("1:")]
    with pytest.raises(InputError, match="no one scale"):
        lettered(field, scale=1000)


@pytest.mark.parametrize(("aspect", "shape"), [(None, 59 / 39), ("equal", 59 / 39), (2, 59 / 78), ("fill", None)])
def test_the_aspect(aspect, shape):
    layout = lay_out(hills(), HP, Style(aspect=aspect, bare=True))
    width, height = np.subtract(layout.frame[2:], layout.frame[:2])
    assert width / height == pytest.approx(shape) if shape else layout.frame == pytest.approx(layout.room)


@pytest.mark.parametrize(("flip_x", "flip_y"), [(False, False), (True, False), (False, True), (True, True)])
def test_flips_move_the_pit_and_keep_its_ticks_and_the_steps(flip_x, flip_y):
    style, stepper = Style(flip_x=flip_x, flip_y=flip_y, bare=True, orientation="landscape"), load_profile("calcomp565")
    chart = make_map([hills(about=SECTION)], stepper, style, method="mclain", levels=[-30])
    middle = np.reshape(chart.layout.frame, (2, 2)).mean(axis=0)
    assert (chart.program.vertices.mean(axis=0) > middle).tolist() == [not flip_x, not flip_y]
    steps = (chart.program.vertices - stepper.paper.origin_mm) / stepper.unit_mm
    assert chart.program.exact.all() and abs(steps - np.rint(steps)).max() < 1e-6

    def hollow_ticks(level):
        plain, ticked = (drawn(hills(), [level], flip_x=flip_x, flip_y=flip_y, hollows=on)[1] for on in (False, True))
        return len(ticked) - len(plain)

    assert hollow_ticks(-30) > 10 and hollow_ticks(50) == 0


def test_dashes_need_both_signs():
    assert [bool(drawn(hills(), levels)[1].dash.any()) for levels in ([-40, -20], [-20, 0], [-20, 20])] == [
        False,
        False,
        True,
    ]


def test_dots_give_way_to_labels():
    x, y = np.random.default_rng(0).random((2, 1900))
    points, levels = Points.of(x, y, x + y), np.arange(0.2, 2, 0.1)
    (page, program, _, _), (bare, *_) = (drawn(points, levels, "zsombor-mesh", points=on) for on in (True, False))
    assert page.labels == bare.labels != []
    assert 1500 < np.count_nonzero(np.diff(program.offsets) == 1) < 1900


def test_murrays_rule_marks_every_extremum():
    field = waves(1, 25)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(field.z, 1, "edge"), (3, 3))
    count = sum(np.count_nonzero(field.z == end(around, axis=(2, 3))) for end in (np.max, np.min))
    chief, murray = (drawn(field, [0, 50], labels=False, extrema_rule=rule)[0].gaps for rule in ("chief", "murray"))
    assert sum(gap.half_width == gap.half_height for gap in murray) == count > len(chief)


def turned(grid):
    x, y = np.meshgrid(grid.x, grid.y)
    return Grid.of(grid.z, 0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y)


def test_a_mesh_has_its_outline_its_summit_and_its_hollow():
    field = turned(hills())
    page, _, layout, _ = drawn(field, [-30, 50], labels=False)
    assert min(np.hypot(*(layout.from_page(np.array(gap[:2])) - (4, 28))) for gap in page.gaps) < 1e-9
    (outline,) = boundary(field, layout)
    assert shapely.Polygon(layout.from_page(outline)).area == pytest.approx(59 * 39)
    for level, is_hollow in ((-30, True), (50, False)):
        plain, ticked = (len(drawn(field, [level], "murray", hollows=on)[1]) for on in (False, True))
        assert (ticked > plain) == is_hollow


def test_the_boundary_follows_the_maximum_distance():
    points = Points.of([0, 10, 10, 0], [0, 0, 10, 10], [1, 2, 3, 4])
    layout = lay_out(points, HP, Style())
    areas = [shapely.Polygon(layout.from_page(ring)).area for ring in boundary(points, layout, Reach(max_distance=3))]
    assert areas == pytest.approx([np.pi * 9 / 4] * 4, rel=0.01)


def test_a_coast_does_not_spoil_the_interval():
    levels = np.array([371.8, 380, 400, 420, 440, 460, 480, 500])
    assert caption(levels, Notation.of(levels, "auto"), None) == ["Contour interval 20, and at 371.8"]
    assert levels[index_levels(levels, None)].tolist() == [400, 500]


def test_logarithmic_levels():
    levels = np.array([0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10])
    notation = Notation.of(levels, "auto")
    assert [notation.level(each) for each in levels[1::2]] == ["0.05", "0.2", "1", "5"]
    assert (notation.spot(12.3456), notation.spot(0.034)) == ("12.3", "0.034")
    assert levels[index_levels(levels, None)].tolist() == [0.1, 1, 10]


def test_easing_leaves_a_lake_flat():
    x = np.mgrid[:30, :40][1]
    z = np.rint(x / 4)
    z[10:20, 28:36] = 5
    z[24:27, 10:13] = 8  # a summit that rounding has cut off
    eased = unrounded(Grid.of(z), np.array([0.0, 5, 8])).z
    assert eased[24, 10] < 8
    assert (eased[10:20, 28:36] == 5).all() and (eased[z == 0] == 0).all()
    assert (eased[:, 19:22] != 5).any()


def test_crossings_are_foreseen():
    z = np.random.default_rng(0).random((700, 500))
    z[:, :100], levels = np.nan, np.array([0.2, 0.5])
    found = contour_field(Grid.of(z), levels, tolerance=np.inf)
    assert likely_crossings(Grid.of(z), levels) == pytest.approx(len(found.vertices) - found.closed.sum(), rel=0.03)


def test_a_map_too_large_for_memory_is_refused_before_it_is_traced(monkeypatch):
    monkeypatch.setattr(maps, "contour_field", lambda *_, **__: pytest.fail("it was traced"))
    noise = Grid.of(np.random.default_rng(0).random((1500, 1500)))
    with pytest.raises(InputError, match="GB of memory"):
        make_map([noise] * 2, HP, interval=0.0002)


def test_a_map_of_points_too_large_for_memory_is_refused_before_it_is_drawn(monkeypatch):
    monkeypatch.setattr(maps, "_BYTES_A_VERTEX", 1e13)
    monkeypatch.setattr(maps, "Page", lambda *_, **__: pytest.fail("it was drawn"))
    with pytest.raises(InputError, match="GB of memory"):
        make_map([Points.of(*np.random.default_rng(0).random((3, 20)))], HP, method="zsombor-mesh")
