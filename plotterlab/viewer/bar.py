"""The strip under the stage: play, the timeline and the buttons."""

from functools import lru_cache

import pygame

from plotterlab.viewer.drawing import ACCENT, DIM, PANEL, RULE, TEXT, disc, lozenge, smooth, text_width, write
from plotterlab.viewer.looks import looks_of
from plotterlab.viewer.panel import clock
from plotterlab.viewer.player import Player

BAR_HEIGHT = 64
TIMELINE = "timeline"

_LEFT, _ROW = 66, 44
_MOST_FRAME_MARKS = 120


def draw_bar(surface: pygame.Surface, player: Player, buttons: bool) -> dict[str, pygame.Rect]:
    """Draw the strip, and return what can be clicked: the timeline, and each button by the name of its key."""
    surface.fill(PANEL)
    reel = player.reel
    places = {
        "space": surface.blit(_play_button(player.playing), (16, 14)),
        TIMELINE: _timeline(surface, player),
    }
    end = "live" if player.live else clock(reel.duration, reel.duration)
    status = f"{clock(player.time, reel.duration)} / {end}"
    if len(reel.frame_ends) > 1:
        status = f"{'frame' if player.film else 'sheet'} {player.frame + 1} / {len(reel.frame_ends)}   {status}"
    x = places[TIMELINE].right
    for key, label, on in reversed(_buttons(player) if buttons else [("", _speed(player), False)]):
        box = pygame.Rect(0, _ROW - 11, text_width(label, 9) + 16, 22)
        box.right, x = x, x - box.width - 5
        if key:
            places[key] = surface.blit(lozenge(box.size, 6, ACCENT if on else (42, 46, 55)), box)
        write(surface, label, (box.centerx, _ROW + 4), PANEL if on else TEXT, height=9, anchor=0.5)
    write(surface, status, (_LEFT, _ROW + 4), DIM, height=9, room=x - _LEFT)
    return places


def _buttons(player: Player) -> list[tuple[str, str, bool]]:
    """Return each button's key, its label, and whether it is lit."""
    several_looks = len(looks_of(player.reel.profile)) > 1
    return [
        ("down", "-", False),
        ("r", _speed(player), False),
        ("up", "+", False),
        ("v", "film", player.projecting) if player.film else ("v", "machine", player.shows_machine),
        *([("l", player.look.name, False)] if several_looks else []),
        ("u", "travel", player.travel),
        ("f", "follow", player.following),
        ("z", "steps", player.at_steps),
        ("0", "fit", False),
        ("h", "keys", False),
    ]


def _speed(player: Player) -> str:
    if player.projecting:
        return f"{player.fps:g} fps"
    return f"{player.speed:g}x" if player.speed >= 1 else f"1/{float(f'{1 / player.speed:.2g}'):g}x"


def _timeline(surface: pygame.Surface, player: Player) -> pygame.Rect:
    reel = player.reel
    track = pygame.Rect(_LEFT, 15, surface.get_width() - _LEFT - 20, 4)
    per_second = track.width / (reel.duration or 1.0)
    surface.fill(RULE, track)
    surface.fill(ACCENT, (*track.topleft, player.time * per_second, track.height))
    if len(reel.frame_ends) <= _MOST_FRAME_MARKS:
        for end in reel.frame_ends[:-1]:
            surface.fill(DIM, (track.left + reel.time_at(end) * per_second, track.top - 3, 1, 10))
    disc(surface, (track.left + player.time * per_second, track.centery), 7, TEXT)
    return track.inflate(0, 22)


@lru_cache(2)
def _play_button(playing: bool) -> pygame.Surface:
    bars = [[(x, 11), (x + 4, 11), (x + 4, 25), (x, 25)] for x in (12, 20)]

    def draw(big: pygame.Surface, k: int) -> None:
        pygame.draw.ellipse(big, ACCENT, big.get_rect())
        for shape in bars if playing else [[(14, 10), (27, 18), (14, 26)]]:
            pygame.draw.polygon(big, PANEL, [(x * k, y * k) for x, y in shape])

    return smooth((36, 36), ACCENT, draw)
