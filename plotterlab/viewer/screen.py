"""The whole picture: stage, ledger, bar and notices. It draws on any surface, with or without a display."""

import math
from collections.abc import Sequence

import pygame

from plotterlab.viewer.bar import BAR_HEIGHT, draw_bar
from plotterlab.viewer.drawing import ACCENT, DIM, PANEL, TEXT, lozenge, text_width, write
from plotterlab.viewer.panel import PANEL_WIDTH, draw_panel
from plotterlab.viewer.player import Player
from plotterlab.viewer.stage import Stage

SMALLEST = (900, 560)


class Screen:
    def __init__(self, player: Player, buttons: bool = True) -> None:
        self.player, self.stage = player, Stage()
        self.area = pygame.Rect(0, 0, 0, 0)  # of the stage
        self.places: dict[str, pygame.Rect] = {}  # what can be clicked
        self._buttons = buttons

    def draw(self, surface: pygame.Surface, seconds: float, budget: float = math.inf) -> None:
        """Draw everything. `seconds` have passed since the last call, and painting marks may take about `budget`."""
        player, (width, height) = self.player, surface.get_size()
        self.area = area = pygame.Rect(0, 0, width - PANEL_WIDTH, height - BAR_HEIGHT)
        player.resize(area.size)
        self.stage.draw(surface.subsurface(area), player.reel, player.view, player.position, seconds, budget)
        draw_panel(surface.subsurface(area.right, 0, PANEL_WIDTH, height), player)
        places = draw_bar(surface.subsurface(0, area.bottom, area.width, BAR_HEIGHT), player, self._buttons)
        self.places = {name: place.move(0, area.bottom) for name, place in places.items()}

    def draw_notice(self, surface: pygame.Surface, text: str) -> None:
        box = pygame.Rect(0, 0, min(text_width(text) + 32, self.area.width), 32)
        box.midbottom = self.area.centerx, self.area.bottom - 16
        surface.blit(lozenge(box.size, 16, PANEL), box)
        write(surface, text, (box.left + 16, box.centery + 5), room=box.width - 32)

    def draw_help(self, surface: pygame.Surface, lines: Sequence[tuple[str, str]]) -> None:
        box = pygame.Rect(0, 0, 560, 22 * len(lines) + 72)
        box.center = self.area.center
        surface.blit(lozenge(box.size, 12, PANEL), box)
        write(surface, "Keys", (box.left + 28, box.top + 36), TEXT, height=13)
        for i, (keys, meaning) in enumerate(lines):
            write(surface, keys, (box.left + 28, box.top + 68 + 22 * i), ACCENT)
            write(surface, meaning, (box.left + 220, box.top + 68 + 22 * i), DIM)
