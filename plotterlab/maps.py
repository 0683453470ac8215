"""From fields, or from ready contours, to a finished map on a device's sheet."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from firmware_sim.core.arrays import Floats
from firmware_sim.core.profile import Box, Profile, load_profile
from plotterlab.chart import preparation
from plotterlab.chart.boundary import Reach
from plotterlab.chart.layout import Layout, plan_page
from plotterlab.chart.lettering import one_line
from plotterlab.chart.numbers import usual_interval
from plotterlab.chart.page import Page, choose_pens
from plotterlab.chart.style import Style
from plotterlab.contouring.contours import Contours, Lattice
from plotterlab.contouring.levels import LevelRequest, levels_for
from plotterlab.contouring.methods import METHODS, contour_field
from plotterlab.contouring.treatment import Treatment
from plotterlab.errors import InputError, log, warn
from plotterlab.fields.distances import in_units_of_y
from plotterlab.fields.mesh import Extent
from plotterlab.fields.read_options import MAX_CELLS
from plotterlab.fields.values import Field, Grid, Points, height_range
from plotterlab.files import PathLike
from plotterlab.memory import require_memory
from plotterlab.parallel import map_threads
from plotterlab.strokes.program import MAX_PAGES, StrokeProgram

_CONTOURING_SHARE = 0.2  # of the tolerance
# In device units:
_ROUNDING, _OPTIMISER_LEAST, _CONTOURING_LEAST = math.sqrt(0.5), 0.76, 0.02
_THIN = 15  # a map that is so many times as long as it is wide may be a section that we did not recognise
_BYTES_A_VERTEX, _BYTES_A_NODE = 450, 20  # at least, at the peak, from contouring to the plotter's bytes
_POINTS_BORDER = 0.03  # of the data's size: keeps the outermost points off the frame

AnyField = TypeVar("AnyField", bound=Field)


class Map(NamedTuple):
    program: StrokeProgram  # a page for each field
    contours: list[Contours]  # of each field, unbroken, in the data's coordinates
    tolerance: float  # mm: what contouring has left for the optimiser
    layout: Layout


@dataclasses.dataclass(frozen=True, kw_only=True)
class MapOptions:
    """How a map's contours are chosen and computed. Its look is a Style."""

    method: str | None = None
    method_options: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    refine: int = 1
    log: bool = False
    max_distance: float | str | None = None  # in units of y, or with a unit of its own, as "5km"
    levels: Sequence[float] | None = None
    interval: float | None = None
    base: float = 0.0
    count: int | None = None
    unround: bool | None = None  # None eases staircases only if they show, and neither levels nor method is named
    tolerance: float | None = None  # mm: the whole error budget on paper
    optimize: bool = True  # whether the optimiser will want a share of that budget


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class FieldContours(Contours):
    """Contours that remember their data, so that `draw_map` can draw all that the command would."""

    field: Field
    reach: Reach


def make_map(fields: Sequence[Field], profile: Profile, style: Style | None = None, **choices: Any) -> Map:
    """Contour fields that share one extent, and draw a page of each. `choices` are the fields of MapOptions."""
    if len(fields) > MAX_PAGES:
        raise InputError(f"{len(fields):,} layers are more than the limit of {MAX_PAGES:,} pages")
    wanted, style = MapOptions(**choices), _checked(style or Style(), profile)
    styles = [_numbered(style, field, page, len(fields)) for page, field in enumerate(fields)]
    layout = lay_out(fields[0], profile, styles[0])
    _tell_if_thin(layout, style)
    own, rest = share_tolerance(wanted.tolerance, profile, wanted.optimize)
    lattice, reach = lattice_for(layout, profile), reach_of(fields[0], wanted.method_options, wanted.max_distance)
    options = {**vars(Treatment(wanted.refine, wanted.log, reach.max_distance)), **wanted.method_options}
    chosen = _levels(fields, wanted, layout, style)
    _check_memory(fields, chosen, wanted.refine)
    unround = _eases_steps(fields[0], chosen[0], layout, wanted)

    def page(number: int) -> tuple[Contours, StrokeProgram]:
        field, levels = as_laid_out(fields[number], layout), chosen[number]
        eased = preparation.unrounded(field, levels) if unround and isinstance(field, Grid) else field
        contours = contour_field(eased, levels, wanted.method, own / layout.scale, lattice=lattice, **options)
        if isinstance(field, Points):  # their lines cannot be counted beforehand, but the page takes far more room
            _require_room(len(contours.vertices), 0, len(levels))
        if wanted.method == "murray" and wanted.method_options.get("smooth") and isinstance(field, Grid):
            field = METHODS["murray"].load().smoothed(field)  # so that the extrema match the lines
        program = Page(contours, field, layout, styles[number], profile, reach=reach).draw()
        if not len(program) and number == len(fields) - 1:  # a drawing ends with its last ink
            corner = layout.to_sheet(np.array([layout.frame[:2]]))
            program = StrokeProgram.from_lines([corner], layout.sheet)
        return contours, dataclasses.replace(program, page=np.full(len(program), number, np.int32))

    contours, programs = zip(*map_threads(page, range(len(fields))), strict=True)
    if not any(map(len, contours)):
        raise InputError("no contour line was found at these levels")
    return Map(StrokeProgram.concatenate(programs), list(contours), rest, layout)


def draw_map(
    contours: Contours, device: PathLike | Profile = "hp7475a", *, paper: str | None = None, **style: Any
) -> StrokeProgram:
    """Return a labelled map of the contours, filling the device's sheet.

    The keywords are the map options of `plotterlab contour`: title, bare, labels, index, dashes, hollows, grid,
    scale_bar, scale, aspect, flip_x, flip_y, margin, orientation, numbers and pens. Contours from `contour` know
    their data, and so also get its true scale or named axes, and take extrema, extrema_rule, points and boundary.
    """
    profile = load_profile(device, paper)
    checked = _checked(Style(**style), profile)
    if not isinstance(contours, FieldContours):
        return Page(contours, None, plan_page(contours.extent, profile, checked), checked, profile).draw()
    layout = lay_out(contours.field, profile, checked)
    return Page(contours, as_laid_out(contours.field, layout), layout, checked, profile, reach=contours.reach).draw()


def lay_out(field: Field, profile: Profile, style: Style, box: Box | None = None) -> Layout:
    """Return where the field's map lies: on the whole sheet, or in `box` (mm)."""
    extent = _bordered(field, style) if isinstance(field, Points) and not style.bare else field.extent
    return plan_page(extent, profile, style, about=field.about, x_scale=field.x_scale, box=box)


def as_laid_out(field: AnyField, layout: Layout) -> AnyField:
    """Return the field with the shape that it has on the page, so that distances in it are those that a reader sees."""
    if field.x_scale == layout.x_scale:
        return field
    return dataclasses.replace(field, about=dataclasses.replace(field.about, x_scale=layout.x_scale))


def wants_points(method: str | None, hull: bool, max_distance: float | str | None) -> bool:
    """Whether the choices suit only scattered points, so that points on a lattice are not to be read as a grid."""
    return (method in METHODS and Grid not in METHODS[method].kinds) or not hull or max_distance is not None


def reach_of(field: Field, method_options: Mapping[str, Any], max_distance: float | str | None) -> Reach:
    """Return how far from its points a field is contoured."""
    distance = None if max_distance is None else in_units_of_y(max_distance, field)
    return Reach(method_options.get("hull", True), distance)


def lattice_for(layout: Layout, profile: Profile) -> Lattice | None:
    """Return the machine's own steps, if it moves by steps."""
    return layout.lattice(profile) if profile.motion.metric == "chebyshev" else None


def share_tolerance(tolerance: float | None, profile: Profile, optimize: bool) -> tuple[float, float]:
    """Return the budget's share for contouring, and the rest, which must also pay for rounding to device units."""
    budget, unit = profile.tolerance_mm if tolerance is None else tolerance, profile.unit_mm
    stairs = 0.5 * (profile.motion.metric == "chebyshev")  # of a stepper's line
    spare = budget - (stairs + (_OPTIMISER_LEAST if optimize else _ROUNDING)) * unit
    own = min(budget * _CONTOURING_SHARE, spare) if optimize else spare
    if own < _CONTOURING_LEAST * unit:  # too fine for the device: do our best, and leave the budget as it is
        return _CONTOURING_LEAST * unit, budget
    return own, budget - own


def _checked(style: Style, profile: Profile) -> Style:
    choose_pens(style, profile)
    return dataclasses.replace(style, title=one_line(style.title))


def _numbered(style: Style, field: Field, page: int, pages: int) -> Style:
    """Return the style of one page among several, whose title also names its layer."""
    if pages == 1:
        return style
    title = ", ".join(filter(None, (style.title, one_line(field.about.layer))))
    return dataclasses.replace(style, title=f"{title} ({page + 1} of {pages})".lstrip())


def _bordered(points: Points, style: Style) -> Extent:
    """Return the points' extent with a border, which on a map is equally wide all round."""
    left, bottom, right, top = points.extent
    across, up = _POINTS_BORDER * (right - left), _POINTS_BORDER * (top - bottom)
    if not points.about.section and style.aspect in (None, "equal"):
        up = max(across * points.x_scale, up)
        across = up / points.x_scale
    return left - across, bottom - up, right + across, top + up


def _tell_if_thin(layout: Layout, style: Style) -> None:
    short, long = sorted(np.subtract(layout.frame[2:], layout.frame[:2]))
    if style.aspect is None and long > _THIN * short:
        log.info(f"At one scale for x and y, the map is only {short:.2g} mm across; --aspect fill stretches it.")


def _eases_steps(field: Field, levels: Floats, layout: Layout, wanted: MapOptions) -> bool:
    """Whether to ease the staircases of rounded heights. Where the user has not said, the user is told of them."""
    if wanted.unround and not isinstance(field, Grid):
        raise InputError("--unround is for grids; these are scattered points")
    if wanted.unround is not None:
        return wanted.unround
    if not (isinstance(field, Grid) and preparation.shows_terraces(field, levels, layout)):
        return False
    may_ease = wanted.levels is None and wanted.interval is None and wanted.method is None
    remedy = "eased by under 0.5 (--no-unround keeps them)" if may_ease else "kept (--unround eases them)"
    log.info(f"Whole-number heights on a level make steps in the contours; they were {remedy}.")
    return may_ease


def _levels(fields: Sequence[Field], wanted: MapOptions, layout: Layout, style: Style) -> list[Floats]:
    """Return the levels of each field. A flat one has none.

    Pages share their levels, so that they can be compared. Murray's program instead scales the interval of
    each by a power of 2. A single map keeps the interval that it was given, unless a count is given too.
    """
    count, first = wanted.count, fields[0]
    unnamed = wanted.levels is None and wanted.interval is None
    if unnamed and count is None and isinstance(first, Grid) and len(fields) == 1 and not wanted.log:
        count = preparation.legible_count(as_laid_out(first, layout), layout, style.dashes)
    halving = wanted.method == "murray" and (len(fields) > 1 or None not in (wanted.interval, count))
    request = LevelRequest(wanted.levels, wanted.interval, wanted.base, count, halving, wanted.log)
    shared = levels_for(fields, request)
    varies = [low < high for low, high in map(height_range, fields)]
    if not all(varies):
        warn(f"{varies.count(False)} of the {len(fields)} layers are flat or empty, and have no contours")
    interval = wanted.interval or usual_interval(shared)[0]

    def of_layer(field: Field) -> Floats:
        if not halving or len(fields) == 1 or wanted.levels is not None or (wanted.log and unnamed):
            return shared
        try:
            return levels_for([field], dataclasses.replace(request, interval=interval))
        except InputError:  # a count so small that this layer lies between two levels
            return np.empty(0)

    return [of_layer(field) if ok else np.empty(0) for field, ok in zip(fields, varies, strict=True)]


def _check_memory(fields: Sequence[Field], levels: Sequence[Floats], refine: int) -> None:
    """Refuse grids whose lines would not fit into memory, before any is traced."""
    grids = [(field, own) for field, own in zip(fields, levels, strict=True) if isinstance(field, Grid)]
    vertices = refine * sum(preparation.likely_crossings(*each) for each in grids)
    nodes = refine**2 * max((grid.heights.size for grid, _ in grids), default=0)
    if nodes <= MAX_CELLS:  # more are refused for their number
        _require_room(vertices, nodes, max(map(len, levels)))


def _require_room(vertices: float, nodes: int, levels: int) -> None:
    rounded = float(f"{vertices:.2g}")
    what = f"with {levels:,} levels, a map of about {rounded:,.0f} vertices"
    require_memory(_BYTES_A_VERTEX * vertices + _BYTES_A_NODE * nodes, what)
