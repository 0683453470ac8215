"""Limits on the work that a small file can ask for."""

from plotterlab.errors import InputError

MAX_STROKES = 2_000_000
MAX_VERTICES = 20_000_000


class TooIntricate(InputError):
    """Cutting lines to shapes would take too long."""


class Budget:
    """The strokes that hatching, patterns, markers, dashes and text may still add to one drawing."""

    def __init__(self) -> None:
        self.strokes, self.vertices = 0.0, 0.0

    def check(self, what: str, strokes: float, vertices: float = 0.0) -> None:
        """Refuse if this much more would not fit. It is called before the work."""
        if not self.strokes + strokes <= MAX_STROKES:
            raise InputError(f"{what} would pass the limit of {MAX_STROKES:,} added strokes")
        if not self.vertices + vertices <= MAX_VERTICES:
            raise InputError(f"{what} would pass the limit of {MAX_VERTICES:,} added vertices")

    def spend(self, what: str, strokes: float, vertices: float = 0.0) -> None:
        self.check(what, strokes, vertices)
        self.strokes += strokes
        self.vertices += vertices
