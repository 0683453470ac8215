"""The program itself, stored whole."""

from firmware_sim.core.profile import Profile
from plotterlab.strokes.file import dumps
from plotterlab.strokes.program import StrokeProgram


def holds_pages(profile: Profile) -> bool:
    return True


def encode(program: StrokeProgram, profile: Profile) -> bytes:
    return dumps(program)
