"""The ways in which a model can spoil a file that was written for another, and the settings that mend each."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from firmware_sim.core.profile import Profile, load_profile
from firmware_sim.hpgl.engine import MAX_POLYGON_POINTS
from firmware_sim.hpgl.instructions import INSTRUCTIONS
from firmware_sim.hpgl.settings import Settings

LACKS = "lacks"  # the cause that the missing mnemonics complete
EVERY_INSTRUCTION = INSTRUCTIONS.keys() - {"PE"}  # stray text can spell PE, which would swallow all up to a `;`


class Gap(NamedTuple):
    cause: str  # follows the model's name in a message
    mend: dict[str, Any]  # the settings that would close it
    sign: bytes | None = None  # if it can bite with no error: a pattern that such a file must hold


def gaps_of(profile: Profile) -> list[Gap]:
    own = profile.settings("hpgl", Settings)
    instructions: dict[str, Any] = {"instructions": " ".join(sorted(EVERY_INSTRUCTION | {*own.instructions.split()}))}
    if not own.knows("SC"):  # it has no P1 and P2 of its own, and its clip may be a whole roll
        p1_p2 = list(default_model().settings("hpgl", Settings).papers["a4"].p1_p2 or ())
        instructions["papers"] = {name: {"p1_p2": p1_p2} for name in profile.papers}
    gaps = [
        Gap(LACKS, instructions),
        Gap("lacks a character set that the file uses", {"character_sets": list(range(-1, 102))}),
        Gap("has too few bits for the file's numbers", {"coordinate_bits": 30}),
        Gap("has too small a polygon buffer", {"polygon_points": MAX_POLYGON_POINTS}),
    ]
    return gaps + [gap for (trait, value), gap in _TRAIT_GAPS.items() if getattr(own, trait) == value]


_TRAIT_GAPS = {
    ("grammar", "strict"): Gap(
        "has a stricter grammar than the file", {"grammar": "forgiving"}, rb"[\x00-\x1f]|(?i:DT)"
    ),
    ("scaling", "whole"): Gap("drops the fractions in SC", {"scaling": "decimal"}, rb"(?i)SC"),
    ("scaling", "typed"): Gap("takes IW in user units", {"scaling": "either"}, rb"(?i)IW"),
    ("p1_p2_outside", "refused"): Gap("refuses an IP beyond its paper", {"p1_p2_outside": "taken"}),
    ("rotation_keeps_window", True): Gap("keeps its old window after RO", {"rotation_keeps_window": False}, rb"(?i)RO"),
    ("paper_size", "length"): Gap("takes PS for a size in plotter units", {"paper_size": "either"}, rb"(?i)PS"),
    ("home", "top_left"): Gap("starts at a corner, not at the origin", {"home": "origin"}, b""),
}


def filled(profile: Profile, gaps: Iterable[Gap]) -> Profile:
    return profile.changed({"hpgl": {key: value for gap in gaps for key, value in gap.mend.items()}})


@cache
def default_model() -> Profile:
    """Return the model that a file of unknown origin is taken to be for."""
    return load_profile(paper="a4")
