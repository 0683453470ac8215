"""Drawing the chart round ready contours: its speed beside matplotlib's labels, and how it grows."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from benchmarks.harness import DATA, Row, best_seconds
from firmware_sim.core.profile import load_profile
from plotterlab.chart.layout import plan_page
from plotterlab.chart.page import Page
from plotterlab.chart.style import Style
from plotterlab.contouring.methods import contour_field
from plotterlab.fields.formats import read_fields
from plotterlab.fields.values import Grid


def charting(grid, levels, method="wirth"):
    """A function that draws the page, and the number of vertices in its contours."""
    profile, style = load_profile("hp7475a"), Style(title="Benchmark")
    layout = plan_page(grid.extent, profile, style, about=grid.about, x_scale=grid.x_scale)
    contours = contour_field(grid, levels, method, np.inf)
    return lambda: Page(contours, grid, layout, style, profile).draw(), len(contours.vertices)


def matplotlib_labels(grid, levels, repeats):
    """A function that labels a contour set made beforehand."""
    figures = [FigureCanvasAgg(Figure((11.7, 8.3))).figure for _ in range(repeats)]
    ready = [figure.subplots().contour(grid.x, grid.y, grid.z, levels) for figure in figures]
    return lambda: ready.pop().clabel(fontsize=7)


def rough(side):
    z = gaussian_filter(np.random.default_rng(0).normal(size=(side, side)), 8)
    return Grid.of(z / z.std())


def run():
    for name, levels in (
        ("volcano.csv", np.arange(95, 196, 5)),
        ("jacksboro_fault_dem.npz", np.arange(250, 1051, 50)),
    ):
        grid = read_fields(DATA / "grids" / name)[0]
        ours, theirs = best_seconds(charting(grid, levels)[0], matplotlib_labels(grid, levels, 3), repeats=3)
        yield Row(f"whole chart of {name}", f"{ours:.3f} s; matplotlib's clabel alone {theirs:.3f} s")
    levels = np.linspace(-2, 2, 17)
    for method in ("wirth", "murray"):
        (small, few), (large, many) = (charting(rough(side), levels, method) for side in (560, 1770))
        short, long = best_seconds(small, large, repeats=2)
        yield Row(
            f"chart of {method}'s contours",
            f"{few:,} vertices in {short:.2f} s; {many:,} in {long:.2f} s",
            "time grows at most 1.5 times as fast",
            long / short <= 1.5 * many / few,
        )
