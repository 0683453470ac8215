"""What the walks over one file share, and what each element hands down to those inside it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar, cast

from plotterlab.errors import InputError
from plotterlab.strokes.limits import Budget
from plotterlab.strokes.options import Reading
from plotterlab.svg.remarks import Change, Remarks
from plotterlab.svg.scene import UNCLIPPED, Clip, Coat, Finish
from plotterlab.svg.style import CONDITIONS, Cascade, Look, Style, font_size
from plotterlab.svg.tree import Document, Element
from plotterlab.svg.units import IDENTITY, Estimates, Matrix, Ruler, is_readable

T = TypeVar("T")

MAX_LINKS_DEEP = 16  # markers, patterns and clipping paths inside each other
MAX_INNER_LINKS = 2_000  # how often one of those is drawn inside another


class Context(NamedTuple):
    """What an element takes over from those around it."""

    matrix: Matrix  # to millimetres, y down
    look: Look
    ruler: Ruler
    clip: Clip = UNCLIPPED
    opacity: float = 1.0
    fading: float = 1.0  # the part of the opacity that comes from groups
    reach: int = 0  # as in a Coat
    group_start: int = 0
    groups: tuple[Element, ...] = ()
    host: Any = None  # the element and Context of the <use> or marked shape, whose paint `context-fill` means

    def coat(self, finish: Finish) -> Coat:
        return Coat(self.matrix, finish, self.clip, self.groups, self.reach, self.group_start)


class Source:
    """One file, and all that the walks over it share. An embedded file counts towards the `outer` one."""

    def __init__(self, document: Document, reading: Reading, outer: "Source | None" = None) -> None:
        self.document, self.reading = document, reading
        self.remarks: Remarks = outer.remarks if outer else Remarks()
        self.budget: Budget = outer.budget if outer else Budget()
        self.estimates: Estimates = outer.estimates if outer else Estimates()
        self.own = Cascade(document, self.remarks).own
        self.skipped: set[Element] = set()  # layers that are not to be drawn
        self._known: dict[tuple[Any, ...], Any] = {}
        self._following: list[Element] = []
        self._inner_links = 0
        self._look = Look()
        for tag in ("svg", "symbol", "use", "image", "marker", "pattern"):
            for element in document.tags[tag]:
                self.drop_unreadable(element)

    def drop_unreadable(self, element: Element) -> bool:
        """Take out each length or viewBox that cannot be read, so that its default counts. Return whether any was."""
        unreadable = [name for name, text in element.attributes.items() if not is_readable(name, text)]
        for name in unreadable:
            self.remarks.fault(element, f"{name}: {element.attributes.pop(name)[:20]!r} cannot be read")
        return bool(unreadable)

    def once(self, key: tuple[Any, ...], work_out: Callable[[], T]) -> T:
        """Return what `work_out` gives, calling it only the first time for each key."""
        if key not in self._known:
            self._known[key] = work_out()
        return cast(T, self._known[key])

    def linked(self, element: Element, reference: str, *tags: str) -> Element | None:
        """Return the element with one of these tags that a link leads to, unless it is being drawn already."""
        target = self.document.target(reference)
        if target is None or target.tag not in tags or target in self._following:
            self.remarks.add(Change.CIRCULAR if target in self._following else Change.LINK, element)
            return None
        return target

    @contextmanager
    def following(self, definition: Element) -> Iterator[None]:
        """Hold a marker, pattern or clipping path open while its contents are walked."""
        self._inner_links += bool(self._following)
        if len(self._following) >= MAX_LINKS_DEEP or self._inner_links > MAX_INNER_LINKS:
            raise InputError(
                f"line {definition.line}: over the limit for markers, patterns and clipping paths inside each other "
                f"({MAX_LINKS_DEEP} deep, {MAX_INNER_LINKS:,} in all)"
            )
        self._following.append(definition)
        try:
            yield
        finally:
            self._following.pop()

    def foresee(self, element: Element, what: str, strokes: float) -> None:
        """Refuse at an element's first copy if the strokes of all its copies would be too many."""
        if self.document.tags["use"]:
            self.once((what, element), lambda: self.budget.check(what, strokes * self.document.copies[element]))

    def inherited(self, element: Element, own: Style, context: Context) -> tuple[Look, Ruler]:
        """Return the inherited properties and the font's size inside an element."""
        ruler = context.ruler
        if "font-size" in own:
            try:
                ruler = ruler._replace(em=font_size(own["font-size"], ruler))
            except ValueError as error:
                self.remarks.fault(element, f"font-size: {error}")
            ruler = ruler._replace(root_em=ruler.em) if element is self.document.root else ruler
        return context.look.with_own(own, element, ruler, self.remarks), ruler

    def at_home(self, element: Element | None, ruler: Ruler) -> Context:
        """Return the context inside a definition, which inherits from where it stands, not from where it is used."""
        if element is None:
            return Context(IDENTITY, self._look, ruler._replace(em=Ruler().em))
        return Context(IDENTITY, *self.inherited(element, self.own(element), self.at_home(element.parent, ruler)))


def is_shown(own: Style) -> bool:
    return own.get("display", "").lower() != "none" and (CONDITIONS.isdisjoint(own) or applies(own))


def applies(own: Style) -> bool:
    """Return whether an element's conditions hold for a reader of English that has no extensions."""
    languages = own.get("systemLanguage", "en").lower().split(",")
    return "requiredExtensions" not in own and any(each.strip().partition("-")[0] == "en" for each in languages)
