"""What several machines share: pens, the carriage, the front panel, and wheels that turn."""

import math
from functools import lru_cache

import pygame

from firmware_sim.core.profile import Profile
from plotterlab.pictures.pens import pen_colour
from plotterlab.viewer.camera import Point
from plotterlab.viewer.drawing import disc, mix
from plotterlab.viewer.machines.sketch import Sketch, Sprite

STEEL, CASTING, RUBBER = (168, 175, 186), (62, 66, 76), (28, 28, 32)
MOST_STALLS = 8

_LIFT = 6  # units
_LAMPS = {"error": ((-24, 9), (255, 176, 40)), "view": ((24, 9), (110, 235, 110))}  # on the front panel


def stall_count(profile: Profile) -> int:
    return min(profile.pens, MOST_STALLS)


def draw_pen(surface: pygame.Surface, pixel: Point, pen: int, height: float, unit: float) -> None:
    """Draw a pen in its holder, or the empty holder. The gap to its shadow shows how far it is lifted, from 0 to 1."""
    lift = height * _LIFT * unit
    if pen:
        _pen_shadow(unit).put(surface, (pixel[0] + lift, pixel[1] + lift / 2))
        pen_sprite(pen, unit).put(surface, (pixel[0], pixel[1] - lift))
    _claw(unit).put(surface, (pixel[0], pixel[1] - lift))


@lru_cache(64)
def pen_sprite(pen: int, unit: float) -> Sprite:
    """Return a pen that stands on its tip, seen a little from the front."""
    sketch, colour = Sketch((-9, -42, 9, 1), unit), pen_colour(pen)
    sketch.polygon([(-4, -12), (4, -12), (0, -0.6)], (120, 126, 136))
    sketch.polygon([(-2.6, -12), (1.6, -12), (0, -0.6)], (226, 230, 236))
    sketch.polygon([(-1.3, -4), (1.3, -4), (0, 0)], colour)
    sketch.rod((-5, -37, 5, -12), colour, upright=True)
    sketch.oval((0, -37), (5, 2.6), mix(colour, (255, 255, 255), 0.45))
    sketch.rod((-7.5, -25, 7.5, -22.5), (226, 222, 210), upright=True)
    return sketch.sprite()


@lru_cache(8)
def _claw(unit: float) -> Sprite:
    sketch = Sketch((-10, -34, 10, -14), unit)
    for left in (-9.5, 7):
        sketch.slab((left, -33, left + 2.5, -17), CASTING, 1)
    sketch.rod((-9, -21.5, 9, -16), STEEL, upright=True)
    return sketch.sprite()


@lru_cache(8)
def _pen_shadow(unit: float) -> Sprite:
    sketch = Sketch((-1, -2, 30, 18), unit)
    for grow, opacity in ((1.5, 22), (0, 48)):
        outline = [(0, 0), (8, 1 - grow), (27 + grow, 9 - grow), (22 + grow, 15 + grow), (5, 5 + grow)]
        sketch.polygon(outline, (0, 0, 0), opacity=opacity)
    return sketch.sprite()


@lru_cache(8)
def slider(unit: float) -> Sprite:
    """Return the block that carries the pen's holder along its rail. Its origin is the pen's tip."""
    sketch = Sketch((-18, -58, 18, -24), unit)
    sketch.block((-17, -56, 17, -33), CASTING, 3, 5)
    for x in (-12, 12):
        sketch.oval((x, -49), (1.7, 1.5), STEEL)
    return sketch.sprite()


def front_panel(sketch: Sketch, top: Point, pens: int) -> None:
    """Draw the keys, on a plate 84 units wide and 100 deep whose far edge has its middle at `top`."""
    x, y = top
    sketch.slab((x - 42, y, x + 42, y + 100), (58, 50, 44), 4)
    keys = [(str(pen + 1), -27 + 18 * (pen % 4), 25 + 14 * (pen // 4)) for pen in range(pens if pens > 1 else 0)]
    keys += [("P1", -27, 59), ("P2", -27, 73), ("Ent", -27, 87), ("", 15, 59), ("", 15, 87), ("", 1, 73), ("", 29, 73)]
    for name, right, down in keys:
        half = 7 if name else 5.5
        sketch.block((x + right - half, y + down - 5, x + right + half, y + down + 4), (214, 206, 186), 1.5, 1.6)
        sketch.label(name, (x + right, y + down - 0.3), (50, 44, 38), 4.6)
        if not name:  # a cursor key, whose arrow points away from the middle of the four
            way = pygame.Vector2(right - 15, down - 73).normalize() * 2.6
            tips = (way, way.rotate(120), way.rotate(240))
            sketch.polygon([(x + right + tip.x, y + down - 0.3 + tip.y) for tip in tips], (50, 44, 38))
    for name, ((right, down), colour) in _LAMPS.items():
        sketch.oval((x + right, y + down - 2), (2.4, 2.4), mix(colour, (40, 34, 30), 0.8))
        sketch.label(name.upper(), (x + right, y + down + 5), (214, 206, 186), 3.8)


def light_lamps(surface: pygame.Surface, top: Point, lit: frozenset[str], unit: float) -> None:
    """Light lamps of the front panel, whose `top` is here a pixel."""
    for name in lit & _LAMPS.keys():
        (right, down), colour = _LAMPS[name]
        disc(surface, (top[0] + right * unit, top[1] + (down - 2) * unit), round(3 * unit), colour)


def draw_ribs(surface: pygame.Surface, wheel: pygame.Rect, rolled: float, count: int) -> None:
    """Draw the ribs of a wheel whose axle lies across the view, when its rim has rolled so many pixels downward."""
    radius = wheel.height / 2
    for rib in range(count):
        angle = rib * math.tau / count + rolled / radius
        if math.cos(angle) > 0.25:
            surface.fill(RUBBER, (wheel.left, round(wheel.centery + radius * math.sin(angle)), wheel.width, 1))
