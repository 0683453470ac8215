"""The line types, and where their ink falls along one vector."""

from firmware_sim.core.clipping import nearest
from firmware_sim.core.dashing import Span, inked_spans

MIN_PATTERN_UNITS = 4  # a shorter pattern is drawn solid

# The inked spans of each line type, in lengths of the pattern. Type 0 has dots at the vertices alone.
PATTERNS: dict[int, tuple[Span, ...]] = {
    1: ((0.0, 0.0),),
    2: ((0.0, 0.5),),
    3: ((0.0, 0.7),),
    4: ((0.0, 0.8), (0.9, 0.9)),
    5: ((0.0, 0.7), (0.8, 0.9)),
    6: ((0.0, 0.5), (0.6, 0.7), (0.8, 0.9)),
}


def along_vector(line_type: int, phase: float, repeats: float, dots_the_end: bool) -> list[Span]:
    """Return the inked shares of a vector that is `repeats` patterns long, and that starts `phase` into one.

    A negative type fits a whole number of patterns to the vector, with half of the first dash at each end.
    With `dots_the_end`, a vector that ends just where a pattern does shows the first point of the next.
    """
    pattern = PATTERNS[abs(line_type)]
    if line_type < 0:
        phase, repeats = pattern[0][1] / 2, max(nearest(repeats), 1)
    end = phase + repeats
    spans = [((on - phase) / repeats, (off - phase) / repeats) for on, off in inked_spans(pattern, 1.0, phase, end)]
    if dots_the_end and abs(end - nearest(end)) < 1e-9:
        spans.append((1.0, 1.0))
    return spans
