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

from firmware_sim.core.profile import Profile
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Trace
from firmware_sim.hpgl import hpgl2
from firmware_sim.hpgl.carriage import Loss
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.frames import LAST_PAPER_CODE
from firmware_sim.hpgl.gaps import EVERY_INSTRUCTION, LACKS, default_model, filled, gaps_of
from firmware_sim.hpgl.instructions import INSTRUCTIONS, ignore, known_to
from firmware_sim.hpgl.machine import HpglMachine
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.tokenizer import Token, tokens

Language = Literal["HP-GL", "HP-GL/2"]

_OPENING_BYTES = 8192  # enough to tell the language by
_ENCODED = re.compile(rb"PE\s*(?:[7<=>:]|[?-~]{0,5}[\xbf-\xfe])")
# What HP-GL/2 took over from the last HP-GL plotters. In a file of unknown origin, these speak for HP-GL/2.
_FORERUNNERS = {"AT", "RT", "PE", "IR", "DV", "UL"}
_SHAPE_INK = {name for name in EVERY_INSTRUCTION if name[0] != "O" and INSTRUCTIONS[name].run is not ignore}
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
    drawn = _draw_as(profile, data)
    gaps = [
        gap for gap in gaps_of(profile) if drawn.trace.errors or (gap.sign is not None and re.search(gap.sign, data))
    ]
    if not gaps:
        return None
    meant = _draw_as(filled(profile, gaps), data)
    if _same_ink(drawn, meant):
        return None
    causes = []
    for gap in gaps:
        others = [other for other in gaps if other is not gap]
        if not _same_ink(_draw_as(filled(profile, others), data), meant):
            causes.append(f"lacks {_lacking(data, profile)}" if gap.cause == LACKS else gap.cause)
    return f"{profile.name} {' and '.join(causes) or 'reads the file differently'}"


def _lacking(data: bytes, profile: Profile) -> str:
    settings = profile.settings("hpgl", Settings)
    used = dict.fromkeys(token.mnemonic for token in tokens(data, _any_model()))
    return " ".join(name for name in used if name in _SHAPE_INK and not settings.knows(name))


def _same_ink(one: Drawn, other: Drawn) -> bool:
    columns: Iterable[tuple[Any, Any]] = zip(one.trace.ink(), other.trace.ink(), strict=True)
    return all(np.array_equal(a, b) for a, b in columns) and one.lost.marks == other.lost.marks


def language_of(data: bytes, source: Profile | None = None) -> Language | None:
    """Judge a file by its first instructions. None means that it is not plotter code at all.

    Any text or binary holds pairs of letters, but few are instructions, and fewer have parameters.
    """
    opening = _opening(data)
    evidence = sum(1 + len(token.numbers) if token.mnemonic in hpgl2.TABLE else -1 for token in opening)
    if evidence <= 0:
        return None
    own = (source or default_model()).settings("hpgl", Settings)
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
        or (name == "SC" and len(numbers) > 4 and not source.typed_scaling)
    )


@cache
def _any_model() -> Profile:
    return _unlimited(default_model()).changed({"hpgl": _NO_QUIRKS})


def _unlimited(target: Profile) -> Profile:
    """Return the target with its gaps filled, and with every pen and page that a file may ask for."""
    return filled(target, gaps_of(target)).changed({"pens": 255, "hpgl": {"feeds": True}})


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
