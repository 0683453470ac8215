"""The sheet, film or tube, lying still, with its marks."""

import math

import pygame

from firmware_sim.core.profile import Box
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.canvas import Canvas, View
from plotterlab.viewer.drawing import lay_on, rect_of
from plotterlab.viewer.reel import Reel
from plotterlab.viewer.scenery import backdrop


class Stage:
    """While a canvas is catching up, earlier pictures stand in for it, moved and scaled to suit."""

    def __init__(self) -> None:
        self.behind = False
        self._canvas: Canvas | None = None
        self._scene: tuple[Camera, str, Box] | None = None
        self._finished: list[tuple[pygame.Surface, View]] = []  # the latest, after a wider one if there is one

    def draw(
        self,
        surface: pygame.Surface,
        reel: Reel,
        view: View,
        position: float,
        seconds: float,
        budget: float = math.inf,
    ) -> None:
        """Draw a moment. `seconds` have passed on the screen since the last, and painting may take about `budget`."""
        if self._canvas is None or self._canvas.view != view:
            self._canvas = Canvas(reel, view)
        if self._scene != (scene := (view.camera, view.look.name, reel.sheet)):
            self._scene, self._backdrop = scene, backdrop(reel, view.camera, view.look)
        self.behind = not self._canvas.catch_up(reel, position, budget)
        stand_ins = [(picture, old) for picture, old in self._finished if old.look == view.look]
        if self.behind and stand_ins:
            surface.blit(self._backdrop, (0, 0))
            for picture, old in stand_ins:
                _stand_in(surface, view.camera, picture, old.camera)
        else:
            same = self._finished and self._finished[-1][1] == view
            picture = self._finished[-1][0] if same else pygame.Surface(view.camera.size, 0, 32)
            picture.blit(self._backdrop, (0, 0))
            lay_on(picture, self._canvas, seconds)
            surface.blit(picture, (0, 0))
            if not self.behind:
                wider = [each for each in stand_ins[:1] if _is_wider(each[1], view)]
                self._finished = [*wider, (picture, view)]


def _is_wider(old: View, new: View) -> bool:
    return old.frame == new.frame and old.camera.scale < new.camera.scale


def _stand_in(surface: pygame.Surface, camera: Camera, picture: pygame.Surface, taken_by: Camera) -> None:
    part = rect_of(taken_by, camera.box).clip(picture.get_rect())
    if part:
        place = rect_of(camera, (*taken_by.place(part.bottomleft), *taken_by.place(part.topright)))
        picture = picture.subsurface(part)
        surface.blit(picture if part.size == place.size else pygame.transform.scale(picture, place.size), place)
