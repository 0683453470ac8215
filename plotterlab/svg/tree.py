"""An SVG file as a tree of elements, within limits. Nothing outside the file is ever opened."""

import gzip
import io
import re
import zlib
from collections import defaultdict
from functools import cached_property
from sys import intern
from urllib.parse import unquote
from xml.parsers import expat

from plotterlab.errors import InputError

MAX_BYTES = 500_000_000  # also after unpacking, and after expanding entities and <use>
MAX_ELEMENTS = 5_000_000  # also after expanding <use>
MAX_DEPTH = 200
_DEFINITIONS = ("defs", "symbol", "marker", "pattern", "clipPath", "mask")
_URL = re.compile(r"(?is)\Aurl\((.*)\)\Z")
_ENTITY = re.compile(r"&([^#;&\s]++);")
_EAST_ASIAN = re.compile(rb"""(?i)<\?xml[^>]{0,99}?(\sencoding=["'](shift.jis|euc-..|gb\w+|big5)["'])""")
_HOLD_TEXT = ("style", "text", "tspan", "textPath", "a")


class Element:
    __slots__ = ("attributes", "children", "line", "parent", "tag", "tail", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, parent: "Element | None") -> None:
        self.tag, self.attributes, self.line, self.parent = tag, attributes, line, parent
        self.children: list[Element] = []
        self.text = self.tail = ""  # before its first child, and after its end; kept only where text means something

    def lineage(self) -> list["Element"]:
        """Return this element and its ancestors, from the root down."""
        return [*self.parent.lineage(), self] if self.parent else [self]

    @property
    def href(self) -> str:
        """What the element links to. `xlink:href` is how it reads in a file that leaves its prefixes undeclared."""
        names = "href", "http://www.w3.org/1999/xlink href", "xlink:href"
        return next((self.attributes[name] for name in names if name in self.attributes), "")

    def foreign(self, name: str) -> str | None:
        """Return an attribute such as inkscape:label, with no prefix or else under any."""
        if name in self.attributes:
            return self.attributes[name]
        return next((value for key, value in self.attributes.items() if key.endswith((f" {name}", f":{name}"))), None)


class Document:
    """SVG's own tags are bare. Those of other namespaces keep their namespace in front."""

    def __init__(self, data: bytes) -> None:
        data = _unpacked(data)
        self._references = data.count(b"&")
        try:
            data = _as_utf8(data)
            try:
                self._parse(data, expat.ParserCreate(namespace_separator=" "))
            except expat.ExpatError:  # as for a prefix that was never declared, which scripts often forget
                self._parse(data, expat.ParserCreate())
        except InputError:
            raise
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise InputError(f"not well-formed XML: {error}") from None
        self.root = self._top.children[0]
        self.root.parent = None
        self.circular: set[Element] = set()  # each <use> that would lead round for ever
        self._weights: dict[Element, tuple[int, int, int]] = {}
        if self.tags["use"]:
            self.weight(self.root)

    def weight(self, element: Element) -> int:
        """Return the number of elements inside this one, with every <use> expanded."""
        return self._weigh(element, 1, frozenset())[1] - 1

    @cached_property
    def copies(self) -> dict[Element, int]:
        """How often a walk from the root comes to each element, through <use>."""
        copies: dict[Element, int] = defaultdict(int, {self.root: 1})
        for element in reversed(self._weights):  # each comes after all that lead to it
            for child in self._children(element):
                copies[child] += copies[element] * (element.tag == "use" or child.tag not in _DEFINITIONS)
        return copies

    def _children(self, element: Element) -> list[Element]:
        if element.tag != "use":
            return element.children
        used = self.target(element.href)
        return [used] if used and element not in self.circular else []

    def target(self, reference: str) -> Element | None:
        """Return the element that `#id` or `url(#id)` names."""
        name = _URL.sub(r"\1", reference.strip()).strip("'\" ")
        return self.ids.get(name[1:]) or self.ids.get(unquote(name[1:])) if name.startswith("#") else None

    def _parse(self, data: bytes, parser: expat.XMLParserType) -> None:
        self.ids: dict[str, Element] = {}
        self.tags: dict[str, list[Element]] = defaultdict(list)
        self.outer_sheets: list[str] = []  # what the file says of style sheets that lie outside it
        self._entity_sizes = dict.fromkeys(("amp", "lt", "gt", "quot", "apos"), 1)
        self._top = self._open = Element("", {}, 0, None)
        self._parser, self._prefix = parser, ""
        self._depth = self._count = 0
        parser.buffer_text, parser.buffer_size = True, 1 << 20
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._characters, self._entity
        parser.ProcessingInstructionHandler = self._instruction
        parser.specified_attributes = True  # a DTD's default attributes would multiply unchecked
        try:
            parser.Parse(data, True)
        finally:
            del self._parser

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self._count:
            self._prefix = tag.removesuffix("svg")
            if (name := local_name(tag)) != "svg":
                raise InputError(f"not SVG: the outermost element is <{name[:40]}>")
        self._count += 1
        self._depth += 1
        tag = intern(tag.removeprefix(self._prefix))
        element = Element(tag, attributes, self._parser.CurrentLineNumber, self._open)
        if self._depth > MAX_DEPTH or self._count > MAX_ELEMENTS:
            _check(element, self._depth, self._count, 0)
        self._open.children.append(element)
        self._open = element
        self.tags[tag].append(element)
        if "id" in attributes:
            self.ids.setdefault(attributes["id"], element)

    def _end(self, _: str) -> None:
        self._depth -= 1
        self._open = self._open.parent or self._top

    def _characters(self, text: str) -> None:
        if self._open.tag in _HOLD_TEXT:
            if self._open.children:
                self._open.children[-1].tail += text
            else:
                self._open.text += text

    def _instruction(self, target: str, text: str) -> None:
        if target == "xml-stylesheet":
            self.outer_sheets.append(text)

    def _entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        """Illustrator abbreviates with entities. An external one has no value here, and stays empty."""
        inner = _ENTITY.findall(value or "")
        if not all(each in self._entity_sizes for each in inner):
            raise InputError(f"entity {name[:40]} refers to one that is not declared before it")
        size = len(value or "") + sum(self._entity_sizes[each] for each in inner)
        if size * self._references > MAX_BYTES:
            raise InputError(f"entity {name[:40]} could expand past the limit of {MAX_BYTES // 10**6} MB")
        if not is_parameter:
            self._entity_sizes.setdefault(name, size)

    def _weigh(self, element: Element, depth: int, around: frozenset[Element]) -> tuple[int, int, int]:
        """Return the depth, elements and characters that a subtree would have with every <use> expanded.

        `around` holds each <use> that led here, and all its ancestors. A link to one of those is a circle.
        """
        if element in self._weights:
            return self._weights[element]
        _check(element, depth, 0, 0)
        if element.tag == "use":
            used = self.target(element.href)
            if used and used not in self._weights and used in (around := around.union(element.lineage())):
                self.circular.add(element)
        height, count, size = 0, 1, len(element.text) + sum(map(len, element.attributes.values()))
        for child in self._children(element):
            below = self._weigh(child, depth + 1, around)
            height, count, size = max(height, below[0]), count + below[1], size + below[2]
        _check(element, depth + height, count, size)
        self._weights[element] = height + 1, count, size
        return self._weights[element]


def local_name(tag: str) -> str:
    return tag.rpartition(" ")[2].rpartition(":")[2]


def _check(element: Element, depth: int, count: int, size: int) -> None:
    for amount, limit, what in (
        (depth, MAX_DEPTH, "levels of nesting"),
        (count, MAX_ELEMENTS, "elements"),
        (size, MAX_BYTES, "bytes"),
    ):
        if amount > limit:
            raise InputError(f"line {element.line}: over the limit of {limit:,} {what}, counting each <use>")


def _unpacked(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(io.BytesIO(data)) as file:
                size = 0
                while size <= MAX_BYTES and (block := file.read(1 << 20)):  # measure first, holding nothing
                    size += len(block)
            if size > MAX_BYTES:
                raise InputError(f"unpacked, it is over the limit of {MAX_BYTES // 10**6} MB")
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the compressed file is damaged or cut short ({error})") from None
    return data.lstrip(b" \t\r\n") if data[:200].lstrip().startswith(b"<?xml") else data


def _as_utf8(data: bytes) -> bytes:
    """Return a file that is in Shift JIS or its like as UTF-8. Expat reads all other encodings by itself."""
    if not (declared := _EAST_ASIAN.match(data)):
        return data
    return data.replace(declared[1], b"", 1).decode(declared[2].decode()).encode()
