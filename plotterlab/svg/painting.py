"""The walk that gathers everything a browser would paint: fills, strokes, patterns and markers."""

from plotterlab.svg import images, markers, servers, units
from plotterlab.svg.clips import STEM_EM, ClippingWalk
from plotterlab.svg.colours import BLACK, WHITE, Colour
from plotterlab.svg.marks import Marks, Window
from plotterlab.svg.remarks import Change
from plotterlab.svg.scene import Clip, Coat, Finish, Nib, Paint, Tile
from plotterlab.svg.shapes import SHAPES
from plotterlab.svg.source import Context, Source
from plotterlab.svg.style import MARKERS, PaintValue, Style
from plotterlab.svg.tree import Element
from plotterlab.svg.units import IDENTITY
from plotterlab.svg.visible import seen
from plotterlab.svg.walk import Walk, bounds_of, clips_overflow

_EFFECTS = frozenset({"clip-path", "opacity", "mask", "filter", "mix-blend-mode"})
_NOT_APPLIED = {"mask": Change.MASK, "filter": Change.FILTER}
_ALTER_DASHES = frozenset({"pathLength", "vector-effect"})
_UNNAMED = {"fill": PaintValue(Colour(BLACK)), "stroke": PaintValue("none")}


class Painting(ClippingWalk):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._finishes: dict[tuple[object, ...], Finish | None] = {}
        self._latest: tuple[Context, Coat] | None = None  # most shapes are painted as the one before

    def applied(self, element: Element, own: Style, context: Context) -> Context:
        if _EFFECTS.isdisjoint(own):
            return context
        opacity, start = 1.0, self.scene.shape_count
        try:
            opacity = units.share(own.get("opacity", "1"))
        except ValueError as error:
            self.source.remarks.fault(element, f"opacity: {error}")
        if self._lets_through(element, own):
            context = context._replace(reach=start)
        if opacity < 1 and element.tag not in SHAPES:
            context = context._replace(fading=context.fading * opacity, group_start=start)
        return super().applied(element, own, context._replace(opacity=context.opacity * opacity))

    def _lets_through(self, element: Element, own: Style) -> bool:
        """Return whether a mask, filter or blend may let what lies under an element show, and remark on each."""
        blend = own.get("mix-blend-mode", "normal")
        if blend not in ("normal", "multiply", "darken"):  # which are how inks mix
            self.source.remarks.add(Change.BLEND, element)
        effects = [change for name, change in _NOT_APPLIED.items() if own.get(name, "none") != "none"]
        for change in effects:
            self.source.remarks.add(change, element)
        return blend != "normal" or bool(effects)

    def draw(self, element: Element, own: Style, context: Context) -> None:
        look, is_usual = context.look, _ALTER_DASHES.isdisjoint(own)
        if is_usual and self._latest and self._latest[0] is context:
            self.add(element, context, self._latest[1])
        elif look["visibility"] == "visible":
            shared = self._shared_finish(element, context) if is_usual else None
            finish = shared or self._finish(element, own, context)
            coat = context.coat(finish)
            self._latest = (context, coat) if shared and not look.has_markers else None
            if look.has_markers:
                self._draw_with_markers(element, context, finish)
            else:
                self.add(element, context, coat)

    def _draw_with_markers(self, element: Element, context: Context, finish: Finish) -> None:
        """Add a shape and its markers in their painting order. Markers between fill and stroke make it two shapes."""
        order = context.look["paint-order"]
        place = order.index("markers")
        self._draw_parts(element, context, finish, order[:place])
        self._mark(element, context, finish.nib.width)
        self._draw_parts(element, context, finish, order[place:])

    def _draw_parts(self, element: Element, context: Context, finish: Finish, parts: tuple[str, ...]) -> None:
        fill, stroke = finish.fill if "fill" in parts else None, finish.stroke if "stroke" in parts else None
        if fill or stroke:
            self.add(element, context, context.coat(finish._replace(fill=fill, stroke=stroke)))

    def show(self, element: Element, context: Context) -> None:
        source = self.source
        if drawing := source.once(("image", element), lambda: images.embedded(element, source)):
            document, walk = drawing.source.document, Painting(drawing.source)
            source.budget.spend("the images", document.weight(document.root))
            walk.scene = self.scene
            walk.visit(document.root, images.context_in(element, drawing, context))
        else:
            source.remarks.add(Change.IMAGE if element.tag == "image" else Change.FLOWED, element)

    def lettering(self, element: Element, context: Context) -> Coat:
        paint = self._paint("fill", element, context) or self._paint("stroke", element, context)
        finish = Finish(stroke=paint, nib=Nib(STEM_EM * context.ruler.em, lettering=True))
        self.scene.names_paint = True
        return context.coat(finish)

    def _shared_finish(self, element: Element, context: Context) -> Finish | None:
        """Return the finish of all shapes with this look, or None if their paint depends on the shape."""
        key = context.look, context.opacity, context.fading, context.ruler
        if key not in self._finishes:
            is_plain = _is_plain(context.look["fill"]) and _is_plain(context.look["stroke"])
            self._finishes[key] = self._finish(element, {}, context) if is_plain else None
        return self._finishes[key]

    def _finish(self, element: Element, own: Style, context: Context) -> Finish:
        look, ruler = context.look, context.ruler
        self.scene.names_paint |= look["fill"] is not None or look["stroke"] is not None
        dashes = tuple(map(ruler.length, look["stroke-dasharray"]))
        dashes *= 1 + len(dashes) % 2
        width = ruler.length(look["stroke-width"])
        nib = Nib(width, look["stroke-linecap"], look["stroke-linejoin"], look["stroke-miterlimit"])
        if any(dashes[1::2]) and min(dashes) >= 0:
            stated = max(ruler.length(own.get("pathLength") or "0"), 0)
            nib = nib._replace(dashes=dashes, dash_offset=ruler.length(look["stroke-dashoffset"]), path_length=stated)
        if own.get("vector-effect") == "non-scaling-stroke":
            nib = nib._replace(unit=ruler.pixel_mm)
        order = look["paint-order"]
        return Finish(
            fill=self._paint("fill", element, context),
            stroke=self._paint("stroke", element, context) if nib.width > 0 else None,
            nib=nib,
            even_odd=look["fill-rule"] == "evenodd",
            stroke_first=order.index("stroke") < order.index("fill"),
            fill_named=look["fill"] is not None,
            fading=context.fading,
        )

    def _paint(self, name: str, element: Element, context: Context, opacity: float | None = None) -> Paint | None:
        """Return an element's `fill` or `stroke`, with its own opacity unless another is given."""
        colour, link = context.look[name] or _UNNAMED[name]
        opacity = context.opacity * context.look[f"{name}-opacity"] if opacity is None else opacity
        if link is not None and (paint := self._served(link, element, context, opacity)):
            return paint
        if colour in ("context-fill", "context-stroke") and context.host:
            host, host_context = context.host
            return self._paint(str(colour).removeprefix("context-"), host, host_context, opacity)
        colour = context.look["color"] if colour == "currentcolor" else colour
        if isinstance(colour, str):
            return None
        rgb, alpha = colour
        return Paint(Colour(rgb, alpha * opacity))

    def _served(self, link: str, element: Element, context: Context, opacity: float) -> Paint | None:
        """Return the paint of a gradient or pattern, or None if it gives none and the colour after the link counts."""
        source = self.source
        if not (target := source.linked(element, link, "pattern", *servers.GRADIENTS)):
            return None
        server = source.once(("server", target), lambda: servers.gathered(target, source))
        bounds = bounds_of(element, context, source) if servers.needs_bounds(server) else (0, 0, 1, 1)
        if target.tag in servers.GRADIENTS:
            colours = source.once(("stops", target), lambda: servers.gradient_colours(server, source))
            if not colours or not (bounds or len(colours) == 1):
                return None
            rgb, alpha = servers.blend(colours)
            return Paint(Colour(rgb, alpha * opacity))
        home = source.at_home(server.content, context.ruler)
        if not (bounds and server.content.children and (grid := servers.grid(server, bounds, home, source))):
            return None

        # The tile is worked out upright and at its size on the paper, so that all tolerances hold.
        matrix = units.multiply(context.matrix, grid.matrix)
        scale = float(f"{units.magnification(matrix):.9g}")
        to_tile = units.multiply(units.scaled(IDENTITY, scale, scale), grid.inner)
        inside = home._replace(matrix=to_tile, opacity=opacity, fading=opacity)
        size = grid.size[0] * scale, grid.size[1] * scale
        key = "tile", target, inside.matrix, inside.ruler, opacity, size
        colour, tile = source.once(key, lambda: _tile(server, inside, size, source))
        return Paint(colour, tile and tile._replace(matrix=units.scaled(matrix, 1 / scale, 1 / scale)))

    def _mark(self, element: Element, context: Context, stroke_width: float) -> None:
        """Add the markers of a shape."""
        alone = Walk(self.source)
        alone.draw(element, {}, context)
        nodes = markers.nodes(alone.scene.outlines, is_ellipse=element.tag in ("circle", "ellipse"))
        for name, chosen in zip(MARKERS, (nodes[:1], nodes[1:-1], nodes[-1:]), strict=True):
            link = context.look[name]
            if chosen and link != "none" and (marker := self.source.linked(element, link, "marker")):
                scale = 1.0 if marker.attributes.get("markerUnits") == "userSpaceOnUse" else max(stroke_width, 0)
                self.source.foresee(element, f"the {name} markers", len(chosen) * self.source.document.weight(marker))
                orient = marker.attributes.get("orient", "0").strip()
                places = [markers.place(node, orient, is_start=name == MARKERS[0]) for node in chosen]
                with self.source.following(marker):
                    self._stamp(marker, [units.scaled(each, scale, scale) for each in places], (element, context))

    def _stamp(self, marker: Element, places: list[units.Matrix], host: tuple[Element, Context]) -> None:
        """Add a marker's contents at each place. The first copy shows what the others will cost."""
        source, context, outlines = self.source, host[1], self.scene.outlines
        found = source.once(("marker", marker, context.ruler), lambda: _prepared(marker, context, source))
        if not found:
            return
        frame, home, overflows = found
        home = context._replace(look=home.look, ruler=home.ruler, host=host)
        for copies_left, place in zip(range(len(places) - 1, -1, -1), places, strict=True):
            before = len(outlines.starts), len(outlines.xy)
            matrix = units.multiply(context.matrix, units.multiply(place, frame.matrix))
            clip = context.clip & Clip.of_box(frame.viewport, matrix) if overflows else context.clip
            inside = home._replace(matrix=matrix, clip=clip)
            for child in marker.children if units.magnification(matrix) else ():
                self.visit(child, inside)
            strokes = max(len(outlines.starts) - before[0], source.document.weight(marker))
            vertices = (len(outlines.xy) - before[1]) / 2
            source.budget.spend("the markers", strokes, vertices)
            source.budget.check("the markers", copies_left * strokes, copies_left * vertices)


def _is_plain(value: PaintValue | None) -> bool:
    """Return whether a paint is the same on every shape."""
    return value is None or (value.link is None and value.colour not in ("context-fill", "context-stroke"))


def _prepared(marker: Element, context: Context, source: Source) -> tuple[markers.Frame, Context, bool] | None:
    """Return a marker's coordinates, the context inside it, and whether its viewport cuts anything off."""
    home = source.at_home(marker, context.ruler)
    if not (frame := markers.frame(marker.attributes, home.ruler)):
        return None
    contents = Walk(source)
    for child in marker.children:
        contents.visit(child, home)
    box, view = contents.scene.bounds or frame.viewport, frame.viewport
    fits = min(box[0] - view[0], box[1] - view[1], view[2] - box[2], view[3] - box[3]) > -1e-9
    return frame, home, not fits and clips_overflow(source.own(marker))


def _tile(server: servers.Server, inside: Context, size: units.Size, source: Source) -> tuple[Colour, Tile | None]:
    """Return the colour of a pattern's background, and its lines if it has any."""
    walk, clear = Painting(source), Colour(WHITE, 0.0)
    source.budget.spend("the pattern", source.document.weight(server.content))
    with source.following(server.element):
        for child in server.content.children:
            walk.visit(child, inside)
    if not walk.scene.coats:
        return clear, None
    marks = Marks(walk.scene, Window((0, 0, *size), is_tile=True), source.reading.hatching is not None)
    ink, *_, solids = seen(marks, source)
    return marks.background or clear, Tile(ink.lines, ink.colour, solids, size, IDENTITY) if len(ink.mark) else None
