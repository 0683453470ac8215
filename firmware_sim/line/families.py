"""Stand-ins for the families that do not yet declare a FAMILY of their own."""

import re
from importlib import import_module

from firmware_sim.core.machine import Family, Queries, Stride
from firmware_sim.core.profile import Profile
from firmware_sim.line.escapes import LINE_ERROR_QUERY, Model


def _stride(profile: Profile) -> Stride:
    longest = max(profile.motion.seconds(profile.unit_mm, profile.unit_mm, down) for down in (False, True))
    return Stride(re.compile(b"[1-8]{4,}"), longest)


def stand_in(name: str) -> Family:
    parts = import_module(f"firmware_sim.{name}.settings").Settings, import_module(f"firmware_sim.{name}.machine").make
    if name == "calcomp":
        return Family(*parts, interface=import_module("firmware_sim.calcomp.interface").CalcompInterface)
    return Family(*parts, stride=_stride, queries=lambda _: Queries(b"?", LINE_ERROR_QUERY))


def model_of(profile: Profile) -> Model:
    return Model(answers=profile.table.get("hpgl", {}).get("answers", True))
