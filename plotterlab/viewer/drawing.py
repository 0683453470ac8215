"""Drawing with pygame: the window's colours, its lettering (in the plotters' own stroke font), shapes and marks."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np
import pygame

from firmware_sim.core.font import glyph
from firmware_sim.core.polylines import Polylines
from firmware_sim.core.profile import Box
from plotterlab.pictures.raster import ink_lines
from plotterlab.viewer.camera import Camera
from plotterlab.viewer.canvas import Canvas
from plotterlab.viewer.looks import HALO_PIXELS, HALO_TINT, Colour

DESK = (38, 42, 50)
PANEL = (22, 24, 29)
RULE = (52, 57, 67)
TEXT = (232, 234, 238)
DIM = (150, 157, 170)
ACCENT = (255, 186, 84)
ALARM = (255, 116, 104)

_OVERSAMPLING = 4
_TRACKING = 1.06
_BEYOND_VIEW = 200  # pixels
_NARROWED = {" ": 0.7, "-": 0.55, "/": 0.65}  # the font's are made for formulae


def write(
    surface: pygame.Surface,
    text: str,
    at: tuple[float, float],
    colour: Colour = TEXT,
    *,
    height: int = 10,
    anchor: float = 0.0,
    room: float = np.inf,
) -> None:
    """Letter `text`, with capitals `height` pixels tall, from the place `at` on its baseline.

    `anchor` is 0 to start there, and 1 to end there. Text wider than `room` is cut short.
    """
    if text_width(text, height) > room:
        text = text[: int(room)]
        while text and text_width(f"{text}...", height) > room:
            text = text[:-1]
        text += "..."
    left, top = round(at[0] - anchor * text_width(text, height)) - 2, round(at[1]) - 2 * height
    surface.blits([(letter, (left + along, top)) for letter, along in _set_in_type(text, height, colour)], False)


@lru_cache(512)
def text_width(text: str, height: int = 10) -> int:
    return sum(_letter(character, height, TEXT)[1] for character in text)


def wrap(text: str, room: float, height: int = 10) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}", height) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


@lru_cache(512)
def _set_in_type(text: str, height: int, colour: Colour) -> list[tuple[pygame.Surface, int]]:
    """Return each letter, and how far along it stands."""
    letters = [_letter(character, height, colour) for character in text]
    lefts = accumulate((advance for _, advance in letters), initial=0)
    return [(letter, left) for (letter, _), left in zip(letters, lefts, strict=False)]


@lru_cache(2048)
def _letter(character: str, height: int, colour: Colour) -> tuple[pygame.Surface, int]:
    """Return a letter's picture and its advance. It stands 2 pixels from the left and 2 × `height` from the top."""
    shape = glyph(character) or glyph("?")
    assert shape is not None
    across = height * _NARROWED.get(character, 1.0)
    advance = round(shape.advance * across * _TRACKING)
    origin = 2 + (advance - shape.advance * across) / 2, 2 * height - 0.5
    points, offsets = Polylines.of(shape.strokes)
    image = np.full((3 * height, advance + 4, 4), 255, np.uint8)
    width = max(1.15, height / 9)
    points = points * (across, 1.0 - height) + origin
    if character == ".":  # the font's is a tiny diamond, whose blur would pass for a comma
        points, offsets, width = np.array([[2 + advance // 2, 2 * height - 1.0]]), np.arange(2), 1.8 * width
    black = np.zeros((len(offsets), 3), np.uint8)
    ink_lines(image, Polylines(points, offsets), black, width)
    image[..., 3] = 255 - image[..., 0]
    image[..., :3] = colour[::-1]
    return pygame.image.frombytes(image.tobytes(), (advance + 4, 3 * height), "BGRA"), advance


def smooth(size: tuple[int, int], edge: Colour, draw: Callable[[pygame.Surface, int], object]) -> pygame.Surface:
    """Return an antialiased sprite, which `draw(surface, k)` draws k times too large. Its rim is near `edge`."""
    large = pygame.Surface((size[0] * _OVERSAMPLING, size[1] * _OVERSAMPLING), pygame.SRCALPHA, 32)
    large.fill((*edge, 0))
    draw(large, _OVERSAMPLING)
    return pygame.transform.smoothscale(large, size)


@lru_cache(256)
def lozenge(size: tuple[int, int], radius: int, colour: Colour) -> pygame.Surface:
    """Return a rounded box, which is a disc if the radius is half its side."""
    return smooth(size, colour, lambda big, k: pygame.draw.rect(big, colour, big.get_rect(), 0, radius * k))


def disc(surface: pygame.Surface, centre: tuple[float, float], radius: int, colour: Colour) -> None:
    sprite = lozenge((2 * radius, 2 * radius), radius, colour)
    surface.blit(sprite, (round(centre[0] - radius), round(centre[1] - radius)))


def gradient(size: tuple[int, int], stops: Sequence[tuple[float, Sequence[int]]], downward: bool) -> pygame.Surface:
    """Return stripes that pass through RGBA colours at the given fractions of the width, or of the height."""
    at, colours = zip(*stops, strict=True)
    across = (np.arange(size[downward]) + 0.5) / size[downward]
    row = np.column_stack([np.interp(across, at, channel) for channel in np.transpose(colours)])
    shape = (1, size[1]) if downward else (size[0], 1)
    strip = pygame.image.frombytes(row.astype(np.uint8)[:, [2, 1, 0, 3]].tobytes(), shape, "BGRA")
    return pygame.transform.scale(strip, size)


@lru_cache(16)
def glow(radius: int, colour: Colour) -> pygame.Surface:
    """Return a hot point of light, to be added to a picture."""
    y, x = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    r = np.hypot(x, y)[..., None] / radius
    light = np.array(colour) * np.exp(-5 * r) * np.clip(1 - r, 0, 1) * 1.6 + 255 * np.exp(-((14 * r) ** 2))
    return pygame.surfarray.make_surface(light.clip(0, 255).astype(np.uint8))


def mix(a: Colour, b: Colour, share: float) -> Colour:
    """Return the colour that lies this share of the way from `a` to `b`."""
    mixed = pygame.Color(a).lerp(b, share)
    return mixed.r, mixed.g, mixed.b


def rect_of(camera: Camera, box: Box) -> pygame.Rect:
    """Return `box` in pixels, cut off a little beyond the view."""
    corners = zip((*camera.pixel((box[0], box[3])), *camera.pixel((box[2], box[1]))), camera.size * 2, strict=True)
    left, top, right, bottom = (round(min(max(at, -_BEYOND_VIEW), side + _BEYOND_VIEW)) for at, side in corners)
    return pygame.Rect(left, top, right - left, bottom - top)


def lay_on(surface: pygame.Surface, canvas: Canvas, seconds: float, corner: tuple[int, int] = (0, 0)) -> None:
    """Put the marks of a canvas on a sheet. `seconds` have passed on the screen since the last time."""
    look, size = canvas.view.look, canvas.view.camera.size
    layers = [pygame.image.frombuffer(layer.data, size, "BGRA") for layer in canvas.layers(seconds)]
    if look.persistence:
        small = pygame.transform.smoothscale(layers[-1], [max(side // HALO_PIXELS, 2) for side in size])
        small.fill(HALO_TINT, special_flags=pygame.BLEND_RGB_MULT)
        layers.append(pygame.transform.smoothscale(small, size))
    for layer in layers:
        surface.blit(layer, corner, special_flags=pygame.BLEND_RGB_ADD if look.luminous else pygame.BLEND_RGB_MULT)
