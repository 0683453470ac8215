"""What SYMBOL draws, one unit high."""

import numpy as np

from firmware_sim.core.font import glyph, parse_strokes
from plotterlab.chart.lettering import Lines

_INK_WIDTH = 0.75  # of a character's cell; wider letters are squeezed

# The centred symbols, by code, on a square from -2 to 2.
CENTRED = (
    "0,0 0,2 -2,2 -2,-2 2,-2 2,2 0,2",  # square
    "0,0 0,2 -1,2 -2,1 -2,-1 -1,-2 1,-2 2,-1 2,1 1,2 0,2",  # octagon
    "0,0 0,2 -2,-1 2,-1 0,2",  # triangle
    "0,2 0,-2 | -2,0 2,0",  # plus
    "-2,-2 2,2 | -2,2 2,-2",  # X
    "0,0 0,2 -2,0 0,-2 2,0 0,2",  # diamond
    "0,-2 0,2 -2,0 2,0 0,2",  # up arrow
    "-2,-2 2,2 -2,2 2,-2",  # X with a top bar
    "-2,2 2,2 -2,-2 2,-2 | -1,0 1,0",  # Z
    "-2,2 0,0 2,2 | 0,0 0,-2",  # Y
    "0,0 2,2 | 1,1 -1,1 -1,-1 1,-1 1,1 | -1,1 -2,2 | -1,-1 -2,-2 | 1,-1 2,-2",  # square with corner spurs
    "0,2 0,-2 | -2,0 2,0 | -2,-2 2,2 | -2,2 2,-2",  # asterisk
    "-2,-2 2,2 -2,2 2,-2 -2,-2",  # hourglass
    "0,2 0,-2",  # vertical bar
)


def centred_symbol(code: int) -> Lines:
    return [np.array(stroke) for stroke in parse_strokes(CENTRED[code], 4)]


def monospaced(text: str) -> Lines:
    """From the lower left corner. Each character advances by its height, as Calcomp's did."""
    lines: Lines = []
    for cell, character in enumerate(text):
        found = glyph(character)
        if found and found.strokes:
            strokes = [np.array(stroke) for stroke in found.strokes]
            xs = np.concatenate(strokes)[:, 0]
            squeeze = _INK_WIDTH / max(np.ptp(xs), _INK_WIDTH)
            shift = cell + _INK_WIDTH / 2 - squeeze * (xs.min() + xs.max()) / 2
            lines += [stroke * (squeeze, 1.0) + (shift, 0.0) for stroke in strokes]
    return lines
