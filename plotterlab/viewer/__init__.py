"""Watching a machine draw, in a window or in picture files. docs/viewer.md is the manual.

    Trace → Reel (time and the running ledger) → Player (what the user has asked for)
          → a Machine, or the still Stage (each with Canvases of marks) + panel + bar → the window or a GIF

Importing this package loads neither pygame nor numpy. Finished sheets and films (`stills`) never need pygame.
"""

import os
import sys
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING

from plotterlab.errors import InputError
from plotterlab.viewer.options import Progress, ViewOptions, check_range, unreported

if TYPE_CHECKING:
    from firmware_sim.core.status import Status
    from firmware_sim.core.trace import Trace

_USUAL = ViewOptions()
_UNSEEN_DRIVERS = ("dummy", "offscreen", "evdev")  # SDL falls back to these in silence

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
warnings.filterwarnings("ignore", module=r"pygame\.pkgdata")


def has_display() -> bool:
    """Return whether a window would be seen."""
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"))
    if not find_spec("pygame") or (sys.platform not in ("win32", "darwin") and not named):
        return False
    import pygame

    was_open = pygame.display.get_init()
    try:
        pygame.display.init()
        return pygame.display.get_driver().lower() not in _UNSEEN_DRIVERS
    except pygame.error:
        return False
    finally:
        if not was_open:
            pygame.display.quit()


def require_pygame(instead: str) -> None:
    if not find_spec("pygame"):
        raise InputError(f"the viewer needs pygame, which is not installed (pip install pygame-ce); {instead}")


def require_display(instead: str | None = None) -> None:
    require_pygame(instead or "write a picture with -o FILE.png")
    if not has_display():
        raise InputError(
            f"there is no display for a window; {instead or 'write a picture with -o FILE.png or -o FILE.gif'}"
        )


def show(trace: "Trace", options: ViewOptions = _USUAL, *, title: str = "") -> None:
    """Play `trace` in a window, until that is closed. With no speed given, it takes about half a minute."""
    require_display()
    from plotterlab.viewer.player import Player
    from plotterlab.viewer.window import Window

    Window(Player(trace, options, title)).run()


def follow(
    source: Callable[[], "Trace"],
    *,
    title: str = "",
    speed: float = 1.0,
    until: Callable[[], bool] | None = None,
    status: Callable[[], "Status"] | None = None,
) -> None:
    """Watch a machine at work, until the window is closed or `until()` is true. Call it on the main thread.

    `source` gives the Trace so far, and `speed` is how many times faster than real time the machine runs.
    """
    require_display("leave out --view")
    from plotterlab.viewer.player import Player
    from plotterlab.viewer.window import Window

    player = Player(source(), ViewOptions(speed=speed), title, live=True)
    Window(player, source, status).run(until)


def pictures(
    trace: "Trace", *, look: str | None = None, width: int | None = None, progress: Progress = unreported
) -> list[bytes]:
    """Return a PNG of each finished sheet or frame. It needs neither a display nor pygame."""
    from plotterlab.viewer.looks import choose_look
    from plotterlab.viewer.reel import Reel
    from plotterlab.viewer.stills import png_pages

    return png_pages(Reel(trace), choose_look(trace.profile, look), 1600 if width is None else width, progress)


def animation(
    trace: "Trace", options: ViewOptions = _USUAL, *, title: str = "", progress: Progress = unreported
) -> bytes:
    """Return a GIF of the machine at work, or of a film's finished frames. It needs no display."""
    from plotterlab.viewer.player import Player
    from plotterlab.viewer.stills import gif_of_film

    check_range("a GIF's width in pixels", options.width, (160, 1920))
    player, width = Player(trace, options, title), options.width or 960
    if player.projecting:
        return gif_of_film(player.reel, player.look, width, player.fps, progress)
    require_pygame("write a picture with -o FILE.png")
    from plotterlab.viewer.export import gif_of_work

    return gif_of_work(player, width, options.seconds or 8.0, progress)
