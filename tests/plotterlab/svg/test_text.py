"""Lettering, against where resvg sets the same text in a real font."""

import io
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image

pytestmark = pytest.mark.filterwarnings("ignore::plotterlab.InputWarning")
resvg_py = pytest.importorskip("resvg_py")

FONT = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
PAGE = 'xmlns="http://www.w3.org/2000/svg" width="100mm" height="100mm" viewBox="0 0 100 100"'
PAGE += ' font-family="DejaVu Sans" font-size="6"'


@pytest.mark.parametrize(
    "body",
    [
        '<text x="20" y="30">H2O</text>',
        '<text x="50" y="30" text-anchor="middle" style="font: 8px DejaVu Sans">  -0.5\n </text>',
        '<text text-anchor="end" transform="translate(30 20) rotate(-90)">Top</text>',
        '<text x="20" y="30">A<tspan x="40" dy="2em" font-size="50%">B</tspan><tspan display="none">CCC</tspan></text>',
        '<text x="20 50 80" y="30 60" rotate="90 0">LLL</text>',
        '<text x="20" y="30">x<tspan baseline-shift="100%">2</tspan></text>',
        '<text x="20" y="30" dominant-baseline="hanging" letter-spacing="9">HH</text>',
        '<text x="20" y="30" xml:space="preserve">     H</text>',
        '<defs><path id="p" d="M20 80L70 30"/></defs><text><textPath href="#p" startOffset="50%">HE</textPath></text>',
        '<text x="20" y="30" font-size="20" text-decoration="underline overline">-</text>',
        '<clipPath id="c"><text x="20" y="30">HH</text></clipPath><circle cx="25" cy="25" r="20" clip-path="url(#c)"/>',
    ],
)
def test_text_lies_where_a_real_font_would(read, body):
    text = f"<svg {PAGE}>{body}</svg>"
    png = resvg_py.svg_to_bytes(text, skip_system_fonts=True, font_files=[str(FONT)], dpi=96, width=400)
    rows, columns = np.nonzero(np.asarray(Image.open(io.BytesIO(bytes(png))))[..., 3] > 100)
    bounds = columns.min() / 4, 100 - (rows.max() + 1) / 4, (columns.max() + 1) / 4, 100 - rows.min() / 4
    assert read(text.encode()).bounds == pytest.approx(bounds, abs=1.6)


def test_text_is_stretched_to_its_stated_length(read):
    left, _, right, _ = read('<text x="10" y="50" font-size="4" textLength="80">____</text>').bounds
    assert (left, right) == pytest.approx((10, 90), abs=3)
