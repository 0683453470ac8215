"""A plotter on the test bench."""

from itertools import pairwise

import numpy as np

from firmware_sim.core.profile import device_names, load_profile
from firmware_sim.hpgl.machine import make

MODELS = [name for name in device_names() if load_profile(name).family == "hpgl"]


class Bench:
    """Sends text as a line would, and shows the result in plotter units."""

    def __init__(self, text="", device="hp7475a", paper=None):
        self.machine = make(load_profile(device, paper))
        self.replies = self.send(text)

    def send(self, text):
        data, replies = text.encode("latin-1"), []
        while data:
            taken, reply = self.machine.step(data)
            data = data[taken:]
            replies += [reply.decode()] * bool(reply)
        return replies

    @property
    def trace(self):
        return self.machine.recorder.trace()

    @property
    def errors(self):
        return [error.code for error in self.machine.recorder.errors]

    @property
    def lines(self):
        ink, profile = self.trace.ink(), self.machine.profile
        points = np.rint((ink.vertices - profile.paper.origin_mm) / profile.unit_mm).astype(int).tolist()
        starts = ink.offsets.tolist()
        return [[tuple(point) for point in points[a:b]] for a, b in pairwise(starts)]

    @property
    def box(self):
        points = np.concatenate(self.lines)
        return (*points.min(axis=0).tolist(), *points.max(axis=0).tolist())


def drawn(text, *model):
    """The lines that pen 1 leaves, which must come with no error."""
    bench = Bench(f"SP1;{text};", *model)
    assert bench.errors == []
    return bench.lines


def ask(text, *model):
    return Bench(text, *model).replies
