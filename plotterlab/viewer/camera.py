"""Which part of the sheet is in view."""

import dataclasses
from dataclasses import dataclass

from firmware_sim.core.profile import Box

Point = tuple[float, float]


@dataclass(frozen=True)
class Camera:
    """Millimetres have y up; pixels have y down, and pixel (0, 0) spans 0 to 1."""

    size: tuple[int, int]  # pixels
    centre: Point  # mm
    scale: float  # pixels to a millimetre

    @classmethod
    def fitted(cls, box: Box, size: tuple[int, int], fill: float = 1.0) -> "Camera":
        """Return a view of all of `box`, taking at most the fraction `fill` of each side."""
        x0, y0, x1, y1 = box
        return cls(size, ((x0 + x1) / 2, (y0 + y1) / 2), fill * min(size[0] / (x1 - x0), size[1] / (y1 - y0)))

    def pixel(self, place: Point) -> Point:
        return (
            self.size[0] / 2 + (place[0] - self.centre[0]) * self.scale,
            self.size[1] / 2 - (place[1] - self.centre[1]) * self.scale,
        )

    def place(self, pixel: Point) -> Point:
        return (
            self.centre[0] + (pixel[0] - self.size[0] / 2) / self.scale,
            self.centre[1] - (pixel[1] - self.size[1] / 2) / self.scale,
        )

    @property
    def box(self) -> Box:
        """What is in view."""
        return *self.place((0, self.size[1])), *self.place((self.size[0], 0))

    def panned(self, right: float, down: float) -> "Camera":
        """Return the view with the sheet dragged by so many pixels."""
        return dataclasses.replace(self, centre=self.place((self.size[0] / 2 - right, self.size[1] / 2 - down)))

    def zoomed(self, scale: float, pixel: Point) -> "Camera":
        """Return the view at another scale, with the same place under `pixel`."""
        about = Camera(self.size, self.place(pixel), scale)
        return about.panned(pixel[0] - self.size[0] / 2, pixel[1] - self.size[1] / 2)
