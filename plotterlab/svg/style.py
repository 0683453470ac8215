"""Which properties an element ends up with: its attributes, then style sheets, then its own `style`."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from plotterlab.svg import units
from plotterlab.svg.colours import BLACK, Colour, parse_colour
from plotterlab.svg.remarks import Remarks
from plotterlab.svg.tree import Document, Element

Style = dict[str, str]

MARKERS = ("marker-start", "marker-mid", "marker-end")
_KEYWORD_PAINTS = ("none", "currentcolor", "context-fill", "context-stroke")
_FONT_STEPS = ("xx-small", "x-small", "small", "medium", "large", "x-large", "xx-large")


class PaintValue(NamedTuple):
    """A `fill` or `stroke` as it is written."""

    colour: Colour | str  # or one of _KEYWORD_PAINTS; after a link, it is what stands in if the link fails
    link: str | None = None


def _paint(text: str) -> PaintValue:
    link = None
    if text[:4].lower() == "url(":
        link, _, text = text[4:].partition(")")
    word = text.strip().lower() or "none"
    return PaintValue(word if word in _KEYWORD_PAINTS else parse_colour(text), link)


def _length(text: str) -> str:
    """Check a length, but keep its text: what it measures depends on where it is used."""
    units.Ruler().length(text := "0" if text == "normal" else text)
    return text


def _dashes(text: str) -> tuple[str, ...]:
    return () if text == "none" else tuple(map(_length, text.replace(",", " ").split()))


def _one_of(*words: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in words:
            raise ValueError(f"{text[:20]!r} is not one of {', '.join(words)}")
        return text.lower()

    return parse


# How each inherited property is read, and its value where nothing sets it. None is a paint that was never named.
_INHERITED: dict[str, tuple[Callable[[str], Any], Any]] = {
    "fill": (_paint, None),
    "stroke": (_paint, None),
    "color": (parse_colour, Colour(BLACK)),
    "fill-opacity": (units.share, 1.0),
    "stroke-opacity": (units.share, 1.0),
    "fill-rule": (_one_of("nonzero", "evenodd"), "nonzero"),
    "clip-rule": (_one_of("nonzero", "evenodd"), "nonzero"),
    "stroke-width": (_length, "1"),
    "stroke-linecap": (_one_of("butt", "round", "square"), "butt"),
    "stroke-linejoin": (str.lower, "miter"),
    "stroke-dasharray": (_dashes, ()),
    "stroke-dashoffset": (_length, "0"),
    "paint-order": (str.lower, "normal"),
    "visibility": (_one_of("visible", "hidden", "collapse"), "visible"),
    "text-anchor": (_one_of("start", "middle", "end"), "start"),
    "dominant-baseline": (str.lower, "auto"),
    "letter-spacing": (_length, "0"),
    "word-spacing": (_length, "0"),
    "font-style": (str.lower, "normal"),
    "writing-mode": (str.lower, "horizontal-tb"),
    "direction": (str.lower, "ltr"),
    "white-space": (str.lower, "normal"),
    **dict.fromkeys(MARKERS, (str, "none")),
}
CONDITIONS = frozenset({"systemLanguage", "requiredExtensions"})
_OTHERS = """display opacity clip-path mask filter overflow transform transform-origin font-size vector-effect
    stop-color stop-opacity baseline-shift alignment-baseline text-decoration pathLength"""
_ATTRIBUTES = frozenset({*_INHERITED, *CONDITIONS, *_OTHERS.split()})
CSS_GEOMETRY = frozenset({"d", "r", "rx", "ry", "cx", "cy", "x", "y", "width", "height"})
_PROPERTIES = _ATTRIBUTES | CSS_GEOMETRY | {"transform-box", "mix-blend-mode", "background-color"}
_NEEDS_A_PARSER = re.compile(r"""[\\{@]|/\*|["'(][^"');]*;""")
_FONT_SIZE = re.compile(rf"(?<!\S)(?:{units.NUMBER}(?:[a-z]+|%)|{'|'.join(_FONT_STEPS)}|smaller|larger)(?![^\s/])")


class Look:
    """The inherited properties. Equal changes to one Look give the same Look, so work on it can be kept."""

    def __init__(self, values: dict[str, Any] | None = None) -> None:
        self.values = values or {name: initial for name, (_, initial) in _INHERITED.items()}
        self.has_markers = any(self.values[name] != "none" for name in MARKERS)
        self._variants: dict[tuple[tuple[str, str], ...], Look] = {}

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def with_own(self, own: Style, element: Element, remarks: Remarks) -> "Look":
        """Return the look inside an element. A value that cannot be read is passed over, as browsers do."""
        changes = tuple(item for item in own.items() if item[0] in _INHERITED)
        if not changes:
            return self
        if changes not in self._variants:
            values = dict(self.values)
            for name, text in changes:
                try:
                    if text.lower() not in ("", "inherit", "unset") and (name, text.lower()) != (
                        "color",
                        "currentcolor",
                    ):
                        values[name] = _INHERITED[name][1] if text == "initial" else _INHERITED[name][0](text)
                except ValueError as error:
                    remarks.fault(element, f"{name}: {error}")
            self._variants[changes] = Look(values)
        return self._variants[changes]


def font_size(text: str, ruler: units.Ruler) -> float:
    """Return a `font-size` in user units, given the ruler of the element's parent."""
    if text in _FONT_STEPS:
        return 16 * 1.2 ** (_FONT_STEPS.index(text) - 3)
    factors = {"smaller": 1 / 1.2, "larger": 1.2, "inherit": 1.0}
    return ruler.em * factors[text] if text in factors else ruler.length(text, ruler.em)


class Cascade:
    def __init__(self, document: Document, remarks: Remarks) -> None:
        sheets = document.tags["style"]
        texts = [
            each.text for each in sheets if each.text.strip() and each.attributes.get("type", "") in ("", "text/css")
        ]
        self._sheets = None
        if texts:
            from plotterlab.svg.css import Sheets

            self._sheets = Sheets(document, texts, remarks)

    def own(self, element: Element) -> Style:
        """Return the properties that are set on this element itself."""
        attributes = element.attributes
        style = {name: attributes[name].strip() for name in _ATTRIBUTES.intersection(attributes)}
        if self._sheets or "style" in attributes:
            from_sheets = tuple(self._sheets.matching(element)) if self._sheets else ()
            style.update(_declared(from_sheets, attributes.get("style", "")))
        if "inherit" in style.values():
            above = self.own(element.parent) if element.parent else {}
            for name in [name for name, text in style.items() if text == "inherit"]:
                del style[name]
                if name in above and name not in _INHERITED and name != "font-size":
                    style[name] = above[name]
        return style


@lru_cache(maxsize=1024)
def _declared(from_sheets: tuple[tuple[str, str, bool], ...], attribute: str) -> Style:
    """Return what wins among the declarations of the sheets and of a `style` attribute, with shorthands spelt out."""
    style: Style = {}
    for name, value, _ in sorted([*from_sheets, *_inline(attribute)], key=lambda declaration: declaration[2]):
        if name == "marker":
            style |= dict.fromkeys(MARKERS, value)
        elif name == "font" and (size := _FONT_SIZE.search(value[:200])):
            style |= {"font-size": size[0], "font-style": "italic" if re.search("italic|oblique", value) else "normal"}
        elif name in _PROPERTIES:
            style[name] = value
    return style


def _inline(text: str) -> Iterable[tuple[str, str, bool]]:
    """Return the declarations of a `style` attribute. Most are so plain that they need no CSS library."""
    if _NEEDS_A_PARSER.search(text):
        from plotterlab.svg.css import declarations

        return declarations(text)
    parts = (part.partition(":") for part in text.split(";"))
    return [(name.strip().lower(), value.partition("!")[0].strip(), "!" in value) for name, _, value in parts]
