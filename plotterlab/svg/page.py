"""The page of an SVG file: its true size, and Inkscape's further pages."""

import math
import re
from typing import NamedTuple

from firmware_sim.core.profile import Box
from plotterlab.errors import InputError
from plotterlab.svg import units
from plotterlab.svg.remarks import Remarks
from plotterlab.svg.source import Source
from plotterlab.svg.tree import Element, local_name
from plotterlab.svg.units import IDENTITY, Matrix, Ruler

MAX_PAGES = 1000
_UNSIZED = (297 * 96 / 25.4, 210 * 96 / 25.4)  # A4, which percentages refer to where the file gives no size


class Layout(NamedTuple):
    matrix: Matrix  # from the root's user units to millimetres, y down
    ruler: Ruler  # around the root, before its own font size
    pages: list[Box]  # in millimetres; none if the file gives no size


def layout(source: Source, zoom: float = 1.0) -> Layout:
    """Return where the root's contents lie, at `zoom` times their true size."""
    root = source.document.root
    try:
        inch = _pixels_to_an_inch(root, source.remarks)
        ruler = Ruler(inch=inch, pixel_mm=zoom * 25.4 / inch, estimates=source.estimates)
        return _layout(root, source.at_home(root, ruler).ruler)
    except InputError:
        raise
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"line {root.line}, <svg>: {error}") from None


def _layout(root: Element, ruler: Ruler) -> Layout:
    box, px = units.view_box(root.attributes), ruler.pixel_mm
    texts = [root.attributes.get(name, "").strip() for name in ("width", "height")]
    width, height = (
        None if text in ("", "auto") or re.search("%|v[whm]", text) else ruler.length(text) for text in texts
    )
    if box and (width is None or height is None):
        scale = width / box[2] if width is not None else height / box[3] if height is not None else 1.0
        width, height = box[2] * scale, box[3] * scale
    matrix = units.scaled(IDENTITY, px, px)
    if width is None or height is None:
        return Layout(matrix, ruler._replace(size=_UNSIZED, page=_UNSIZED, em=Ruler().em), [])
    sheet = round(width * px, 9), round(height * px, 9)
    if not all(0 < side < math.inf for side in sheet):
        raise ValueError("width and height must be above zero")
    if box:
        matrix = units.viewport(box, *sheet, root.attributes.get("preserveAspectRatio", ""))
    ruler = ruler._replace(size=box[2:] if box else (width, height), page=(width, height), em=Ruler().em)
    return Layout(matrix, ruler, _inkscape_pages(root, matrix, ruler) or [(0, 0, *sheet)])


def _pixels_to_an_inch(root: Element, remarks: Remarks) -> float:
    """Return 90 for a file from Inkscape before 0.92 whose size depends on that, with a note. Otherwise it is 96."""
    version = next((text for key, text in root.attributes.items() if re.search(r"inkscape[: ]version$", key)), "")
    if not re.match(r"0\.([0-8]\d|9[01])(?!\d)", version):
        return 96.0
    if "viewBox" not in root.attributes or not re.search("mm|cm|in|pt|pc", root.attributes.get("width", "")):
        remarks.note(
            f"The file is from Inkscape {version[:4]}, which meant 90 px to an inch, not 96. It is read that way."
        )
    return 90.0


def _inkscape_pages(root: Element, matrix: Matrix, ruler: Ruler) -> list[Box]:
    """Return the pages that Inkscape lists, if there are several. It measures them from the first page's corner."""
    views = [child for child in root.children if local_name(child.tag) == "namedview"]
    listed = [each for view in views for each in view.children if local_name(each.tag) == "page"]
    if len(listed) > MAX_PAGES:
        raise InputError(f"over the limit of {MAX_PAGES:,} pages")
    pages = []
    for page in listed:
        x, y, width, height = ruler.lengths(page.attributes, "x", "y", "width", "height")
        if 0 < width < math.inf and 0 < height < math.inf and math.isfinite(x + y):
            pages.append((x * matrix[0], y * matrix[3], (x + width) * matrix[0], (y + height) * matrix[3]))
    return pages if len(pages) > 1 else []
