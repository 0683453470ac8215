"""Whole files, in HP-GL or HP-GL/2: telling which language one is in, and drawing it.

Unless a model is named, the plotter is the default one with its limits taken away: it knows every instruction, has
255 pens, and clips at no edge of the paper.
"""

import dataclasses
import re
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from firmware_sim.core.profile import Profile, load_profile
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Trace
from firmware_sim.hpgl import hpgl2
from firmware_sim.hpgl.carriage import Loss
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.instructions import INSTRUCTIONS, known_to
from firmware_sim.hpgl.machine import HpglMachine
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.tokens import Token, tokens

Language = Literal["HP-GL", "HP-GL/2"]

_OPENING_BYTES = 8192  # enough to tell the language by
_ENCODED = re.compile(rb"PE\s*(?:[7<=>:]|[?-~]{0,5}[\xbf-\xfe])")
_LIMITS_REMOVED = {
    "pens": 255,
    "hpgl": {
        "instructions": " ".join(INSTRUCTIONS),
        "coordinate_bits": 30,
        "decimal_angles": True,
        "character_sets": list(range(100)),
        "feeds": True,
        "speed_by_pen": True,
    },
}


class Drawn(NamedTuple):
    """What came of a file."""

    trace: Trace
    lost: Loss
    ignored: set[str]  # the features of HP-GL/2 that it uses and that a pen cannot show


def draw_file(
    data: bytes, profile: Profile | None = None, language: Language = "HP-GL", page: tuple[int, int] | None = None
) -> Drawn:
    """Draw a file with pen 1 in hand at the start. `page` is the size of HP-GL/2's page, if a wrapper has set one."""
    if language == "HP-GL/2":
        return _draw_hpgl2(data, page)
    model = profile or _unlimited()
    return _draw(HpglMachine(Engine(*_with_pen(model), unbounded=not profile), known_to(model)), data)


def language_of(data: bytes) -> Language | None:
    """Judge a file by its first instructions. None means that it is not plotter code at all.

    Any text or binary holds pairs of letters, but few are instructions, and fewer have parameters.
    """
    opening = _opening(data)
    evidence = sum(1 + len(token.numbers) if token.mnemonic in hpgl2.TABLE else -1 for token in opening)
    if evidence <= 0:
        return None
    return "HP-GL/2" if opening[0].mnemonic == "BP" or any(map(_only_in_hpgl2, opening)) else "HP-GL"


def _opening(data: bytes) -> list[Token]:
    """Return the first instructions, as far as any PE: what follows that has a grammar of its own."""
    found: list[Token] = []
    data = hpgl2.without_quotes(data.lstrip()[:_OPENING_BYTES])
    for token in tokens(data, _unlimited()):
        if token.mnemonic != "PE":
            found.append(token)
        elif _ENCODED.match(data, token.start) and (not found or found[-1].mnemonic in hpgl2.TABLE):
            return [*found, token]  # a true PE, and not part of a word such as TYPE
    return found


def _only_in_hpgl2(token: Token) -> bool:
    """Stray text can spell a mnemonic, so most count only with parameters."""
    name, numbers = token.mnemonic, token.numbers
    return (
        (name in hpgl2.TABLE and name not in INSTRUCTIONS and bool(numbers))
        or (name == "CO" and token.end - token.start > len("CO;"))
        or name == "PE"
        or (name == "PS" and max(numbers, default=0) > 127)
        or (name == "SC" and len(numbers) > 4)
    )


@cache
def _unlimited() -> Profile:
    return load_profile(paper="a4").changed(_LIMITS_REMOVED)


def _with_pen(profile: Profile) -> tuple[Recorder, Settings]:
    return Recorder(profile, pen=1), profile.settings("hpgl", Settings)


def _draw(machine: HpglMachine, data: bytes) -> Drawn:
    machine.feed(data)
    machine.finish()
    return Drawn(machine.recorder.trace(), machine.lost, set())


def _draw_hpgl2(data: bytes, page: tuple[int, int] | None) -> Drawn:
    """A pen 0 that has a colour takes the lowest number that is free."""
    engine = hpgl2.Gl2Engine(*_with_pen(_unlimited().changed({"unit_mm": hpgl2.UNIT_MM})), page)
    trace, lost, _ = _draw(HpglMachine(engine, hpgl2.TABLE), hpgl2.without_quotes(data))
    free = min(set(range(1, 256)) - set(np.unique(trace.ink().pen).tolist()), default=hpgl2.PEN_ZERO)
    pen = np.where(trace.pen == hpgl2.PEN_ZERO, free, trace.pen).astype(np.uint8)
    return Drawn(dataclasses.replace(trace, pen=pen), lost, engine.ignored)
