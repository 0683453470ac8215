import string
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.core.font import glyph
from plotterlab.chart import lettering
from plotterlab.chart.legend import caption
from plotterlab.chart.numbers import Notation, index_levels
from plotterlab.chart.style import parse_scale
from plotterlab.errors import InputError, InputWarning


def test_the_font_has_ascii_and_every_letter_of_latin_1():
    letters = [*map(chr, range(0xC0, 0x100)), *"ĄČĐĘĞİŁŃŐŒŘŞŠȘŮŽąčđęğıłńőœřşšșůžệơ°µ−±²€"]
    shapes = {c: glyph(c).strokes for c in [*string.printable[:94], *letters]}
    assert all(shapes.values())
    assert len(set(shapes.values())) == len(shapes) - 2  # only I and l, and Ð and Đ, look alike
    assert glyph("漢") is None


@pytest.mark.parametrize("letter", "éÅñÜšő")
def test_an_accent_stands_clear_above_its_letter(letter):
    base, accented = glyph(unicodedata.normalize("NFD", letter)[0]), glyph(letter)
    assert accented.strokes[: len(base.strokes)] == base.strokes
    mark = np.concatenate(accented.strokes[len(base.strokes) :])
    assert mark[:, 1].min() > np.concatenate(base.strokes)[:, 1].max()
    assert 0 < mark[:, 0].min() <= mark[:, 0].max() < base.advance


def test_an_accented_i_loses_its_dot():
    assert len(glyph("í").strokes) == 2


def test_what_cannot_be_drawn_is_replaced():
    assert lettering.drawable("a\x03b\x1b;<e\u0301") == "a b ;<é"
    with pytest.warns(InputWarning, match="u6f22"):
        assert lettering.drawable("a漢") == "a?"


@given(st.text(string.ascii_letters + " .", max_size=200), st.floats(1, 200))
def test_fitted_text_fits(text, room):
    fitted, height = lettering.fitted(text, 4.0, 2.0, room)
    assert lettering.width(fitted, height) <= room + 1e-9
    assert fitted == text or fitted.endswith("...") or not fitted


@pytest.mark.parametrize(
    ("levels", "numbers", "power", "texts"),
    [
        ([-15, 753], "scaled", 2, ["−0.15", "7.53"]),  # Zsombor-Murray's own example
        ([-15, 753], "auto", 0, ["−15", "753"]),
        ([1717.5, 1720], "auto", 0, ["1717.5", "1720"]),
        ([2e-7, 2.5e-7], "auto", -7, ["2.0", "2.5"]),
        ([1e6, 2e6], "auto", 6, ["1", "2"]),
        ([1e6, 2e6], "plain", 0, ["1000000", "2000000"]),
        ([101325, 101330], "auto", 0, ["101325", "101330"]),
        ([123.456], "auto", 0, ["123.456"]),
        ([0, 1 / 3], "auto", 0, ["0", "0.333"]),
    ],
)
def test_labels_share_a_power_of_ten_where_that_helps(levels, numbers, power, texts):
    notation = Notation.of(np.array(levels, float), numbers)
    assert (notation.power, [notation.level(level) for level in levels]) == (power, texts)


def test_the_caption_gives_interval_power_and_range():
    levels = np.array([1e6, 2e6, 3e6])
    assert caption(levels, Notation.of(levels, "auto"), (-5.0, 3.25e6)) == [
        "Contour interval 1×10⁶, labels ×10⁶",
        "Data from −5 to 3.25×10⁶",
    ]
    uneven = np.array([1.0, 2.0, 5.0])
    assert caption(uneven, Notation.of(uneven, "auto"), None) == ["Contours at 1, 2, 5"]


@pytest.mark.parametrize(("interval", "every"), [(10, 50), (20, 100), (25, 100), (5, 20), (0.1, 0.5)])
def test_index_contours_fall_on_round_values(interval, every):
    levels = np.arange(-7, 12) * interval
    assert levels[index_levels(levels, None)] / every == pytest.approx([-1, 0, 1, 2])


def test_scales_as_people_type_them():
    assert [parse_scale(text) for text in ("1:25000", "1:25,000", "1 : 25 000", "25000")] == [25_000] * 4
    assert parse_scale("2:1") == 0.5
    for text in ("", "1:0", "0:1", "1:-5", "big", "1:2,5", "1:2:3"):
        with pytest.raises(InputError):
            parse_scale(text)
