"""HP-GL and HP-GL/2 files, drawn by the emulator's own interpreter.

Unless a source device is named, the plotter is an HP 7475A with its limits taken away: it knows every
instruction, has 255 pens, and clips at no edge of the paper.
"""

import codecs
import dataclasses
import re
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np

from firmware_sim.core.profile import Profile, load_profile
from firmware_sim.core.recorder import MAX_ERRORS, Recorder
from firmware_sim.core.trace import MachineError
from firmware_sim.hpgl.instructions import INSTRUCTIONS, known_to
from firmware_sim.hpgl.machine import HpglMachine
from firmware_sim.hpgl.plotter import Plotter
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.tokens import Token, tokens
from plotterlab.backends.hpgl import hpgl2
from plotterlab.backends.hpgl.wrappers import Unwrapped, unwrap
from plotterlab.errors import InputError, warn
from plotterlab.files import read_bytes
from plotterlab.strokes.program import StrokeProgram

MAX_BYTES = 200_000_000
_OPENING_BYTES = 8192  # enough to tell the language by
_ENCODED = re.compile(rb"PE\s*(?:[7<=>:]|[?-~]{0,5}[\xbf-\xfe])")
_ISO_SHEETS = ((297.0, 210.0), (420.0, 297.0), (594.0, 420.0), (841.0, 594.0), (1189.0, 841.0))
_MARGIN_MM = 10.0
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


def read(path: Path, profile: Profile | None = None) -> StrokeProgram:
    """The ink of a file; with a `profile`, what that machine would draw. Pen 1 is in hand at the start."""
    data = read_bytes(path, MAX_BYTES).removeprefix(codecs.BOM_UTF8)
    wrapped = unwrap(data)
    data, frame, ignored = wrapped or Unwrapped(data, None, set())
    opening = _opening(data)
    _check_language(path, opening)
    if wrapped or _uses_hpgl2(opening):
        if profile:
            raise InputError(f"{path}: this is HP-GL/2, which {profile.name} does not read; name no source")
        machine, program = _draw_hpgl2(data, frame, ignored)
    elif profile:
        machine = HpglMachine(Plotter(*_with_pen(profile)), known_to(profile))
        program = _draw(machine, data)
    else:
        machine = HpglMachine(Plotter(*_with_pen(_unlimited()), unbounded=True), INSTRUCTIONS)
        program = _draw(machine, data)
    errors = machine.recorder.errors
    if not len(program):
        cause = f": {_summary(errors)}" if errors else ": all of it is off the sheet" * bool(machine.lost.marks)
        raise InputError(f"{path}: the file draws nothing{cause}")
    if errors:
        warn(f"{path}: {_summary(errors)}")
    if ignored:
        warn(f"{path}: only the line work of HP-GL/2 is read; ignored: {', '.join(sorted(ignored))}")
    if machine.lost.marks:
        warn(f"{path}: {machine.lost.mm:,.1f} mm of line lie beyond the pen's reach, and were cut off")
    return program if profile else _on_a_sheet(program, machine.profile)


def is_hpgl2(data: bytes) -> bool:
    """Whether the data is HP-GL/2, which none of the emulated plotters reads as it stands."""
    return bool(unwrap(data[:_OPENING_BYTES])) or _uses_hpgl2(_opening(data))


@cache
def _unlimited() -> Profile:
    return load_profile("hp7475a", "a4").changed(_LIMITS_REMOVED)


def _with_pen(profile: Profile) -> tuple[Recorder, Settings]:
    return Recorder(profile, pen=1), profile.settings("hpgl", Settings)


def _opening(data: bytes) -> list[Token]:
    """The first instructions, as far as any PE: what follows that has a grammar of its own."""
    found: list[Token] = []
    data = hpgl2.without_quotes(data.lstrip()[:_OPENING_BYTES])
    for token in tokens(data, _unlimited()):
        if token.mnemonic != "PE":
            found.append(token)
        elif _ENCODED.match(data, token.start) and (not found or found[-1].mnemonic in hpgl2.TABLE):
            return [*found, token]  # a true PE, and not part of a word such as TYPE
    return found


def _check_language(path: Path, opening: list[Token]) -> None:
    """Any text or binary holds pairs of letters, but few are instructions, and fewer have parameters."""
    for_it = sum(1 + len(token.numbers) for token in opening if token.mnemonic in hpgl2.TABLE)
    if for_it <= sum(token.mnemonic not in hpgl2.TABLE for token in opening):
        raise InputError(f"{path}: not HP-GL: it does not begin with plotter instructions")


def _uses_hpgl2(opening: list[Token]) -> bool:
    """Stray text can spell a mnemonic, so most count only with parameters."""
    return any(
        (token.mnemonic in hpgl2.TABLE and token.mnemonic not in INSTRUCTIONS and token.numbers)
        or (token.mnemonic == "BP" and token is opening[0])
        or (token.mnemonic == "CO" and token.end - token.start > 3)
        or token.mnemonic == "PE"
        or (token.mnemonic == "PS" and max(token.numbers, default=0) > 127)
        or (token.mnemonic == "SC" and len(token.numbers) > 4)
        for token in opening
    )


def _draw(machine: HpglMachine, data: bytes) -> StrokeProgram:
    """Sheets with no ink are left out."""
    machine.feed(data)
    machine.finish()
    ink = machine.recorder.trace().ink()
    sheet = machine.profile.sheet_mm(ink.vertices[:, 0].max(initial=0.0))
    page = np.unique(ink.frame, return_inverse=True)[1]
    return StrokeProgram.from_arrays(ink.vertices, ink.offsets, sheet, pen=ink.pen, page=page)


def _draw_hpgl2(data: bytes, frame: tuple[int, int] | None, ignored: set[str]) -> tuple[HpglMachine, StrokeProgram]:
    """Adds to `ignored`. A pen 0 that has a colour takes the lowest number that is free."""
    plotter = hpgl2.Gl2Plotter(*_with_pen(_unlimited().changed({"unit_mm": hpgl2.UNIT_MM})), frame)
    machine = HpglMachine(plotter, hpgl2.TABLE)
    program = _draw(machine, hpgl2.without_quotes(data))
    ignored |= plotter.ignored
    free = min(set(range(1, 256)) - set(np.unique(program.pen).tolist()), default=hpgl2.PEN_ZERO)
    pen = np.where(program.pen == hpgl2.PEN_ZERO, free, program.pen).astype(np.uint8)
    return machine, dataclasses.replace(program, pen=pen)


def _on_a_sheet(program: StrokeProgram, profile: Profile) -> StrokeProgram:
    """Where the plotter would put it, on the first of its papers that holds it. Failing that, centred."""
    points = program.vertices - profile.paper.origin_mm
    low, high = points.min(axis=0), points.max(axis=0)
    for paper in sorted(profile.papers.values(), key=lambda paper: paper.size_mm[0] > 300):
        first, last = (np.reshape(paper.clip, (2, 2)) + np.array([[-0.5], [0.5]])) * profile.unit_mm
        if (low > first).all() and (high < last).all():
            return dataclasses.replace(program, vertices=points + paper.origin_mm, sheet=paper.size_mm)
    width, height = (high - low + 2 * _MARGIN_MM).tolist()
    sheets = (sheet if width >= height else sheet[::-1] for sheet in _ISO_SHEETS)
    sheet = next((each for each in sheets if width <= each[0] and height <= each[1]), (width, height))
    return dataclasses.replace(program, vertices=points + (sheet - low - high) / 2, sheet=sheet)


def _summary(errors: list[MachineError]) -> str:
    common = Counter(error.message for error in errors).most_common()
    kinds = [message if count == 1 else f"{message} (×{count})" for message, count in common[:4]]
    count = f"{len(errors):,}{' or more' * (len(errors) >= MAX_ERRORS)} HP-GL error{'s' * (len(errors) > 1)}"
    return f"{count}, from byte {errors[0].offset:,}: {'; '.join(kinds + ['and others'] * (len(common) > 4))}"
