"""The walk over an SVG tree, which gathers the outline of everything that would be seen."""

import math
from array import array
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from firmware_sim.core.clipping import overlap
from firmware_sim.core.profile import Box
from plotterlab.errors import InputError
from plotterlab.strokes.program import DASH_MM
from plotterlab.svg import units
from plotterlab.svg.outlines import Outlines
from plotterlab.svg.shapes import SHAPES, Size
from plotterlab.svg.style import INHERITED, Cascade, Style, is_zero, paint
from plotterlab.svg.tree import Document, Element
from plotterlab.svg.units import Matrix

_GROUPS = ("g", "a", "switch", "svg", "use")
_NOT_DRAWN = {"text": "text", "flowRoot": "text", "foreignObject": "text", "image": "image"}
_MARKERS = ("marker", "marker-start", "marker-mid", "marker-end")


class Look:
    """The inherited properties, and what they mean for a pen."""

    def __init__(self, style: Style) -> None:
        self.style = style
        self._variants: dict[tuple[tuple[str, str], ...], Look] = {}

    def with_own(self, own: Style) -> "Look":
        changes = tuple(item for item in own.items() if item[0] in INHERITED and item[1] not in ("inherit", ""))
        if changes not in self._variants:
            self._variants[changes] = Look(self.style | dict(changes)) if changes else self
        return self._variants[changes]

    @cached_property
    def colour(self) -> str:
        """Empty if it is hidden, or has neither stroke nor fill. A line that names no stroke is black."""
        if self.style.get("visibility") in ("hidden", "collapse"):
            return ""
        stroke, fill = paint(self.style, "stroke"), paint(self.style, "fill")
        return stroke or fill or ("" if stroke == fill == "" else "#000000")

    @cached_property
    def fill_only(self) -> bool:
        return not paint(self.style, "stroke") and bool(paint(self.style, "fill"))

    @cached_property
    def dash(self) -> float:
        """The length of the first dash, in user units; 0 if the line is solid."""
        try:
            pattern = [units.length(part) for part in self.style.get("stroke-dasharray", "").replace(",", " ").split()]
        except ValueError:
            return 0.0
        return max(pattern[0], 1e-9) if not self.fill_only and any((pattern * 2)[1::2]) else 0.0

    @cached_property
    def has_markers(self) -> bool:
        return any(self.style.get(name, "none") != "none" for name in _MARKERS)


class Context(NamedTuple):
    matrix: Matrix  # to millimetres, y down
    look: Look
    size: Size
    window: Box | None = None  # in millimetres, y down
    layer: Element | None = None


class Walk:
    def __init__(self, document: Document, matrix: Matrix, size: Size, sheet: Size | None) -> None:
        self.document, self.cascade, self.sheet = document, Cascade(document), sheet
        self.outlines = Outlines()
        self.contexts: list[Context] = []
        self.context_of = array("q")  # for each stroke
        self.left_out: Counter[str] = Counter()
        self._windows: dict[tuple[Element, Matrix], Box | None] = {}
        self._visit(document.root, Context(matrix, Look({}), size))

    def _visit(self, element: Element, context: Context, user: Element | None = None) -> None:
        tag = element.tag
        if tag not in SHAPES and tag not in _GROUPS and tag not in _NOT_DRAWN and not (user and tag == "symbol"):
            return
        try:
            own = self.cascade.own(element)
            if own:
                if own.get("display") == "none" or is_zero(own.get("opacity")):
                    return
                context = self._styled(context, own, element)
            if tag in SHAPES:
                self._draw(element, context)
                return
            children, context = self._inside(element, context, own, user)
        except InputError:
            raise
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"line {element.line}, <{tag}>: {error}") from None
        for child in children:
            self._visit(child, context, element if tag == "use" else None)

    def _styled(self, context: Context, own: Style, element: Element) -> Context:
        matrix, look, size, window, layer = context
        if "transform" in own and element is not self.document.root:
            matrix = units.multiply(matrix, _own_transform(own, size))
        if "mask" in own and own["mask"] != "none":
            self.left_out["mask"] += 1
        if "clip-path" in own and own["clip-path"] != "none":
            box = self._clip_box(own["clip-path"], matrix, size)
            self.left_out["clipping path"] += box is None
            window = _overlap(window, box)
        return Context(matrix, look.with_own(own), size, window, layer)

    def _draw(self, element: Element, context: Context) -> None:
        look = context.look
        if not look.colour or (look.fill_only and self._is_background(element, context)):
            return
        SHAPES[element.tag](self.outlines, element.attributes, context.size, look.fill_only)
        if not self.contexts or self.contexts[-1] != context:
            self.contexts.append(context)
        self.context_of.extend([len(self.contexts) - 1] * (len(self.outlines.starts) - len(self.context_of)))
        if look.has_markers:
            self.left_out["marker"] += 1

    def _inside(
        self, element: Element, context: Context, own: Style, user: Element | None
    ) -> tuple[list[Element], Context]:
        """What a container holds, and the context there."""
        tag, attributes = element.tag, element.attributes
        if tag in _NOT_DRAWN:
            self.left_out[_NOT_DRAWN[tag]] += bool(context.look.colour)
            return [], context
        if tag == "use":
            used = self.document.target(element.foreign("href"))
            self.left_out["link"] += used is None
            x, y = (units.length(attributes.get(name) or "0", context.size[i]) for i, name in enumerate("xy"))
            return [used] if used else [], context._replace(matrix=units.shifted(context.matrix, x, y))
        if tag == "switch":
            return [child for child in element.children if _applies(child)][:1], context
        if tag in ("svg", "symbol") and element is not self.document.root:
            sized = {name: user.attributes[name] for name in ("width", "height") if user and name in user.attributes}
            return element.children, _in_viewport(attributes | sized, own, context)
        if context.layer is None and element.foreign("groupmode") == "layer":
            context = context._replace(layer=element)
        return element.children, context

    def _clip_box(self, reference: str, matrix: Matrix, size: Size) -> Box | None:
        """The window of a clipping path that is one upright rectangle."""
        path = self.document.target(reference)
        if path is None or len(path.children) != 1 or path.attributes.get("clipPathUnits") == "objectBoundingBox":
            return None
        if (path, matrix) not in self._windows:
            shape, inner = path.children[0], matrix
            used = self.document.target(shape.foreign("href")) if shape.tag == "use" else None
            for each in (path, shape, used) if used else (path, shape):
                inner = units.multiply(inner, units.transform(each.attributes.get("transform", "")))
            self._windows[path, matrix] = _rectangle(used or shape, inner, size)
        return self._windows[path, matrix]

    def _is_background(self, element: Element, context: Context) -> bool:
        """A filled rectangle under everything else, as large as the page, is the colour of the paper."""
        if self.sheet is None or self.outlines.starts:
            return False
        box = _rectangle(element, context.matrix, context.size)
        return box is not None and max(box[0], box[1], self.sheet[0] - box[2], self.sheet[1] - box[3]) < 0.5


def dash_style(context: Context) -> int:
    """The nearest of the dash lengths that every machine can draw."""
    a, b, c, d, _, _ = context.matrix
    mm = context.look.dash * math.sqrt(abs(a * d - b * c))
    return min(range(1, len(DASH_MM)), key=lambda i: abs(DASH_MM[i] - mm)) if mm > 0 else 0


def _own_transform(own: Style, size: Size) -> Matrix:
    matrix = units.transform(own["transform"])
    if origin := own.get("transform-origin", "").split():
        words = [*origin, "center"][:2]
        if words[0] in ("top", "bottom") or words[1] in ("left", "right"):
            words.reverse()
        named = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
        return units.about(matrix, *(units.length(named.get(w, w), size[i]) for i, w in enumerate(words)))
    return matrix


def _applies(choice: Element) -> bool:
    """Whether a <switch> takes this child."""
    drawable = choice.tag in SHAPES or choice.tag in _GROUPS or choice.tag in ("text", "image")
    language = choice.attributes.get("systemLanguage", "en")
    return drawable and "requiredExtensions" not in choice.attributes and "en" in language


def _in_viewport(attributes: dict[str, str], own: Style, context: Context) -> Context:
    x, y, width, height = (
        units.length(attributes.get(name, default).replace("auto", default), context.size[i % 2])
        for i, (name, default) in enumerate((("x", "0"), ("y", "0"), ("width", "100%"), ("height", "100%")))
    )
    matrix, size, window = units.shifted(context.matrix, x, y), (width, height), context.window
    if own.get("overflow") not in ("visible", "auto"):
        window = _overlap(window, _upright([0, 0, width, 0, width, height, 0, height, 0, 0], matrix))
    if box := units.view_box(attributes):
        matrix = units.multiply(matrix, units.viewport(box, width, height, attributes.get("preserveAspectRatio", "")))
        size = box[2], box[3]
    return Context(matrix, context.look, size, window, context.layer)


def _rectangle(shape: Element, matrix: Matrix, size: Size) -> Box | None:
    if shape.tag not in ("rect", "path", "polygon") or max(map(len, shape.attributes.values()), default=0) > 1000:
        return None
    outlines = Outlines()
    SHAPES[shape.tag](outlines, shape.attributes, size, True)
    curved = any(letter in shape.attributes.get("d", "") for letter in "AaCcQqSsTt")
    return None if curved or len(outlines.starts) != 1 else _upright(outlines.xy.tolist(), matrix)


def _upright(outline: list[float], matrix: Matrix) -> Box | None:
    """The box that a closed outline makes on the paper, if it makes one."""
    if len(outline) != 10:
        return None
    with np.errstate(all="ignore"):
        corners = np.reshape(outline, (5, 2)) @ np.reshape(matrix[:4], (2, 2)) + matrix[4:]
        if not (abs(np.diff(corners, axis=0)).min(axis=1) < 1e-3).all():
            return None
    (left, top), (right, bottom) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    return left, top, right, bottom


def _overlap(a: Box | None, b: Box | None) -> Box | None:
    return overlap(a, b) if a and b else a or b
