"""Each of SVG's shapes, added to the Outlines in its own user units.

Bad data raises ValueError, once all that came before the fault has been added, as a browser draws it.
"""

import math
import re
from collections.abc import Callable, Mapping

from plotterlab.svg.outlines import Outlines
from plotterlab.svg.paths import add_path
from plotterlab.svg.units import NUMBER, Ruler, numbers

Attributes = Mapping[str, str]

_NUMBERS = re.compile(rf"(?:[\s,]*+{NUMBER})*+")


def _path(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    data = attributes.get("d", "").strip()
    if data != "none":
        add_path(out, data)


def _points(out: Outlines, text: str, closed: bool) -> None:
    fault = None
    try:
        points = numbers(text)
    except ValueError as error:
        fault, points = error, numbers(_NUMBERS.findall(text)[0])
    if len(points) % 2:
        fault, points = fault or ValueError("an x has no y"), points[:-1]
    out.polyline(points, closed)
    if fault:
        raise fault


def _radii(attributes: Attributes, ruler: Ruler) -> list[float]:
    """Return rx and ry. Where only one is given, it stands for both."""
    given = {name: attributes[name] for name in ("rx", "ry") if attributes.get(name, "auto") != "auto"}
    rx, ry = ruler.lengths(given, "rx", "ry", default="-1")
    return [rx if rx >= 0 else ry, ry if ry >= 0 else rx]


def _line(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    out.polyline(ruler.lengths(attributes, "x1", "y1", "x2", "y2"))


def _polyline(out: Outlines, attributes: Attributes, _: Ruler) -> None:
    _points(out, attributes.get("points", ""), closed=False)


def _polygon(out: Outlines, attributes: Attributes, _: Ruler) -> None:
    _points(out, attributes.get("points", ""), closed=True)


def _rect(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    left, top, width, height = ruler.lengths(attributes, "x", "y", "width", "height")
    if width <= 0 or height <= 0:
        return
    right, bottom = left + width, top + height
    rx, ry = _radii(attributes, ruler) if "rx" in attributes or "ry" in attributes else (0, 0)
    if rx <= 0 or ry <= 0:
        out.polyline([left, top, right, top, right, bottom, left, bottom], closed=True)
        return
    rx, ry = min(rx, width / 2), min(ry, height / 2)
    out.move(left + rx, top)
    corners = (  # where each begins, its centre, and where it ends
        ((right - rx, top), (right - rx, top + ry), (right, top + ry)),
        ((right, bottom - ry), (right - rx, bottom - ry), (right - rx, bottom)),
        ((left + rx, bottom), (left + rx, bottom - ry), (left, bottom - ry)),
        ((left, top + ry), (left + rx, top + ry), (left + rx, top)),
    )
    for quarter, (start, centre, end) in enumerate(corners, start=-1):
        out.xy.extend(start)
        out.arc(centre, (rx, 0, 0, ry), quarter * math.pi / 2, math.pi / 2, end)
    out.close()


def _circle(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    if (radius := ruler.length(attributes.get("r") or "0")) > 0:
        x, y = ruler.lengths(attributes, "cx", "cy")
        out.ellipse(x, y, radius, radius)


def _ellipse(out: Outlines, attributes: Attributes, ruler: Ruler) -> None:
    if min(radii := _radii(attributes, ruler)) > 0:
        out.ellipse(*ruler.lengths(attributes, "cx", "cy"), *radii)


SHAPES: dict[str, Callable[[Outlines, Attributes, Ruler], None]] = {
    "path": _path,
    "line": _line,
    "polyline": _polyline,
    "polygon": _polygon,
    "rect": _rect,
    "circle": _circle,
    "ellipse": _ellipse,
}
