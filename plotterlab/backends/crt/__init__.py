"""All that the host knows of film recorders."""

from firmware_sim import Profile
from plotterlab.backends.family import Family
from plotterlab.strokes.program import StrokeProgram


class Crt(Family):
    name = "crt"
    extensions = (".crt",)
    device = "sc4060"

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.crt.encode import encode

        return encode(program, profile)

    def holds_pages(self, profile: Profile) -> bool:
        return True


FAMILY = Crt()
