"""Watching a machine draw, in a window or in picture files. docs/viewer.md is the manual.

    Trace → Reel (time and the running ledger) → Player (what the user has asked for)
          → Stage (scenery, Canvas, carriage) + panel + bar → the window, a PNG or a GIF

Importing this package loads neither pygame nor numpy.
"""

import os
import sys
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from plotterlab.errors import InputError

if TYPE_CHECKING:
    from firmware_sim.core.trace import Trace

_UNSEEN_DRIVERS = ("dummy", "offscreen", "evdev")  # SDL falls back to these in silence

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
warnings.filterwarnings("ignore", module=r"pygame\.pkgdata")


def has_display() -> bool:
    """Return whether a window would be seen."""
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"))
    if sys.platform not in ("win32", "darwin") and not named:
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


def require_display(instead: str = "write a picture with -o FILE.png or -o FILE.gif") -> None:
    if not has_display():
        raise InputError(f"there is no display for a window; {instead}")


def show(trace: "Trace", *, title: str = "", look: str | None = None, speed: float | None = None) -> None:
    """Play `trace` in a window, until that is closed. With no `speed`, it takes about half a minute."""
    require_display()
    from plotterlab.viewer.player import Player
    from plotterlab.viewer.window import Window

    Window(Player(trace, title=title, look=look, speed=speed)).run()


def follow(
    source: Callable[[], "Trace"],
    *,
    title: str = "",
    speed: float = 1.0,
    until: Callable[[], bool] | None = None,
) -> None:
    """Watch a machine at work, until the window is closed or `until()` is true. Call it on the main thread.

    `source` gives the Trace so far, and `speed` is how many times faster than real time the machine runs.
    """
    require_display("leave out --view")
    from plotterlab.viewer.player import Player
    from plotterlab.viewer.window import Window

    Window(Player(source(), title=title, speed=speed, live=True), source).run(until)


def pictures(trace: "Trace", *, look: str | None = None, width: int = 1600) -> list[bytes]:
    """Return a PNG of each finished sheet or frame. It needs no display."""
    from plotterlab.viewer.export import png_pages

    return png_pages(trace, look, width)


def animation(
    trace: "Trace", *, title: str = "", look: str | None = None, width: int = 960, seconds: float = 8.0
) -> bytes:
    """Return a GIF in which the machine does the whole job in `seconds`. It needs no display."""
    from plotterlab.viewer.export import gif_of_work

    return gif_of_work(trace, title, look, width, seconds)
