"""An SVG file as a tree of elements, within limits. Nothing outside the file is ever opened."""

import gzip
import io
import zlib
from pathlib import Path
from xml.parsers import expat

from plotterlab.errors import InputError
from plotterlab.files import read_bytes

MAX_BYTES = 500_000_000  # also after unpacking, and after expanding entities and <use>
MAX_ELEMENTS = 5_000_000  # also after expanding <use>
MAX_DEPTH = 200


class Element:
    __slots__ = ("attributes", "children", "line", "parent", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, parent: "Element | None") -> None:
        self.tag, self.attributes, self.line, self.parent = tag, attributes, line, parent
        self.children: list[Element] = []
        self.text = ""  # kept for <style> only

    def foreign(self, name: str) -> str | None:
        """An attribute such as xlink:href, under any prefix or none."""
        return next((value for key, value in self.attributes.items() if key.rpartition(":")[2] == name), None)


class Document:
    def __init__(self, path: Path) -> None:
        self.ids: dict[str, Element] = {}
        self.sheets: list[Element] = []  # the <style> elements
        self._top = self._open = Element("", {}, 0, None)
        self._prefix = ""
        self._depth = self._count = 0
        self._uses = False
        self._parse(_unpacked(read_bytes(path, MAX_BYTES)))
        self.root = self._top.children[0]
        if self._uses:
            self._weigh(self.root, 1, {})

    def target(self, reference: str | None) -> Element | None:
        """The element that `#id` or `url(#id)` names."""
        name = (reference or "").strip().removeprefix("url(").removesuffix(")").strip("'\" ")
        return self.ids.get(name[1:]) if name.startswith("#") else None

    def _parse(self, data: bytes) -> None:
        parser = self._parser = expat.ParserCreate()
        self._references = data.count(b"&")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._characters, self._entity
        parser.specified_attributes = True  # a DTD's default attributes would multiply unchecked
        try:
            parser.Parse(data, True)
        except InputError:
            raise
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise InputError(f"not well-formed XML: {error}") from None
        finally:
            del self._parser

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self._count:
            self._prefix = tag.removesuffix("svg")
            if tag.rpartition(":")[2] != "svg":
                raise InputError(f"not SVG: the outermost element is <{tag[:40]}>")
        self._count += 1
        self._depth += 1
        element = Element(tag.removeprefix(self._prefix), attributes, self._parser.CurrentLineNumber, self._open)
        if self._depth > MAX_DEPTH or self._count > MAX_ELEMENTS:
            _check(element, self._depth, self._count, 0)
        self._open.children.append(element)
        self._open = element
        if "id" in attributes:
            self.ids.setdefault(attributes["id"], element)
        if element.tag == "style":
            self.sheets.append(element)
        elif element.tag == "use":
            self._uses = True

    def _end(self, _: str) -> None:
        self._depth -= 1
        self._open = self._open.parent or self._top

    def _characters(self, text: str) -> None:
        if self._open.tag == "style":
            self._open.text += text

    def _entity(self, name: str, _parameter: bool, value: str | None, *_: object) -> None:
        """Illustrator abbreviates with plain entities. An external one has no value here, and stays empty."""
        if value and "&" in value:
            raise InputError(f"entity {name[:40]} refers to another; nested entities are not read")
        if value and len(value) * self._references > MAX_BYTES:
            raise InputError(f"entity {name[:40]} could expand past the limit of {MAX_BYTES // 10**6} MB")

    def _weigh(self, element: Element, depth: int, known: dict[Element, tuple[int, int, int]]) -> tuple[int, int, int]:
        """The depth, elements and characters that a subtree would have with every <use> expanded."""
        if element in known:
            if not known[element][0]:
                raise InputError(f"line {element.line}: a <use> refers to an element that contains it")
            return known[element]
        _check(element, depth, 0, 0)
        known[element] = 0, 0, 0
        used = self.target(element.foreign("href")) if element.tag == "use" else None
        height, count, size = 0, 1, sum(map(len, element.attributes.values()))
        for child in [used] if used else element.children:
            below = self._weigh(child, depth + 1, known)
            height, count, size = max(height, below[0]), count + below[1], size + below[2]
        _check(element, depth + height, count, size)
        known[element] = height + 1, count, size
        return known[element]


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
