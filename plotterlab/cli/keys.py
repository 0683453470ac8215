"""Single keys from the terminal, read without Enter while a plot goes on."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_GLANCE = 0.05  # seconds between looks at the keyboard


@contextmanager
def listening(on_key: Callable[[str], None]) -> Iterator[None]:
    """Call `on_key` from another thread with each key that is pressed. Ctrl-C still interrupts."""
    finished = threading.Event()

    def listen() -> None:
        with suppress(OSError):  # the terminal may have been closed
            while not finished.is_set():
                for key in _keys():
                    on_key(key)

    with _without_enter():
        thread = threading.Thread(target=listen, daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()


if sys.platform == "win32":
    import msvcrt
    from contextlib import nullcontext as _without_enter

    def _keys() -> str:
        time.sleep(_GLANCE)
        return msvcrt.getwch() if msvcrt.kbhit() else ""

else:
    import select
    import termios
    import tty

    def _keys() -> str:
        is_pressed = select.select([sys.stdin], [], [], _GLANCE)[0]
        keys = os.read(sys.stdin.fileno(), 64) if is_pressed and _is_in_foreground() else b""
        if is_pressed and not keys:
            time.sleep(_GLANCE)
        return keys.decode("latin-1")

    def _is_in_foreground() -> bool:
        """A job in the background that read or changed its terminal would be stopped, with the pen down."""
        try:
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
        except OSError:
            return False

    @contextmanager
    def _without_enter() -> Iterator[None]:
        before = termios.tcgetattr(sys.stdin) if _is_in_foreground() else None
        if before:
            tty.setcbreak(sys.stdin)
        try:
            yield
        finally:
            if before and _is_in_foreground():
                with suppress(termios.error):
                    termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)
