"""All that the host knows of the Calcomp 907 controller."""

from firmware_sim import Profile
from plotterlab.backends.family import Family
from plotterlab.strokes.program import StrokeProgram


class Calcomp(Family):
    name = "calcomp"
    extensions = (".907",)
    device = "calcomp1043"
    number_base = 95

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.calcomp.encode import encode

        return encode(program, profile)


FAMILY = Calcomp()
