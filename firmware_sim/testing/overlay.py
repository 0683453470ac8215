"""A picture of an expected drawing over the one that was drawn. Pillow alone draws it, so it needs no compiler."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from firmware_sim.core.arrays import Floats
from firmware_sim.core.polylines import Polylines
from firmware_sim.testing.ink_comparison import Difference
from firmware_sim.testing.ruler import Ruler

COLOURS = {"expected": (176, 208, 240), "drawn": (20, 20, 24), "missing": (245, 150, 0), "stray": (215, 20, 40)}

_SIZE, _MARGIN = np.array([2400, 1800]), 120  # it is drawn at twice its size, to smooth the lines


def save_overlay(difference: Difference, ruler: Ruler, path: Path) -> None:
    """Draw both at a scale that fills the picture, with a ring round the first place where they differ."""
    expected, drawn, _, missing, stray = difference
    everything = np.concatenate([expected.vertices, drawn.vertices])
    low, high = everything.min(axis=0), everything.max(axis=0)
    scale = ((_SIZE - 2 * _MARGIN) / np.maximum(high - low, 20)).min()
    picture = Image.new("RGB", _SIZE.tolist(), "white")
    pen = ImageDraw.Draw(picture)

    def pixels(points: Floats) -> Floats:
        return (points - (low + high) / 2) * (scale, -scale) + _SIZE / 2

    def dots(centres: Floats, name: str, radius: float) -> None:
        for x, y in np.unique(centres.round(), axis=0).tolist():
            pen.ellipse((x - radius, y - radius, x + radius, y + radius), COLOURS[name])

    for name, ink, width, wrong, points in (
        ("expected", expected, 13, "missing", missing.points),
        ("drawn", drawn, 3, "stray", stray.points),
    ):
        lines = Polylines(pixels(ink.vertices), ink.offsets)
        for line in lines.lines():
            pen.line(line.ravel().tolist(), COLOURS[name], width)
        dots(lines.vertices, name, width / 2)
        dots(pixels(points), wrong, 4)
    x, y = pixels(difference.spot)
    pen.ellipse((x - 44, y - 44, x + 44, y + 44), outline=(120, 120, 120), width=3)
    font = ImageFont.load_default(34)
    for i, (name, colour) in enumerate(COLOURS.items()):
        pen.line((40 + 280 * i, 42, 100 + 280 * i, 42), colour, 10)
        pen.text((116 + 280 * i, 22), name, "black", font)
    pen.text((40, _SIZE[1] - 60), f"The ink lies from {ruler.place(low)} to {ruler.place(high)}.", "black", font)
    picture.reduce(2).save(path, compress_level=3)
