"""The same looks as files, with no display."""

import io
import math
from collections.abc import Iterator

import pygame
from PIL import Image

from firmware_sim.core.trace import Trace
from plotterlab.errors import InputError
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.canvas import Canvas, View
from plotterlab.viewer.looks import choose_look
from plotterlab.viewer.player import Player
from plotterlab.viewer.reel import Reel
from plotterlab.viewer.scenery import scene_box
from plotterlab.viewer.screen import SMALLEST, Screen

MAX_PICTURES = 10_000

_WIDTHS, _GIF_WIDTHS, _GIF_SECONDS = (16, 8192), (160, 1920), (0.1, 60.0)
_GIF_TICK_MS, _GIF_HOLD_MS = 80, 2500
_GIF_SHAPE = 5 / 8


def png_pages(trace: Trace, look_name: str | None, width: int) -> list[bytes]:
    _check_range("a picture's width in pixels", width, _WIDTHS)
    reel, look = Reel(trace), choose_look(trace.profile, look_name)
    if len(reel.frame_ends) > MAX_PICTURES:
        raise InputError(f"the job has {len(reel.frame_ends):,} frames; the limit is {MAX_PICTURES:,} pictures")
    x0, y0, x1, y1 = box = scene_box(reel, look)
    height = min(max(round(width * (y1 - y0) / (x1 - x0)), 1), _WIDTHS[1])
    camera = Camera.fitted(box, (width, height))
    surface = pygame.Surface(camera.size, 0, 32)
    pages = []
    for frame, end in enumerate(reel.frame_ends.tolist()):
        canvas = Canvas(reel, View(camera, frame, look, travel=False))
        canvas.catch_up(reel, end)
        surface.fill(look.ground)
        canvas.lay_on(surface, 0.0)
        pages.append(as_png(surface))
    return pages


def gif_of_work(trace: Trace, title: str, look: str | None, width: int, seconds: float) -> bytes:
    _check_range("a GIF's width in pixels", width, _GIF_WIDTHS)
    _check_range("a GIF's length in seconds", seconds, _GIF_SECONDS)
    ticks = math.ceil(seconds * 1000 / _GIF_TICK_MS)
    palette = _palette(list(_stills(Player(trace, title=title, look=look), width, 6, seconds)))
    first, *rest = (
        still.quantize(palette=palette, dither=Image.Dither.NONE)
        for still in _stills(Player(trace, title=title, look=look), width, ticks, seconds)
    )
    file = io.BytesIO()
    durations = [_GIF_TICK_MS] * ticks + [_GIF_HOLD_MS]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return file.getvalue()


def as_png(surface: pygame.Surface) -> bytes:
    file = io.BytesIO()
    as_image(surface).save(file, "PNG", compress_level=3)
    return file.getvalue()


def as_image(surface: pygame.Surface) -> Image.Image:
    return Image.frombytes("RGB", surface.get_size(), pygame.image.tobytes(surface, "RGB"))


def _stills(player: Player, width: int, ticks: int, seconds: float) -> Iterator[Image.Image]:
    """Yield pictures from the blank sheet to the finished one. A narrow picture is drawn larger, and reduced."""
    drawn = max(width, SMALLEST[0])
    surface, screen = pygame.Surface((drawn, round(drawn * _GIF_SHAPE)), 0, 32), Screen(player, buttons=False)
    player.speed = float(f"{player.reel.duration / seconds:.2g}") or 1.0
    for tick in range(ticks + 1):
        player.seek(tick / ticks)
        if tick == ticks:
            player.playing = False
            screen.draw(surface, math.inf)  # the last picture is held, so its flash has faded
        screen.draw(surface, seconds / ticks)
        yield as_image(surface).resize((width, round(width * _GIF_SHAPE)), Image.Resampling.LANCZOS)


def _palette(stills: list[Image.Image]) -> Image.Image:
    """Return one palette for the whole GIF, so that what stands still does not shimmer, and is stored once."""
    width, height = stills[0].size
    sheet = Image.new("RGB", (width, height * len(stills)))
    for i, still in enumerate(stills):
        sheet.paste(still, (0, i * height))
    return sheet.quantize(255, Image.Quantize.FASTOCTREE)


def _check_range(what: str, value: float, limits: tuple[float, float]) -> None:
    if not limits[0] <= value <= limits[1]:
        raise InputError(f"{what} must be from {limits[0]:g} to {limits[1]:g}")
