"""Each machine moves as its mechanism does. The pictures are judged by their pixels."""

import numpy as np
import pygame
import pytest

from firmware_sim import load_profile, run
from firmware_sim.core.profile import device_names
from firmware_sim.core.trace import Move
from plotterlab import jobs
from plotterlab.pictures.pens import pen_colour
from plotterlab.strokes.program import StrokeProgram
from plotterlab.viewer.options import ViewOptions
from plotterlab.viewer.player import Player
from plotterlab.viewer.pose import Pose
from plotterlab.viewer.screen import Screen

RED, GREEN = 2, 3


class Scene:
    """A blot of red ink at one place, and then a green pen that is lowered at each of the others."""

    def __init__(self, device, paper, blot, *stops):
        profile = load_profile(device, paper)
        hatching = np.add(blot, [(3 * (-1) ** i, y) for i, y in enumerate(np.linspace(-3, 3, 60))])
        pens = [RED] + [GREEN] * len(stops) if profile.pens > 2 else 1
        program = StrokeProgram.from_lines([hatching, *([stop] for stop in stops)], profile.paper.size_mm, pen=pens)
        self.trace = jobs.trace_of(jobs.encode(program, profile), profile)
        self.player = Player(self.trace, ViewOptions())
        self.screen, self.surface = Screen(self.player), pygame.Surface((1280, 800), 0, 32)

    def picture(self, position):
        self.player.position = position
        self.screen.draw(self.surface, 0)
        return pygame.surfarray.array3d(self.surface.subsurface(self.screen.area)).astype(int)

    def at_stops(self):
        return [self.picture(row + 1) for row in np.flatnonzero(self.trace.kind == Move.LOWER)[1:]]


def tinted(picture, colour):
    """Thin ink is paler than its pen, but has its strongest channel."""
    channels = np.argsort(colour)
    return (picture[..., channels[2]] - picture[..., channels[1]] > 0.75 * np.diff(np.sort(colour))[1]) & (
        picture[..., 1] < 150
    )


def middle_of(picture, colour, left=0):
    """Of the pixels of one colour, to the right of `left`."""
    found = np.argwhere(tinted(picture[left:], colour))
    assert len(found) > 10
    return found.mean(axis=0) + np.array([left, 0])


@pytest.mark.parametrize(
    ("device", "paper", "sheet_moves", "pen_moves"),
    [
        # On the screen, with y downward, for 20 mm along the drawing's x and then along its y.
        ("hp7475a", "a4", [(0, 0), (0, 20)], [(20, 0), (0, 0)]),
        ("hp7475a", "a3", [(0, 20), (0, 0)], [(0, 0), (-20, 0)]),
        ("dxy1200", "a4", [(0, 0), (0, 0)], [(20, 0), (0, -20)]),
    ],
)
def test_what_moves_along_each_axis(device, paper, sheet_moves, pen_moves):
    scene = Scene(device, paper, (130, 80), (170, 110), (190, 110), (190, 130))
    pictures = scene.at_stops()
    scale, clear_of_stalls = scene.screen.machine.ink.scale, 260
    for pen, moves in ((RED, sheet_moves), (GREEN, pen_moves)):
        places = [middle_of(picture, pen_colour(pen), clear_of_stalls) for picture in pictures]
        assert np.diff(places, axis=0) / scale == pytest.approx(np.array(moves), abs=1)


@pytest.mark.parametrize("device", ["hp7475a", "dxy1200"])
def test_ink_comes_from_the_tip_of_the_pen(device, monkeypatch):
    scene, tips = Scene(device, "a4", (130, 80), (130, 80)), []
    monkeypatch.setattr("plotterlab.viewer.machines.parts.draw_pen", lambda _, pixel, *__: tips.append(pixel))
    [picture] = scene.at_stops()
    assert middle_of(picture, pen_colour(RED), 260) == pytest.approx(tips[0], abs=1.5)


@pytest.mark.parametrize("start", [100.0, 30_000.0])
def test_a_drum_turns_with_its_paper_and_sprocket_holes_however_long_the_roll(start):
    pitch = 9.525  # of the holes
    stops = [(start + along, 150) for along in (20, 20 + pitch / 2, 20 + 4 * pitch)]
    scene = Scene("calcomp565", "roll", (start, 60), *stops)
    first, half, four = scene.at_stops()
    machine = scene.screen.machine
    edge, line = round(machine.pixel(-machine.half, 0)[0]), round(machine.pixel(0, 0)[1])
    holes, ribs = (
        np.s_[edge + 5 : edge + 18, line - 20 : line + 60],
        np.s_[edge - 22 : edge - 10, line - 60 : line + 60],
    )
    assert abs(first[holes] - half[holes]).mean() > 4 * abs(first[holes] - four[holes]).mean()
    assert (first[ribs] != half[ribs]).any()
    assert (first[: edge - 45] == four[: edge - 45]).all()

    def blot_below_the_pen(picture):
        return np.argwhere(picture[600:780, line : line + 135].max(axis=2) < 75)[:, 1].mean() / machine.ink.scale

    radius = 88 * machine.unit / machine.ink.scale  # the paper goes round the drum, and so falls short
    expected = [radius * np.sin(along / radius) for along in (20, 20 + 4 * pitch)]
    assert [blot_below_the_pen(first), blot_below_the_pen(four)] == pytest.approx(expected, abs=1)


def test_the_carousel_turns_the_shorter_way_while_the_holder_is_empty():
    trace = run(b"SP2;PA4000,4000;SP6;PA4000,4100;SP0;SP5;")
    reel, rows = Player(trace, ViewOptions()).reel, np.flatnonzero(trace.kind == Move.CHANGE)
    poses = [Pose.at(reel, rows[1] + share) for share in (0.1, 0.3, 0.5, 0.7, 0.9)]
    assert [pose.pen for pose in poses] == [2, 0, 0, 0, 6]
    assert [pose.facing(6) for pose in poses] == pytest.approx([1, 1, 0, -1, -1])
    assert [Pose.at(reel, row + 1).facing(6) for row in rows] == [1, 5, 5, 4]


@pytest.mark.parametrize("device", ["hp7475a", "dxy1200"])
def test_a_pen_is_put_back_where_it_then_stands(device):
    scene = Scene(device, "a4", (230, 80), (230, 110))
    row = np.flatnonzero(scene.trace.kind == Move.CHANGE)[1]
    held, left = (middle_of(scene.picture(row + share)[:260], pen_colour(RED)) for share in (0.25, 0.33))
    assert held == pytest.approx(left, abs=14)  # a held pen is lifted
    assert not tinted(scene.picture(row)[:260], pen_colour(RED)).any()


def test_v_lays_the_sheet_still_and_a_closer_look_does_too(watch):
    desk, shown = watch(still=False), []
    for key in "vv+0+vv":
        desk.press(key)
        shown.append(desk.player.shows_machine)
    assert shown == [False, True, False, True, False, True, False]


@pytest.mark.parametrize("device", device_names())
def test_every_machine_can_be_shown_blank_on_its_largest_paper(device):
    profile = load_profile(device)
    profile = profile.on_paper(max(profile.papers, key=lambda name: np.prod(profile.papers[name].size_mm)))
    surface, screen = pygame.Surface((900, 560), 0, 32), Screen(Player(run(b"", profile), ViewOptions(look="paper")))
    screen.draw(surface, 0)
    paper = pygame.surfarray.array3d(surface.subsurface(screen.area)).min(axis=2) > 205
    assert 0.01 < paper.mean() < 0.9
