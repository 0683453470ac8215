"""A drum plotter, from the front. The drum turns, its pins drive the paper, and the pen runs on fixed rods."""

import math

import pygame

from firmware_sim.core.profile import Profile
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.drawing import mix, rect_of
from plotterlab.viewer.machines import parts
from plotterlab.viewer.machines.machine import Machine
from plotterlab.viewer.machines.paper import Bend, PaperPath, roll_edges
from plotterlab.viewer.machines.parts import CASTING, RUBBER, STEEL
from plotterlab.viewer.machines.sketch import Sketch, Sprite
from plotterlab.viewer.pose import Pose
from plotterlab.viewer.scenery import punch_sprocket_holes, tape_corners

_CASE, _PLATE, _CHART = (112, 132, 148), (206, 208, 204), (236, 234, 220)
_RADIUS, _DRUM_END = 88, 16
_KNOBS = {-1: ("POWER", "CARRIAGE STEP", "CARRIAGE RUN"), 1: ("DRUM STEP", "DRUM RUN", "PEN")}
# The paper comes over the top of the drum, goes round its front, and hangs down from under it.
_BENDS = (
    *(
        Bend(_RADIUS * math.radians(slope), slope, light)
        for slope, light in ((-90, 0.42), (-62, 0.8), (-25, 1), (10, 0.98), (45, 0.8), (76, 0.46))
    ),
    Bend(128, 20, 0.42),
    Bend(175, 0, 0.8),
    Bend(400, 0, 0.9),
)


class Drum(Machine):
    def __init__(self, profile: Profile, size: tuple[int, int]) -> None:
        self._edges = bottom, top = roll_edges(profile)
        super().__init__(profile, size, top - bottom)
        self._stand((-self.half - 112, -150, self.half + 112, 230))
        self._path = PaperPath(profile, _BENDS, self.unit, self.ink.scale)
        self._over = self._rods()

    def _body(self) -> Sprite:
        inner, outer = self.half + _DRUM_END + 3, self.half + 98
        sketch = Sketch((-outer - 16, -150, outer + 16, 180), self.unit)
        sketch.shadow((-outer, -120, outer, 160), 12, 14)
        sketch.block((-outer + 4, -132, outer - 4, 140), mix(_CASE, RUBBER, 0.3), 8, 16)
        sketch.slab((-inner, -100, inner, 128), (20, 22, 26))
        sketch.slab((-64, -126, 64, -106), _PLATE, 2)
        sketch.label(self.name.upper(), (0, -116), RUBBER, 9, 120)
        sketch.rod((-inner + 3, -_RADIUS, inner - 3, _RADIUS), STEEL)
        for side, names in _KNOBS.items():
            left, right = sorted((side * inner, side * outer))
            middle = (left + right) / 2
            sketch.block((left, -134, right, 140), _CASE, 12, 18)
            sketch.slab((left + 9, -18, right - 9, 128), _PLATE, 4)
            for row, name in enumerate(names):
                y = 12 + 46 * row
                sketch.label(name, (middle, y - 19), RUBBER, 4.4)
                sketch.oval((middle + 1, y + 3), (12.5, 12.5), mix(_PLATE, RUBBER, 0.35))
                sketch.oval((middle, y), (12, 12), RUBBER)
                sketch.oval((middle, y - 1), (8, 8), CASTING)
                sketch.slab((middle - 0.8, y - 11, middle + 0.8, y - 3), (240, 240, 236))
        return sketch.sprite()

    def _rods(self) -> Sprite:
        end = self.half + _DRUM_END + 14
        sketch = Sketch((-end - 8, -64, end + 8, -20), self.unit)
        for y in (-52, -37):
            sketch.slab((-end, y + 6, end, y + 10), (0, 0, 0), opacity=34)
            sketch.rod((-end, y - 2.5, end, y + 2.5), STEEL)
        for x in (-end, end):
            sketch.block((x - 7, -61, x + 7, -30), CASTING, 3, 4)
        return sketch.sprite()

    def _draw(self, surface: pygame.Surface, pose: Pose, lamps: frozenset[str]) -> None:
        origin, camera = self.pixel(0, 0), self._path.camera(pose.place)
        for left in (-self.half - _DRUM_END + 3, self.half + 3):
            end = self.rect((left, -_RADIUS, left + _DRUM_END - 6, _RADIUS))
            parts.draw_ribs(surface, end, self._path.rolled(pose.place), 40)
        flat = self._chart(camera)
        self.ink.lay_on(flat, camera)
        self._path.thread(surface, flat, flat.get_rect(), origin)
        self._over.put(surface, origin)
        holder = origin[0] + self._path.across(pose.place), origin[1]
        parts.slider(self.unit).put(surface, holder)
        parts.draw_pen(surface, holder, pose.pen, pose.height, self.unit)

    def _chart(self, camera: Camera) -> pygame.Surface:
        """Return the blank roll, lying flat, with the sheet taped to it if one is loaded."""
        flat, paper, ground = pygame.Surface(camera.size, 0, 32), self.profile.paper, self.ink.player.look.ground
        flat.fill(ground if paper.roll else _CHART)
        punch_sprocket_holes(flat, camera, self._edges, CASTING)
        if not paper.roll:
            sheet = rect_of(camera, (0, 0, *paper.size_mm))
            flat.fill(mix(_CHART, RUBBER, 0.25), sheet.inflate(2, 2).clip(flat.get_rect()))
            flat.fill(ground, sheet.clip(flat.get_rect()))
            tape_corners(flat, camera, (0, 0, *paper.size_mm))
        return flat
