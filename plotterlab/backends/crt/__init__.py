"""All that the host knows of film recorders."""

from functools import partial

from firmware_sim import Profile
from plotterlab.backends.family import Family
from plotterlab.pictures.beam import Beam
from plotterlab.strokes.program import StrokeProgram


class Crt(Family):
    name = "crt"
    extensions = (".crt",)
    device = "sc4060"
    opening = rb"#crt"

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.crt.encode import encode

        return encode(program, profile)

    def holds_pages(self, profile: Profile) -> bool:
        return True

    def beam(self, profile: Profile) -> Beam:
        from firmware_sim.crt import Settings, strike

        settings = profile.settings("crt", Settings)
        return Beam(settings.raster, min(settings.widths), partial(strike, settings=settings))


FAMILY = Crt()
