"""The drum plotter's steps, the film recorder's frames, and the viewer's frame rate."""

import os
import time

import numpy as np

from benchmarks.harness import Row, best_seconds
from firmware_sim import Ledger, develop, expose, load_profile
from plotterlab import jobs
from plotterlab.strokes.program import StrokeProgram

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
    times = []
    for i in range(count):
        before(i)
        start = time.perf_counter()
        window.tick(TICK)
        times.append(time.perf_counter() - start)
    return np.array(times)


def watching(device, program):
    """The window's own loop, on SDL's dummy driver unless another is named."""
    os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
    from plotterlab.viewer.player import Player
    from plotterlab.viewer.window import Window

    player = Player(trace_of(program, load_profile(device)))
    window, moves = Window(player), f"{player.reel.total.vectors / 1e6:.1f} million vectors"
    tick_seconds(window, 3)
    player.speed = player.reel.duration / 10
    times = tick_seconds(window, 290)
    rate = 1 / times.mean()
    yield Row(
        f"Viewer, {device}, {moves} played in 10 s",
        f"{rate:.0f} frames a second (slowest tenth: {1 / np.quantile(times, 0.9):.0f})",
        "30 frames a second",
        rate >= 30,
    )
    places = np.random.default_rng(0).uniform(0, 0.9, 60)
    scrubbing = tick_seconds(window, 60, lambda i: player.seek(places[i]))
    player.seek(0.95)
    zooming = tick_seconds(window, 20, lambda i: player.zoom(1.05))
    start = time.perf_counter()
    while window.screen.stage.behind:
        window.tick(TICK)
    rate = 1 / max(scrubbing.mean(), zooming.mean())
    yield Row(
        f"Viewer, {device}, the same while scrubbing or zooming",
        f"{rate:.0f} frames a second; sharp again in {time.perf_counter() - start:.1f} s",
        "30 frames a second",
        rate >= 30,
    )


def run():
    yield from steps()
    yield from frames()
    yield from watching("hp7475a", meanders(1_000_000, 0.5))
    yield from watching("calcomp565", meanders(220_000, 1.3))
    yield from watching("sc4060", meanders(1_000_000, 0.5))
