"""The window's picture as a GIF, with no display."""

import math
from collections.abc import Iterator

import pygame
from PIL import Image

from plotterlab.pictures import gif
from plotterlab.viewer.options import Progress
from plotterlab.viewer.player import Player
from plotterlab.viewer.screen import SMALLEST, Screen

_HOLD_SECONDS = 2.5  # of the last picture
_SHAPE = 5 / 8
_PALETTE_TICKS = 6


def gif_of_work(player: Player, width: int, seconds: float, progress: Progress, tick: float = 0.08) -> bytes:
    """Return a GIF in which the whole job takes `seconds`, with a picture every `tick`."""
    ticks = math.ceil(round(seconds / tick, 6))

    def timed() -> Iterator[tuple[Image.Image, float]]:
        for done, picture in enumerate(_pictures(player, width, ticks, seconds)):
            yield picture, tick if done < ticks else _HOLD_SECONDS
            progress(done + 1, ticks + 1)

    return gif.encode(timed(), list(_pictures(player, width, _PALETTE_TICKS, seconds)))


def as_image(surface: pygame.Surface) -> Image.Image:
    return Image.frombytes("RGB", surface.get_size(), pygame.image.tobytes(surface, "RGB"))


def _pictures(player: Player, width: int, ticks: int, seconds: float) -> Iterator[Image.Image]:
    """Yield pictures from the blank sheet to the finished one. A narrow picture is drawn larger, and reduced."""
    drawn = max(width, SMALLEST[0])
    surface, screen = pygame.Surface((drawn, round(drawn * _SHAPE)), 0, 32), Screen(player, buttons=False)
    player.speed, still = float(f"{player.reel.duration / seconds:.2g}") or 1.0, player.still
    for tick in range(ticks + 1):
        player.seek(tick / ticks)
        player.playing = tick < ticks
        if tick == ticks:  # the last picture is held, so it shows the whole sheet, and its flash has faded
            player.still = True
            screen.draw(surface, math.inf)
        screen.draw(surface, seconds / ticks)
        yield as_image(surface).resize((width, round(width * _SHAPE)), Image.Resampling.LANCZOS)
    player.still = still
