"""Every method on the same data: what each costs to compute and to plot, and how well it predicts."""

import dataclasses
import logging
import math
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.ledger import Ledger
from firmware_sim.core.profile import Box, Profile, load_profile
from plotterlab import jobs
from plotterlab.backends.family import families
from plotterlab.chart.boundary import Reach
from plotterlab.chart.page import Page
from plotterlab.chart.style import Style
from plotterlab.contouring.contours import Contours
from plotterlab.contouring.effort import always_compile
from plotterlab.contouring.logarithms import LogScale
from plotterlab.contouring.methods import METHODS, contour_field
from plotterlab.contouring.treatment import Treatment
from plotterlab.errors import InputError, InputWarning, log
from plotterlab.fields.values import Field, Grid, Points
from plotterlab.maps import as_laid_out, lattice_for, lay_out, share_tolerance
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.program import StrokeProgram

_BARE = Style(bare=True)
_GUTTER = 3.0  # mm round each panel
_ONE_AT_A_TIME, _ALL_FOLDS = 60, 2000  # the most points to leave out singly, and to test in all ten folds
_FOLDS = 10


class Trial(NamedTuple):
    method: str
    contours: Contours
    seconds: float  # to compute them, with start-up and compiling left out
    ledgers: list[Ledger]  # of the bare contours, filling each machine's sheet


class Score(NamedTuple):
    """How well a surface predicts points that it was not given."""

    rms: float | None  # these two are over the points that every method predicts
    mean: float | None
    predicted: float  # the share of the tested points at which this one has a height


def usual_devices() -> list[str]:
    """Return the usual machine of each family, with the default machine first."""
    return list(dict.fromkeys([load_profile().name, *sorted(family.device for family in families())]))


class Task(NamedTuple):
    """What every method is asked to do."""

    field: Field
    levels: Floats
    treatment: Treatment
    profiles: Sequence[Profile]  # of the machines to time
    optimize: bool


def try_method(task: Task, method: str) -> Trial:
    """Time a method and its plots. Lines are computed for the first machine, and again only to trace steps."""
    field, levels, treatment, profiles, optimize = task
    _warm_up(field, method)
    layout = lay_out(field, profiles[0], _BARE)
    tolerance = share_tolerance(None, profiles[0], optimize)[0] / layout.scale
    began = time.perf_counter()
    contours = contour_field(as_laid_out(field, layout), levels, method, tolerance, **vars(treatment))
    seconds = time.perf_counter() - began

    def ledger(profile: Profile) -> Ledger:
        layout, lines = lay_out(field, profile, _BARE), contours
        shaped = as_laid_out(field, layout)
        if METHODS[method].steps and (lattice := lattice_for(layout, profile)):
            lines = contour_field(shaped, levels, method, tolerance, lattice=lattice, **vars(treatment))
        program = Page(lines, shaped, layout, _BARE, profile).draw()
        rest = share_tolerance(None, profile, optimize)[1]
        return jobs.plan(program, profile, Optimization(optimize, rest)).ledger

    with _quietly():
        return Trial(method, contours, seconds, [ledger(profile) for profile in profiles])


def sheet(task: Task, trials: Sequence[Trial]) -> StrokeProgram:
    """Draw each method's map in a panel of its own, for the first machine."""
    field, profile, reach = task.field, task.profiles[0], Reach(max_distance=task.treatment.max_distance)
    panels = []
    for trial, box in zip(trials, _panels(field, len(trials), profile), strict=False):
        style = Style(title=trial.method, scale_bar=False)
        layout = lay_out(field, profile, style, box)
        panels.append(Page(trial.contours, as_laid_out(field, layout), layout, style, profile, reach=reach).draw())
    program = StrokeProgram.concatenate(panels)
    return dataclasses.replace(program, sheet=profile.sheet_mm(float(program.vertices[:, 0].max())))


def cross_validate(points: Points, methods: Sequence[str], logarithmic: bool = False) -> tuple[list[Score], int]:
    """Return a score for each method, and the number of points that all of them predicted."""
    count = len(points.z)
    folds = np.array_split(np.random.default_rng(0).permutation(count), count if count <= _ONE_AT_A_TIME else _FOLDS)
    folds = folds if count <= _ALL_FOLDS else folds[:1]
    with _quietly():
        misses = np.array(
            [np.concatenate([_misses(points, name, fold, logarithmic) for fold in folds]) for name in methods]
        )
    common = misses[:, np.isfinite(misses).all(axis=0)]
    scores = [
        Score(math.sqrt(np.mean(shared**2)), float(np.mean(abs(shared))), share)
        if len(shared)
        else Score(None, None, share)
        for shared, share in zip(common, np.isfinite(misses).mean(axis=1).tolist(), strict=True)
    ]
    return scores, common.shape[1]


def _misses(points: Points, method: str, left_out: Ints, logarithmic: bool) -> Floats:
    """Return what the surface through the other points gets wrong at these, or NaN where it has no height."""
    x, kept = points.x * points.x_scale, np.ones(len(points.z), bool)
    kept[left_out] = False
    module, scale = METHODS[method].load(), LogScale.of(points) if logarithmic else None
    z = scale.forward(points.z) if scale else points.z
    try:
        surface = module.surface(Points.of(x[kept], points.y[kept], z[kept]), module.Options())
    except InputError:  # the rest are too few, or lie on a line
        return np.full(len(left_out), np.nan)
    predicted = surface(x[left_out], points.y[left_out])
    return np.asarray((scale.back(predicted) if scale else predicted) - points.z[left_out])


def _panels(field: Field, count: int, profile: Profile) -> list[Box]:
    """Return the panels, in the rows and columns that make the maps largest, from the top left."""
    x0, y0, x1, y1 = profile.plottable_mm
    x1 = min(x1, x0 + 1.5 * (y1 - y0)) if profile.paper.roll else x1
    west, south, east, north = field.extent

    def scale(columns: int) -> float:
        across, up = (x1 - x0) / columns, (y1 - y0) / math.ceil(count / columns)
        return min(across / ((east - west) * field.x_scale), up / (north - south))

    columns = max(range(1, count + 1), key=scale)
    xs, ys = (
        np.linspace(x0, x1, columns + 1).tolist(),
        np.linspace(y1, y0, math.ceil(count / columns) + 1).tolist(),
    )
    return [
        (xs[i] + _GUTTER, ys[j + 1] + _GUTTER, xs[i + 1] - _GUTTER, ys[j] - _GUTTER)
        for j in range(len(ys) - 1)
        for i in range(columns)
    ]


def _warm_up(field: Field, method: str) -> None:
    """Import and compile on a small hollow, dry and flooded, so that neither is timed."""
    y, x = np.mgrid[-3:4, -3:4] + np.sin(np.arange(49.0)).reshape(7, 7) / 4
    always_compile()
    for z in (np.hypot(x, y), np.hypot(x, y).clip(2.0)):
        small = Points.of(x, y, z) if isinstance(field, Points) else Grid.of(z, *((x, y) if field.mesh else ()))
        with _quietly():
            contour_field(small, [2.0, 2.5], method, 0.01)


@contextmanager
def _quietly() -> Iterator[None]:
    """A method says what it has to say once, when it is timed."""
    level = log.level
    log.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            yield
    finally:
        log.setLevel(level)
