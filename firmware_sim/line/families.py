"""How the families of machines differ, as far as the line is concerned."""

import re
from typing import NamedTuple

from firmware_sim.core.profile import Profile
from firmware_sim.hpgl.settings import Settings
from firmware_sim.line.escapes import EscapeInterface, Model
from firmware_sim.line.interface import Interface, Wiring


class Stride(NamedTuple):
    """Bytes that each make one move of a known length, so that a run of them can be taken together."""

    codes: re.Pattern[bytes]
    seconds: float  # the most that one takes


def stride_of(profile: Profile) -> Stride | None:
    if profile.family != "stepper":
        return None
    longest = max(profile.motion.seconds(profile.unit_mm, profile.unit_mm, down) for down in (False, True))
    return Stride(re.compile(b"[1-8]{4,}"), longest)


def make_interface(wiring: Wiring, pass_through: bool) -> Interface:
    if wiring.profile.family == "calcomp":
        from firmware_sim.calcomp.interface import CalcompInterface

        return CalcompInterface(wiring)
    return EscapeInterface(wiring, model_of(wiring.profile), pass_through)


def model_of(profile: Profile) -> Model:
    """A family with no interface of its own stands behind a bridge that behaves as the 7475A's does."""
    if profile.family != "hpgl":
        return Model()
    own = profile.settings("hpgl", Settings)
    return Model(own.escapes, own.answers, f"{own.identity},{own.firmware}", own.pool, own.pool_shares)
