"""Whole files, in HP-GL or HP-GL/2: telling which language one is in, and drawing it.

A file can be drawn in three ways. With a source model, the ink is exactly that model's. With a target, it is where the
target would put it if it had no gaps and no edges: the same units, origin, P1 and P2, but every instruction known.
With neither, the target is the default model, with the quirks of its own instructions taken away too.
"""

import dataclasses
import re
from collections.abc import Iterable
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from firmware_sim.core.profile import Profile, load_profile
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Ink, Trace
from firmware_sim.hpgl import hpgl2
from firmware_sim.hpgl.carriage import Loss
from firmware_sim.hpgl.engine import MAX_POLYGON_POINTS, Engine
from firmware_sim.hpgl.frames import LAST_PAPER_CODE
from firmware_sim.hpgl.instructions import INSTRUCTIONS, known_to
from firmware_sim.hpgl.machine import HpglMachine
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.tokenizer import Token, tokens

Language = Literal["HP-GL", "HP-GL/2"]

_OPENING_BYTES = 8192  # enough to tell the language by
_ENCODED = re.compile(rb"PE\s*(?:[7<=>:]|[?-~]{0,5}[\xbf-\xfe])")
# What HP-GL/2 took over from the last HP-GL plotters. In a file of unknown origin, these speak for HP-GL/2.
_FORERUNNERS = {"AT", "RT", "PE", "IR", "DV", "UL"}
_LACKS = "lacks"
_EVERY_INSTRUCTION = INSTRUCTIONS.keys() - {"PE"}  # stray text can spell PE, which would swallow all up to a `;`
_NO_QUIRKS = {"decimal_angles": True, "line_types": "plain", "speed_by_pen": True}


class Drawn(NamedTuple):
    """What came of a file."""

    trace: Trace
    lost: Loss
    ignored: set[str]  # the features of HP-GL/2 that it uses and that a pen cannot show


class Reading(NamedTuple):
    """How to draw a file."""

    source: Profile | None = None
    target: Profile | None = None
    language: Language = "HP-GL"
    page: tuple[int, int] | None = None  # the size of HP-GL/2's page, if a wrapper has set one


def draw_file(data: bytes, reading: Reading) -> Drawn:
    """Draw a file, with pen 1 in hand at the start."""
    if reading.language == "HP-GL/2":
        return _draw_hpgl2(data, reading.page)
    if reading.source:
        return _draw_as(reading.source, data)
    return _draw_as(_unlimited(reading.target) if reading.target else _any_model(), data, unbounded=True)


def misreading(data: bytes, profile: Profile) -> str | None:
    """Say why this model would not draw the file as it was meant, or return None if it would.

    The model's ink is compared with that of the same model with its gaps filled. So an unknown instruction that
    changes no ink is no fault, and nor is ink that falls off the sheet either way.
    """
    drawn = _draw_as(profile, data).trace
    gaps = [gap for gap in _gaps(profile) if drawn.errors or (gap.sign is not None and re.search(gap.sign, data))]
    if not gaps:
        return None
    meant = _draw_as(_filled(profile, gaps), data).trace.ink()
    if _same_ink(drawn.ink(), meant):
        return None
    causes = []
    for gap in gaps:
        others = [other for other in gaps if other is not gap]
        if not _same_ink(_draw_as(_filled(profile, others), data).trace.ink(), meant):
            causes.append(f"lacks {_lacking(data, profile)}" if gap.cause == _LACKS else gap.cause)
    return f"{profile.name} {' and '.join(causes) or 'reads the file differently'}"


def _lacking(data: bytes, profile: Profile) -> str:
    settings = profile.settings("hpgl", Settings)
    used = dict.fromkeys(token.mnemonic for token in tokens(data, _any_model()))
    return " ".join(name for name in used if name in _EVERY_INSTRUCTION and not settings.knows(name))


class _Gap(NamedTuple):
    """A way in which a model can spoil a file that was written for another."""

    cause: str
    mend: dict[str, Any]  # the settings that would close it
    sign: bytes | None = None  # if it can bite with no error: a pattern that such a file must hold


def _gaps(profile: Profile) -> list[_Gap]:
    own = profile.settings("hpgl", Settings)
    instructions: dict[str, Any] = {"instructions": " ".join(sorted(_EVERY_INSTRUCTION | {*own.instructions.split()}))}
    if not own.knows("SC"):  # it has no P1 and P2 of its own, and its clip may be a whole roll
        p1_p2 = list(_default_model().settings("hpgl", Settings).papers["a4"].p1_p2 or ())
        instructions["papers"] = {name: {"p1_p2": p1_p2} for name in profile.papers}
    gaps = [
        _Gap(_LACKS, instructions),
        _Gap("lacks a character set that the file uses", {"character_sets": list(range(-1, 102))}),
        _Gap("has too few bits for the file's numbers", {"coordinate_bits": 30}),
        _Gap("has too small a polygon buffer", {"polygon_points": MAX_POLYGON_POINTS}),
    ]
    return gaps + [gap for (trait, value), gap in _TRAIT_GAPS.items() if getattr(own, trait) == value]


_TRAIT_GAPS = {
    ("grammar", "strict"): _Gap(
        "has a stricter grammar than the file", {"grammar": "forgiving"}, rb"[\x00-\x1f]|(?i:DT)"
    ),
    ("scaling", "whole"): _Gap("drops the fractions in SC", {"scaling": "decimal"}, rb"(?i)SC"),
    ("p1_p2_outside", "refused"): _Gap("refuses an IP beyond its paper", {"p1_p2_outside": "taken"}),
    ("rotation_keeps_window", True): _Gap(
        "keeps its old window after RO", {"rotation_keeps_window": False}, rb"(?i)RO"
    ),
    ("paper_size", "length"): _Gap("takes PS for a size in plotter units", {"paper_size": "either"}, rb"(?i)PS"),
    ("home", "top_left"): _Gap("starts at a corner, not at the origin", {"home": "origin"}, b""),
}


def _filled(profile: Profile, gaps: Iterable[_Gap]) -> Profile:
    return profile.changed({"hpgl": {key: value for gap in gaps for key, value in gap.mend.items()}})


def _same_ink(one: Ink, other: Ink) -> bool:
    return np.array_equal(one.vertices, other.vertices) and np.array_equal(one.offsets, other.offsets)


def language_of(data: bytes, source: Profile | None = None) -> Language | None:
    """Judge a file by its first instructions. None means that it is not plotter code at all.

    Any text or binary holds pairs of letters, but few are instructions, and fewer have parameters.
    """
    opening = _opening(data)
    evidence = sum(1 + len(token.numbers) if token.mnemonic in hpgl2.TABLE else -1 for token in opening)
    if evidence <= 0:
        return None
    own = (source or _default_model()).settings("hpgl", Settings)
    later = opening[0].mnemonic == "BP" or any(_only_in_hpgl2(token, own) for token in opening)
    return "HP-GL/2" if later else "HP-GL"


def _opening(data: bytes) -> list[Token]:
    """Return the first instructions, as far as any PE: what follows that has a grammar of its own."""
    found: list[Token] = []
    data = hpgl2.without_quotes(data.lstrip()[:_OPENING_BYTES])
    for token in tokens(data, _any_model()):
        if token.mnemonic != "PE":
            found.append(token)
        elif _ENCODED.match(data, token.start) and (not found or found[-1].mnemonic in hpgl2.TABLE):
            return [*found, token]  # a true PE, and not part of a word such as TYPE
    return found


def _only_in_hpgl2(token: Token, source: Settings) -> bool:
    """Stray text can spell a mnemonic, so most count only with parameters. What the source model knows does not."""
    name, numbers = token.mnemonic, token.numbers
    is_new = name in hpgl2.TABLE and (name in _FORERUNNERS or name not in INSTRUCTIONS) and not source.knows(name)
    return (
        (is_new and (bool(numbers) or name == "PE"))
        or (name == "CO" and token.end - token.start > len("CO;"))
        or (name == "PS" and max(numbers, default=0) > LAST_PAPER_CODE and source.paper_size == "code")
        or (name == "SC" and len(numbers) > 4 and source.scaling != "typed")
    )


@cache
def _default_model() -> Profile:
    return load_profile(paper="a4")


@cache
def _any_model() -> Profile:
    return _unlimited(_default_model()).changed({"hpgl": _NO_QUIRKS})


def _unlimited(target: Profile) -> Profile:
    """Return the target with its gaps filled, and with every pen and page that a file may ask for."""
    return _filled(target, _gaps(target)).changed({"pens": 255, "hpgl": {"feeds": True}})


def _with_pen(profile: Profile) -> tuple[Recorder, Settings]:
    return Recorder(profile, pen=1), profile.settings("hpgl", Settings)


def _draw_as(profile: Profile, data: bytes, unbounded: bool = False) -> Drawn:
    return _draw(HpglMachine(Engine(*_with_pen(profile), unbounded), known_to(profile)), data)


def _draw(machine: HpglMachine, data: bytes) -> Drawn:
    machine.feed(data)
    machine.finish()
    return Drawn(machine.recorder.trace(), machine.lost, set())


def _draw_hpgl2(data: bytes, page: tuple[int, int] | None) -> Drawn:
    """A pen 0 that has a colour takes the lowest number that is free."""
    engine = hpgl2.Gl2Engine(*_with_pen(_any_model().changed(hpgl2.CHANGES)), page)
    trace, lost, _ = _draw(HpglMachine(engine, hpgl2.TABLE), hpgl2.without_quotes(data))
    free = min(set(range(1, 256)) - set(np.unique(trace.ink().pen).tolist()), default=hpgl2.PEN_ZERO)
    pen = np.where(trace.pen == hpgl2.PEN_ZERO, free, trace.pen).astype(np.uint8)
    return Drawn(dataclasses.replace(trace, pen=pen), lost, engine.ignored)
