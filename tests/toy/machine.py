"""A toy plotter: `M x y` moves, `D x y` draws and `?` asks where the pen is, each on a line of its own."""

from dataclasses import dataclass

from firmware_sim.core.machine import Family, Machine
from firmware_sim.core.recorder import Recorder


@dataclass(frozen=True)
class Settings:
    pass


class Toy(Machine):
    def __init__(self, profile):
        super().__init__(profile, Recorder(profile, pen=1))
        self.line = b""

    def step(self, data):
        text, end, _ = data.partition(b"\n")
        self.line += text
        self.recorder.offset += len(text + end)
        if not end:
            return len(data), b""
        words, self.line, pen = self.line.split(), b"", self.recorder
        if words == [b"?"]:
            return len(text) + 1, b"%d,%d,%d" % (pen.x, pen.y, pen.down)
        if words:
            pen.lower() if words[0] == b"D" else pen.lift()
        if len(words) == 3:
            pen.move(int(words[1]), int(words[2]))
        return len(text) + 1, b""

    def discard_partial(self):
        self.line = b""

    def power_cycle(self):
        self.line = b""
        self.recorder.lift()


FAMILY = Family(settings=Settings, machine=Toy)
