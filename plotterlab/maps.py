"""From fields, or from ready contours, to a finished map on a device's sheet."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats
from firmware_sim.core.profile import Box, Profile, load_profile
from plotterlab.chart import preparation
from plotterlab.chart.layout import Layout, plan_page
from plotterlab.chart.lettering import drawable
from plotterlab.chart.numbers import even_interval
from plotterlab.chart.page import Page, choose_pens
from plotterlab.chart.style import Style
from plotterlab.contouring.contours import Contours, Lattice
from plotterlab.contouring.levels import choose_levels
from plotterlab.contouring.methods import METHODS, contour_field
from plotterlab.errors import InputError, log, warn
from plotterlab.fields.values import Extent, Field, Grid, Points, height_range
from plotterlab.files import PathLike
from plotterlab.parallel import map_threads
from plotterlab.strokes.program import MAX_PAGES, StrokeProgram

_CONTOURING_SHARE = 0.2  # of the tolerance
# In device units:
_ROUNDING, _OPTIMISER_LEAST, _CONTOURING_LEAST = math.sqrt(0.5), 0.76, 0.02
_LONGEST_TITLE = 1000  # characters: more than any sheet holds
_POINTS_BORDER = 0.03  # of the data's size: keeps the outermost points off the frame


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
    levels: Sequence[float] | None = None
    interval: float | None = None
    base: float = 0.0
    count: int | None = None
    unround: bool | None = None  # None eases staircases only if they show, and neither levels nor method is named
    tolerance: float | None = None  # mm: the whole error budget on paper
    optimize: bool = True  # whether the optimiser will want a share of that budget


def make_map(fields: Sequence[Field], profile: Profile, style: Style | None = None, **choices: Any) -> Map:
    """Contour fields that share one extent, and draw a page of each. `choices` are the fields of MapOptions."""
    wanted = MapOptions(**choices)
    method, options, count, unround = wanted.method, wanted.method_options, wanted.count, wanted.unround
    if len(fields) > MAX_PAGES:
        raise InputError(f"{len(fields):,} layers are more than the limit of {MAX_PAGES:,} pages")
    style, first = _checked(style or Style(), profile), fields[0]
    if not options.get("hull", True):
        style = dataclasses.replace(style, boundary=False)
    styles = [_numbered(style, page, len(fields)) for page in range(len(fields))]
    layout = lay_out(first, profile, styles[0])
    own, rest = share_tolerance(wanted.tolerance, profile, wanted.optimize)
    lattice = lattice_for(layout, profile)

    unnamed = wanted.levels is None and wanted.interval is None
    if unnamed and count is None and isinstance(first, Grid) and len(fields) == 1:
        count = preparation.legible_count(first, layout, style.dashes)
    chosen = _levels(
        fields, method, {"levels": wanted.levels, "interval": wanted.interval, "base": wanted.base, "count": count}
    )
    if unround is None:
        unround = _terraced(first, chosen[0], layout, may_ease=unnamed and method is None)
    elif unround and not isinstance(first, Grid):
        raise InputError("--unround is for grids; these are scattered points")

    def page(number: int) -> tuple[Contours, StrokeProgram]:
        field, heights = fields[number], chosen[number]
        eased = preparation.unrounded(field, heights) if unround and isinstance(field, Grid) else field
        contours = contour_field(
            eased, heights, method, own / layout.scale, lattice=lattice, refine=wanted.refine, **options
        )
        if method == "murray" and options.get("smooth") and isinstance(field, Grid):
            field = METHODS[method].load().smoothed(field)  # so that the extrema match the lines
        exact = lattice is not None and contours.on_lattice
        program = Page(contours, field, layout, styles[number], profile, exact).draw()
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
    """A labelled map of the contours, filling the device's sheet.

    The keywords are the map options of `plotterlab contour`: title, bare, labels, index, dashes, hollows,
    grid, scale_bar, scale, margin, orientation, numbers and pens.
    """
    profile = load_profile(device, paper)
    checked = _checked(Style(**style), profile)
    return Page(contours, None, plan_page(contours.extent, profile, checked), checked, profile).draw()


def lay_out(field: Field, profile: Profile, style: Style, box: Box | None = None) -> Layout:
    """Where the field's map lies: on the whole sheet, or in `box` (mm)."""
    extent = _bordered(field) if isinstance(field, Points) and not style.bare else field.extent
    return plan_page(extent, profile, style, about=field.about, x_scale=field.x_scale, box=box)


def lattice_for(layout: Layout, profile: Profile) -> Lattice | None:
    """The machine's own steps, if it moves by steps."""
    return layout.lattice(profile) if profile.motion.metric == "chebyshev" else None


def share_tolerance(tolerance: float | None, profile: Profile, optimize: bool) -> tuple[float, float]:
    """The budget's share for contouring, and the rest, which must also pay for rounding to device units."""
    budget, unit = profile.tolerance_mm if tolerance is None else tolerance, profile.unit_mm
    stairs = 0.5 * (profile.motion.metric == "chebyshev")  # of a stepper's line
    spare = budget - (stairs + (_OPTIMISER_LEAST if optimize else _ROUNDING)) * unit
    own = min(budget * _CONTOURING_SHARE, spare) if optimize else spare
    if own < _CONTOURING_LEAST * unit:  # too fine for the device: do our best, and leave the budget as it is
        return _CONTOURING_LEAST * unit, budget
    return own, budget - own


def _checked(style: Style, profile: Profile) -> Style:
    choose_pens(style, profile)
    return dataclasses.replace(style, title=" ".join(drawable(style.title[:_LONGEST_TITLE]).split()))


def _numbered(style: Style, page: int, pages: int) -> Style:
    if pages == 1:
        return style
    return dataclasses.replace(style, title=f"{style.title} ({page + 1} of {pages})".lstrip())


def _bordered(points: Points) -> Extent:
    left, bottom, right, top = points.extent
    border = _POINTS_BORDER * max((right - left) * points.x_scale, top - bottom)
    return left - border / points.x_scale, bottom - border, right + border / points.x_scale, top + border


def _terraced(field: Field, levels: Floats, layout: Layout, may_ease: bool) -> bool:
    """Whether to ease staircases unasked. Either way, the user is told of them."""
    if not (isinstance(field, Grid) and preparation.shows_terraces(field, levels, layout)):
        return False
    remedy = "eased by under 0.5 (--no-unround keeps them)" if may_ease else "kept (--unround eases them)"
    log.info(f"Whole-number heights on a level make steps in the contours; they were {remedy}.")
    return may_ease


def _levels(fields: Sequence[Field], method: str | None, wanted: Mapping[str, Any]) -> list[Floats]:
    """The levels of each field; none for a flat one.

    Pages share their levels, so that they can be compared. Murray's program instead scales the interval of
    each by a power of 2. A single map keeps the interval that it was given, unless a count is given too.
    """
    ranges = np.array([height_range(field) for field in fields])
    halving = method == "murray" and (len(fields) > 1 or None not in (wanted["interval"], wanted["count"]))
    shared = choose_levels(np.fmin.reduce(ranges[:, 0]), np.fmax.reduce(ranges[:, 1]), halving=halving, **wanted)
    varies = ranges[:, 0] < ranges[:, 1]
    if not varies.all():
        warn(f"{np.count_nonzero(~varies)} of the {len(fields)} layers are flat or empty, and have no contours")
    interval = wanted["interval"] or even_interval(shared)

    def of_layer(low: float, high: float) -> Floats:
        if not halving or len(fields) == 1 or wanted["levels"] is not None:
            return shared
        try:
            return choose_levels(low, high, halving=True, **{**wanted, "interval": interval})
        except InputError:  # a count so small that this layer lies between two levels
            return np.empty(0)

    return [of_layer(*ends) if ok else np.empty(0) for ends, ok in zip(ranges, varies, strict=True)]
