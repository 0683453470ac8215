"""Opening a drawing of any kind."""

import dataclasses
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags
from firmware_sim.core.profile import Profile, load_profile
from plotterlab.backends.family import MAX_BYTES, Family, families, family_of, family_of_file
from plotterlab.errors import InputError, concerning, log
from plotterlab.files import STANDARD_STREAM, read_bytes
from plotterlab.pictures.pens import PEN_COLOURS
from plotterlab.strokes.file import MAGIC, loads
from plotterlab.strokes.options import Placement, Reading
from plotterlab.strokes.program import StrokeProgram

_PENS_SHOWN = 12
_XML = re.compile(rb"\x1f\x8b|(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<")  # packed, or in any Unicode encoding


class Drawing(NamedTuple):
    program: StrokeProgram
    chosen: Flags  # whether each stroke is to be drawn; the others only hold their place
    pens_by: str | None = None  # "layer", "colour" or "group", if the file has no pens of its own
    pen_of_name: tuple[tuple[str, int], ...] = ()  # each of those, and its pen


def kind_of(path: Path, source: Profile | None = None) -> Path:
    """Return a path whose extension tells what a file is.

    Standard input has none, so its first bytes decide. If they do not, it is for `source`, or for the usual machine.
    """
    if path != STANDARD_STREAM:
        return path
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(MAGIC) or _XML.match(data):
        return Path("input.strokes" if data.startswith(MAGIC) else "input.svg")
    known = (each for each in families() if each.opening and re.match(each.opening, data))
    return Path("input" + next(known, family_of(source or load_profile())).extensions[0])


def load(
    path: Path,
    reading: Reading = Reading(),
    source: Profile | None = None,
    target: Profile | None = None,
    enlargement: Callable[[StrokeProgram], float] | None = None,
) -> Drawing:
    """Return the drawing in a file.

    `source` is the machine that a job was written for. Without one, a job in the language of `target` lies where that
    machine would put it. `enlargement` tells by what factor a drawing will be scaled, which matters to SVG.
    """
    kind = kind_of(path, source)
    family, extension = family_of_file(kind, reading=True), kind.suffix.lower()
    with concerning(path):
        if source and not (family and family.name == source.family):
            raise InputError(f"not a job in the language of {source.name}")
        if extension in (".svg", ".svgz"):
            from plotterlab.svg.read import read

            data, reading = read_bytes(path, MAX_BYTES), with_usual_pens(reading, len(PEN_COLOURS))
            program, pens, chosen = read(data, reading, enlargement)
            return Drawing(program, chosen, pens.by, tuple(pens.of_name))
        if not family and extension != ".strokes":
            kinds = ", ".join(each.extensions[0] for each in families())
            raise InputError(f"not a drawing (.svg, {kinds}, .strokes); for heights, use `contour`")
        if reading != Reading():
            raise InputError(
                "only SVG has fills, layers and colours to choose from; --pens and --pen-map work on any file"
            )
        program = _job(path, family, source, target) if family else loads(read_bytes(path, MAX_BYTES))
        if not len(program):
            raise InputError("the file draws nothing")
    return Drawing(program, np.ones(len(program), bool))


def _job(path: Path, family: Family, source: Profile | None, target: Profile | None) -> StrokeProgram:
    if target and not source and family is family_of(target):
        return family.read_for(path, target)
    return family.read(path, source)


def with_usual_pens(reading: Reading, count: int) -> Reading:
    """Return the options with colours for the nearest pens: if none are named, those that pictures show."""
    if not reading.nearest_pens or reading.pen_colours:
        return reading
    return dataclasses.replace(reading, pen_colours=[f"#{bytes(each).hex()}" for each in PEN_COLOURS[:count]])


def tell_pens(drawing: Drawing, placement: Placement) -> dict[str, Any]:
    """Say which layer, colour or group goes to which pen, if there is any choice, and return that for JSON."""
    if not drawing.pens_by:
        return {}
    used = set(np.unique(drawing.program.pen[drawing.chosen]).tolist()) - set(placement.skip_pens)
    used &= set(placement.pens) or used
    pens = [(name, placement.pen_map.get(pen, pen)) for name, pen in drawing.pen_of_name if pen in used]
    if len(drawing.pen_of_name) > 1 or any(pen != 1 for _, pen in pens):
        quoted = str if drawing.pens_by == "colour" else repr
        shown = [f"{quoted(name[:30])} is {pen}" for name, pen in pens[:_PENS_SHOWN]]
        more = f", and {len(pens) - _PENS_SHOWN:,} more (--json lists them)" * (len(pens) > _PENS_SHOWN)
        log.info(f"Pens by {drawing.pens_by}: {', '.join(shown)}{more}.")
    return {"pens_by": drawing.pens_by, "pens": [{"name": name, "pen": pen} for name, pen in pens]}
