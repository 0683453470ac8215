import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plotterlab.calcomp import Calcomp
from plotterlab.calcomp.arithmetic import axis_power, number_text
from plotterlab.errors import InputError


def inches(plotter):
    """The strokes, measured from the start of the first."""
    program = plotter.program()
    return [(line - program.vertices[0]) / 25.4 for line in program.lines()]


@pytest.mark.parametrize(
    ("values", "axlen", "inc", "wanted"),
    [
        ([301, 912], 10, 1, (240, 80)),
        ([1, 42], 5, 1, (0, 10)),
        ([1, 42], 4, -1, (80, -20)),
        ([-9, 22], 4, -1, (23, -8)),
        ([-50, 60], 10, 1, (-100, 20)),  # this and the next are what M_calcomp gives
        ([12.3, 62.2], 5, 1, (0, 20)),
    ],
)
def test_scale_on_worked_cases(values, axlen, inc, wanted):
    array = list(values)
    assert Calcomp().scale(array, axlen, 2, inc) == wanted
    assert array == [*values, *wanted]


def test_scale_reads_and_stores_at_every_incth_place():
    array = np.array([1, 500, 42, 500, 0, 500, 0, 500], float)
    Calcomp().scale(array, 5, 2, 2)
    assert array.tolist() == [1, 500, 42, 500, 0, 500, 10, 500]


@given(st.floats(-1e6, 1e6), st.just(0.0) | st.floats(1e-3, 1e6), st.floats(1, 30), st.sampled_from([1, -1]))
def test_scaled_data_always_fit_the_axis(low, span, axlen, inc):
    low = round(low, 6)
    first, delta = Calcomp().scale([low, low + span], axlen, inc=inc)
    assert f"{abs(delta):e}"[:4] in ("1.00", "2.00", "4.00", "5.00", "8.00")
    slack = 0.0101 if inc > 0 else 0.0101 + abs(axlen - round(axlen))  # a reversed axis starts at a whole inch
    assert all(-slack <= (value - first) / delta <= axlen + slack for value in (low, low + span))


def test_scale_centres_data_that_leave_room_but_does_not_cross_zero():
    assert Calcomp().scale([1000, 1110], 10) == (960, 20)
    assert Calcomp().scale([20, 130], 10) == (0, 20)


@pytest.mark.parametrize(
    ("controller", "text", "nchar", "meant"),
    [
        (907, "  A", 0, "A"),
        (907, 98, 0, "b"),
        *((925, code, 0, sign) for code, sign in zip((98, 99, 112, 114), "μπΣ≤", strict=True)),
    ],
)
def test_one_character_by_its_code_or_right_justified(controller, text, nchar, meant):
    given, plain = Calcomp(controller=controller), Calcomp()
    given.symbol(0, 0, 0.2, text, 0, nchar)
    plain.symbol(0, 0, 0.2, meant)
    assert len(plain.program()) > 0 and given.program() == plain.program()


def test_plot_draws_moves_and_shifts_the_origin():
    p = Calcomp()
    p.plot(1, 0, 2)
    p.plot(1, 1, -2)
    assert p.where() == (0, 0, 1)
    p.factor(0.5)
    p.plot(2, 0, 3)
    p.plot(2, 2, 2)
    assert p.where() == (2, 2, 0.5)
    p.newpen(3)
    p.plot(0, 2, 2)
    p.plot(9, 0, 999)
    drawn = [line.round(9).tolist() for line in inches(p)]
    assert drawn == [[[0, 0], [1, 0], [1, 1]], [[2, 1], [2, 2]], [[2, 2], [1, 2]]]
    assert p.program().pen.tolist() == [1, 1, 3]
    with pytest.raises(InputError, match="ended"):
        p.plot(0, 0, 2)
    p.plots(0, 0, 6)
    assert len(p.program()) == 0


def test_centimetres():
    p = Calcomp(unit="cm")
    p.plot(3, 4, 2)
    assert p.program().length == pytest.approx(50)


def test_each_character_advances_by_its_height_and_999_continues():
    whole, parts = Calcomp(), Calcomp()
    whole.symbol(1, 1, 0.2, "I=I1.50", 30)
    parts.symbol(1, 1, 0.2, "I=Ignored", 30, 3)
    parts.number(999, 999, 0.2, 1.499, 30, 2)
    assert parts.program().vertices == pytest.approx(whole.program().vertices)
    assert inches(whole)[3][0] == pytest.approx((0.4 * np.cos(np.pi / 6), 0.2))


def test_999_continues_each_axis_separately():
    p = Calcomp()
    p.symbol(1, 1, 0.2, "I")
    p.symbol(999, 3, 0.2, "I")
    assert inches(p)[1][0] == pytest.approx((0.2, 2))


def test_the_centred_symbols_differ_and_leave_the_pen_at_their_centre():
    seen = set()
    for code in range(14):
        p = Calcomp()
        p.symbol(2, 1, 0.4, code, 0, -2)
        lead, *strokes = inches(p)
        assert lead == pytest.approx(np.array([(0, 0), (2, 1)]))
        assert np.abs(np.concatenate(strokes) - (2, 1)).max() == pytest.approx(0.2)
        assert p.where() == (2, 1, 1)
        seen.add(tuple(stroke.tobytes() for stroke in strokes))
    assert len(seen) == 14


@pytest.mark.parametrize(
    ("value", "ndec", "text"),
    [
        (-123.456, 2, "-123.46"), (-123.456, 0, "-123."), (-123.456, -1, "-123"), (-126.0, -2, "-13"),
        (2.5, -1, "3"), (-0.001, 2, "0.00"), (0.5, 12, "0.500000000"), (1e30, -1, "1" + "0" * 30),
    ],
)  # fmt: skip
def test_number_formats(value, ndec, text):
    assert number_text(value, ndec) == text


def test_deltav_is_brought_into_range():
    assert [axis_power(delta) for delta in (0.01, 80, 100, -4000, 0.008, 0)] == [0, 0, 1, 2, -1, 0]


@pytest.mark.parametrize("nchar", [4, -4])
def test_an_axis_has_a_tick_each_inch_and_is_lettered_on_one_side(nchar):
    p = Calcomp()
    p.axis(0, 0, "TIME", nchar, 5, 0, 0, 10)
    line, *rest = inches(p)
    assert line == pytest.approx(np.array([(0, 0), (5, 0)]))
    assert sorted(tick[0, 0] for tick in rest[:6]) == pytest.approx(range(6))
    assert (np.concatenate(rest[6:])[:, 1] * nchar > 0).all()


@pytest.mark.parametrize(("lintyp", "strokes"), [(0, 1), (2, 4), (-1, 5)])
def test_line_uses_the_stored_scaling(lintyp, strokes):
    x, y, p = [10, 20, 30, 40, 50], [1, 3, 2, 5, 4], Calcomp()
    p.scale(x, 4, 5)
    p.line(x, [*y, 1, 2], 5, 1, lintyp, 0)
    drawn = inches(p)
    assert len(drawn) == strokes
    points = drawn[0] if lintyp >= 0 else np.array([symbol[0] for symbol in drawn])
    assert points == pytest.approx(np.array([(0, 0), (1, 1), (2, 0.5), (3, 2), (4, 1.5)]))


@pytest.mark.parametrize(
    "call",
    [
        lambda p: p.plot(0, 0, 1),
        lambda p: p.plot(np.nan, 0, 2),
        lambda p: p.factor(0),
        lambda p: p.newpen(0),
        lambda p: p.symbol(0, 0, 0.1, 20, 0, -1),
        lambda p: p.scale([1, 2], 5, 3),
        lambda p: p.scale([1, 2], 5, 2, 0),
        lambda p: p.scale(np.array([1, 2, 0, 0]), 5, 2),
        lambda p: p.line([1, 2], [1, 2], 2),
        lambda p: p.line([1, 2], [1], xscale=(0, 1), yscale=(0, 1)),
        lambda p: p.axis(0, 0, "", 1, -1, 0, 0, 1),
    ],
)
def test_bad_calls_are_refused(call):
    with pytest.raises(InputError):
        call(Calcomp())
