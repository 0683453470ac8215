"""HP-GL and HP-GL/2 files as strokes, drawn by the emulator's own interpreter."""

import codecs
import dataclasses
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from firmware_sim.core.profile import Profile
from firmware_sim.core.recorder import MAX_ERRORS
from firmware_sim.core.trace import MachineError, Trace
from firmware_sim.hpgl import Reading, draw_file, language_of, misreading
from plotterlab.backends.hpgl.wrappers import Unwrapped, unwrap
from plotterlab.errors import InputError, warn
from plotterlab.files import read_bytes
from plotterlab.strokes.program import StrokeProgram

MAX_BYTES = 200_000_000
_WRAPPER_BYTES = 8192  # a printer's wrapper shows within so many
_ISO_SHEETS = ((297.0, 210.0), (420.0, 297.0), (594.0, 420.0), (841.0, 594.0), (1189.0, 841.0))
_MARGIN_MM = 10.0


def read(path: Path, profile: Profile | None = None, target: Profile | None = None) -> StrokeProgram:
    """Return the ink of a file.

    With a `profile`, it is what that machine would draw. Else, with a `target`, HP-GL lies on the target's sheet just
    where its coordinates say, even if that is off the sheet. With neither, a sheet is found for it.
    """
    data = decoded(read_bytes(path, MAX_BYTES))
    wrapped = unwrap(data)
    data, frame, ignored = wrapped or Unwrapped(data, None, set())
    language = language_of(data, profile)
    if language is None:
        raise InputError(f"{path}: not HP-GL: it does not begin with plotter instructions")
    language = "HP-GL/2" if wrapped else language
    if profile and language == "HP-GL/2":
        raise InputError(f"{path}: this is HP-GL/2, which {profile.name} does not read; name no source")
    target = target if target and target.family == "hpgl" and language == "HP-GL" else None
    trace, lost, not_shown = draw_file(data, Reading(profile, target, language, frame))
    program, errors = _strokes(trace), trace.errors
    if not len(program):
        cause = f": {_summary(errors)}" if errors else ": all of it is off the sheet" * bool(lost.marks)
        raise InputError(f"{path}: the file draws nothing{cause}")
    if errors:
        warn(f"{path}: {_summary(errors)}")
    if ignored := ignored | not_shown:
        warn(f"{path}: only the line work of HP-GL/2 is read; ignored: {', '.join(sorted(ignored))}")
    if lost.marks:
        warn(f"{path}: {lost.mm:,.1f} mm of line lie beyond the pen's reach, and were cut off")
    return program if profile or target else _on_a_sheet(program, trace.profile)


def is_hpgl2(data: bytes) -> bool:
    """Return whether the data is HP-GL/2, which none of the emulated plotters reads as it stands."""
    data = decoded(data[: 4 * _WRAPPER_BYTES])
    return bool(unwrap(data[:_WRAPPER_BYTES])) or language_of(data) == "HP-GL/2"


def misread(data: bytes, profile: Profile) -> str | None:
    """Return a clause that says why the model would drop or misplace ink of this HP-GL, or None if it would not."""
    return misreading(decoded(data), profile)


def decoded(data: bytes) -> bytes:
    """Undo what a text editor or PowerShell's `>` does to a file: a byte-order mark, and UTF-16.

    With no mark, UTF-16 shows as a zero in every other byte. A character that no plotter has becomes `?`.
    """
    opening = data[:64]
    for mark, encoding, zeros, others in (
        (codecs.BOM_UTF16_LE, "utf-16-le", opening[1::2], opening[::2]),
        (codecs.BOM_UTF16_BE, "utf-16-be", opening[::2], opening[1::2]),
    ):
        if data.startswith(mark) or (len(opening) >= 8 and all(others) and not any(zeros)):
            return data.removeprefix(mark).decode(encoding, "ignore").encode("latin-1", "replace")
    return data.removeprefix(codecs.BOM_UTF8)


def _strokes(trace: Trace) -> StrokeProgram:
    """Sheets with no ink are left out."""
    ink = trace.ink()
    sheet = trace.profile.sheet_mm(ink.vertices[:, 0].max(initial=0.0))
    page = np.unique(ink.frame, return_inverse=True)[1]
    return StrokeProgram.from_arrays(ink.vertices, ink.offsets, sheet, pen=ink.pen, page=page)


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


def _summary(errors: Sequence[MachineError]) -> str:
    common = Counter(error.message for error in errors).most_common()
    kinds = [message if count == 1 else f"{message} (×{count})" for message, count in common[:4]]
    count = f"{len(errors):,}{' or more' * (len(errors) >= MAX_ERRORS)} HP-GL error{'s' * (len(errors) > 1)}"
    return f"{count}, from byte {errors[0].offset:,}: {'; '.join(kinds + ['and others'] * (len(common) > 4))}"
