"""The running ledger, and a canvas that is painted a piece at a time."""

import numpy as np
import pygame
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim import Ledger, run
from firmware_sim.stepper.machine import Stepper
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.canvas import Canvas, View
from plotterlab.viewer.drawing import lay_on
from plotterlab.viewer.looks import choose_look
from plotterlab.viewer.options import ViewOptions
from plotterlab.viewer.panel import clock
from plotterlab.viewer.player import Player
from plotterlab.viewer.reel import Reel
from plotterlab.viewer.stage import Stage

RANDOM = np.random.default_rng(0)
WALK = b"2" * 400 + RANDOM.choice(np.frombuffer(b"12345678" * 20 + b"009", np.uint8), 40_000).tobytes()
SCRIBBLE = b"".join(b"V %d %d\n" % (x, y) for x, y in 1500 + np.cumsum(RANDOM.integers(-6, 7, (40_000, 2)), axis=0))


def stepped(data):
    machine = Stepper()
    machine.feed(data)
    return machine.trace()


@pytest.fixture(scope="module", params=[(WALK, "calcomp565"), (SCRIBBLE, "sc4060")], ids=["pen", "beam"])
def reel(request):
    return Reel(run(*request.param))


def view_of(reel, fill=1.0):
    camera = Camera.fitted(reel.total.bounds_mm, (240, 160), fill)
    return View(camera, 0, choose_look(reel.profile, "paper"), travel=True)


def pixels(draw):
    surface = pygame.Surface((240, 160), 0, 32)
    surface.fill("white")
    draw(surface)
    return pygame.surfarray.array3d(surface).astype(int)


@pytest.mark.parametrize("row", [1, 16_384, 33_333])
def test_the_running_ledger_is_the_ledger_of_the_job_so_far(row):
    trace = stepped(WALK)
    running, whole = Reel(trace).ledger_at(row), Ledger.of(stepped(WALK[: trace.offset[row - 1]]))
    for key, value in vars(whole).items():
        assert getattr(running, key) == (pytest.approx(value) if value else value), key


@settings(max_examples=8)
@given(st.lists(st.floats(0, 1), min_size=2, max_size=5))
def test_any_way_to_a_moment_gives_the_same_picture(reel, fractions):
    wandering, direct = Canvas(reel, view_of(reel)), Canvas(reel, view_of(reel))
    for fraction in fractions:
        while not wandering.catch_up(reel, fraction * len(reel), 0.005):
            pass
    assert direct.catch_up(reel, fractions[-1] * len(reel))
    a, b = (pixels(lambda surface, canvas=canvas: lay_on(surface, canvas, 0)) for canvas in (wandering, direct))
    assert abs(a - b).max() <= 3


def test_with_no_time_to_paint_the_last_picture_stands_in(reel):
    stage, closer = Stage(), view_of(reel, 1.2)
    pixels(lambda surface: stage.draw(surface, reel, view_of(reel), len(reel), 0))
    rough = pixels(lambda surface: stage.draw(surface, reel, closer, len(reel), 0, budget=0))
    assert stage.behind
    sharp = pixels(lambda surface: stage.draw(surface, reel, closer, len(reel), 0))
    assert not stage.behind
    assert np.corrcoef(rough.ravel(), sharp.ravel())[0, 1] > 0.85


def test_a_move_is_shown_part_done_and_a_wait_shows_nothing():
    reel = Reel(run(b"3", "calcomp565"))
    assert reel.position_at(0.5 / 960) == 0
    assert reel.place_at(reel.position_at(1 / 960 + 0.25 / 300)) == pytest.approx((0.254 / 4, 0))


@pytest.mark.parametrize(
    ("data", "device", "speed"),
    [(b"3" * 300, "calcomp565", 1), (b"3" * 72_000, "calcomp565", 10), (b"V 9 9\nF\n", "sc4060", 0.005)],
)
def test_the_default_speed_takes_at_most_half_a_minute(data, device, speed):
    assert Player(run(data, device), ViewOptions()).speed == speed


def test_the_stopwatch():
    assert [clock(0.12346, 0.5), clock(5, 30), clock(65, 100), clock(65, 4000)] == [
        *("0.1235 s", "5.00 s", "1:05", "0:01:05")
    ]


def test_a_canvas_that_missed_some_news_of_a_live_run_still_finishes_the_move_that_was_under_way():
    jobs = (b"SP1;PD2000,0;", b"SP1;PD4000,0;PU;", b"SP1;PD4000,0;PU;PD4000,2000;")
    first = Reel(run(jobs[0]))
    last = Reel(run(jobs[2]), Reel(run(jobs[1]), first))
    late, fresh = Canvas(first, view_of(last, 0.9)), Canvas(last, view_of(last, 0.9))
    late.catch_up(first, len(first))
    for canvas in (late, fresh):
        canvas.catch_up(last, len(last))
    assert np.array_equal(late.layers(0), fresh.layers(0))
