"""The paper in a machine: its ink, and the bends that it goes through as it is driven under the rail."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pygame

from firmware_sim.core.profile import Profile
from plotterlab.viewer.camera import Camera, Point
from plotterlab.viewer.canvas import Canvas
from plotterlab.viewer.drawing import lay_on
from plotterlab.viewer.player import Player

_TILE_PIXELS = 1200
_TILES_KEPT = 4
_THINNEST = 0.85  # pixels: the sheet is small here, and lettering would clot


class Ink:
    """The marks at one scale. They move with the paper, so they are painted once, on tiles along its length.

    A roll is far too long for one picture. Only the tiles in view are kept up to date.
    """

    def __init__(self, scale: float) -> None:
        self.scale = scale  # pixels to a millimetre
        self.behind = False
        self._tiles: dict[object, Canvas] = {}  # by view, the last used last

    def turn_to(self, player: Player, budget: float) -> None:
        """Say which moment `lay_on` is to show, and how many seconds it may spend on painting."""
        self.player, self._budget = player, budget

    def lay_on(self, surface: pygame.Surface, camera: Camera) -> None:
        """Put the marks on an upright picture of the paper."""
        player, paper = self.player, self.player.reel.profile.paper
        bottom, top = roll_edges(player.reel.profile)
        width = min(_TILE_PIXELS, math.ceil(paper.size_mm[0] * self.scale))
        size, length = (width, math.ceil((top - bottom) * self.scale)), width / self.scale
        first, last = max(camera.box[0], player.reel.sheet[0]), min(camera.box[2], player.reel.sheet[2])
        tiles = range(math.floor(first / length), math.ceil(last / length))
        self.behind = False
        for tile in tiles:
            centre = (tile + 0.5) * length, (bottom + top) / 2
            view = player.view._replace(camera=Camera(size, centre, self.scale), thinnest=_THINNEST)
            self._tiles[view] = canvas = self._tiles.pop(view, None) or Canvas(player.reel, view)
            self.behind |= not canvas.catch_up(player.reel, player.position, self._budget / len(tiles))
            x, y = camera.pixel(centre)
            lay_on(surface, canvas, 0.0, (round(x - size[0] / 2), round(y - size[1] / 2)))
        for stale in list(self._tiles)[: -max(_TILES_KEPT, len(tiles))]:
            del self._tiles[stale]


def roll_edges(profile: Profile) -> tuple[float, float]:
    """Return the y of the paper's two edges, in mm. A sheet on a drum is taped to the roll, so they are the roll's."""
    loaded, edges = profile.paper, [0.0, profile.paper.size_mm[1]]
    for paper in profile.papers.values():
        if paper.roll and not loaded.roll and profile.transport == "drum":
            bottom = loaded.origin_mm[1] - paper.origin_mm[1]
            edges += [bottom, bottom + paper.size_mm[1]]
    return min(edges), max(edges)


class Bend(NamedTuple):
    """One place on the paper's way through a machine."""

    along: float  # units of paper from the pen, towards the operator
    slope: float  # degrees away from facing the eye
    light: float  # 1 is full


class PaperPath:
    """The way that the paper takes, down the view. Each row of pixels shows one line across the paper.

    The rail lies across the view. So where the paper is driven along x, its picture is turned to put x upward.
    """

    def __init__(self, profile: Profile, bends: Sequence[Bend], unit: float, scale: float) -> None:
        self._turned, self._scale = profile.paper.moves_along == "x", scale
        self._edges = low, high = roll_edges(profile) if self._turned else (0.0, profile.paper.size_mm[0])
        self._width = round((high - low) * scale)
        along, slope, light = np.transpose(bends)
        lines = np.arange(round(along[0] * unit), round(along[-1] * unit))  # pixels of flat paper from the pen
        self._first_line, self._length = int(lines[0]), len(lines)
        drop = np.cumsum(np.cos(np.radians(np.interp(lines, along * unit, slope))))
        drop -= drop[-self._first_line]
        self._top = math.ceil(drop[0])
        rows = np.arange(self._top, math.floor(drop[-1]))
        # Where the paper slopes away, a row covers more than one line. It shows the darker of its first and last.
        self._lines = np.searchsorted(drop, rows - 1e-6)
        self._last_lines = np.maximum(np.searchsorted(drop, rows + 1 - 1e-6) - 1, self._lines)
        grey = (255 * np.interp(lines[self._lines], along * unit, light)).astype(np.uint8)
        column = pygame.image.frombytes(np.repeat(grey, 4).tobytes(), (1, len(rows)), "BGRA")
        self._shading = pygame.transform.scale(column, (self._width, len(rows)))

    def rolled(self, place: Point) -> float:
        """Return how many pixels the paper has been driven towards the operator, when the pen is at `place`."""
        return (place[0] if self._turned else place[1]) * self._scale

    def across(self, place: Point) -> float:
        """Return how many pixels to the right of the paper's middle the pen is."""
        middle = sum(self._edges) / 2
        return (middle - place[1] if self._turned else place[0] - middle) * self._scale

    def camera(self, place: Point) -> Camera:
        """Return an upright view of all the paper that is in the path when the pen is at `place`."""
        centre = (round(self.rolled(place)) - self._first_line - self._length / 2) / self._scale
        if self._turned:
            return Camera((self._length, self._width), (centre, sum(self._edges) / 2), self._scale)
        return Camera((self._width, self._length), (sum(self._edges) / 2, centre), self._scale)

    def thread(self, surface: pygame.Surface, flat: pygame.Surface, paper: pygame.Rect, origin: Point) -> pygame.Rect:
        """Draw `flat`, the picture that `camera` takes, along the path, and return where it lies.

        Only the part `paper` of it is paper. `origin` is the pixel of the middle of the pen's line.
        """
        first, last = paper.top, paper.bottom
        if self._turned:
            flat, first, last = pygame.transform.rotate(flat, 90), self._length - paper.right, self._length - paper.left
        start, stop = np.searchsorted(self._lines, (first, last)).tolist()
        place = pygame.Rect(
            round(origin[0] - self._width / 2), origin[1] + self._top + start, self._width, stop - start
        )
        if stop > start:
            pixels = np.frombuffer(flat.get_buffer().raw, np.uint8).reshape(self._length, -1)
            last_lines = np.minimum(self._last_lines[start:stop], last - 1)
            bent = np.minimum(pixels[self._lines[start:stop]], pixels[last_lines])
            bent[:, 3::4] = 255
            surface.blit(pygame.image.frombuffer(bent.data, place.size, "BGRA"), place)
            surface.blit(self._shading, place, ((0, start), place.size), pygame.BLEND_RGB_MULT)
        return place
