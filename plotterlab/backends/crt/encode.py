"""Strokes as the display list of a film recorder. docs/stepper-and-film.md gives the orders."""

import numpy as np

from firmware_sim.core.profile import Profile
from firmware_sim.crt import Settings
from plotterlab.backends.lattice import on_lattice
from plotterlab.strokes.program import StrokeProgram

HEADER = b"#crt 1\n"

_ORDER = b"V %d %d\n"


def encode(program: StrokeProgram, profile: Profile) -> bytes:
    """A frame for each page. A pen becomes a beam, and dash style n becomes the machine's nth dash length."""
    settings = profile.settings("crt", Settings)
    strokes = on_lattice(program, profile, keep_dashes=True)
    offsets = strokes.offsets

    forms = np.tile(np.frombuffer(_ORDER, np.uint8), (len(strokes.xy), 1))
    forms[offsets[:-1], 0] = np.where(np.diff(offsets) == 1, ord("P"), ord("M"))
    modes = np.column_stack([strokes.page, strokes.pen, strokes.dash]).astype(np.int64)
    changes = np.flatnonzero(np.diff(modes, axis=0, prepend=-1).any(axis=1))

    parts = [HEADER]
    frame, beam, dash = 0, None, None
    for first, last in zip(changes, [*changes[1:], len(modes)], strict=False):
        page, pen, style = modes[first].tolist()
        parts.append(b"F\n" * (page - frame))
        if pen != beam:
            parts.append(b"B %s\n" % settings.pen_beams[(pen - 1) % len(settings.pen_beams)].encode())
        if style != dash:
            parts.append(b"D %d\n" % (0, *settings.dashes)[min(style, len(settings.dashes))])
        frame, beam, dash = page, pen, style
        span = slice(offsets[first], offsets[last])
        parts.append(forms[span].tobytes() % tuple(strokes.xy[span].ravel().tolist()))
    return b"".join([*parts, b"F\n"])
