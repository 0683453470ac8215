"""The whole picture: stage, ledger, bar and notices. It draws on any surface, with or without a display."""

import math
from collections.abc import Sequence

import pygame

from firmware_sim.core.trace import Move
from plotterlab.viewer.bar import BAR_HEIGHT, draw_bar
from plotterlab.viewer.drawing import ACCENT, ALARM, DIM, PANEL, TEXT, glow, lozenge, text_width, write
from plotterlab.viewer.looks import Colour
from plotterlab.viewer.machines.drum import Drum
from plotterlab.viewer.machines.flatbed import Flatbed
from plotterlab.viewer.machines.grit_wheel import GritWheel
from plotterlab.viewer.machines.machine import Machine
from plotterlab.viewer.machines.parts import draw_pen
from plotterlab.viewer.panel import PANEL_WIDTH, draw_panel
from plotterlab.viewer.player import Player
from plotterlab.viewer.pose import Pose
from plotterlab.viewer.stage import Stage

SMALLEST = (900, 560)

_MACHINES: dict[str | None, type[GritWheel | Drum | Flatbed]] = {
    "moving_sheet": GritWheel,
    "drum": Drum,
    "flatbed": Flatbed,
}
_PEN_UNIT = 1.6  # over the still sheet a pen keeps this size at any zoom, so that a close view shows the ink


class Screen:
    def __init__(self, player: Player, buttons: bool = True) -> None:
        self.player, self._stage = player, Stage()
        self.machine: Machine | None = None  # once it has been shown
        self.behind = False  # the marks have yet to catch up
        self.area = pygame.Rect(0, 0, 0, 0)  # of the stage
        self.places: dict[str, pygame.Rect] = {}  # what can be clicked
        self._buttons = buttons

    def draw(self, surface: pygame.Surface, seconds: float, budget: float = math.inf) -> None:
        """Draw everything. `seconds` have passed since the last call, and painting marks may take about `budget`."""
        player, (width, height) = self.player, surface.get_size()
        self.area = area = pygame.Rect(0, 0, width - PANEL_WIDTH, height - BAR_HEIGHT)
        player.resize(area.size)
        if player.shows_machine:
            self._draw_machine(surface.subsurface(area), budget)
        else:
            self._draw_still(surface.subsurface(area), seconds, budget)
        draw_panel(surface.subsurface(area.right, 0, PANEL_WIDTH, height), player)
        places = draw_bar(surface.subsurface(0, area.bottom, area.width, BAR_HEIGHT), player, self._buttons)
        self.places = {name: place.move(0, area.bottom) for name, place in places.items()}
        if player.status and player.status.pause:
            self._draw_banner(surface, f"Paused: {player.status.pause}", 16, ALARM)

    def draw_notice(self, surface: pygame.Surface, text: str) -> None:
        self._draw_banner(surface, text, self.area.bottom - 48, TEXT)

    def draw_help(self, surface: pygame.Surface, lines: Sequence[tuple[str, str]]) -> None:
        box = pygame.Rect(0, 0, 560, 22 * len(lines) + 72)
        box.center = self.area.center
        surface.blit(lozenge(box.size, 12, PANEL), box)
        write(surface, "Keys", (box.left + 28, box.top + 36), TEXT, height=13)
        for i, (keys, meaning) in enumerate(lines):
            write(surface, keys, (box.left + 28, box.top + 68 + 22 * i), ACCENT)
            write(surface, meaning, (box.left + 220, box.top + 68 + 22 * i), DIM)

    def _draw_banner(self, surface: pygame.Surface, text: str, top: int, colour: Colour) -> None:
        box = pygame.Rect(0, 0, min(text_width(text) + 32, self.area.width), 32)
        box.midtop = self.area.centerx, top
        surface.blit(lozenge(box.size, 16, PANEL), box)
        write(surface, text, (box.left + 16, box.centery + 5), colour, room=box.width - 32)

    def _draw_machine(self, surface: pygame.Surface, budget: float) -> None:
        profile = self.player.reel.profile
        if self.machine is None or self.machine.size != surface.get_size():
            self.machine = _MACHINES[profile.transport](profile, surface.get_size())
        self.machine.draw(surface, self.player, budget)
        self.behind = self.machine.ink.behind

    def _draw_still(self, surface: pygame.Surface, seconds: float, budget: float) -> None:
        player = self.player
        self._stage.draw(surface, player.reel, player.view, player.position, seconds, budget)
        self.behind = self._stage.behind
        pose = Pose.at(player.reel, player.position)
        x, y = player.camera.pixel(pose.place)
        if not surface.get_rect().inflate(200, 200).collidepoint(min(max(x, -1e6), 1e6), min(max(y, -1e6), 1e6)):
            return
        if not player.film:
            if pose.pen:
                draw_pen(surface, (x, y), pose.pen, pose.height, _PEN_UNIT)
        elif not player.projecting and player.reel.move_at(player.position)[0] in (Move.DRAW, Move.LOWER):
            spot = glow(44, (120, 215, 255))
            surface.blit(spot, spot.get_rect(center=(x, y)), special_flags=pygame.BLEND_RGB_ADD)
