"""All that the host knows of incremental drum plotters."""

from firmware_sim import Profile
from plotterlab.backends.family import Family
from plotterlab.strokes.program import StrokeProgram


class Stepper(Family):
    name = "stepper"
    extensions = (".steps",)
    device = "calcomp565"

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.stepper.encode import encode

        return encode(program, profile)


FAMILY = Stepper()
