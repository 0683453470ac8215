"""SVG drawings, at true size: every visible outline becomes a stroke, and layers or colours become pens."""

import gc
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count, groupby
from pathlib import Path

import numpy as np

from firmware_sim.core.arrays import Ints
from firmware_sim.core.clipping import EVERYWHERE
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Box
from plotterlab.errors import InputError, log, warn
from plotterlab.strokes.program import StrokeProgram
from plotterlab.strokes.transform import clip
from plotterlab.svg import units
from plotterlab.svg.shapes import Size
from plotterlab.svg.tree import Document, Element
from plotterlab.svg.units import MM_PER_PX, Matrix
from plotterlab.svg.walk import Context, Walk, dash_style

_PENS = 255
_UNSIZED = (297 / MM_PER_PX, 210 / MM_PER_PX)  # what percentages refer to where the file gives no size
_LEFT_OUT = {
    "text": "text(s) not drawn (convert text to paths first)",
    "image": "image(s) not drawn",
    "marker": "line(s) drawn without their markers",
    "link": "<use> link(s) not followed, since they lead to nothing in this file",
    "clipping path": "clipping path(s) not applied, since only upright rectangles are",
    "mask": "mask(s) not applied",
    "selector": "CSS selector(s) not understood",
}


def read(path: Path) -> StrokeProgram:
    with _without_collection():
        document = Document(path)
        try:
            matrix, size, sheet = _page(document.root.attributes)
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"line {document.root.line}, <svg>: {error}") from None
        walk = Walk(document, matrix, size, sheet)
    left_out = walk.left_out + Counter(selector=walk.cascade.unread)
    remarks = "; ".join(f"{left_out[kind]} {text}" for kind, text in _LEFT_OUT.items() if left_out[kind])
    if not walk.context_of:
        raise InputError("the file draws nothing" + (f": {remarks}" if remarks else ""))
    if remarks:
        warn(remarks)
    which = np.frombuffer(walk.context_of, np.int64)
    matrices = np.array([context.matrix for context in walk.contexts])[which]
    vertices, offsets = _with_dots(walk.outlines.flatten(matrices))
    width, height = sheet or np.maximum(vertices.max(axis=0), 1.0).tolist()
    vertices[:, 1] = height - vertices[:, 1]
    pens = np.array(_pens(walk.contexts))[which]
    dashes = np.array([dash_style(context) if context.look.dash else 0 for context in walk.contexts])[which]
    program = StrokeProgram.from_arrays(vertices, offsets, (width, height), pen=pens, dash=dashes)
    return _clipped(program, [context.window for context in walk.contexts], which)


@contextmanager
def _without_collection() -> Iterator[None]:
    """The garbage collector would search the growing tree over and over, and find nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _page(attributes: dict[str, str]) -> tuple[Matrix, Size, Size | None]:
    """The transform to millimetres, the viewport in user units, and the sheet if the file gives one."""
    box = units.view_box(attributes)
    texts = [attributes.get(name, "").strip() for name in ("width", "height")]
    width, height = (None if text in ("", "auto") or "%" in text else units.length(text) for text in texts)
    if box and not (width and height):
        scale = width / box[2] if width else height / box[3] if height else 1.0
        width, height = box[2] * scale, box[3] * scale
    to_mm = (MM_PER_PX, 0.0, 0.0, MM_PER_PX, 0.0, 0.0)
    if width is None or height is None:
        return to_mm, _UNSIZED, None
    sheet = round(width * MM_PER_PX, 9), round(height * MM_PER_PX, 9)
    if not all(0 < side < math.inf for side in sheet):
        raise ValueError("width and height must be above zero")
    if box is None:
        return to_mm, (width, height), sheet
    return units.viewport(box, *sheet, attributes.get("preserveAspectRatio", "")), (box[2], box[3]), sheet


def _with_dots(lines: Polylines) -> Polylines:
    """Make each line from a point to itself that one point."""
    kept = np.ones(len(lines.vertices), bool)
    kept[lines.first[(lines.sizes == 2) & lines.closed]] = False
    return lines.keep_vertices(kept)


def _pens(contexts: Sequence[Context]) -> list[int]:
    """A pen for each context: by layer if there are several, else by colour."""
    layers = list(dict.fromkeys(context.layer for context in contexts))
    colours = sorted(dict.fromkeys(context.look.colour for context in contexts), key=lambda c: c != "#000000")
    if len(layers) > 1 or (len(colours) == 1 and _label(layers[0])[:1].isdigit()):
        pen_of_layer = _layer_pens(layers)
        _tell("layer", [(repr(_label(layer)[:30]), pen) for layer, pen in pen_of_layer.items()])
        return [pen_of_layer[context.layer] for context in contexts]
    pen_of = {colour: i % _PENS + 1 for i, colour in enumerate(colours)}
    _tell("colour", [(colour if colour.isprintable() else repr(colour), pen) for colour, pen in pen_of.items()])
    return [pen_of[context.look.colour] for context in contexts]


def _label(layer: Element | None) -> str:
    return (layer.foreign("label") or layer.attributes.get("id", "")).strip() if layer else "(no layer)"


def _layer_pens(layers: Sequence[Element | None]) -> dict[Element | None, int]:
    """`2-red`, `Layer 2` and `pen2` take pen 2. The others take the free pens, in order."""
    matches = [
        re.match(r"(?i)(?:(?:layer|pen|ebene|calque|capa)[ _-]?)?(\d{1,3})(?![\d.,]\d|\d)", _label(each))
        for each in layers
    ]
    numbers = [int(match[1]) if match and int(match[1]) <= _PENS else 0 for match in matches]
    taken = set(numbers)
    free = ((pen - 1) % _PENS + 1 for pen in count(1) if pen not in taken)
    return {layer: number or next(free) for layer, number in zip(layers, numbers, strict=True)}


def _tell(kind: str, pens: list[tuple[str, int]]) -> None:
    if len(pens) > 1:
        more = f", and {len(pens) - 8} more" if len(pens) > 8 else ""
        log.info("Pens by %s: %s%s.", kind, ", ".join(f"{name} is {pen}" for name, pen in pens[:8]), more)


def _clipped(program: StrokeProgram, windows: Sequence[Box | None], which: Ints) -> StrokeProgram:
    """Each stroke cut to its window, in the same order. Most lie wholly inside, and are not touched."""
    if not any(windows):
        return program
    height = program.sheet[1]
    boxes = (np.array([window or EVERYWHERE for window in windows])[:, [0, 3, 2, 1]] * (1, -1, 1, -1))[which]
    boxes += (0, height, 0, height)
    low, high = (extreme.reduceat(program.vertices, program.offsets[:-1]) for extreme in (np.minimum, np.maximum))
    cut = ((low < boxes[:, :2] - 1e-6) | (high > boxes[:, 2:] + 1e-6)).any(axis=1)
    parts, start = [], 0
    keys = (tuple(box) if out else None for box, out in zip(boxes.tolist(), cut.tolist(), strict=True))
    for box, run in groupby(keys):
        end = start + len(list(run))
        part = program.rebuilt(*Polylines.within(program).between(start, end), np.arange(start, end))
        if box and (box[0] > box[2] or box[1] > box[3]):
            part = part.take(np.arange(0))
        parts.append(clip(part, box) if box and len(part) else part)
        start = end
    return StrokeProgram.concatenate(parts)
