"""Drawings for tests: a fixed sample, and a hypothesis strategy."""

import numpy as np
from hypothesis import strategies as st

from plotterlab import StrokeProgram


def circle(x, y, radius, points=60):
    angle = np.linspace(0, 2 * np.pi, points)[:-1]
    ring = np.column_stack([x + radius * np.cos(angle), y + radius * np.sin(angle)])
    return np.vstack([ring, ring[:1]])


def sample(**columns):
    """A circle, a dot, a long slope, a zigzag and a square, all within every machine's default paper."""
    zigzag = [(40 + 3 * i, 150 + 4 * (i % 2)) for i in range(20)]
    square = [(180, 40), (230, 40), (230, 90), (180, 90), (180, 40)]
    lines = [circle(90, 90, 40), [(30, 30)], [(35.3, 28.1), (241.7, 163.9)], zigzag, square]
    return StrokeProgram.from_lines(lines, **columns)


@st.composite
def drawings(draw, pens=2):
    """Random walks at several scales, some closed, some touching, some doubling back, and dots."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    lines = []
    for _ in range(draw(st.integers(1, 12))):
        scale = draw(st.sampled_from([0.003, 0.03, 0.3, 3.0]))
        steps = rng.normal(size=(draw(st.integers(0, 40)), 2))
        shape = draw(st.sampled_from(["rough", "smooth", "flat", "closed"]))
        steps = {"smooth": steps.cumsum(axis=0) / 6, "flat": steps * (1, 0)}.get(shape, steps)
        start = rng.uniform(90, 110, 2)
        if lines and draw(st.booleans()):
            start = lines[rng.integers(len(lines))][-rng.integers(2)] + draw(st.sampled_from([0, 0.004, 0.04]))
        line = np.vstack([start, start + scale * steps.cumsum(axis=0)]).clip(30, 170)
        lines.append(np.vstack([line, line[:1]]) if shape == "closed" else line)
    return StrokeProgram.from_lines(lines, pen=rng.integers(1, pens + 1, len(lines)))
