"""An <image> that is itself SVG, and held in the file as a `data:` address. No other image can be drawn."""

import base64
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from plotterlab.svg import units
from plotterlab.svg.page import Layout, layout
from plotterlab.svg.scene import Clip
from plotterlab.svg.source import Context, Source
from plotterlab.svg.style import Look
from plotterlab.svg.tree import Document, Element


class Embedded(NamedTuple):
    source: Source
    layout: Layout


def embedded(image: Element, outer: Source) -> Embedded | None:
    """Return the drawing in an image, or None if it holds none that has a size."""
    header, _, text = image.href.strip().partition(",")
    if not header.startswith("data:image/svg+xml"):
        return None
    try:
        data = unquote_to_bytes(text)
        source = Source(Document(base64.b64decode(data) if header.endswith("base64") else data), outer.reading, outer)
        found = layout(source)
    except ValueError:
        return None
    return Embedded(source, found) if found.pages else None


def context_in(image: Element, drawing: Embedded, outer: Context) -> Context:
    """Return the context of an embedded drawing's root. A side that the image does not state keeps its proportion."""
    matrix, ruler, [page, *_] = drawing.layout
    sides = {name: text for name, text in image.attributes.items() if text != "auto"}
    x, y, width, height = outer.ruler.lengths(sides, "x", "y", "width", "height")
    if "width" not in sides:
        width = ruler.page[0] * (height / ruler.page[1] if "height" in sides else 1)
    if "height" not in sides:
        height = ruler.page[1] * width / ruler.page[0]
    if width <= 0 or height <= 0:
        raise ValueError("it has no area")
    corner = units.shifted(outer.matrix, x, y)
    fitted = units.multiply(corner, units.viewport(page, width, height, sides.get("preserveAspectRatio", "")))
    clip = outer.clip & Clip.of_box((0, 0, width, height), corner) & Clip.of_box(page, fitted)
    return outer._replace(matrix=units.multiply(fitted, matrix), look=Look(), ruler=ruler, clip=clip, host=None)
