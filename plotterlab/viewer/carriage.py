"""What moves: the pen in its carriage, the drum, or the beam. The view rides with the paper.

These keep their size on the screen at any zoom, so that a close view shows the ink and not the holder.
"""

import math
from functools import lru_cache

import pygame

from firmware_sim.core.trace import Move
from plotterlab.pictures.pens import pen_colour
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.drawing import disc, glow, gradient, lozenge, smooth
from plotterlab.viewer.looks import Colour
from plotterlab.viewer.reel import Reel

_STEEL = (
    (0.0, (70, 76, 86, 255)),
    (0.3, (244, 247, 250, 255)),
    (0.6, (160, 167, 178, 255)),
    (1.0, (58, 63, 72, 255)),
)
_DRUM_METAL = (
    (0.0, (30, 33, 39, 255)),
    (0.34, (196, 202, 210, 255)),
    (0.62, (124, 131, 142, 255)),
    (1.0, (26, 28, 34, 255)),
)
_PAPER_ON_DRUM = (
    (0.0, (40, 34, 24, 0)),
    (0.17, (40, 34, 24, 46)),
    (0.3, (40, 34, 24, 8)),
    (0.45, (40, 34, 24, 0)),
    (0.66, (40, 34, 24, 22)),
    (0.83, (40, 34, 24, 74)),
    (1.0, (40, 34, 24, 0)),
)
_SHADOW = ((0.0, (0, 0, 0, 0)), (0.5, (0, 0, 0, 44)), (1.0, (0, 0, 0, 0)))
_CASTING, _CASTING_LIT, _CASTING_DARK = (66, 72, 84), (112, 120, 134), (34, 37, 44)

_DRUM_RADIUS, _OVERHANG = 46, 22  # pixels
_RAIL = 38  # how far to the right of the pen its carriage runs
_LIFT = 9
_PEN_SIZE, _PEN_TIP = (64, 72), (12, 70)


def draw_carriage(surface: pygame.Surface, reel: Reel, camera: Camera, position: float) -> None:
    x, y = (round(at) for at in camera.pixel(reel.place_at(position)))
    move, pen = reel.move_at(position)
    if reel.profile.medium == "film":
        _beam(surface, x, y, lit=move in (Move.DRAW, Move.LOWER))
        return
    sheet = camera.rect(reel.sheet)
    top, bottom = min(sheet.top, y) - _OVERHANG, max(sheet.bottom, y) + _OVERHANG
    top, bottom = max(top, -200), min(bottom, camera.size[1] + 200)
    if reel.profile.medium == "drum":
        _drum(surface, x, sheet)
    elif reel.profile.pens > 1:
        _stalls(surface, sheet, reel.profile.pens, pen)
    if bottom > top:
        _rail(surface, x + _RAIL, top, bottom)
    done = position % 1 or 1.0
    height = {Move.DRAW: 0.0, Move.LOWER: 1 - done, Move.LIFT: done}.get(move, 1.0)
    _pen(surface, x, y, pen_colour(pen) if pen else None, round(height * _LIFT))


def _beam(surface: pygame.Surface, x: int, y: int, lit: bool) -> None:
    if lit:
        surface.blit(glow(44, (120, 215, 255)), (x - 44, y - 44), special_flags=pygame.BLEND_RGB_ADD)


def _drum(surface: pygame.Surface, x: int, sheet: pygame.Rect) -> None:
    """The paper bends over it, and its ends show beyond the paper, with ribs that turn as it rolls."""
    surface.blit(_stripe(3 * _DRUM_RADIUS, sheet.height, _PAPER_ON_DRUM), (x - 1.5 * _DRUM_RADIUS, sheet.top))
    for top in (sheet.top - _OVERHANG, sheet.bottom):
        surface.blit(_stripe(2 * _DRUM_RADIUS, _OVERHANG, _DRUM_METAL), (x - _DRUM_RADIUS, top))
        for rib in range(24):
            angle = rib * math.tau / 24 - x / _DRUM_RADIUS
            if math.cos(angle) > 0.2:
                rib_x = x + _DRUM_RADIUS * math.sin(angle)
                pygame.draw.line(surface, _CASTING_DARK, (rib_x, top + 6), (rib_x, top + _OVERHANG - 7))


def _stalls(surface: pygame.Surface, sheet: pygame.Rect, pens: int, held: int) -> None:
    """The pens that are waiting, beside the sheet."""
    pens = min(pens, 8)
    x, top = sheet.left - 22, sheet.centery - 13 * pens
    surface.blit(lozenge((26, 26 * pens + 6), 13, _CASTING), (x - 13, top - 3))
    for pen in range(1, pens + 1):
        centre = x, top + 26 * pen - 13
        disc(surface, centre, 9, _CASTING_DARK if pen == held else (226, 226, 220))
        if pen != held:
            disc(surface, centre, 7, pen_colour(pen))


def _rail(surface: pygame.Surface, x: int, top: int, bottom: int) -> None:
    surface.blit(_stripe(18, bottom - top, _SHADOW), (x + 5, top + 6))
    surface.blit(_stripe(7, bottom - top, _STEEL), (x - 3, top))
    for y in (top, bottom):
        surface.blit(lozenge((23, 14), 4, _CASTING_DARK), (x - 11, y - 7))
        surface.blit(lozenge((21, 11), 3, _CASTING_LIT), (x - 10, y - 6))


def _pen(surface: pygame.Surface, x: int, y: int, colour: Colour | None, lift: int) -> None:
    """Seen a little from the front, so that its shadow shows whether it touches the paper."""
    if colour:
        surface.blit(_pen_shadow(), (x - 6 + lift, y - 6 + lift // 2))
    surface.blit(_holder(colour), (x - _PEN_TIP[0], y - _PEN_TIP[1] - lift))
    surface.blit(_slider(), (x + _RAIL - 12, y - 58))


@lru_cache(16)
def _stripe(width: int, height: int, stops: tuple[tuple[float, tuple[int, int, int, int]], ...]) -> pygame.Surface:
    return gradient((width, height), stops)


@lru_cache(16)
def _holder(colour: Colour | None) -> pygame.Surface:
    def draw(big: pygame.Surface, k: int) -> None:
        x, tip = _PEN_TIP[0] * k, _PEN_TIP[1] * k
        if colour:
            dark, lit = (
                (*(round(0.55 * part) for part in colour), 255),
                pygame.Color(colour).lerp("white", 0.45),
            )
            barrel = ((0.0, dark), (0.3, tuple(lit)), (0.55, (*colour, 255)), (1.0, dark))
            big.blit(gradient((16 * k, 42 * k), barrel), (x - 8 * k, tip - 62 * k))
            pygame.draw.ellipse(big, lit, (x - 8 * k, tip - 66 * k, 16 * k, 8 * k))
            for half, shade in ((7, (120, 126, 136)), (4, (226, 230, 236))):
                cone = [(x - half * k, tip - 20 * k), (x + half * k, tip - 20 * k), (x, tip - k)]
                pygame.draw.polygon(big, shade, cone)
            pygame.draw.polygon(big, colour, [(x - 2 * k, tip - 7 * k), (x + 2 * k, tip - 7 * k), (x, tip)])
        pygame.draw.rect(big, _CASTING, (x, tip - 37 * k, _RAIL * k, 8 * k))
        pygame.draw.rect(big, _CASTING_LIT, (x, tip - 37 * k, _RAIL * k, 2 * k))
        big.blit(gradient((22 * k, 12 * k), _STEEL), (x - 11 * k, tip - 39 * k))

    return smooth(_PEN_SIZE, _CASTING_DARK, draw)


@lru_cache(1)
def _slider() -> pygame.Surface:
    def draw(big: pygame.Surface, k: int) -> None:
        pygame.draw.rect(big, _CASTING_DARK, big.get_rect(), 0, 5 * k)
        pygame.draw.rect(big, _CASTING_LIT, (k, k, 23 * k, 20 * k), 0, 4 * k)
        pygame.draw.rect(big, _CASTING, (k, 3 * k, 23 * k, 40 * k), 0, 4 * k)
        for y in (11, 35):
            pygame.draw.circle(big, (190, 196, 206), (12.5 * k, y * k), 2.4 * k)

    return smooth((25, 46), _CASTING_DARK, draw)


@lru_cache(1)
def _pen_shadow() -> pygame.Surface:
    def draw(big: pygame.Surface, k: int) -> None:
        outline = [(2, 2), (7, 3), (19, 9), (15, 13), (5, 6)]
        pygame.draw.polygon(big, (0, 0, 0, 64), [(x * k, y * k) for x, y in outline])

    return pygame.transform.smoothscale(smooth((22, 16), (0, 0, 0), draw), (66, 48))
