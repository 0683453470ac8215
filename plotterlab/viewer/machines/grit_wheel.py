"""A moving-sheet plotter. The rail is fixed, grit wheels shoot the sheet back and forth, and a carousel brings pens."""

import math
from functools import lru_cache

import pygame

from firmware_sim.core.profile import Profile
from plotterlab.viewer.camera import Point
from plotterlab.viewer.drawing import mix, rect_of
from plotterlab.viewer.machines import parts
from plotterlab.viewer.machines.machine import Machine
from plotterlab.viewer.machines.paper import Bend, PaperPath
from plotterlab.viewer.machines.parts import CASTING, RUBBER, STEEL
from plotterlab.viewer.machines.sketch import Sketch, Sprite
from plotterlab.viewer.pose import Pose

_CASE, _PLATEN, _TRIM = (214, 205, 184), (132, 124, 112), (74, 62, 52)
_REAR, _FRONT = -118, 112  # of the case, from the pen's line
_LARGEST_DESKTOP, _FLOOR = 170, 420  # a machine whose `half` is more has legs, which run out of the view
_RING = (30, 19)  # the radii of the ring of pens, which is seen at a slant
_BENDS = (
    Bend(-340, 48, 0.7),
    Bend(-190, 35, 0.84),
    Bend(-110, 0, 1),
    Bend(105, 0, 1),
    Bend(190, 35, 0.9),
    Bend(340, 48, 0.74),
)


class GritWheel(Machine):
    def __init__(self, profile: Profile, size: tuple[int, int]) -> None:
        super().__init__(profile, size, profile.paper.size_mm[profile.paper.moves_along == "x"])
        self._stalls = parts.stall_count(profile)
        self._panel = self.half + 92, -4.0
        self._stand((-self.half - 138, -220, self.half + 154, 220))
        self._path = PaperPath(profile, _BENDS, self.unit, self.ink.scale)
        self._over = self._bridge()

    def _stall(self, pen: int) -> Point:
        """A machine with two pens has no carousel, but a stall at each end of the rail."""
        return (self.half + 32) * (1 if self._stalls == 2 and pen % 2 == 0 else -1), 0.0

    def _body(self) -> Sprite:
        half = self.half
        left, right = -half - 124, half + 142
        sketch = Sketch((left - 16, _REAR - 16, right + 16, _FLOOR), self.unit)
        sketch.shadow((left, _REAR + 4, right, _FRONT + 26), 10, 14)
        if half > _LARGEST_DESKTOP:
            sketch.rod((left + 60, 206, right - 60, 222), CASTING)
            for x in (left + 60, right - 60):
                sketch.rod((x - 15, _FRONT, x + 15, _FLOOR), CASTING, upright=True)
        sketch.block((left, _REAR, right, _FRONT), _CASE, 9, 22)
        sketch.slab((left + 6, _FRONT + 15, right - 6, _FRONT + 22), _TRIM, 3)
        sketch.slab((-half - 16, _REAR, half + 16, _FRONT), mix(_CASE, _PLATEN, 0.4))
        sketch.slab((-half - 16, -34, half + 16, 62), _PLATEN)
        sketch.slab((-half - 16, -3, half + 16, 3), mix(_PLATEN, RUBBER, 0.45))
        for x in (-half - 16, half + 15):
            sketch.slab((x, _REAR, x + 1, _FRONT), mix(_CASE, RUBBER, 0.45))
        for x in range(7):
            for start in (left + 18, half + 62):
                sketch.slab((start + 10 * x, _REAR + 10, start + 10 * x + 3.5, _REAR + 38), _TRIM, 1.7)
        for x in (-half + 5, half - 5):
            sketch.rod((x - 9, -8, x + 9, 8), (96, 92, 88))
        sketch.slab((left + 12, 74, -half - 28, 98), _TRIM, 2)
        sketch.label(self.name, ((left - half - 16) / 2, 86), (236, 230, 214), 7, 78)
        parts.front_panel(sketch, self._panel, self._stalls)
        if self._stalls > 2:
            centre = -half - 32 - _RING[0], -2.0
            sketch.oval(centre, (50, 36), mix(_CASE, RUBBER, 0.4))
            sketch.oval((centre[0], 0), (48, 33.5), RUBBER)
            sketch.oval((centre[0], 0), (43, 29), CASTING)
        return sketch.sprite()

    def _bridge(self) -> Sprite:
        """Return what stands still over the paper: the rail under its smoked cover, and the pinch wheels."""
        end = self.half + 46
        sketch = Sketch((-end - 6, -80, end + 6, 14), self.unit)
        sketch.slab((-end, -40, end, -28), (0, 0, 0), opacity=40)
        sketch.slab((-end, -76, end, -40), (58, 40, 26), 2, opacity=150)
        sketch.block((-end, -78, end, -68), _TRIM, 2, 3)
        sketch.slab((-end, -56, end, -54.5), RUBBER)
        sketch.rod((-end, -46, end, -39), STEEL)
        for side in (-1, 1):
            sketch.block((side * end - 5, -78, side * end + 5, -38), _TRIM, 2, 4)
            x = side * (self.half - 5)
            sketch.block((x - 3, -38, x + 3, -6), CASTING, 1, 2)
            sketch.rod((x - 5, -9, x + 5, 7), (84, 84, 90))
        return sketch.sprite()

    def _draw(self, surface: pygame.Surface, pose: Pose, lamps: frozenset[str]) -> None:
        origin, unit = self.pixel(0, 0), self.unit
        self._draw_sheet(surface, pose)
        self._over.put(surface, origin)
        for x in (5 - self.half, self.half - 5):
            parts.draw_ribs(surface, self.rect((x - 4, -9, x + 4, 7)), self._path.rolled(pose.place), 9)
        _lever("lever" in lamps, unit).put(surface, self.pixel(self.half + 30, 62))
        parts.light_lamps(surface, self.pixel(*self._panel), lamps, unit)
        holder = self.holder_pixel(pose, (origin[0] + self._path.across(pose.place), origin[1]), clearance=26)
        parts.slider(unit).put(surface, holder)
        self._draw_stalls(surface, pose)
        parts.draw_pen(surface, holder, pose.pen, pose.height, unit)

    def _draw_sheet(self, surface: pygame.Surface, pose: Pose) -> None:
        camera, player = self._path.camera(pose.place), self.ink.player
        flat = pygame.Surface(camera.size, 0, 32)
        flat.fill(player.look.ground)
        self.ink.lay_on(flat, camera)
        paper = flat.get_rect() if self.profile.paper.roll else rect_of(camera, player.reel.sheet)
        place = self._path.thread(surface, flat, paper, self.pixel(0, 0))
        for edge in ((place.right, place.top + 3, 2, place.height), (place.left + 2, place.bottom, place.width - 2, 3)):
            surface.fill((176, 176, 176), surface.get_rect().clip(edge), pygame.BLEND_RGB_MULT)

    def _draw_stalls(self, surface: pygame.Surface, pose: Pose) -> None:
        """Draw the pens that are waiting, from the back to the front."""
        stalls, standing = self._stalls, []
        for pen in range(1, stalls + 1 if stalls > 1 else 0):
            x, y = self._stall(pen)
            if stalls > 2:
                angle = math.tau * (pen - 1 - pose.facing(stalls)) / stalls
                x, y = x + _RING[0] * (math.cos(angle) - 1), _RING[1] * math.sin(angle)
            standing.append((y, x, _cap(self.unit)))
            if not pose.holds(pen, stalls):
                standing.append((y, x, parts.pen_sprite(pen, self.unit)))
        if stalls > 2:
            standing.append((0.0, self._stall(1)[0] - _RING[0], _hub(self.unit)))
        for y, x, sprite in sorted(standing, key=lambda each: each[0]):
            sprite.put(surface, self.pixel(x, y))


@lru_cache(4)
def _cap(unit: float) -> Sprite:
    """Return the rubber boot that keeps a waiting pen from drying."""
    sketch = Sketch((-8, -6, 8, 6), unit)
    sketch.oval((0, 0), (7.5, 5), (150, 146, 138))
    sketch.oval((0, -0.5), (4.5, 3), RUBBER)
    return sketch.sprite()


@lru_cache(4)
def _hub(unit: float) -> Sprite:
    sketch = Sketch((-16, -42, 16, 8), unit)
    sketch.oval((0, 0), (10, 6), RUBBER)
    sketch.rod((-10, -30, 10, 0), CASTING, upright=True)
    sketch.oval((0, -29), (15, 9), RUBBER)
    sketch.oval((0, -32), (15, 9), (98, 102, 112))
    sketch.oval((0, -33), (6, 3.6), STEEL)
    return sketch.sprite()


@lru_cache(4)
def _lever(raised: bool, unit: float) -> Sprite:
    """Return the paper lever, which lifts the pinch wheels."""
    sketch, y = Sketch((-9, -24, 9, 26), unit), -16 if raised else 14
    sketch.slab((-2.5, -20, 2.5, 22), RUBBER, 2)
    sketch.block((-8, y - 5, 8, y + 4), _TRIM, 2, 4)
    return sketch.sprite()
