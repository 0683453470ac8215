"""The live ledger beside the stage."""

import math

import pygame

from firmware_sim.core.ledger import Ledger
from firmware_sim.core.trace import Move
from plotterlab.pictures.pens import pen_colour
from plotterlab.viewer.drawing import ACCENT, ALARM, DIM, PANEL, RULE, TEXT, disc, smooth, wrap, write
from plotterlab.viewer.player import Player

PANEL_WIDTH = 256

_MARGIN, _LINE = 18, 19
_RIGHT = PANEL_WIDTH - _MARGIN
_CAUSES = {"drawing": ACCENT, "travel": (112, 176, 236), "pen": (150, 206, 140), "waiting": (226, 120, 132)}
_COUNTS = {
    "vectors": "Vectors",
    "steps_down": "Steps drawn",
    "steps_up": "Steps travelled",
    "pen_lifts": "Pen lifts",
    "pen_changes": "Pen changes",
    "frames": "Frames advanced",
    "bytes": "Bytes",
}
_PEN_DOING = ("travelling", "drawing", "pen down", "pen up", "changing pen", "next sheet")  # by Move
_BEAM_DOING = ("blanked", "drawing", "point", "blanked", "blanked", "film advance")
_ROSE_RADIUS = 44


def clock(seconds: float, longest: float) -> str:
    """Write a time as a stopwatch does, with the digits that a time of `longest` needs."""
    if longest < 60:
        return f"{seconds:.{4 if longest < 1 else 2}f} s"
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02d}" if longest < 3600 else f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


def draw_panel(surface: pygame.Surface, player: Player) -> None:
    surface.fill(PANEL)
    ledger = player.reel.ledger_at(int(player.position))
    y = 12
    for section in (_heading, _line, _times, _counts, _errors, _rose):
        y = section(surface, player, ledger, y)


def _heading(surface: pygame.Surface, player: Player, _: Ledger, y: int) -> int:
    reel, room = player.reel, _RIGHT - _MARGIN
    name, _comma, kind = reel.profile.title.partition(", ")
    for line in wrap(name, room, 13)[:2]:
        y += 22
        write(surface, line, (_MARGIN, y), height=13, room=room)
    for line in [*wrap(kind, room, 9)[:2], *filter(None, [player.title])]:
        y += 17
        write(surface, line, (_MARGIN, y), DIM, height=9, room=room)
    y = _rule(surface, y) + _LINE
    (move, pen), (x, up) = reel.move_at(player.position), reel.place_at(player.position)
    doing = (_BEAM_DOING if player.film else _PEN_DOING)[move]
    disc(surface, (_MARGIN + 6, y - 5), 6, TEXT if move == Move.DRAW else RULE)
    if pen and not player.film:
        disc(surface, (_MARGIN + 6, y - 5), 5, pen_colour(pen))
    write(surface, "done" if player.finished else doing, (_MARGIN + 20, y))
    write(surface, f"{x:.1f}  {up:.1f}", (_RIGHT, y), DIM, height=9, anchor=1)
    return _rule(surface, y)


def _line(surface: pygame.Surface, player: Player, _: Ledger, y: int) -> int:
    """Draw the port of a live machine, the fill of its buffer, and whatever is amiss."""
    status, room = player.status, _RIGHT - _MARGIN
    if status is None:
        return y
    write(surface, status.port, (_MARGIN, y + _LINE), ACCENT, room=room)
    y += 2 * _LINE
    _figure(
        surface,
        "Buffer, host held" if status.host_held else "Buffer",
        f"{_grouped(status.buffer_used)} / {_grouped(status.buffer_size)}",
        y,
    )
    fill = min(status.buffer_used / status.buffer_size, 1)
    surface.fill(RULE, (_MARGIN, y + 8, room, 6))
    surface.fill(ALARM if status.bytes_lost else _CAUSES["travel"], (_MARGIN, y + 8, math.ceil(room * fill), 6))
    y += 14
    for line in [line for cause in status.causes[:2] for line in wrap(cause, room, 9)][:7]:
        y += 17
        write(surface, line, (_MARGIN, y), ALARM if status.bytes_sent else DIM, height=9, room=room)
    return _rule(surface, y)


def _times(surface: pygame.Surface, player: Player, ledger: Ledger, y: int) -> int:
    total = player.reel.duration
    y += _LINE + 5
    write(surface, "Modelled time", (_MARGIN, y), DIM, height=9)
    write(surface, clock(player.time, total), (_RIGHT, y), height=12, anchor=1)
    surface.fill(RULE, (_MARGIN, y + 10, _RIGHT - _MARGIN, 6))
    x, bar, y = float(_MARGIN), y + 10, y + 17
    for cause, colour in _CAUSES.items():
        seconds = ledger.seconds_by_cause[cause]
        if player.reel.total.seconds_by_cause[cause] > 0:
            right = x + (_RIGHT - _MARGIN) * seconds / total
            surface.fill(colour, (round(x), bar, round(right) - round(x), 6))
            x, y = right, y + _LINE
            disc(surface, (_MARGIN + 4, y - 4), 4, colour)
            label = "frames" if cause == "pen" and player.film else cause
            _figure(surface, label, clock(seconds, total), y, indent=14)
    return _rule(surface, y)


def _counts(surface: pygame.Surface, _: Player, ledger: Ledger, y: int) -> int:
    lengths = {"Ink": ledger.pen_down_mm, "Pen-up travel": ledger.pen_up_mm}
    figures = [(label, f"{mm / 1000:.3f} m") for label, mm in lengths.items() if mm is not None]
    counts = {label: getattr(ledger, key) for key, label in _COUNTS.items()}
    figures += [(label, _grouped(count)) for label, count in counts.items() if count is not None]
    for label, value in figures:
        y += _LINE
        _figure(surface, label, value, y)
    return _rule(surface, y)


def _errors(surface: pygame.Surface, _: Player, ledger: Ledger, y: int) -> int:
    if not ledger.errors:
        return y
    latest, room = ledger.errors[-1], _RIGHT - _MARGIN
    for line in [
        f"Error {len(ledger.errors)}, at byte {latest.offset}:",
        *wrap(latest.message, room, 9)[:3],
    ]:
        y += 17
        write(surface, line, (_MARGIN, y), ALARM, height=9, room=room)
    return _rule(surface, y)


def _rose(surface: pygame.Surface, _: Player, ledger: Ledger, y: int) -> int:
    """Draw the steps by direction as a wind rose, if there is room."""
    steps = ledger.steps_by_direction
    if steps is None or y + 2 * _ROSE_RADIUS + 72 > surface.get_height():
        return y
    write(surface, "Steps by direction", (_MARGIN, y + _LINE), DIM, height=9)
    middle = pygame.Vector2(PANEL_WIDTH / 2, y + 50 + _ROSE_RADIUS)
    ways = [pygame.Vector2(0, -1).rotate(45 * i) for i in range(len(steps))]

    def petals(big: pygame.Surface, k: int) -> None:
        centre = pygame.Vector2(big.get_rect().center)
        pygame.draw.circle(big, RULE, centre, _ROSE_RADIUS * k, k)
        for way, count in zip(ways, steps.values(), strict=True):
            reach = (_ROSE_RADIUS - 3) * k * math.sqrt(count / (max(steps.values()) or 1))  # area counts
            rim = (centre + way.rotate(turn) * reach for turn in (-15, -5, 5, 15))
            pygame.draw.polygon(big, ACCENT, [centre, *rim])

    rose = smooth((2 * _ROSE_RADIUS, 2 * _ROSE_RADIUS), PANEL, petals)
    surface.blit(rose, rose.get_rect(center=middle))
    for way, name in zip(ways, steps, strict=True):
        x, baseline = middle + way * (_ROSE_RADIUS + 13)
        write(surface, name, (x, baseline + 4), DIM, height=8, anchor=0.5)
    return y + 2 * _ROSE_RADIUS + 72


def _grouped(count: int) -> str:
    """Group the digits with spaces, since at this size a comma would pass for a point."""
    return f"{count:,}".replace(",", " ")


def _figure(surface: pygame.Surface, label: str, value: str, y: int, indent: int = 0) -> None:
    write(surface, label, (_MARGIN + indent, y), DIM, height=9)
    write(surface, value, (_RIGHT, y), anchor=1)


def _rule(surface: pygame.Surface, y: int) -> int:
    surface.fill(RULE, (_MARGIN, y + 12, _RIGHT - _MARGIN, 1))
    return y + 14
