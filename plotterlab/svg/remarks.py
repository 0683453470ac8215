"""What was left out of a file or changed, gathered into one message."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum

from plotterlab.svg.tree import Element

_FAULTS_SHOWN = 3


class Change(Enum):
    """The kinds of change, each with the words that follow its count."""

    OFF_PAGE = "shape(s) cut or left out at the page's edge (--keep-off-page draws them)"
    HIDDEN = "shape(s) cut or left out where later ones cover them (--keep-hidden draws them)"
    NOT_HIDDEN = "shape(s) drawn even where later ones cover them, since too many overlap"
    UNPAINTED = "shape(s) left out, whose paint is none, transparent or white, or has no width"
    BACKGROUND = "coloured background(s) taken for the paper, and not drawn"
    WIDE = "wide line(s) drawn only along the middle (--fill hatches them)"
    GAPS = "fill(s) left without an outline where their own stroke has a gap (--fill hatches them)"
    GRADIENT = "gradient(s) drawn in one colour"
    TEXT = "text(s) lettered in the stroke font"
    GLYPH = "text(s) with ? for characters that the font lacks"
    VERTICAL = "vertical or right-to-left text(s) set from left to right"
    FLOWED = "flowed or HTML text(s) not drawn (convert them to paths first)"
    IMAGE = "image(s) not drawn"
    MASK = "mask(s) not applied"
    FILTER = "filter(s) not applied"
    BLEND = "blending mode(s) not applied"
    ESTIMATED = "length(s) estimated, since their unit depends on the font or on the browser's window"
    LINK = "link(s) not followed, since they lead to nothing usable in this file"
    CIRCULAR = "link(s) not followed, since they lead back to themselves"
    CSS = "CSS rule(s) not applied"
    ANIMATION = "kind(s) of animation or script ignored"


class Remarks:
    def __init__(self) -> None:
        self.notes: list[str] = []  # on how the file was understood; they are no warnings
        self._changes: dict[Change, set[object]] = defaultdict(set)
        self._faults: dict[tuple[Element, str], None] = {}

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def add(self, change: Change, subject: object) -> None:
        """Count a change once for each subject, however often a walk meets it."""
        self._changes[change].add(subject)

    def add_all(self, change: Change, subjects: Iterable[object]) -> None:
        self._changes[change].update(subjects)

    def fault(self, element: Element, message: object) -> None:
        """Note a mistake in the file that a browser passes over."""
        self._faults[element, str(message)] = None

    def __str__(self) -> str:
        faults = [f"line {each.line}, <{each.tag}>: {message}" for each, message in list(self._faults)[:_FAULTS_SHOWN]]
        if len(self._faults) > _FAULTS_SHOWN:
            faults.append(f"{len(self._faults) - _FAULTS_SHOWN:,} more fault(s)")
        return "; ".join(
            faults + [f"{len(self._changes[each]):,} {each.value}" for each in Change if self._changes[each]]
        )
