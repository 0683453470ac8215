"""The walk over an SVG tree: its structure, transforms and viewports. It gathers geometry, and no paint."""

from typing import Any

from firmware_sim.core.profile import Box
from plotterlab.errors import InputError
from plotterlab.svg import units
from plotterlab.svg.remarks import Change
from plotterlab.svg.scene import UNCLIPPED, Clip, Coat, Finish, Scene
from plotterlab.svg.shapes import SHAPES
from plotterlab.svg.source import Context, Source, applies, is_shown
from plotterlab.svg.style import CSS_GEOMETRY, CSS_MOVES, Style
from plotterlab.svg.tree import Element
from plotterlab.svg.units import IDENTITY, Matrix

_GROUPS = ("g", "a", "switch", "svg", "use")
_BOXES = ("image", "flowRoot", "foreignObject")
_DEPEND_ON_THE_SHAPE = frozenset({"clip-path", "transform-box", "mask", "filter", "mix-blend-mode"})
_SIDES = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
_VISITED = frozenset({*SHAPES, *_GROUPS, *_BOXES, "text"})


class Walk:
    """Subclasses add clipping and paint, by `takes`, `applied`, `draw`, `show` and `lettering`."""

    def __init__(self, source: Source) -> None:
        self.source, self.scene = source, Scene()
        # The last shape's outer context, own style and inner context. The next shape often has the same.
        self._previous: tuple[Any, ...] = (None,)

    def visit(self, element: Element, context: Context, user: Element | None = None) -> None:
        """Add an element to the scene. `user` is the <use> that calls for it."""
        tag, source = element.tag, self.source
        if tag not in _VISITED and not (user and tag == "symbol"):
            return
        own = source.own(element)
        try:
            if own or tag == "use":
                if not is_shown(own):
                    return
                if tag in SHAPES and context is self._previous[0] and own == self._previous[1]:
                    self.enter(element, own, self._previous[2])
                    return
                outer, context = context, self._styled(element, own, context)
                if not (context.opacity and units.magnification(context.matrix)):
                    return
                if tag in SHAPES and _DEPEND_ON_THE_SHAPE.isdisjoint(own):
                    self._previous = outer, own, context
            self.enter(element, own, context, user)
        except InputError:
            raise
        except (ValueError, ArithmeticError) as error:
            source.remarks.fault(element, error)

    def enter(self, element: Element, own: Style, context: Context, user: Element | None = None) -> None:
        """Add an element to the scene, given the context inside it."""
        tag, source, children = element.tag, self.source, element.children
        if tag in SHAPES:
            if not CSS_GEOMETRY.isdisjoint(own):
                source.remarks.add(Change.CSS, element)
            self.draw(element, own, context)
        elif tag == "text":
            self.letter(element, context)
        elif tag in _BOXES:
            if self.takes(context):
                self.show(element, context)
        elif element in source.document.circular:
            source.remarks.add(Change.CIRCULAR, element)
        elif tag == "use":
            if used := source.document.target(element.href):
                self.visit(used, context._replace(host=(element, context)), element)
            else:
                source.remarks.add(Change.LINK, element)
        elif element not in source.skipped:
            if tag == "switch":
                choices = (each for each in children if each.tag in _VISITED and each.tag != "foreignObject")
                children = [each for each in choices if applies(source.own(each))][:1]
            elif tag == "g":
                context = context._replace(groups=(*context.groups, element))
            elif tag != "a" and element.parent:
                context = _in_viewport(element, own, context, user)
            for child in children:
                self.visit(child, context)

    def takes(self, context: Context) -> bool:
        """Return whether an image or some letters count. Even hidden ones do, towards a bounding box."""
        return True

    def applied(self, element: Element, own: Style, context: Context) -> Context:
        """Return the context with the element's clipping path and other effects."""
        return context

    def draw(self, element: Element, own: Style, context: Context) -> None:
        self.add(element, context, _bare(context))

    def show(self, element: Element, context: Context) -> None:
        """Add an image or a box of text, if that can be done. Its frame counts towards a bounding box."""
        SHAPES["rect"](self.scene.outlines, element.attributes, context.ruler)
        self.scene.add(_bare(context))

    def letter(self, element: Element, context: Context) -> None:
        from plotterlab.svg.text import lettered

        for strokes, span in lettered(element, context, self.source):
            if self.takes(span):
                for stroke in strokes:
                    self.scene.outlines.polyline(stroke)
                self.scene.add(self.lettering(element, span))

    def lettering(self, element: Element, context: Context) -> Coat:
        return _bare(context)

    def add(self, element: Element, context: Context, coat: Coat) -> None:
        """Add a shape to the scene, as far as its data is sound."""
        try:
            SHAPES[element.tag](self.scene.outlines, element.attributes, context.ruler)
        except (ValueError, ArithmeticError) as error:
            if element.tag not in ("path", "polyline", "polygon") and self.source.drop_unreadable(element):
                self.add(element, context, coat)
            else:
                self.source.remarks.fault(element, error)
        self.scene.add(coat)

    def _styled(self, element: Element, own: Style, context: Context) -> Context:
        matrix, (look, ruler) = context.matrix, self.source.inherited(element, own, context)
        if look is not context.look or ruler is not context.ruler:
            context = Context(matrix, look, ruler, *context[3:])
        if "transform" in own and element.tag != "symbol":
            matrix = units.multiply(matrix, own_transform(element, own, context, self.source))
        if not CSS_MOVES.isdisjoint(own) and any(own[name] != "none" for name in CSS_MOVES.intersection(own)):
            self.source.remarks.add(Change.CSS, element)
        if element.tag == "use":
            matrix = units.shifted(matrix, *ruler.lengths(element.attributes, "x", "y"))
        if matrix is not context.matrix:
            context = Context(matrix, *context[1:])
        return self.applied(element, own, context)


def _bare(context: Context) -> Coat:
    return Coat(context.matrix, Finish(), UNCLIPPED, ())


def bounds_of(element: Element, context: Context, source: Source) -> Box | None:
    """Return the bounding box of an element's geometry in its own user units, or None if that has no area."""

    def measured() -> Box | None:
        walk = Walk(source)
        walk.enter(element, source.own(element), Context(IDENTITY, context.look, context.ruler))
        box = walk.scene.bounds
        return box if box and box[0] < box[2] and box[1] < box[3] else None

    return source.once(("bounds", element, context.ruler), measured)


def own_transform(element: Element, own: Style, context: Context, source: Source) -> Matrix:
    """Return an element's transform about its `transform-origin`. What cannot be read is passed over."""
    ruler, corner = context.ruler, (0.0, 0.0)
    if own.get("transform-box", "view-box") != "view-box" and (box := bounds_of(element, context, source)):
        ruler, corner = ruler._replace(size=(box[2] - box[0], box[3] - box[1])), box[:2]
    matrix = IDENTITY
    try:
        matrix = units.transform(own["transform"], ruler)
        if "transform-origin" not in own and not any(corner):
            return matrix
        words = [*own.get("transform-origin", "0 0").split(), "center", "center"][:2]
        if words[0] in ("top", "bottom") or words[1] in ("left", "right"):
            words.reverse()
        x, y = (ruler.length(_SIDES.get(word, word), side) for word, side in zip(words, ruler.size, strict=True))
        return units.about(matrix, corner[0] + x, corner[1] + y)
    except ValueError as error:
        source.remarks.fault(element, error)
        return matrix


def _in_viewport(element: Element, own: Style, context: Context, user: Element | None) -> Context:
    """Return the context inside a nested <svg> or a <symbol>. A <use> may give it another size."""
    sizes = [each.attributes for each in (element, user) if each]
    size = {name: each[name] for each in sizes for name in ("width", "height") if each.get(name, "auto") != "auto"}
    width, height = context.ruler.lengths(size, "width", "height", default="100%")
    if width <= 0 or height <= 0:
        raise ValueError("it has no area")
    x, y = context.ruler.lengths(element.attributes, "x", "y")
    matrix, clip, extent = units.shifted(context.matrix, x, y), context.clip, (width, height)
    if clips_overflow(own):
        clip &= Clip.of_box((0, 0, width, height), matrix)
    if box := units.view_box(element.attributes):
        aspect = element.attributes.get("preserveAspectRatio", "")
        matrix, extent = units.multiply(matrix, units.viewport(box, width, height, aspect)), box[2:]
    return context._replace(matrix=matrix, ruler=context.ruler._replace(size=extent), clip=clip)


def clips_overflow(own: Style) -> bool:
    return own.get("overflow") not in ("visible", "auto")
