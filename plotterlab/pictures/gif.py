"""An animated GIF, written a picture at a time, so that a long one takes no more memory than its file."""

from collections.abc import Iterable, Sequence

import numpy as np
from PIL import GifImagePlugin, Image

from firmware_sim.core.arrays import Bytes

_UNCHANGED = 255  # the palette's last entry is transparent
_KEEP = 1  # the format's code for leaving a picture in place under the next


def encode(pictures: Iterable[tuple[Image.Image, float]], samples: Sequence[Image.Image]) -> bytes:
    """Return a looping GIF of RGB pictures, each with the seconds that it stays.

    The colours are chosen once, from `samples`, so that what stands still does not shimmer and is stored once.
    """
    palette = Image.fromarray(np.vstack([np.asarray(each) for each in samples])).quantize(
        _UNCHANGED, Image.Quantize.FASTOCTREE
    )
    parts: list[bytes] = []
    before, elapsed = None, 0.0
    for picture, seconds in pictures:
        indexed = picture.quantize(palette=palette, dither=Image.Dither.NONE)
        if before is None:
            indexed.putpalette([*(palette.getpalette() or []), *[0] * 768][:768])
            parts += GifImagePlugin.getheader(indexed, info={"loop": 0, "optimize": False})[0]
        # Delays are whole hundredths of a second. Rounding the running total keeps the rate true.
        milliseconds = 10 * (round(100 * (elapsed + seconds)) - round(100 * elapsed))
        pixels = np.asarray(indexed)
        parts.append(_frame(pixels, before, milliseconds))
        before, elapsed = pixels, elapsed + seconds
    return b"".join([*parts, b";"])


def _frame(pixels: Bytes, before: Bytes | None, milliseconds: int) -> bytes:
    """Encode the box that has changed: whole, or with its unchanged pixels left out, whichever is shorter."""
    changed = np.ones(pixels.shape, bool) if before is None else pixels != before
    rows, columns = (np.flatnonzero(changed.any(axis=axis)).tolist() or [0] for axis in (1, 0))
    box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    settings = {"duration": milliseconds, "transparency": _UNCHANGED, "disposal": _KEEP}
    ways = (pixels[box], np.where(changed[box], pixels[box], np.uint8(_UNCHANGED)))
    return min(
        (b"".join(GifImagePlugin.getdata(Image.fromarray(way), (columns[0], rows[0]), **settings)) for way in ways),
        key=len,
    )
