"""An SVG file as a drawing at true size."""

import dataclasses
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Flags
from firmware_sim.core.clipping import EVERYWHERE
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Box
from plotterlab.errors import InputError, log, warn
from plotterlab.strokes.options import Reading
from plotterlab.strokes.program import StrokeProgram
from plotterlab.strokes.transform import scaled
from plotterlab.svg import pens
from plotterlab.svg.colours import is_off_white, parse_colour
from plotterlab.svg.ink import Ink, with_gaps
from plotterlab.svg.marks import Marks, Window
from plotterlab.svg.outlines import MAX_MM
from plotterlab.svg.page import layout
from plotterlab.svg.painting import Painting
from plotterlab.svg.remarks import Change
from plotterlab.svg.scene import UNCLIPPED, Scene
from plotterlab.svg.source import Context, Source
from plotterlab.svg.style import Look
from plotterlab.svg.tree import Document
from plotterlab.svg.visible import seen

Enlargement = Callable[[StrokeProgram], float]

_COARSE = 3  # beyond this enlargement, the chords of curves could be seen
_ANIMATIONS = ("animate", "animateMotion", "animateTransform", "set", "script")


class _Page(NamedTuple):
    box: Box  # EVERYWHERE if the file states no size
    ink: Ink


class SvgDrawing(NamedTuple):
    program: StrokeProgram
    pens: pens.Pens
    chosen: Flags  # whether each stroke is in the layers that were asked for


def read(data: bytes, reading: Reading = Reading(), enlargement: Enlargement | None = None) -> SvgDrawing:
    """Return what a browser would show of the file, as strokes. One warning lists all that was left out or changed.

    `enlargement` tells by what factor a drawing will be scaled. The spacing of hatching and the fineness of curves
    are meant on the paper, so the file is then read again at that scale.
    """
    try:
        with _without_collection(), np.errstate(all="ignore"):
            document, hatching = Document(data), reading.hatching
            sketch = dataclasses.replace(reading, fill_spacing=MAX_MM) if enlargement and hatching else reading
            drawing = _read(source := Source(document, sketch), 1.0)
            if enlargement and ((zoom := enlargement(drawing.program)) > _COARSE or hatching):
                drawing = _read(source := Source(document, reading), zoom)
    except RecursionError:
        raise InputError("its groups, markers, patterns and clipping paths are nested too deeply") from None
    except Exception as error:
        if type(error).__module__.partition(".")[0] != "shapely":  # which is not imported unless it is needed
            raise
        raise InputError(f"some shape is too large or too thin to be cut ({error})") from error
    for note in source.remarks.notes:
        log.info(note)
    if remarks := str(source.remarks):
        warn(remarks)
    return drawing


def _read(source: Source, zoom: float) -> SvgDrawing:
    """Return the drawing at true size, worked out at `zoom` times that."""
    scene, windows = _walked(source, zoom)
    pages = _pages(scene, windows, source) if scene.coats else []
    if not pages:
        raise InputError(f"the file draws nothing: {source.remarks}".removesuffix(": "))
    drawing = _drawing(scene, pages, source)
    return drawing if zoom == 1 else drawing._replace(program=scaled(drawing.program, 1 / zoom))


@contextmanager
def _without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would search the growing tree over and over, and find nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _walked(source: Source, zoom: float) -> tuple[Scene, list[Window]]:
    document = source.document
    if notes := pens.notes_only(document):
        names = sorted(repr(pens.label(layer)[:30]) for layer in notes)
        source.remarks.note(f"Layers that begin with % are not drawn: {', '.join(names[:8])}.")
    source.skipped = notes | pens.named(document, source.reading.skip_layers)
    source.remarks.add_all(Change.ANIMATION, (tag for tag in _ANIMATIONS if document.tags[tag]))
    matrix, ruler, pages = layout(source, zoom)
    walk = Painting(source)
    walk.visit(document.root, Context(matrix, Look(), ruler))
    source.remarks.add_all(Change.ESTIMATED, source.estimates.lengths)

    background = None
    with suppress(KeyError, ValueError):
        background = parse_colour(source.own(document.root)["background-color"])
    crops = not source.reading.keep_off_page
    boxes = pages[: None if crops else 1] or [EVERYWHERE]
    return walk.scene, [Window(box, crops, background=background) for box in boxes]


def _pages(scene: Scene, windows: list[Window], source: Source) -> list[_Page]:
    """Return the pages that have ink, and remark on the shapes that are not drawn as they stand."""

    def remark(change: Change, shapes: Flags) -> None:
        source.remarks.add_all(change, np.flatnonzero(shapes).tolist())

    hatch = source.reading.hatching is not None
    if not (scene.names_paint or scene.is_as_written or hatch) and all(coat.clip is UNCLIPPED for coat in scene.coats):
        scene = scene.as_written()  # line art from a script, which a browser would show as black blots
        if not scene.lines.closed.all():
            source.remarks.note("The file names no paint, so its paths are drawn as they are written.")

    pages, off_page, unpainted = [], np.array(True), np.array(True)  # a shape counts only if it is so on every page
    for window in windows:
        marks = Marks(scene, window, hatch)
        if window is windows[0] and not marks.painted.any() and not scene.is_as_written:
            source.remarks.note("Nothing in the file would show on white paper, so its unpainted paths are drawn.")
            return _pages(scene.as_written(), [each._replace(background=None) for each in windows], source)
        found = seen(marks, source)
        if len(found.ink.mark):
            pages.append(_Page(window.box, found.ink))
        if not is_off_white(marks.paper):
            source.remarks.add(Change.BACKGROUND, window)
        off_page = off_page & _of_shapes(marks.painted & marks.off_page)
        unpainted = unpainted & ~_of_shapes(marks.painted | found.hiding)
        unpainted[marks.backgrounds] = False
        remark(Change.HIDDEN, _of_shapes(found.hidden))
        remark(Change.NOT_HIDDEN, _of_shapes(found.not_hidden))
        remark(Change.WIDE, _of_shapes(marks.inked & marks.wide & (not hatch)))
        if not hatch:
            remark(Change.GAPS, with_gaps(marks))
    remark(Change.OFF_PAGE, off_page)
    remark(Change.UNPAINTED, unpainted)
    if 0 < len(pages) < len(windows):
        source.remarks.note(f"{len(windows) - len(pages)} of the {len(windows)} pages are blank, and are left out.")
    return pages


def _of_shapes(of_marks: Flags) -> Flags:
    return of_marks[::2] | of_marks[1::2]


def _drawing(scene: Scene, pages: list[_Page], source: Source) -> SvgDrawing:
    """Stand each page on the lower left corner of one sheet that holds them all, and give out the pens."""
    boxes = [
        (0, 0, *np.maximum(ink.lines.vertices.max(axis=0), 1.0)) if box == EVERYWHERE else box for box, ink in pages
    ]
    sheet = max(box[2] - box[0] for box in boxes), max(box[3] - box[1] for box in boxes)
    inks = [page.ink for page in pages]
    lines = Polylines.concatenate(
        ink.lines._replace(vertices=(ink.lines.vertices - (box[0], box[3])) * (1, -1) + 0.0)
        for ink, box in zip(inks, boxes, strict=True)
    )
    coat = scene.coat_of[np.concatenate([ink.mark for ink in inks]) // 2]
    chains: dict[pens.Chain, int] = {}
    chain = np.array([chains.setdefault(each.groups, len(chains)) for each in scene.coats])[coat]
    given = pens.assigned(list(chains), chain, np.concatenate([ink.colour for ink in inks]), source.reading)
    wanted = pens.named(source.document, source.reading.layers)
    chosen = np.array([not wanted or not wanted.isdisjoint(each) for each in chains])[chain]
    page = np.repeat(np.arange(len(inks)), [len(ink.mark) for ink in inks])
    return SvgDrawing(StrokeProgram.from_arrays(*lines, sheet, pen=given.of_line, page=page), given, chosen)
