"""What a walk gathers: the shapes in painting order, and how each is painted. Places are in mm, with y down."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Flags, Floats, Ints, spread
from firmware_sim.core.clipping import EVERYWHERE, NOWHERE, overlap
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Box
from plotterlab.svg import units
from plotterlab.svg.colours import BLACK, Colour
from plotterlab.svg.outlines import TOLERANCE_MM, Outlines
from plotterlab.svg.tree import Element
from plotterlab.svg.units import Matrix, Size

EDGE_MM = 1.2 * TOLERANCE_MM  # a line this near to an edge lies on it, however differently the two became chords


@dataclass(frozen=True, eq=False)
class Clip:
    """Where paint may go: an upright box, and within that perhaps a shapely region."""

    box: Box = EVERYWHERE
    region: Any = None

    @classmethod
    def of_box(cls, box: Box, matrix: Matrix) -> "Clip":
        """Return the clip of a rectangle in user units."""
        a, b, c, d, e, f = matrix
        if min(abs(b) + abs(c), abs(a) + abs(d)) < 1e-9 * units.magnification(matrix):
            xs, ys = zip(*((a * x + c * y + e, b * x + d * y + f) for x, y in (box[:2], box[2:])), strict=True)
            return cls((min(xs), min(ys), max(xs), max(ys)))
        import shapely

        return cls.of_region(shapely.multipoints(units.mapped(units.corners(box), matrix)).convex_hull)

    @classmethod
    def of_region(cls, region: Any) -> "Clip":
        return cls(region.bounds, region) if region.area > 0 else cls(NOWHERE)

    def __and__(self, other: "Clip") -> "Clip":
        if self is UNCLIPPED:
            return other
        box = overlap(self.box, other.box)
        if self.region is None or other.region is None:
            return Clip(box, other.region if self.region is None else self.region)
        from plotterlab.strokes.regions import common

        return Clip(box) & Clip.of_region(common(self.region, other.region))


UNCLIPPED = Clip()


class Tile(NamedTuple):
    """The ink of one tile of a pattern, from (0, 0) to `size`."""

    lines: Polylines
    colours: Ints
    solids: list[tuple[int, Any]]  # the colour and the shapely region of its fills
    size: Size
    matrix: Matrix  # from there to the page


class Paint(NamedTuple):
    colour: Colour  # under a pattern, that of its background
    tile: Tile | None = None


class Nib(NamedTuple):
    """How a stroke is drawn. Lengths are in user units."""

    width: float
    cap: str = "round"
    join: str = "round"
    mitre_limit: float = 4.0
    dashes: tuple[float, ...] = ()  # an even number of lengths, on and off
    dash_offset: float = 0.0
    path_length: float | None = None  # what the shape says its length is; the dashes are measured by that
    unit: float = 0.0  # mm to a unit if the stroke does not scale with its shape, else 0
    lettering: bool = False


class Finish(NamedTuple):
    """How a shape is painted."""

    fill: Paint | None = None
    stroke: Paint | None = None
    nib: Nib = Nib(0.0)
    even_odd: bool = False
    stroke_first: bool = False
    fill_named: bool = True  # if not, it is black only because that is SVG's default
    fading: float = 1.0  # the opacity of the groups around it, which its paints already include


class Coat(NamedTuple):
    """All that shapes which follow each other may have in common."""

    matrix: Matrix
    finish: Finish
    clip: Clip
    groups: tuple[Element, ...]  # that hold it, from the outermost
    reach: int = 0  # the first shape that it may hide, since under a mask, a filter or a blend what is beneath may show
    group_start: int = 0  # the first shape of the innermost faded group, within which an opaque paint still hides


class Scene:
    def __init__(self) -> None:
        self.outlines = Outlines()
        self.coats: list[Coat] = []
        self.names_paint = False  # whether any shape has a fill or stroke that the file names, even `none`
        self.is_as_written = False
        self._coat_of = array("q")
        self._offsets = array("q", [0])

    def add(self, coat: Coat) -> None:
        """Make the outlines that were added since the last call a shape."""
        if len(self.outlines.starts) > self._offsets[-1]:
            if not self.coats or self.coats[-1] is not coat:
                self.coats.append(coat)
            self._coat_of.append(len(self.coats) - 1)
            self._offsets.append(len(self.outlines.starts))

    @property
    def shape_count(self) -> int:
        return len(self._coat_of)

    def as_written(self) -> "Scene":
        """Return the same shapes, each with a thin black line in place of its paint."""

        @cache
        def thin(nib: Nib) -> Finish:
            return Finish(stroke=Paint(Colour(BLACK)), nib=nib._replace(width=0.0, cap="round"))

        scene = Scene()
        scene.is_as_written = True
        scene.outlines, scene._coat_of, scene._offsets = self.outlines, self._coat_of, self._offsets
        scene.coats = [Coat(coat.matrix, thin(coat.finish.nib), *coat[2:]) for coat in self.coats]
        return scene

    # What follows is for a finished scene.

    @cached_property
    def coat_of(self) -> Ints:
        """The index of each shape's coat."""
        return np.array(self._coat_of, np.int64)

    @cached_property
    def offsets(self) -> Ints:
        """Shape i is the lines from `offsets[i]` up to `offsets[i + 1]`."""
        return np.array(self._offsets, np.int64)

    @cached_property
    def matrices(self) -> Floats:
        """The transform of each coat."""
        return np.array([coat.matrix for coat in self.coats]).reshape(-1, 6)

    @cached_property
    def nib_matrices(self) -> Floats:
        """The transform of each coat's nib, without any shift. It is the shape's, unless the stroke does not scale."""
        unit = self.of_finishes(lambda finish: finish.nib.unit)[:, None]
        return np.where(unit > 0, unit * units.IDENTITY, self.matrices * (1, 1, 1, 1, 0, 0))

    @cached_property
    def _finishes(self) -> tuple[list[Finish], Ints]:
        """The different finishes, and the index among them of each coat's."""
        _, first, which = np.unique([id(coat.finish) for coat in self.coats], return_index=True, return_inverse=True)
        return [self.coats[i].finish for i in first.tolist()], which

    def of_finishes(self, measure: Callable[[Finish], Any]) -> NDArray[Any]:
        """Return, for each coat, what `measure` makes of its finish."""
        finishes, which = self._finishes
        return np.array([measure(finish) for finish in finishes])[which]

    @cached_property
    def lines(self) -> Polylines:
        return self.outlines.flatten(self.matrices[self.coat_of.repeat(np.diff(self.offsets))]).without_repeats()

    @cached_property
    def boxes(self) -> Floats:
        """The bounds of each shape."""
        return Polylines(self.lines.vertices, self.lines.offsets[self.offsets]).boxes

    @cached_property
    def encloses(self) -> Flags:
        """Whether each line leaves the straight way somewhere, so that a fill has some area."""
        lines = self.lines
        x, y = (lines.vertices - lines.vertices[lines.first].repeat(lines.sizes, axis=0)).T
        swept = np.add.reduceat(np.append(abs(x[:-1] * y[1:] - x[1:] * y[:-1]), 0), lines.first)
        return np.asarray(swept > 1e-9)

    def lines_of(self, shapes: Ints) -> tuple[Ints, Ints]:
        """Return the indices of these shapes' lines, and for each its shape's place in `shapes`."""
        owner, number = spread(np.diff(self.offsets)[shapes])
        return self.offsets[shapes][owner] + number, owner

    @property
    def bounds(self) -> Box | None:
        if not self.coats:
            return None
        (left, top), (right, bottom) = self.boxes[:, :2].min(axis=0).tolist(), self.boxes[:, 2:].max(axis=0).tolist()
        return left, top, right, bottom

    def coat(self, shape: int) -> Coat:
        return self.coats[self._coat_of[shape]]

    def as_box(self, shape: int) -> Box | None:
        """Return the bounds of a shape if it fills them, as an upright rectangle does."""
        lines = self.lines.between(self.offsets[shape], self.offsets[shape + 1])
        if lines.line_count > 1 or len(lines.vertices) > 9:
            return None
        left, top, right, bottom = self.boxes[shape].tolist()
        x, y = (lines.vertices - (left, top)).T
        area, whole = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2, (right - left) * (bottom - top)
        return (left, top, right, bottom) if abs(area - whole) < 1e-5 * whole else None
