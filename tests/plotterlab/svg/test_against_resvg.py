"""Ink goes where resvg shows something on white paper, and nowhere else."""

import io
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from plotterlab import InputWarning
from plotterlab.strokes.options import Reading
from plotterlab.svg.read import read

resvg_py = pytest.importorskip("resvg_py")

PIXELS_A_MM = 3
PAGE = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" viewBox="0 0 100 100"'
WORDS = {
    "STAR": 'd="M50 5L77 90 7 36H93L23 90z"',
    "BOX": 'd="M20 20h60v60H20z"',
    "LINE": 'fill="none" stroke="black"',
    "ARROW": 'markerWidth="9" markerHeight="6" refY="3"><path d="M0 0L9 3 0 6z" fill="red"/></marker>',
}
_, *PARTS = re.split(r"(?m)^(\w.*)\n", Path(__file__).with_name("samples.txt").read_text())
SAMPLES = dict(zip(PARTS[::2], PARTS[1::2], strict=True))


def whole(body):
    spelt_out = re.sub("|".join(WORDS), lambda word: WORDS[word[0]], body)
    return f'<svg {PAGE} width="100mm" height="100mm">{spelt_out}</svg>'


def picture(text, width_mm):
    png = resvg_py.svg_to_bytes(
        text, background="#fff", skip_system_fonts=True, dpi=96, languages=["en"], width=round(width_mm * PIXELS_A_MM)
    )
    return np.asarray(Image.open(io.BytesIO(bytes(png))).convert("RGB")).astype(int)


def pens_by_pixel(program, shape):
    """The pen of the ink on each pixel, or 0. Ink off the page would be an IndexError."""
    pens = np.zeros(shape, int)
    for line, pen in zip(program.lines(), program.pen, strict=True):
        along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        x, y = (np.interp(np.linspace(0, along[-1], int(along[-1] * 6) + 2), along, each) for each in line.T)
        assert min(x.min(), y.min()) > -0.01
        pens[((program.sheet[1] - y) * PIXELS_A_MM * 0.999).astype(int), (x * PIXELS_A_MM * 0.999).astype(int)] = pen
    return pens


def mm_from(pixels):
    return ndimage.distance_transform_edt(~pixels) / PIXELS_A_MM if pixels.any() else np.full(pixels.shape, np.inf)


def mismatch(text, fill):
    """How far ink strays from what shows, or from its own colour, and how far what shows lies from ink, in mm."""
    program, pens, _ = read(text.encode(), Reading(fill=fill, pens_by="colour"))
    image = picture(text, program.sheet[0])
    shows, ink = image.min(axis=2) < 245, pens_by_pixel(program, image.shape[:2])
    stray = mm_from(shows)[ink > 0].max()
    if not re.search("opacity|Gradient|blend", text):
        for colour, pen in pens.of_name:
            others = [list(bytes.fromhex(each[1:])) for each, _ in pens.of_name if each != colour]
            own = abs(image - list(bytes.fromhex(colour[1:]))).sum(axis=2)
            nearest = shows & np.all([own <= abs(image - other).sum(axis=2) + 60 for other in others], axis=0)
            stray = max(stray, mm_from(nearest)[ink == pen].max(initial=0) - 0.7)
    wanted = shows if fill else shows & ~ndimage.binary_erosion(shows, border_value=1)
    return stray, mm_from(ink > 0)[wanted].max()


@pytest.mark.parametrize("fill", [False, True], ids=["outlines", "hatched"])
@pytest.mark.parametrize("name", SAMPLES)
def test_ink_is_where_the_picture_is(name, fill):
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        stray, bare = mismatch(whole(SAMPLES[name]), fill)
    assert stray < 0.7
    assert bare < 1.7
    assert name.endswith("!") == any(re.search(r"line \d|link", str(each.message)) for each in caught)


@pytest.mark.filterwarnings("ignore:.*where later ones cover them")
@pytest.mark.parametrize(
    "body",
    [
        '<path d="M10 40L50 50 10 60" LINE stroke-miterlimit="10"/>',
        '<path d="M10 40L60 50 10 60" LINE/>',
        '<path d="M10 40L60 50 10 60" LINE stroke-linejoin="miter-clip"/>',
        '<path d="M15 15H85L15 35zM15 90V60H85L40 70" LINE/>',
        '<path BOX LINE stroke-miterlimit="1"/>',
        '<path BOX fill="white" stroke="black" paint-order="stroke"/>',
    ],
)
def test_a_wide_stroke_is_hatched_where_the_picture_is(body):
    stray, bare = mismatch(whole(f'<g stroke-width="10">{body}</g>'), fill=True)
    assert stray < 0.7
    assert bare < 1.2
