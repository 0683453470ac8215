"""Colours: reading them, seeing them on paper, and telling how alike they are."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

BLACK, WHITE = 0x000000, 0xFFFFFF

# With these, most files need no library for their colours.
_COMMONEST = {"black": "#000", "white": "#fff", "red": "#f00", "green": "#008000", "blue": "#00f", "gray": "#808080"}
_HEX = re.compile(r"#(?:[0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})")
_LIGHT_OR_DARK = re.compile(r"(?s)light-dark\(((?:[^(),]|\([^()]*+\))++),.*\)")
_LEAST_SEEN = 4  # of 255: a smaller difference from the paper shows nothing
_PALE = 230  # of 255, in every channel
_LEAST_HUE = 40  # of 255: a smaller spread between the channels looks greyish


class Colour(NamedTuple):
    rgb: int  # as 0xRRGGBB
    alpha: float = 1.0


@lru_cache(maxsize=1024)
def parse_colour(text: str) -> Colour:
    """Return a CSS colour, or raise ValueError. An ICC colour after it is passed over."""
    plain = text.lower().partition("icc-color")[0].strip()
    if both := _LIGHT_OR_DARK.fullmatch(plain):
        plain = both[1].strip()
    plain = _COMMONEST.get(plain, plain)
    if _HEX.fullmatch(plain):
        parts = bytes.fromhex(plain[1:] if len(plain) > 5 else "".join(digit * 2 for digit in plain[1:]))
        return Colour(int.from_bytes(parts[:3]), parts[3] / 255 if parts[3:] else 1.0)
    from PIL import ImageColor

    if plain in ImageColor.colormap:
        return Colour(packed(*ImageColor.getrgb(plain)))
    from tinycss2 import color4

    colour = color4.parse_color(plain[:200])
    if colour is None or isinstance(colour, str) or colour.space not in ("srgb", "hsl", "hwb"):
        raise ValueError(f"{text[:20]!r} is not a colour")
    return Colour(packed(*(255 * (each or 0) for each in colour.to("srgb").coordinates)), colour.alpha)


def packed(*parts: float) -> int:
    return int.from_bytes(round(min(max(part, 0), 255)) for part in parts)


def channels(rgb: int) -> bytes:
    return rgb.to_bytes(3)


def laid_on(paper: int, colour: Colour) -> int:
    """Return what the eye sees where a colour lies on paper."""
    if colour.alpha == 1:
        return colour.rgb
    pairs = zip(channels(paper), channels(colour.rgb), strict=True)
    return packed(*(under + colour.alpha * (over - under) for under, over in pairs))


def is_dark(rgb: int) -> bool:
    red, green, blue = channels(rgb)
    return 0.3 * red + 0.59 * green + 0.11 * blue < 128


def is_off_white(rgb: int) -> bool:
    """Return whether a colour is as pale as some paper that is sold as white."""
    return min(channels(rgb)) >= _PALE


@lru_cache(maxsize=1024)
def shows_on(paper: int, colour: Colour) -> bool:
    """Return whether a colour needs ink on this paper. White needs it only on a dark paper."""
    seen = channels(laid_on(paper, colour))
    if min(channels(colour.rgb)) > 255 - _LEAST_SEEN and not is_dark(paper):
        return False
    return max(abs(a - b) for a, b in zip(seen, channels(paper), strict=True)) >= _LEAST_SEEN


def unlikeness(first: int, second: int) -> float:
    """Return how far apart two pens look. Hue counts most, so pale blue is nearest to blue, and grey to black."""
    return math.dist(_hue(first), _hue(second)) ** 2 + math.dist(channels(first), channels(second)) ** 2 / 10 / 255**2


def _hue(rgb: int) -> list[float]:
    """Return a point on the colour wheel's rim, or nearer to its middle for a colour that is almost grey."""
    red, green, blue = parts = channels(rgb)
    return [each / max(max(parts) - min(parts), _LEAST_HUE) for each in (red - green, green - blue, blue - red)]
