"""The picture of the machine at work: scenery, marks and carriage."""

import math

import pygame

from firmware_sim.profile import Box
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.canvas import Canvas, View
from plotterlab.viewer.carriage import draw_carriage
from plotterlab.viewer.reel import Reel
from plotterlab.viewer.scenery import backdrop


class Stage:
    """While a canvas is catching up, the last finished picture stands in for it, moved and scaled to suit."""

    def __init__(self) -> None:
        self.behind = False
        self._canvas: Canvas | None = None
        self._scene: tuple[Camera, str, Box] | None = None
        self._finished: tuple[pygame.Surface, Camera] | None = None

    def draw(
        self, surface: pygame.Surface, reel: Reel, view: View, position: float, seconds: float,
        budget: float = math.inf,
    ) -> None:  # fmt: skip
        """`seconds` have passed on the screen since the last call, and painting may take about `budget`."""
        if self._canvas is None or self._canvas.view != view:
            self._canvas = Canvas(reel, view)
        if self._scene != (scene := (view.camera, view.look.name, reel.sheet)):
            self._scene, self._backdrop = scene, backdrop(reel, view.camera, view.look)
        self.behind = not self._canvas.catch_up(reel, position, budget)
        picture = self._backdrop.copy()
        if self.behind and self._finished:
            _stand_in(picture, view.camera, *self._finished)
        else:
            self._canvas.lay_on(picture, seconds)
        if not self.behind:
            self._finished = picture, view.camera
        surface.blit(picture, (0, 0))
        draw_carriage(surface, reel, view.camera, position)


def _stand_in(surface: pygame.Surface, camera: Camera, picture: pygame.Surface, taken_by: Camera) -> None:
    part = taken_by.rect(camera.box).inflate(2, 2).clip(picture.get_rect())
    if part:
        box = *taken_by.place(part.bottomleft), *taken_by.place(part.topright)
        place = camera.rect(box)
        surface.blit(pygame.transform.scale(picture.subsurface(part), place.size), place)
