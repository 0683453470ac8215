"""Antialiased sprites, drawn in a machine's units."""

import math
from typing import NamedTuple

import pygame

from firmware_sim.core.profile import Box
from plotterlab.viewer.camera import Point
from plotterlab.viewer.drawing import gradient, mix, text_width, write
from plotterlab.viewer.looks import Colour

_OVERSAMPLING = 3


class Sprite(NamedTuple):
    picture: pygame.Surface
    corner: tuple[int, int]  # of the picture, in pixels from the sprite's own origin

    def put(self, surface: pygame.Surface, pixel: Point) -> None:
        surface.blit(self.picture, (round(pixel[0]) + self.corner[0], round(pixel[1]) + self.corner[1]))


class Sketch:
    """A sprite in the making. It covers `box`, at `unit` pixels to a unit."""

    def __init__(self, box: Box, unit: float) -> None:
        self._corner = left, top = math.floor(box[0] * unit), math.floor(box[1] * unit)
        self._size = width, height = math.ceil(box[2] * unit) - left, math.ceil(box[3] * unit) - top
        self._large = pygame.Surface((width * _OVERSAMPLING, height * _OVERSAMPLING), pygame.SRCALPHA, 32)
        self._large.fill((40, 40, 44, 0))
        self._scale = unit * _OVERSAMPLING

    def sprite(self) -> Sprite:
        return Sprite(pygame.transform.smoothscale(self._large, self._size), self._corner)

    def slab(self, box: Box, colour: Colour, radius: float = 0.0, *, opacity: int = 255) -> None:
        """Draw a flat box with rounded corners. It replaces what lies under it, even if it is not opaque."""
        pygame.draw.rect(self._large, (*colour, opacity), self._rect(box), 0, round(radius * self._scale))

    def block(self, box: Box, colour: Colour, radius: float, depth: float) -> None:
        """Draw a raised box, whose front face shows for `depth` below it and whose far edge catches the light."""
        x0, y0, x1, y1 = box
        self.slab((x0, y0, x1, y1 + depth), mix(colour, (0, 0, 0), 0.38), radius)
        self.slab(box, mix(colour, (255, 255, 255), 0.3), radius)
        self.slab((x0, y0 + 1, x1, y1), colour, radius)

    def shadow(self, box: Box, radius: float, spread: float) -> None:
        """Draw the soft shadow of a box. It must come before the things that stand on it."""
        for step in range(8, 0, -1):
            out = spread * step / 8
            grown = box[0] - out, box[1] - out, box[2] + out, box[3] + out
            self.slab(grown, (0, 0, 0), radius + out, opacity=round(110 * (1 - step / 9) ** 2))

    def rod(self, box: Box, colour: Colour, *, upright: bool = False) -> None:
        """Draw a shining cylinder that lies across the view, or stands upright in it."""
        place, dark = self._rect(box), (*mix(colour, (0, 0, 0), 0.6), 255)
        stops = (0.0, dark), (0.3, (*mix(colour, (255, 255, 255), 0.55), 255)), (0.55, (*colour, 255)), (1.0, dark)
        self._large.blit(gradient(place.size, stops, downward=not upright), place)

    def oval(self, centre: Point, radii: Point, colour: Colour, *, opacity: int = 255) -> None:
        box = centre[0] - radii[0], centre[1] - radii[1], centre[0] + radii[0], centre[1] + radii[1]
        pygame.draw.ellipse(self._large, (*colour, opacity), self._rect(box))

    def polygon(self, corners: list[Point], colour: Colour, *, opacity: int = 255) -> None:
        pygame.draw.polygon(self._large, (*colour, opacity), [self._pixel(corner) for corner in corners])

    def label(self, text: str, at: Point, colour: Colour, height: float, room: float = math.inf) -> None:
        """Letter `text` with its middle at a place. It is made smaller if it needs more than `room`."""
        height *= min(room / max(text_width(text, 20) * height / 20, 1), 1)
        baseline = self._pixel((at[0], at[1] + height / 2))
        write(self._large, text, baseline, colour, height=max(int(height * self._scale), 3), anchor=0.5)

    def _pixel(self, place: Point) -> tuple[int, int]:
        left, top = (side * _OVERSAMPLING for side in self._corner)
        return round(place[0] * self._scale) - left, round(place[1] * self._scale) - top

    def _rect(self, box: Box) -> pygame.Rect:
        (left, top), (right, bottom) = self._pixel(box[:2]), self._pixel(box[2:])
        return pygame.Rect(left, top, max(right - left, 1), max(bottom - top, 1))
