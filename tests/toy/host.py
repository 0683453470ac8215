"""The host's side of the toy plotter."""

import re
from itertools import pairwise

from plotterlab.backends.family import Family
from plotterlab.backends.lattice import on_lattice
from plotterlab.link.job import Cut, Job


class ToyJob(Job):
    lift = opening = b"M\n"
    queries = (b"?\n",)

    def cuts(self):
        return [*(Cut(move.start()) for move in re.finditer(b"M", self.data)), Cut(len(self.data))]

    def tour(self, corners):
        return b"".join(b"M %d %d\n" % corner for corner in corners)


class Toy(Family):
    name = "toy"
    extensions = (".toy",)
    device = "toy.toml"

    def job_type(self, profile):
        return ToyJob

    def encode(self, program, profile):
        strokes, text = on_lattice(program, profile), b""
        for start, end in pairwise(strokes.offsets):
            points = [b"%d %d\n" % tuple(point) for point in strokes.xy[start:end]]
            text += b"M " + points[0] + b"D " + b"D ".join(points)
        return text + b"M\n"


FAMILY = Toy()
