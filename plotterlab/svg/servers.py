"""Gradients and patterns, as far as they can be read without walking their contents."""

from typing import NamedTuple

from firmware_sim.core.profile import Box
from plotterlab.svg import units
from plotterlab.svg.colours import BLACK, Colour, channels, packed, parse_colour
from plotterlab.svg.remarks import Change
from plotterlab.svg.source import Context, Source
from plotterlab.svg.tree import MAX_DEPTH, Element
from plotterlab.svg.units import IDENTITY, Matrix, Ruler, Size
from plotterlab.svg.walk import own_transform

GRADIENTS = ("linearGradient", "radialGradient")


class Server(NamedTuple):
    """A gradient or pattern, with all that it takes over from those it links to."""

    element: Element
    attributes: dict[str, str]
    content: Element  # the first of them that has any


class Grid(NamedTuple):
    """How a pattern lies in the user units of the shape that it paints."""

    matrix: Matrix  # from a tile whose corner is at the origin
    size: Size
    inner: Matrix  # from the contents to that tile


def gathered(element: Element, source: Source) -> Server:
    chain, kinds = [element], GRADIENTS if element.tag in GRADIENTS else ("pattern",)
    while (link := source.document.target(chain[-1].href)) and link.tag in kinds:
        if link in chain or len(chain) > MAX_DEPTH:
            break
        chain.append(link)
    attributes = {name: value for each in reversed(chain) for name, value in each.attributes.items()}
    return Server(element, attributes, next(filter(_has_content, chain), element))


def _has_content(element: Element) -> bool:
    return any(child.tag not in ("title", "desc", "metadata") for child in element.children)


def gradient_colours(server: Server, source: Source) -> list[Colour]:
    """Return the colours of a gradient's stops."""
    colours = []
    for stop in (each for each in server.content.children if each.tag == "stop"):
        own = source.own(stop)
        text = own.get("stop-color", "black")
        try:
            current = text.lower() == "currentcolor"
            rgb, alpha = source.at_home(stop, Ruler()).look["color"] if current else parse_colour(text)
            colours.append(Colour(rgb, alpha * units.share(own.get("stop-opacity", "1"))))
        except ValueError as error:
            source.remarks.fault(stop, error)
            colours.append(Colour(BLACK))
    if len(set(colours)) > 1:
        source.remarks.add(Change.GRADIENT, server.element)
    return colours


def blend(colours: list[Colour]) -> Colour:
    """Return the mean of some colours. It is opaque only if they all are."""
    weight = sum(colour.alpha for colour in colours)
    rgb = (sum(channels(each.rgb)[i] * each.alpha for each in colours) / (weight or 1) for i in range(3))
    return Colour(packed(*rgb), weight / len(colours))


def needs_bounds(server: Server) -> bool:
    """Return whether a server is measured against the bounding box of what it paints."""
    units_name = "gradientUnits" if server.element.tag in GRADIENTS else "patternUnits"
    by_content = server.attributes.get("patternContentUnits") == "objectBoundingBox"
    return server.attributes.get(units_name) != "userSpaceOnUse" or (by_content and "viewBox" not in server.attributes)


def grid(server: Server, bounds: Box, home: Context, source: Source) -> Grid | None:
    """Return how a pattern lies, or None if its tile has no area. `home` is the context inside the pattern."""
    attributes, (wide, _, _, high, left, top) = server.attributes, units.onto(bounds)
    if attributes.get("patternUnits") == "userSpaceOnUse":
        x, y, width, height = home.ruler.lengths(attributes, "x", "y", "width", "height")
    else:
        x, y, width, height = home.ruler._replace(size=(1, 1)).lengths(attributes, "x", "y", "width", "height")
        x, y, width, height = left + x * wide, top + y * high, width * wide, height * high
    own = source.own(server.element) | {"transform": attributes.get("patternTransform", "")}
    matrix = own_transform(server.element, own, home, source)
    if not (width > 0 and height > 0 and units.magnification(matrix)):
        return None
    inner = IDENTITY
    if box := units.view_box(attributes):
        inner = units.viewport(box, width, height, attributes.get("preserveAspectRatio", ""))
    elif attributes.get("patternContentUnits") == "objectBoundingBox":
        inner = units.scaled(IDENTITY, wide, high)
    return Grid(units.shifted(matrix, x, y), (width, height), inner)
