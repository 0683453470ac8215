"""Which properties an element ends up with: its attributes, then style sheets, then its own `style`."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from plotterlab.svg import units
from plotterlab.svg.colours import BLACK, Colour, parse_colour
from plotterlab.svg.remarks import Change, Remarks
from plotterlab.svg.tree import Document, Element

Style = dict[str, str]

MARKERS = ("marker-start", "marker-mid", "marker-end")
USUAL_ORDER = ("fill", "stroke", "markers")
_KEYWORD_PAINTS = ("none", "currentcolor", "context-fill", "context-stroke")
_LINK = re.compile(r"""(?s)\(\s*("[^"]*"|'[^']*'|[^)]*)\s*\)?(.*)""")
_FONT_STEPS = ("xx-small", "x-small", "small", "medium", "large", "x-large", "xx-large")


class PaintValue(NamedTuple):
    """A `fill` or `stroke` as it is written."""

    colour: Colour | str  # or one of _KEYWORD_PAINTS; after a link, it is what stands in if the link fails
    link: str | None = None


def _paint(text: str) -> PaintValue:
    link = None
    if text[:4].lower() == "url(":
        link, text = _LINK.findall(text)[0]
    word = text.strip().lower() or "none"
    return PaintValue(word if word in _KEYWORD_PAINTS else parse_colour(text), link)


def _length(text: str) -> str:
    """Check a length, but keep its text: what it measures depends on where it is used."""
    units.Ruler().length(text := "0" if text == "normal" else text)
    return text


def _dashes(text: str) -> tuple[str, ...]:
    return () if text == "none" else tuple(map(_length, text.replace(",", " ").split()))


def _mitre_limit(text: str) -> float:
    number, unit = units.quantity(text)
    if unit or number < 1:
        raise ValueError(f"{text[:20]!r} is not a number of 1 or more")
    return number


def _paint_order(text: str) -> tuple[str, ...]:
    """Return all three parts of a shape. Those that are not named follow in their usual order."""
    words = [] if text.lower() == "normal" else list(map(_one_of(*USUAL_ORDER), text.split()))
    if len(set(words)) < len(words):
        raise ValueError(f"{text[:20]!r} names a part twice")
    return tuple(dict.fromkeys([*words, *USUAL_ORDER]))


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
    "stroke-linejoin": (_one_of("miter", "miter-clip", "arcs", "round", "bevel"), "miter"),
    "stroke-miterlimit": (_mitre_limit, 4.0),
    "stroke-dasharray": (_dashes, ()),
    "stroke-dashoffset": (_length, "0"),
    "paint-order": (_paint_order, USUAL_ORDER),
    "visibility": (_one_of("visible", "hidden", "collapse"), "visible"),
    "text-anchor": (_one_of("start", "middle", "end"), "start"),
    "dominant-baseline": (str.lower, "auto"),
    "letter-spacing": (_length, "0"),
    "word-spacing": (_length, "0"),
    "font-style": (str.lower, "normal"),
    "text-decoration": (str.lower, "none"),
    "writing-mode": (str.lower, "horizontal-tb"),
    "direction": (str.lower, "ltr"),
    "white-space": (str.lower, "normal"),
    **dict.fromkeys(MARKERS, (str, "none")),
}
CONDITIONS = frozenset({"systemLanguage", "requiredExtensions"})
_OTHERS = """display opacity clip-path mask filter overflow transform transform-origin font-size vector-effect
    stop-color stop-opacity baseline-shift alignment-baseline pathLength"""
_ATTRIBUTES = frozenset({*_INHERITED, *CONDITIONS, *_OTHERS.split()})
CSS_GEOMETRY = frozenset({"d", "r", "rx", "ry", "cx", "cy", "x", "y", "width", "height"})
CSS_MOVES = frozenset({"translate", "rotate", "scale", "offset-path"})
_PROPERTIES = _ATTRIBUTES | CSS_GEOMETRY | CSS_MOVES | {"transform-box", "mix-blend-mode", "background-color"}
_LENGTHS = ("stroke-width", "stroke-dasharray", "stroke-dashoffset", "letter-spacing", "word-spacing")
_BY_THE_FONT = re.compile(rf"(?<![\d.]){units.NUMBER}(?:em|ex|ch)")
_VARIABLE = re.compile(r"var\(\s*+(--[\w-]++)\s*+(?:,((?:[^()]|\([^()]*+\))*+))?\)")
_VARIABLES_DEEP, _LONGEST_WITH_VARIABLES = 8, 1000  # so that variables that hold each other cannot multiply
_NEEDS_A_PARSER = re.compile(r"""[\\{@]|/\*|["'(][^"');]*;""")
_FONT_SIZE = re.compile(rf"(?<!\S)(?:{units.NUMBER}(?:[a-z]+|%)|{'|'.join(_FONT_STEPS)}|smaller|larger)(?![^\s/])")


class Look:
    """The inherited properties. Equal changes to one Look give the same Look, so work on it can be kept."""

    def __init__(self, values: dict[str, Any] | None = None) -> None:
        self.values = values or {name: initial for name, (_, initial) in _INHERITED.items()}
        self.has_markers = any(self.values[name] != "none" for name in MARKERS)
        self._variants: dict[tuple[object, ...], Look] = {}

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def with_own(self, own: Style, element: Element, ruler: units.Ruler, remarks: Remarks) -> "Look":
        """Return the look inside an element. A value that cannot be read is passed over, as browsers do."""
        changes = [item for item in own.items() if item[0] in _INHERITED]
        if not changes:
            return self
        key = ruler.em, *changes
        if key not in self._variants:
            values = dict(self.values)
            for name, text in changes:
                try:
                    if not _inherits(name, text):
                        values[name] = _value(name, text, ruler)
                except ValueError as error:
                    remarks.fault(element, f"{name}: {error}")
            self._variants[key] = Look(values)
        return self._variants[key]


def _inherits(name: str, text: str) -> bool:
    return text.lower() in ("", "inherit", "unset") or (name == "color" and text.lower() == "currentcolor")


def _value(name: str, text: str, ruler: units.Ruler) -> Any:
    """Return the value of an inherited property. A length goes by the font where it is set, not where it is used."""
    parse, initial = _INHERITED[name]
    if name in _LENGTHS:
        text = _BY_THE_FONT.sub(lambda length: str(ruler.length(length[0])), text)
    return initial if text == "initial" else parse(text)


def font_size(text: str, ruler: units.Ruler) -> float:
    """Return a `font-size` in user units, given the ruler of the element's parent."""
    if text in _FONT_STEPS:
        return 16 * 1.2 ** (_FONT_STEPS.index(text) - 3)
    factors = {"smaller": 1 / 1.2, "larger": 1.2, "inherit": 1.0}
    return ruler.em * factors[text] if text in factors else ruler.length(text, ruler.em)


class Cascade:
    def __init__(self, document: Document, remarks: Remarks) -> None:
        self._remarks = remarks
        self._variables: dict[Element | None, Style] = {None: {}}
        remarks.add_all(Change.CSS, document.outer_sheets)
        texts = [each.text for each in document.tags["style"] if _is_for_screens(each, remarks)]
        self._sheets = None
        if texts:
            from plotterlab.svg.css import Sheets

            self._sheets = Sheets(document, texts, remarks)

    def own(self, element: Element) -> Style:
        """Return the properties that are set on this element itself."""
        style = self._written(element)
        if "var(" in "".join(style.values()):
            variables = self._variables_in(element)
            style = {name: _substituted(text, variables) for name, text in style.items()}
        if "inherit" in style.values():
            above = self.own(element.parent) if element.parent else {}
            for name in [name for name, text in style.items() if text == "inherit"]:
                del style[name]
                if name in above and name not in _INHERITED and name != "font-size":
                    style[name] = above[name]
        return style

    def _written(self, element: Element) -> Style:
        attributes = element.attributes
        style = {name: attributes[name].strip() for name in _ATTRIBUTES.intersection(attributes)}
        if self._sheets or "style" in attributes:
            from_sheets = tuple(self._sheets.matching(element)) if self._sheets else ()
            declared, faults = _declared(from_sheets, attributes.get("style", ""))
            style.update(declared)
            for fault in faults:
                self._remarks.fault(element, fault)
        return style

    def _variables_in(self, element: Element | None) -> Style:
        """Return the custom properties that are set on an element or around it."""
        if element and element not in self._variables:
            own = {name: text for name, text in self._written(element).items() if name.startswith("--")}
            around = self._variables_in(element.parent)
            self._variables[element] = around | own if own else around
        return self._variables[element]


def _is_for_screens(sheet: Element, remarks: Remarks) -> bool:
    """Return whether a <style> element holds CSS that a browser would apply."""
    kind, media = (sheet.attributes.get(name, "").strip().lower() for name in ("type", "media"))
    if media not in ("", "all", "screen", "print"):
        remarks.add(Change.CSS, sheet)
    return bool(sheet.text.strip()) and kind in ("", "text/css") and media in ("", "all", "screen")


def _substituted(text: str, variables: Style) -> str:
    """Return a value with each `var()` filled in. One that cannot be is left, and so is not understood."""

    def value(use: re.Match[str]) -> str:
        return variables.get(use[1].lower(), use[2] or use[0])[:_LONGEST_WITH_VARIABLES]

    for _ in range(_VARIABLES_DEEP):
        if "var(" in text and len(text) <= _LONGEST_WITH_VARIABLES:
            text = _VARIABLE.sub(value, text).strip()
    return text


@lru_cache(maxsize=1024)
def _declared(from_sheets: tuple[tuple[str, str, bool], ...], attribute: str) -> tuple[Style, list[str]]:
    """Return what wins among the declarations of the sheets and of a `style` attribute, with shorthands spelt out.

    One that cannot be read leaves the field to weaker ones. Such faults are returned too.
    """
    style: Style = {}
    faults = []
    for name, value, _ in sorted([*from_sheets, *_inline(attribute)], key=lambda declaration: declaration[2]):
        if name == "marker":
            style |= dict.fromkeys(MARKERS, value)
        elif name == "background":
            style["background-color"] = value
        elif name == "font" and (size := _FONT_SIZE.search(value[:200])):
            style |= {"font-size": size[0], "font-style": "italic" if re.search("italic|oblique", value) else "normal"}
        elif name in _PROPERTIES or name.startswith("--"):
            try:
                if name in _INHERITED and not _inherits(name, value) and "var(" not in value:
                    _value(name, value, units.Ruler())
                style[name] = value
            except ValueError as error:
                faults.append(f"{name}: {error}")
    return style, faults


def _inline(text: str) -> Iterable[tuple[str, str, bool]]:
    """Return the declarations of a `style` attribute. Most are so plain that they need no CSS library."""
    if _NEEDS_A_PARSER.search(text):
        from plotterlab.svg.css import declarations

        return declarations(text)
    parts = (part.partition(":") for part in text.split(";"))
    return [(name.strip().lower(), value.partition("!")[0].strip(), "!" in value) for name, _, value in parts]
