"""A real Window on SDL's dummy driver, worked by posted events."""

import numpy as np
import pygame
import pytest

from firmware_sim import run
from plotterlab.viewer.options import ViewOptions
from plotterlab.viewer.player import Player
from plotterlab.viewer.window import Window

# 500 steps of travel, then a square of 200 steps a side.
SQUARE = b"2" * 300 + b"3" * 200 + b"0" + b"3" * 200 + b"1" * 200 + b"7" * 200 + b"5" * 200 + b"9"


class Desk:
    """What a user can do with a window, and see in it."""

    def __init__(self, window):
        self.window, self.player = window, window.player

    def post(self, kind, **details):
        pygame.event.post(pygame.event.Event(kind, **details))

    def press(self, *names, mod=0):
        for name in names:
            key = pygame.key.key_code(name)
            self.post(pygame.KEYDOWN, key=key, mod=mod, unicode=name if len(name) == 1 else "")
            self.post(pygame.KEYUP, key=key)
        self.wait(0)

    def drag(self, start, end):
        self.post(pygame.MOUSEBUTTONDOWN, button=1, pos=start)
        self.post(pygame.MOUSEMOTION, pos=end, rel=tuple(np.subtract(end, start).tolist()))
        self.post(pygame.MOUSEBUTTONUP, button=1, pos=end)
        self.wait(0)

    def wait(self, seconds):
        self.window.tick(seconds)
        while self.window.screen.behind:
            self.window.tick(0)

    def picture(self):
        return pygame.surfarray.array3d(pygame.display.get_surface()).astype(int)

    def near(self, place):
        """The pixels round a place on the sheet."""
        x, y = map(int, self.player.camera.pixel(place))
        return self.picture()[x - 2 : x + 3, y - 2 : y + 3].reshape(-1, 3)


@pytest.fixture
def watch(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")

    def open_window(data=SQUARE, device="calcomp565", source=None, status=None, still=True, **options):
        trace = source() if source else run(data, device)
        return Desk(Window(Player(trace, ViewOptions(still=still, **options), live=bool(source)), source, status))

    yield open_window
    pygame.display.quit()
