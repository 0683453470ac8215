"""PNG: the sheet as it would look, at true size when printed."""

import io

import numpy as np
from PIL import Image

from firmware_sim.core.arrays import Bytes
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Profile
from plotterlab.pictures.pens import PEN_WIDTH_MM, pen_colour
from plotterlab.pictures.raster import ink_lines
from plotterlab.strokes.dashes import expand_dashes
from plotterlab.strokes.program import StrokeProgram

_PIXELS_PER_MM = 200 / 25.4
_LONGEST_SIDE = (800, 6000)  # pixels; a very small or very large sheet gets another resolution


def encode(program: StrokeProgram, profile: Profile) -> bytes:
    side = max(program.sheet)
    scale = float(np.clip(side * _PIXELS_PER_MM, *_LONGEST_SIDE)) / side
    file = io.BytesIO()
    dpi = min(scale * 25.4, 1e6)
    Image.fromarray(render(program, scale)).save(file, "PNG", dpi=(dpi, dpi), compress_level=3)
    return file.getvalue()


def render(program: StrokeProgram, pixels_per_mm: float) -> Bytes:
    """Return the sheet as `[row, column, rgb]`, with row 0 at the top."""
    program = expand_dashes(program)
    width, height = (max(round(side * pixels_per_mm), 1) for side in program.sheet)
    image = np.full((height, width, 3), 255, np.uint8)
    pixels = (program.vertices - (0, program.sheet[1])) * (pixels_per_mm, -pixels_per_mm)
    colours = np.array([pen_colour(pen) for pen in range(256)], np.uint8)[program.pen]
    ink_lines(image, Polylines(pixels, program.offsets), colours, PEN_WIDTH_MM * pixels_per_mm)
    return image
