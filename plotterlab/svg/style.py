"""Which properties an element ends up with: attributes, then style sheets, then its own `style`."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from PIL import ImageColor

from plotterlab.errors import InputError
from plotterlab.svg.tree import Document, Element

MAX_RULES_TRIED = 20_000_000
INHERITED = frozenset(
    {
        "stroke",
        "fill",
        "color",
        "visibility",
        "stroke-opacity",
        "fill-opacity",
        "stroke-dasharray",
        "marker",
        "marker-start",
        "marker-mid",
        "marker-end",
    }
)
_PROPERTIES = INHERITED | {
    "display",
    "opacity",
    "clip-path",
    "mask",
    "overflow",
    "transform",
    "transform-origin",
}
_COMPOUND = re.compile(r"(\*|[\w-]*+)((?:[.#][\w-]++)*+)")

Style = dict[str, str]


class _Step(NamedTuple):
    """One part of a selector, such as `path.thin`."""

    marks: frozenset[str]
    direct: bool  # `>` stands before it


class _Rule(NamedTuple):
    rank: tuple[int, ...]
    steps: list[_Step]
    declared: Style


class Cascade:
    """Reads selectors of tags, classes and ids, nested with blanks or `>`."""

    def __init__(self, document: Document) -> None:
        self._rules: dict[str, list[_Rule]] = defaultdict(list)  # by one mark that the element must have
        self._tried = 0
        self.unread = 0  # selectors of other kinds that would have mattered
        for order, (selectors, block) in enumerate(_blocks("".join(sheet.text for sheet in document.sheets))):
            for selector in selectors.split(",") if (declared := _declarations(block)) else ():
                self._add(selector, order, declared)

    def own(self, element: Element) -> Style:
        """The properties set on this element itself."""
        attributes = element.attributes
        style = {name: attributes[name].strip() for name in _PROPERTIES.intersection(attributes)}
        layers = self._matching(element) if self._rules else []
        if "style" in attributes:
            layers.append(_declarations(attributes["style"]))
        for declared in layers:
            style.update(declared)
        if layers:
            for name in [name for name in style if name.startswith("!")]:
                style[name[1:]] = style.pop(name)
        return style

    def _add(self, selector: str, order: int, declared: Style) -> None:
        steps, direct = [], False
        for part in selector.replace(">", " > ").replace(":root", "svg").split():
            if match := _COMPOUND.fullmatch(part):
                marks = {match[1] or "*", *re.findall(r"[.#][\w-]+", match[2])}
                steps.append(_Step(frozenset(marks - {"*"}), direct))
            elif part != ">":
                self.unread += ":hover" not in selector
                return
            direct = part == ">"
        if steps:
            kinds = [mark[0] if mark[0] in "#." else "" for step in steps for mark in step.marks]
            rank = (kinds.count("#"), kinds.count("."), kinds.count(""), order)
            self._rules[min(steps[-1].marks, default="*")].append(_Rule(rank, steps, declared))

    def _matching(self, element: Element) -> list[Style]:
        marks = _marks(element)
        rules = [rule for mark in (*marks, "*") for rule in self._rules.get(mark, ())]
        rules = [rule for rule in rules if self._matches(rule.steps, element, marks)]
        return [rule.declared for rule in sorted(rules, key=lambda rule: rule.rank)]

    def _matches(self, steps: list[_Step], element: Element, marks: set[str]) -> bool:
        """Walks up the ancestors once, keeping every step of the selector that could be matched next."""
        waiting, node = {len(steps) - 1}, element
        while waiting:
            self._tried += len(waiting)
            if self._tried > MAX_RULES_TRIED:
                raise InputError(f"the style sheet is over the limit of {MAX_RULES_TRIED:,} comparisons")
            met = {i for i in waiting if steps[i].marks <= marks}
            if 0 in met or node.parent is None:
                return 0 in met
            waiting = {i for i in waiting if i + 1 < len(steps) and not steps[i + 1].direct} | {i - 1 for i in met}
            node = node.parent
            marks = _marks(node) if waiting else marks
        return False


def _marks(element: Element) -> set[str]:
    classes = element.attributes.get("class", "").split()
    return {element.tag, "#" + element.attributes.get("id", ""), *("." + name for name in classes)}


def _blocks(css: str) -> list[tuple[str, str]]:
    """The outermost rules. @media and the like are passed over."""
    blocks, depth, selectors, previous = [], 0, "", ""
    for piece in re.split(r"([{}])", re.sub(r"(?s)/\*.*?(?:\*/|\Z)", "", css)):
        if piece == "{":
            selectors = previous.rpartition(";")[2].strip() if depth == 0 else selectors
            depth += 1
        elif piece == "}" and depth:
            depth -= 1
            if depth == 0 and not selectors.startswith("@"):
                blocks.append((selectors, previous))
        previous = piece
    return blocks


@lru_cache(maxsize=1024)
def _declarations(text: str) -> Style:
    """An important one is filed under `!name`."""
    declared = {}
    for part in text.split(";"):
        name, _, value = part.partition(":")
        value, important, _ = value.partition("!")
        if (name := name.strip().lower()) in _PROPERTIES:
            declared[important + name] = value.strip()
    return declared


def is_zero(opacity: str | None) -> bool:
    return opacity is not None and re.fullmatch(r"(?:0+\.?0*|\.0+)%?", opacity) is not None


def paint(style: Style, name: str) -> str | None:
    """The `stroke` or `fill` as #rrggbb if it is a colour; "" if it is invisible, None if it is not set."""
    value = style.get(name)
    if value is None:
        return None
    if value.lower() == "currentcolor":
        value = style.get("color", "black")
    if value.lower() in ("none", "transparent") or is_zero(style.get(f"{name}-opacity")):
        return ""
    if re.fullmatch(r"#\w{6}00|#\w{3}0|(?:rgb|hsl)a\(.*,\s*0(?:\.0*)?\s*\)", value[:100]):
        return ""
    try:
        return "#" + bytes(ImageColor.getrgb(re.sub(r"^rgba(.*),[^,]*$", r"rgb\1)", value[:100]))[:3]).hex()
    except ValueError:
        return value[:40]
