"""A flatbed plotter. The sheet lies still, and a gantry carries the pen over it, and to a rack for the next."""

import pygame

from firmware_sim.core.profile import Profile
from plotterlab.viewer.camera import Camera, Point
from plotterlab.viewer.drawing import mix, rect_of
from plotterlab.viewer.machines import parts
from plotterlab.viewer.machines.machine import Machine
from plotterlab.viewer.machines.parts import CASTING, RUBBER, STEEL
from plotterlab.viewer.machines.sketch import Sketch, Sprite
from plotterlab.viewer.pose import Pose

_CASE, _BED = (196, 198, 196), (150, 158, 160)


class Flatbed(Machine):
    def __init__(self, profile: Profile, size: tuple[int, int]) -> None:
        width, height = profile.paper.size_mm
        super().__init__(profile, size, max(width, height))
        self.half, depth = (self.half * side / max(width, height) for side in (width, height))
        self._depth = max(depth, 70.0)  # half that of the bed
        self._stalls = parts.stall_count(profile)
        self._panel = self.half + 88, self._depth - 92
        self._stand((-self.half - 84, -self._depth - 76, self.half + 152, self._depth + 62))
        x, y = self.pixel(0, 0)
        self._camera = Camera(size, (width / 2, height / 2), self.ink.scale).panned(x - size[0] / 2, y - size[1] / 2)
        self._over = self._gantry()

    def _stall(self, pen: int) -> Point:
        share = ((pen - 1) % self._stalls + 0.5) / self._stalls
        return -self.half - 34 - 17 * (pen % 2), (2 * share - 1) * self._depth + 10

    def _body(self) -> Sprite:
        half, depth = self.half, self._depth
        left, top, right, bottom = -half - 70, -depth - 60, half + 138, depth + 26
        sketch = Sketch((left - 16, top - 16, right + 16, bottom + 36), self.unit)
        sketch.shadow((left, top + 4, right, bottom + 18), 8, 14)
        sketch.block((left, top, right, bottom), _CASE, 7, 14)
        sketch.slab((-half - 14, -depth - 12, half + 14, depth + 10), _BED, 2)
        for y in (top + 8, bottom - 9):
            sketch.slab((left + 8, y - 3, half + 50, y + 3), RUBBER, 2)
            sketch.rod((left + 10, y - 1.5, half + 48, y + 1.5), STEEL)
        sketch.label(self.name, (self._panel[0], self._panel[1] - 14), RUBBER, 5.4, 92)
        parts.front_panel(sketch, self._panel, self._stalls)
        if self._stalls > 1:
            sketch.block((-half - 62, -depth + 4, -half - 23, depth + 6), CASTING, 4, 3)
            for pen in range(1, self._stalls + 1):
                sketch.oval(self._stall(pen), (7.5, 5), mix(CASTING, STEEL, 0.6))
                sketch.oval(self._stall(pen), (4.5, 3), RUBBER)
        return sketch.sprite()

    def _gantry(self) -> Sprite:
        """Return the arm that spans the bed. Its origin is at the pen's x, and the middle of the bed."""
        top, bottom = -self._depth - 60, self._depth + 24
        sketch = Sketch((4, top - 2, 44, bottom + 8), self.unit)
        sketch.slab((28, top + 8, 38, bottom), (0, 0, 0), opacity=40)
        sketch.rod((13, top, 29, bottom), (184, 188, 194), upright=True)
        sketch.slab((19.5, top, 21.5, bottom), RUBBER)
        for y in (top, bottom - 14):
            sketch.block((6, y, 36, y + 14), CASTING, 3, 4)
        return sketch.sprite()

    def _draw(self, surface: pygame.Surface, pose: Pose, lamps: frozenset[str]) -> None:
        player, unit = self.ink.player, self.unit
        surface.fill(player.look.ground, rect_of(self._camera, (0, 0, *self.profile.paper.size_mm)))
        self.ink.lay_on(surface, self._camera)
        parts.light_lamps(surface, self.pixel(*self._panel), lamps, unit)
        for pen in range(1, self._stalls + 1 if self._stalls > 1 else 0):
            if not pose.holds(pen, self._stalls):
                parts.pen_sprite(pen, unit).put(surface, self.pixel(*self._stall(pen)))
        x, y = self.holder_pixel(pose, self._camera.pixel(pose.place), clearance=26)
        self._over.put(surface, (x, self.pixel(0, 0)[1]))
        parts.slider(unit).put(surface, (x + 14 * unit, y + 14 * unit))
        parts.draw_pen(surface, (x, y), pose.pen, pose.height, unit)
