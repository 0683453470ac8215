"""The window: its loop, and what each key and each move of the mouse does."""

import itertools
import time
from collections.abc import Callable
from pathlib import Path

import pygame

from firmware_sim.core.status import Status
from firmware_sim.core.trace import Trace
from plotterlab import files
from plotterlab.errors import InputError
from plotterlab.viewer.bar import TIMELINE
from plotterlab.viewer.export import as_image
from plotterlab.viewer.player import Player
from plotterlab.viewer.screen import SMALLEST, Screen
from plotterlab.viewer.stills import as_png

SIZE = (1280, 800)

_TICKS_A_SECOND = 60
_PAINTING_SECONDS = 0.010  # of each tick
_LONGEST_TICK = 0.1  # a longer one is a stall, and the machine does not leap ahead after it
_AWAKE_SECONDS = 3.0  # a still picture is redrawn for this long, while a notice or the phosphor fades
_POLL_SECONDS = 0.1
_ZOOM, _PAN_PIXELS = 1.25, 80

HELP = (
    ("Space", "Play or pause"),
    ("V", "Machine or still sheet; film or beam"),
    ("Right, Left", "One move on, or back"),
    ("Up, Down, R", "Faster, slower, real time"),
    ("] [  or the timeline", "Skip on, or back"),
    ("Home, End", "The start, the end"),
    ("Page Down, Page Up", "Next frame, previous frame"),
    ("+ -  or the wheel", "Zoom"),
    ("Shift+arrows, or drag", "Pan"),
    ("Z", "Zoom to single steps, and back"),
    ("0", "Show everything again"),
    ("F", "Follow the pen"),
    ("U", "Show pen-up moves"),
    ("L", "Tube, negative or paper (film)"),
    ("S", "Save a screenshot"),
    ("H, ?", "This list"),
    ("Q, Esc", "Close"),
)
_KEYS: dict[str, Callable[[Player], None]] = {
    "space": Player.play_or_pause,
    "right": lambda player: player.step(1),
    "left": lambda player: player.step(-1),
    "up": lambda player: player.change_speed(1),
    "down": lambda player: player.change_speed(-1),
    "r": Player.real_time,
    "]": lambda player: player.skip(0.02),
    "[": lambda player: player.skip(-0.02),
    "home": lambda player: player.seek(0.0),
    "end": lambda player: player.seek(1.0),
    "page down": lambda player: player.turn_frames(1),
    "page up": lambda player: player.turn_frames(-1),
    "+": lambda player: player.zoom(_ZOOM),
    "-": lambda player: player.zoom(1 / _ZOOM),
    "shift right": lambda player: player.pan(-_PAN_PIXELS, 0),
    "shift left": lambda player: player.pan(_PAN_PIXELS, 0),
    "shift up": lambda player: player.pan(0, _PAN_PIXELS),
    "shift down": lambda player: player.pan(0, -_PAN_PIXELS),
    "v": Player.other_view,
    "z": Player.zoom_to_steps,
    "0": Player.fit,
    "f": Player.toggle_following,
    "u": Player.toggle_travel,
    "l": Player.next_look,
}
_DRAGGING_BUTTONS = (pygame.BUTTON_LEFT, pygame.BUTTON_MIDDLE)
_SAME_AS = {"=": "+", "?": "h", "f1": "h"}
_REPEATING = ("right", "left", "]", "[", "page", "+", "-", "shift")


class Window:
    def __init__(
        self, player: Player, source: Callable[[], Trace] | None = None, status: Callable[[], Status] | None = None
    ) -> None:
        pygame.display.init()
        pygame.display.set_caption(" - ".join(filter(None, [player.title, player.reel.profile.name, "plotterlab"])))
        desktop = pygame.display.get_desktop_sizes()[0]
        pygame.display.set_mode((min(SIZE[0], desktop[0]), min(SIZE[1], desktop[1] - 60)), pygame.RESIZABLE)
        pygame.key.set_repeat(300, 30)
        self.player, self.screen = player, Screen(player)
        self.open, self.helping = True, False
        self.notice = "Press H for the keys"
        self._source, self._status, self._next_poll = source, status, 0.0
        self._awake = self._notice_left = _AWAKE_SECONDS
        self._dragging: str | None = None
        self._held: set[int] = set()
        self._own_keys = {
            "s": self._save_screenshot,
            "h": self._toggle_help,
            "q": self._close,
            "escape": self._back,
        }
        self.screen.draw(_surface(), 0.0, _PAINTING_SECONDS)

    def run(self, until: Callable[[], bool] | None = None) -> None:
        clock = pygame.time.Clock()
        try:
            while self.open and not (until and until()):
                self.tick(min(clock.tick(_TICKS_A_SECOND) / 1000, _LONGEST_TICK))
        finally:
            pygame.display.quit()

    def tick(self, seconds: float) -> None:
        """Take the events, let `seconds` pass, and draw."""
        player, screen = self.player, self.screen
        self._awake -= seconds
        self._notice_left -= seconds
        for event in pygame.event.get():
            self._awake = _AWAKE_SECONDS
            self._handle(event)
        self._poll()
        before = player.time
        if not screen.behind and self._dragging != TIMELINE:  # the pen waits for its ink
            player.advance(seconds)
        if player.time != before and player.finished and player.shows_machine:
            self.notice, self._notice_left = "Done. Press V to see the whole sheet", _AWAKE_SECONDS
        if player.time != before or (player.projecting and player.playing) or screen.behind:
            self._awake = _AWAKE_SECONDS
        if self._awake > -_LONGEST_TICK:
            surface = _surface()
            screen.draw(surface, seconds, _PAINTING_SECONDS)
            if self.helping:
                screen.draw_help(surface, HELP)
            elif self._notice_left > 0:
                screen.draw_notice(surface, self.notice)
            pygame.display.flip()

    def _poll(self) -> None:
        """Ask a live machine for news. A long Trace is slow to fetch, so it is fetched less often."""
        began = time.monotonic()
        if self._source and began >= self._next_poll:
            trace, shown = self._source(), self.player.reel.trace
            if (len(trace), trace.bytes, trace.errors) != (len(shown), shown.bytes, shown.errors):
                self.player.extend(trace)
                self._awake = _AWAKE_SECONDS
            if self._status and (status := self._status()) != self.player.status:
                self.player.status, self._awake = status, _AWAKE_SECONDS
            self._next_poll = began + max(_POLL_SECONDS, 10 * (time.monotonic() - began))

    def _handle(self, event: pygame.event.Event) -> None:
        if event.type == pygame.QUIT:
            self._close()
        elif event.type == pygame.KEYDOWN:
            name = _name_of(event)
            if event.key not in self._held or name.startswith(_REPEATING):
                self._press(name)
            self._held.add(event.key)
        elif event.type == pygame.KEYUP:
            self._held.discard(event.key)
        elif event.type == pygame.MOUSEWHEEL:
            pointer = pygame.mouse.get_pos()
            self.player.zoom(_ZOOM**event.y, pointer if self.screen.area.collidepoint(pointer) else None)
        elif event.type == pygame.MOUSEBUTTONDOWN and event.button in _DRAGGING_BUTTONS:
            self._click(event.pos)
        elif event.type == pygame.MOUSEBUTTONUP and event.button in _DRAGGING_BUTTONS:
            self._dragging = None
        elif event.type == pygame.MOUSEMOTION and self._dragging == TIMELINE:
            self._scrub(event.pos[0])
        elif event.type == pygame.MOUSEMOTION and self._dragging:
            self.player.pan(*event.rel)

    def _press(self, name: str) -> None:
        if name in _KEYS:
            _KEYS[name](self.player)
        elif name in self._own_keys:
            self._own_keys[name]()

    def _click(self, pixel: tuple[int, int]) -> None:
        name = next((name for name, place in self.screen.places.items() if place.collidepoint(pixel)), None)
        if name == TIMELINE:
            self._dragging = TIMELINE
            self._scrub(pixel[0])
        elif name:
            self._press(name)
        elif self.screen.area.collidepoint(pixel):
            self._dragging, self.helping = "sheet", False

    def _scrub(self, x: int) -> None:
        track = self.screen.places[TIMELINE]
        self.player.seek((x - track.left) / track.width)

    def _save_screenshot(self) -> None:
        """Save the picture in the working folder, under the first number that is free."""
        path = next(path for n in itertools.count(1) if not (path := Path(f"plotterlab-{n:03d}.png")).exists())
        self.screen.draw(_surface(), 0.0)
        try:
            files.write_files({path: as_png(as_image(_surface()))})
            self.notice = f"Saved {path}"
        except InputError as error:
            self.notice = str(error)
        self._notice_left, self.helping = _AWAKE_SECONDS, False

    def _toggle_help(self) -> None:
        self.helping = not self.helping

    def _back(self) -> None:
        self.open, self.helping = self.helping, False

    def _close(self) -> None:
        self.open = False


def _surface() -> pygame.Surface:
    """Return the window's surface. A window that is made too small for the controls springs back."""
    surface = pygame.display.get_surface()
    size = max(surface.get_width(), SMALLEST[0]), max(surface.get_height(), SMALLEST[1])
    return surface if size == surface.get_size() else pygame.display.set_mode(size, pygame.RESIZABLE)


def _name_of(event: pygame.event.Event) -> str:
    """A key goes by the sign that it types, if it types one, so that any keyboard layout works."""
    typed = event.unicode.strip().lower()
    name = typed if typed and typed.isascii() and typed.isprintable() else pygame.key.name(event.key)
    if event.mod & pygame.KMOD_SHIFT and f"shift {name}" in _KEYS:
        return f"shift {name}"
    return _SAME_AS.get(name, name)
