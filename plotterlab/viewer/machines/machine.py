"""What the picture of every pen plotter has: a still body, paper with ink on it, and a holder that fetches pens."""

import math
import textwrap
from abc import ABC, abstractmethod

import numpy as np
import pygame

from firmware_sim.core.profile import Box, Profile
from plotterlab.viewer.camera import Point
from plotterlab.viewer.drawing import DESK
from plotterlab.viewer.machines.paper import Ink
from plotterlab.viewer.machines.sketch import Sprite
from plotterlab.viewer.player import Player
from plotterlab.viewer.pose import ARRIVALS, Pose

_DESKTOP_MM = 297.0  # on a machine for paper of this width, a unit is a millimetre


class Machine(ABC):
    """A subclass calls `_stand` to lay itself out in the view, and draws its moving parts in `_draw`."""

    def __init__(self, profile: Profile, size: tuple[int, int], paper_mm: float) -> None:
        """`paper_mm` is the paper's width in the view. The parts of a large machine grow less than its paper does."""
        self.profile, self.size = profile, size
        self.name = textwrap.shorten(profile.title.partition(", ")[0], 22, placeholder="")
        self.half = math.sqrt(_DESKTOP_MM * min(max(paper_mm, 150.0), 2000.0)) / 2  # half that width, in units
        self._units_per_mm = 2 * self.half / paper_mm

    def draw(self, surface: pygame.Surface, player: Player, budget: float) -> None:
        """Draw the machine as it is at the player's moment. Painting ink may take about `budget` seconds."""
        surface.blit(self._backdrop, (0, 0))
        self.ink.turn_to(player, budget)
        self._draw(surface, Pose.at(player.reel, player.position), player.lamps)

    def pixel(self, x: float, y: float) -> Point:
        """Return the pixel of a place in units."""
        return self._origin[0] + x * self.unit, self._origin[1] + y * self.unit

    def rect(self, box: Box) -> pygame.Rect:
        return pygame.Rect(self.pixel(*box[:2]), ((box[2] - box[0]) * self.unit, (box[3] - box[1]) * self.unit))

    def holder_pixel(self, pose: Pose, at_work: Point, clearance: float) -> Point:
        """Return where the holder is: `at_work`, or on its way to the stalls and back.

        Between putting one pen back and taking the next, it stands `clearance` units away from them.
        """
        if pose.change is None or self.profile.pens == 1:
            return at_work
        route = [at_work]
        for pen, order in ((pose.change.old, 1), (pose.change.new, -1)):
            x, y = self._stall(pen or pose.change.old or pose.change.new or 1)
            clear = self.pixel(x - math.copysign(clearance, x), y)
            stall = self.pixel(x, y) if pen else clear
            route += [stall, stall, clear][::order]
        x, y = (float(np.interp(pose.change.share, ARRIVALS, each)) for each in zip(*route, at_work, strict=True))
        return x, y

    def _stand(self, extent: Box) -> None:
        """Fit `extent`, in units, to the view, and draw the body."""
        x0, y0, x1, y1 = extent
        self.unit = unit = min(self.size[0] / (x1 - x0), self.size[1] / (y1 - y0))  # pixels
        self._origin = round((self.size[0] - (x0 + x1) * unit) / 2), round((self.size[1] - (y0 + y1) * unit) / 2)
        self.ink = Ink(unit * self._units_per_mm)
        self._backdrop = pygame.Surface(self.size, 0, 32)
        self._backdrop.fill(DESK)
        self._body().put(self._backdrop, self._origin)

    def _stall(self, pen: int) -> Point:
        """Return where the holder takes this pen, in units."""
        return -self.half - 32, 0.0

    @abstractmethod
    def _body(self) -> Sprite:
        """Return all that stands still under the paper."""

    @abstractmethod
    def _draw(self, surface: pygame.Surface, pose: Pose, lamps: frozenset[str]) -> None:
        """Draw the paper, and all that is over it or moves."""
