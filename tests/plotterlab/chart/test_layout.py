import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim.core.profile import device_names, load_profile
from plotterlab.chart.layout import plan_page
from plotterlab.chart.page import Page
from plotterlab.chart.style import Style, parse_scale
from plotterlab.contouring.methods import contour_field
from plotterlab.errors import InputError, InputWarning
from plotterlab.fields.about import About
from plotterlab.fields.values import Grid
from plotterlab.maps import draw_map, lay_out, make_map, share_tolerance
from plotterlab.strokes.transform import fits
from tests.plotterlab.chart.samples import HP, hills

SHEETS = [(name, paper) for name in device_names() for paper in load_profile(name).papers]
TITLE = "Ǻngström's hills, ế and gjpqy " * 9


@pytest.mark.parametrize(("device", "paper"), SHEETS)
def test_all_ink_is_within_reach_and_uses_only_the_pens_there_are(device, paper):
    profile, wide = load_profile(device, paper), hills(20, 14)
    tall = Grid.of(wide.z.T, wide.y + 4e6, wide.x * 2 - 5e5, About(metres=1.0))
    for field, style in (wide, Style(title=TITLE, margin=0)), (tall, Style(title=TITLE, hollows=True)):
        program = make_map([field], profile, style, count=4).program
        assert fits(program, profile.plottable_mm)
        assert fits(program, (0, 0, *program.sheet))
        assert program.pen.max() <= min(2, profile.pens)


@settings(max_examples=40)
@given(
    st.floats(-3, 3),
    st.integers(-9, 12),
    st.sampled_from([0, -1, 1e6]),
    st.integers(-30, 30),
    st.sampled_from([0, 1e7]),
    st.booleans(),
    st.sampled_from(["ticks", "crosses", "none"]),
    st.sampled_from([None, (20, 20, 90, 75)]),
)
def test_any_shape_and_size_of_data_stays_in_its_room(aspect, size, shift, power, lift, bare, grid, box):
    base, unit = hills(12, 9), 10.0**size
    field = Grid.of((base.z + lift) * 10.0**power, (base.x + shift) * unit * 10**aspect, base.y * unit)
    style = Style(title="Hills", bare=bare, grid=grid)
    chart = make_map([field], HP, style, count=5)
    panel = Page(chart.contours[0], field, lay_out(field, HP, style, box), style, HP)
    assert fits(chart.program, HP.plottable_mm)
    assert fits(panel.draw(), box or HP.plottable_mm)


@pytest.mark.parametrize("orientation", ["landscape", "portrait"])
def test_a_circle_on_the_ground_is_a_circle_at_true_scale(orientation):
    east, north = np.meshgrid(np.linspace(-2000, 2000, 81), np.linspace(-2000, 2000, 81))
    lon, lat = 10 + east / 111_195 / 0.5, 60 + north / 111_195
    cone = Grid.of(np.hypot(east, north), lon, lat, About(geographic=True))
    style = Style(bare=True, scale=25_000, orientation=orientation)
    ring = make_map([cone], HP, style, levels=[1500]).program.vertices
    assert np.hypot(*(ring - (ring.min(axis=0) + ring.max(axis=0)) / 2).T) == pytest.approx(60, abs=0.03)


def test_a_turned_map_is_not_mirrored():
    layout = plan_page((0, 0, 1, 3), HP, Style())
    origin, east, north = layout.to_sheet(layout.to_page(np.array([(0.0, 0), (1, 0), (0, 1)])))
    assert layout.turned
    assert east - origin == pytest.approx((0, layout.scale))
    assert north - origin == pytest.approx((-layout.scale, 0))


def test_only_a_tall_map_on_paper_is_turned():
    assert not plan_page((0, 0, 3, 2), HP, Style()).turned
    assert not plan_page((0, 0, 1, 1), HP, Style()).turned
    assert not plan_page((0, 0, 1, 3), load_profile("sc4060"), Style()).turned


def test_the_printed_ratio_is_round_and_the_bar_is_true():
    chart = make_map([hills(about=About(metres=30.0))], HP, count=3)
    assert chart.layout.denominator % 100 == 0
    below = [line for line in chart.program.lines() if line[:, 1].max() < chart.layout.frame[1] - 5]
    bar = max(np.ptp(line[:, 0]) for line in below)
    assert bar * chart.layout.denominator / 1000 == pytest.approx(250)


def test_a_scale_that_does_not_fit_names_one_that_does():
    field = hills(about=About(metres=30.0))
    with pytest.raises(InputError, match="too large for a4") as refusal:
        make_map([field], HP, Style(scale=1000))
    advised = parse_scale(str(refusal.value).split("; ")[1].removesuffix(" fills the sheet"))
    assert make_map([field], HP, Style(scale=advised)).layout.denominator == advised


def test_margins_are_blank():
    assert fits(make_map([hills()], HP, Style(title="Hills", margin=40)).program, (40, 40, 257, 170))


def test_a_roll_gives_only_the_length_needed():
    assert make_map([hills()], load_profile("calcomp565", "roll")).program.sheet[0] < 450


@pytest.mark.parametrize("orientation", ["landscape", "portrait"])
def test_traced_steps_are_the_steppers_own(orientation):
    profile, base = load_profile("calcomp565", "roll"), hills(20, 14)
    field = Grid.of(base.z, base.x / 100 + 20, base.y / 100 + 50, About(geographic=True))
    program = make_map([field], profile, Style(orientation=orientation), method="mclain", count=5).program
    traced = program.take(program.exact)
    steps = (traced.vertices - profile.paper.origin_mm) / profile.unit_mm
    assert len(traced) > 8  # the labels have cut the lines
    assert np.abs(steps - np.rint(steps)).max() < 1e-6
    assert not make_map([field], HP, method="mclain", count=2).program.exact.any()


@given(st.floats(0.02, 2), st.booleans())
def test_the_shares_of_the_tolerance_keep_within_it(tolerance, optimize):
    own, rest = share_tolerance(tolerance, HP, optimize)
    assert own > 0
    assert own + rest == pytest.approx(tolerance)
    assert rest > (0.75 if optimize else 0.707) * HP.unit_mm
    assert own <= tolerance / 5 + 1e-12 or not optimize


def test_layers_share_their_levels_but_murrays_scale_by_twos():
    base = hills(20, 14)
    layers = [Grid.of(base.z * factor) for factor in (1, 0, 1 / 16)]
    with pytest.warns(InputWarning, match="1 of the 3 layers"):
        shared, scaled = (make_map(layers, HP, method=name, interval=10) for name in ("wirth", "murray"))
    assert shared.program.page_count == 3
    assert [len(contours) > 0 for contours in shared.contours] == [True, False, True]
    assert shared.contours[0].levels.tolist() == shared.contours[2].levels.tolist()
    assert [np.diff(scaled.contours[i].levels)[0] for i in (0, 2)] == [10, 1.25]
    assert np.diff(make_map([base], HP, method="murray", interval=2).contours[0].levels)[0] == 2


def test_a_blank_last_page_is_not_lost():
    with pytest.warns(InputWarning):
        chart = make_map([hills(), Grid.of(np.full((40, 60), np.nan))], HP, Style(bare=True))
    assert chart.program.page_count == 2


def test_ready_contours_make_a_map():
    contours = contour_field(hills(), [-20, 20, 60])
    bare, full = draw_map(contours, bare=True), draw_map(contours, "hp7470a", title="Hills", hollows=True)
    assert (len(bare), bare.pen.max(), bare.dash.max()) == (3, 1, 0)
    assert len(full) > 100
    assert fits(full, load_profile("hp7470a").plottable_mm)
    assert len(draw_map(contour_field(hills(), [500]))) > 10
