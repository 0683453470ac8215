"""Finished sheets and frames as files. This needs neither a display nor pygame."""

import io

import numpy as np
from PIL import Image, ImageChops

from plotterlab.errors import InputError
from plotterlab.pictures import gif
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.canvas import Canvas, View
from plotterlab.viewer.looks import HALO_PIXELS, HALO_TINT, Look
from plotterlab.viewer.options import Progress, check_range
from plotterlab.viewer.reel import Reel

MAX_PICTURES = 10_000

_WIDTHS = (16, 8192)


def png_pages(reel: Reel, look: Look, width: int, progress: Progress) -> list[bytes]:
    check_range("a picture's width in pixels", width, _WIDTHS)
    pages, count = [], _frame_count(reel)
    for frame in range(count):
        pages.append(as_png(_finished(reel, look, width, frame)))
        progress(frame + 1, count)
    return pages


def gif_of_film(reel: Reel, look: Look, width: int, fps: float, progress: Progress) -> bytes:
    """Return the finished frames as a film."""
    count = _frame_count(reel)

    def shown(frame: int) -> tuple[Image.Image, float]:
        picture = _finished(reel, look, width, frame)
        progress(frame + 1, count)
        return picture, 1 / fps

    # Any frame may hold any shade of the look, so the colours are chosen from a ramp of them all and the fullest frame.
    fullest = _finished(reel, look, width, int(np.diff(reel.frame_ends, prepend=0).argmax()))
    ramp = _on_ground(look, Image.frombytes("RGB", (len(look.table), 1), look.table.tobytes(), "raw", "BGRX"))
    return gif.encode(map(shown, range(count)), [fullest, ramp.resize((width, 16))])


def as_png(picture: Image.Image) -> bytes:
    file = io.BytesIO()
    picture.save(file, "PNG", compress_level=3)
    return file.getvalue()


def _frame_count(reel: Reel) -> int:
    if len(reel.frame_ends) > MAX_PICTURES:
        raise InputError(f"the job has {len(reel.frame_ends):,} frames; the limit is {MAX_PICTURES:,} pictures")
    return len(reel.frame_ends)


def _finished(reel: Reel, look: Look, width: int, frame: int) -> Image.Image:
    x0, y0, x1, y1 = box = reel.scene(look)
    size = width, min(max(round(width * (y1 - y0) / (x1 - x0)), 1), _WIDTHS[1])
    canvas = Canvas(reel, View(Camera.fitted(box, size), frame, look, travel=False))
    canvas.catch_up(reel, int(reel.frame_ends[frame]))
    marks = Image.frombytes("RGB", size, canvas.layers(0.0)[-1].tobytes(), "raw", "BGRX")
    if look.persistence:
        small = marks.reduce(HALO_PIXELS)
        halo = ImageChops.multiply(small, Image.new("RGB", small.size, HALO_TINT))
        marks = ImageChops.add(marks, halo.resize(size, Image.Resampling.BILINEAR))
    return _on_ground(look, marks)


def _on_ground(look: Look, marks: Image.Image) -> Image.Image:
    return (ImageChops.add if look.luminous else ImageChops.multiply)(Image.new("RGB", marks.size, look.ground), marks)
