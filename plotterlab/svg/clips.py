"""Clipping paths."""

import numpy as np

from firmware_sim.core.clipping import NOWHERE
from plotterlab.svg import units
from plotterlab.svg.colours import BLACK, Colour
from plotterlab.svg.remarks import Change
from plotterlab.svg.scene import UNCLIPPED, Clip, Coat, Finish, Nib, Paint
from plotterlab.svg.shapes import SHAPES
from plotterlab.svg.source import Context, Source
from plotterlab.svg.style import Style
from plotterlab.svg.tree import Element
from plotterlab.svg.walk import Walk, bounds_of, own_transform

STEM_EM = 0.12  # the width of a letter's strokes, where text is an area


class ClippingWalk(Walk):
    """A walk that applies `clip-path`. By itself it gathers the silhouettes that make up a clipping path."""

    def takes(self, context: Context) -> bool:
        return bool(context.look["visibility"] == "visible")

    def applied(self, element: Element, own: Style, context: Context) -> Context:
        if own.get("clip-path", "none") == "none":
            return context
        outer, inner = context.clip, _clip_for(element, own["clip-path"], context, self.source)
        return context._replace(clip=self.source.once(("both", outer, inner), lambda: outer & inner))

    def draw(self, element: Element, own: Style, context: Context) -> None:
        if self.takes(context):
            finish = Finish(Paint(Colour(BLACK)), even_odd=context.look["clip-rule"] == "evenodd")
            self.add(element, context, context.coat(finish))

    def lettering(self, element: Element, context: Context) -> Coat:
        finish = Finish(stroke=Paint(Colour(BLACK)), nib=Nib(STEM_EM * context.ruler.em))
        return context.coat(finish)


def _clip_for(element: Element, reference: str, context: Context, source: Source) -> Clip:
    """Return the clip that a link gives an element. A link that fails clips nothing."""
    if not reference.lower().startswith("url("):  # one of CSS's own shapes
        source.remarks.add(Change.CSS, element)
        return UNCLIPPED
    path = source.linked(element, reference, "clipPath")
    if path is None:
        return UNCLIPPED
    own, home = source.once(
        ("clipPath", path, context.ruler), lambda: (source.own(path), source.at_home(path, context.ruler))
    )
    matrix = context.matrix
    if "transform" in own:
        matrix = units.multiply(matrix, own_transform(path, own, home, source))
    if path.attributes.get("clipPathUnits") == "objectBoundingBox":
        if not (box := bounds_of(element, context, source)):
            return Clip(NOWHERE)
        matrix = units.multiply(matrix, units.onto(box))
    clip = source.once(
        ("clip", path, matrix, home.ruler), lambda: _silhouette(path, home._replace(matrix=matrix), source)
    )
    if own.get("clip-path", "none") == "none":
        return clip
    with source.following(path):
        return clip & _clip_for(element, own["clip-path"], context, source)


def _silhouette(path: Element, context: Context, source: Source) -> Clip:
    """Return the union of a clipping path's shapes and texts. Groups do not count, even behind a <use>."""
    walk = ClippingWalk(source)
    source.budget.spend("the clipping paths", source.document.weight(path))
    with source.following(path):
        for child in path.children:
            shape = source.document.target(child.href) if child.tag == "use" else child
            if shape and (shape.tag in SHAPES or shape.tag == "text"):
                walk.visit(child, context)
    scene = walk.scene
    if not scene.coats:
        return Clip(NOWHERE)
    if len(scene.coat_of) == 1 and (box := scene.as_box(0)):
        return scene.coat(0).clip & Clip(box)

    import shapely

    from plotterlab.svg.areas import filled, stroked, within

    is_text = scene.of_finishes(lambda finish: finish.stroke is not None)[scene.coat_of]
    shapes, texts = np.flatnonzero(~is_text), np.flatnonzero(is_text)
    areas = np.concatenate([filled(scene, shapes), stroked(scene, texts, source.budget)])
    clips = [scene.coat(shape).clip for shape in [*shapes, *texts]]
    areas = within(areas, np.array([clip.box for clip in clips]), [clip.region for clip in clips])
    return Clip.of_region(shapely.union_all(areas))
