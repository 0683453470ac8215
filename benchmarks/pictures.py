"""`python -m benchmarks.pictures` redraws docs/images, from the built-in island."""

import io
from pathlib import Path

import numpy as np
import pygame
from PIL import Image

from firmware_sim import load_profile
from plotterlab import StrokeProgram, comparison, contour_grid, jobs
from plotterlab.chart.style import Style
from plotterlab.contouring.methods import methods_for
from plotterlab.contouring.treatment import Treatment
from plotterlab.fields.demo_island import island
from plotterlab.fields.values import Grid, Points
from plotterlab.maps import make_map
from plotterlab.optimize.options import Optimization
from plotterlab.surfaces import BicubicSpline
from plotterlab.viewer.export import as_image, gif_of_work
from plotterlab.viewer.options import ViewOptions, unreported
from plotterlab.viewer.player import Player
from plotterlab.viewer.screen import Screen

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"
HP, LAND = load_profile("hp7475a"), island()


def save(image, name, width, colours):
    small = image.convert("RGB").resize((width, width * image.height // image.width), Image.Resampling.LANCZOS)
    small.quantize(colours, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(FOLDER / name, optimize=True)


def rendered(program):
    [picture] = jobs.render_outputs(program, HP, [FOLDER / "sheet.png"]).values()
    return Image.open(io.BytesIO(picture))


def island_map(profile):
    chart = make_map([LAND], profile, Style(title="Plotter Island"), interval=50)
    return jobs.plan(chart.program, profile, Optimization(tolerance=chart.tolerance))


def at_work(device, share):
    """The whole window, and its stage alone, when this share of the job is done."""
    profile, surface = load_profile(device), pygame.Surface((1280, 800), 0, 32)
    player = Player(jobs.trace_of(island_map(profile).sheets, profile), ViewOptions())
    screen = Screen(player)
    for moment, seconds in ((share - 0.03, 10.0), (share - 0.03, 10.0), (share, 0.05)):
        player.seek(moment)
        screen.draw(surface, seconds)
    return as_image(surface), as_image(surface.subsurface(screen.area))


def short_film():
    """A few contours in three pens, near enough to life for the eye to follow the sheet and the carousel."""
    pens = {0.0: 4, 150.0: 3, 300.0: 3, 450.0: 2, 600.0: 2}
    contours = contour_grid(LAND.z, list(pens), LAND.x, LAND.y)
    lines = [(line * 0.029 + (18, 18), pen) for level, pen in pens.items() for line in contours.lines(level)]
    program = StrokeProgram.from_lines([line for line, _ in lines], pen=[pen for _, pen in lines])
    trace = jobs.trace_of(jobs.plan(program, HP, Optimization(tolerance=0.06)).sheets, HP)
    player = Player(trace, ViewOptions(), "Plotter Island")
    return gif_of_work(player, 900, player.reel.duration / 2.5, unreported, tick=0.05)


def methods(field, name):
    task = comparison.Task(field, np.arange(0.0, 700, 100), Treatment(), [HP], optimize=False)
    trials = [comparison.try_method(task, each) for each in methods_for(field)]
    save(rendered(comparison.sheet(task, trials)), name, 1200, 32)


def main():
    FOLDER.mkdir(exist_ok=True)
    stages = [at_work(*each)[1] for each in (("calcomp565", 0.8), ("dxy1200", 0.9), ("sc4060", 0.76))]
    save(Image.fromarray(np.hstack(stages)), "three-machines.png", 1800, 255)
    save(at_work("hp7475a", 0.93)[0], "viewer.png", 1100, 255)
    (FOLDER / "hp7475a.gif").write_bytes(short_film())
    save(rendered(island_map(HP).program), "island.png", 1200, 32)
    methods(Grid.of(LAND.z[::10, ::10], LAND.x[::10], LAND.y[::10]), "methods-grid.png")
    x, y = np.random.default_rng(2).uniform((0, 0), (9000, 6000), (120, 2)).T
    methods(Points.of(x, y, BicubicSpline.fit(LAND.z, LAND.x, LAND.y)(x, y)), "methods-points.png")


if __name__ == "__main__":
    main()
