"""SVG at true size, with one Inkscape layer for each pen."""

from itertools import pairwise

import numpy as np

from firmware_sim.core.profile import Profile
from plotterlab.pictures.pens import PEN_WIDTH_MM, pen_colour
from plotterlab.strokes.dashes import expand_dashes
from plotterlab.strokes.program import StrokeProgram


def encode(program: StrokeProgram, profile: Profile) -> bytes:
    program = expand_dashes(program)
    width, height = (f"{side:.10g}" for side in program.sheet)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<svg xmlns="http://www.w3.org/2000/svg" '
        'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" '
        f'width="{width}mm" height="{height}mm" viewBox="0 0 {width} {height}">',
    ]
    for pen in np.unique(program.pen).tolist():
        lines += _layer(program.take(program.pen == pen), pen)
    return "\n".join([*lines, "</svg>", ""]).encode()


def _layer(program: StrokeProgram, pen: int) -> list[str]:
    downward = np.round((program.vertices - (0, program.sheet[1])) * (1, -1), 4) + 0.0  # no "-0.0"
    points = [f"{x},{y}" for x, y in downward.tolist()]
    starts = program.offsets.tolist()
    # A dot repeats its point, since a round cap shows only on a line.
    strokes = (points[a:b] * (2 if b - a == 1 else 1) for a, b in pairwise(starts))
    return [
        f'<g id="layer{pen}" inkscape:groupmode="layer" inkscape:label="{pen}" fill="none" '
        f'stroke="#{bytes(pen_colour(pen)).hex()}" stroke-width="{PEN_WIDTH_MM}" stroke-linecap="round" '
        'stroke-linejoin="round">',
        *(f'<polyline points="{" ".join(stroke)}"/>' for stroke in strokes),
        "</g>",
    ]
