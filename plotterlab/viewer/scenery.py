"""What lies still under the marks: a sheet on a desk, a roll, a strip of film, or the face of a tube."""

import math
from functools import lru_cache

import numpy as np
import pygame

from firmware_sim.core.profile import Box
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.drawing import DESK, lozenge, mix, rect_of, smooth
from plotterlab.viewer.looks import Colour, Look
from plotterlab.viewer.reel import Reel

_SPROCKET_PITCH_MM, _SPROCKET_MM, _SPROCKET_INSET_MM = 9.525, 3.4, 5.5  # for the eye: not measured
_TAPE_MM, _TAPE = 22.0, (226, 206, 152)
_LIGHT_TABLE = (128, 136, 140)
_LATTICE_PIXELS = 7  # the device's own grid is shown once a unit is this large


def backdrop(reel: Reel, camera: Camera, look: Look) -> pygame.Surface:
    surface = pygame.Surface(camera.size, 0, 32)
    surface.fill(DESK)
    {"paper": _paper, "negative": _film, "tube": _tube}[look.name](surface, reel, camera, look)
    _lattice(surface, reel, camera, look)
    return surface


def _paper(surface: pygame.Surface, reel: Reel, camera: Camera, look: Look) -> None:
    _, y0, _, y1 = reel.sheet
    roll = reel.profile.paper.roll
    sheet = rect_of(camera, (-math.inf, y0, math.inf, y1) if roll else reel.sheet)
    for spread in range(12, 0, -1):
        shadow = mix(DESK, (10, 11, 14), (1 - spread / 13) ** 2)
        pygame.draw.rect(surface, shadow, sheet.move(2, 4).inflate(2 * spread, 2 * spread), 2, spread)
    surface.fill((10, 11, 14), sheet.move(2, 4).clip(surface.get_rect()))
    surface.fill(look.ground, sheet.clip(surface.get_rect()))
    if roll and reel.profile.transport == "drum":
        punch_sprocket_holes(surface, camera, (0.0, reel.profile.paper.size_mm[1]), DESK)


def punch_sprocket_holes(surface: pygame.Surface, camera: Camera, edges: tuple[float, float], colour: Colour) -> None:
    """Punch a row of holes beside each edge of a roll, given by its y."""
    for y in (edges[0] + _SPROCKET_INSET_MM, edges[1] - _SPROCKET_INSET_MM):
        _holes(surface, camera, y, _SPROCKET_PITCH_MM, (_SPROCKET_MM, _SPROCKET_MM), 0.5, colour)


def _film(surface: pygame.Surface, reel: Reel, camera: Camera, look: Look) -> None:
    """Draw a strip on a light table, with perforations in the proportions of 35 mm film."""
    x0, y0, x1, y1 = reel.scene(look)
    pitch = (x1 - x0) / 8
    surface.fill(_LIGHT_TABLE)
    strip = rect_of(camera, (-math.inf, y0 - pitch, math.inf, y1 + pitch))
    surface.fill(mix(look.ground, _LIGHT_TABLE, 0.14), strip.clip(surface.get_rect()))
    surface.fill(look.ground, rect_of(camera, (x0, y0, x1, y1)).clip(surface.get_rect()))
    for y in (y0 - 0.42 * pitch, y1 + 0.42 * pitch):
        _holes(surface, camera, y, pitch, (0.42 * pitch, 0.56 * pitch), 0.22, _LIGHT_TABLE)


def _tube(surface: pygame.Surface, reel: Reel, camera: Camera, look: Look) -> None:
    surface.fill((17, 19, 23))
    face = rect_of(camera, reel.scene(look)).inflate(16, 16)
    for spread, colour in ((15, (10, 11, 13)), (13, (70, 76, 86)), (12, (44, 48, 56)), (4, (28, 31, 37))):
        pygame.draw.rect(surface, colour, face.inflate(2 * spread, 2 * spread), spread + 3, 22 + spread)
    pygame.draw.rect(surface, look.ground, face, 0, 22)


def _holes(
    surface: pygame.Surface,
    camera: Camera,
    y: float,
    pitch: float,
    size: tuple[float, float],
    rounding: float,
    colour: Colour,
) -> None:
    """Punch a row of holes right across the view."""
    left, _, right, _ = camera.box
    width, height = (round(side * camera.scale) for side in size)
    if width < 2:
        return
    for k in range(math.floor(left / pitch) - 1, math.ceil(right / pitch) + 1):
        x = (k + 0.5) * pitch
        hole = rect_of(camera, (x - size[0] / 2, y - size[1] / 2, x + size[0] / 2, y + size[1] / 2))
        if width < 120:
            surface.blit(lozenge((width, height), round(width * rounding), colour), hole)
        else:
            pygame.draw.rect(surface, colour, hole, 0, round(min(hole.size) * rounding))


def tape_corners(surface: pygame.Surface, camera: Camera, sheet: Box) -> None:
    x0, y0, x1, y1 = sheet
    reach = max(round(_TAPE_MM / 2 * camera.scale), 2)
    for corner, turn in (((x0, y0), 45), ((x1, y0), -45), ((x0, y1), -45), ((x1, y1), 45)):
        x, y = camera.pixel(corner)
        surface.blit(_tape(reach, turn), (round(x) - reach, round(y) - reach))


@lru_cache(4)
def _tape(reach: int, turn: float) -> pygame.Surface:
    outline = [pygame.Vector2(corner).rotate(turn) for corner in ((1, 0.3), (-1, 0.3), (-1, -0.3), (1, -0.3))]

    def draw(big: pygame.Surface, k: int) -> None:
        pygame.draw.polygon(big, (*_TAPE, 205), [(corner.elementwise() + 1) * reach * k for corner in outline])

    return smooth((2 * reach, 2 * reach), _TAPE, draw)


def _lattice(surface: pygame.Surface, reel: Reel, camera: Camera, look: Look) -> None:
    """Rule a line through every place that the machine can address."""
    unit, origin = reel.profile.unit_mm, reel.profile.paper.origin_mm
    if unit * camera.scale < _LATTICE_PIXELS:
        return
    area = rect_of(camera, reel.scene(look)).clip(surface.get_rect())
    colour = mix(look.ground, (110, 140, 170), 0.14)
    x, y = np.mod(camera.pixel(origin), unit * camera.scale)
    for column in np.arange(x, camera.size[0], unit * camera.scale).astype(int).tolist():
        surface.fill(colour, area.clip(column, 0, 1, camera.size[1]))
    for row in np.arange(y, camera.size[1], unit * camera.scale).astype(int).tolist():
        surface.fill(colour, area.clip(0, row, camera.size[0], 1))
