"""The drum plotter's steps, the film recorder's frames, and the viewer's frame rate."""

import dataclasses
import os
import time

import numpy as np

from benchmarks.harness import Row, best_seconds
from firmware_sim import Ledger, develop, expose, load_profile
from plotterlab import jobs
from plotterlab.strokes.program import StrokeProgram
from plotterlab.viewer.options import ViewOptions
from plotterlab.viewer.player import Player

TICK = 1 / 30


def meanders(vectors, step_mm, per_line=100):
    """Smooth lines all over an A4 sheet, like those of a dense contour map."""
    rng = np.random.default_rng(0)
    lines = vectors // per_line
    heading = rng.uniform(0, 7, (lines, 1)) + np.cumsum(rng.normal(0, 0.25, (lines, per_line + 1)), axis=1)
    walk = np.cumsum(np.stack([np.cos(heading), np.sin(heading)], axis=2) * step_mm, axis=1)
    size = np.array([250.0, 170.0])
    folded = abs((walk + rng.uniform(0, size, (lines, 1, 2))) % (2 * size) - size)
    return StrokeProgram.from_lines(folded + 20)


def trace_of(program, profile):
    return jobs.trace_of(jobs.encode(program, profile), profile)


def steps():
    profile, program = load_profile("calcomp565"), meanders(200_000, 5.0)
    ledger = Ledger.of(trace_of(program, profile))
    count = ledger.steps_down + ledger.steps_up
    encoding, both = best_seconds(lambda: jobs.encode(program, profile), lambda: trace_of(program, profile))
    yield Row(
        f"{count / 1e6:.1f} million steps through encoder and emulator",
        f"{count / both / 1e6:.0f} million a second (the encoder alone: {count / encoding / 1e6:.0f})",
        "20 million a second",
        count / both >= 20e6,
    )


def frames():
    profile = load_profile("sc4060")
    for step_mm, target in ((1.0, "1 s"), (20.0, "")):
        program = meanders(100_000, step_mm)
        (seconds,) = best_seconds(lambda program=program: develop(expose(trace_of(program, profile))))
        work = f"A 4096 x 3072 frame of 100,000 vectors of {step_mm:g} mm, from strokes to developed film"
        yield Row(work, f"{seconds:.2f} s", target, seconds <= 1 if target else None)


def tick_seconds(window, count, before=lambda i: None):
    """The processor time of each frame."""
    times = []
    for i in range(count):
        before(i)
        start = time.process_time()
        window.tick(TICK)
        times.append(time.process_time() - start)
    return np.array(times)


def frame_rate(work, times, more=""):
    measured = f"{1 / times.mean():.0f} frames a second (slowest tenth: {1 / np.quantile(times, 0.9):.0f}){more}"
    return Row(work, measured, "30 frames a second", times.mean() <= TICK)


def open_window(trace, options):
    """The window's own loop, on SDL's dummy driver unless another is named."""
    os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
    from plotterlab.viewer.window import Window

    window = Window(Player(trace, options))
    tick_seconds(window, 3)
    return window


def watching(device, program, still=False):
    window = open_window(trace_of(program, load_profile(device)), ViewOptions(still=still))
    player, name = window.player, f"Viewer, {device}{' (still sheet)' * still}"
    player.speed = player.reel.duration / 10
    yield frame_rate(
        f"{name}, {player.reel.total.vectors / 1e6:.1f} million vectors played in 10 s", tick_seconds(window, 290)
    )
    places = np.random.default_rng(0).uniform(0, 0.9, 60)
    scrubbing = tick_seconds(window, 60, lambda i: player.seek(places[i]))
    player.seek(0.95)
    zooming = tick_seconds(window, 20, lambda i: player.zoom(1.05))
    start = time.process_time()
    while window.screen.behind:
        window.tick(TICK)
    sharp = f"; sharp again in {time.process_time() - start:.1f} s"
    yield frame_rate(f"{name}, the same while scrubbing or zooming", max(scrubbing, zooming, key=np.mean), sharp)


def projecting(program):
    film = dataclasses.replace(program, page=np.arange(len(program), dtype=np.int32) * 240 // len(program))
    window = open_window(trace_of(film, load_profile("sc4060")), ViewOptions(fps=24))
    yield frame_rate("Viewer, sc4060, 1.0 million vectors as a film of 240 frames", tick_seconds(window, 290))


def viewer():
    million = meanders(1_000_000, 0.5)
    for device in ("hp7475a", "dxy1200", "sc4060"):
        yield from watching(device, million)
    yield from watching("hp7475a", million, still=True)
    yield from watching("calcomp565", meanders(220_000, 1.3))
    yield from projecting(million)


def run():
    yield from steps()
    yield from frames()
    yield from viewer()
