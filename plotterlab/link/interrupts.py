"""Makes every polite way of ending the process do what Ctrl-C does, so that the pen is lifted first."""

import _thread
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")  # each system has some of these
_CONSOLE_CLOSED, _LOGOFF, _SHUTDOWN = 2, 5, 6  # Windows' console events
_WINDOWS_GRACE = 4.5  # seconds; Windows ends the process after five


@contextmanager
def as_ctrl_c() -> Iterator[None]:
    """Raise KeyboardInterrupt for the first such signal. One that is ignored, as under nohup, or handled stays so."""
    has_come = False

    def interrupt(*_: object) -> None:
        nonlocal has_come
        if not has_come:  # a closing terminal sends two, and the second must not break off the lifting of the pen
            has_come = True
            raise KeyboardInterrupt

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
                if signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, interrupt)
                    stack.callback(signal.signal, number, signal.SIG_DFL)
            stack.enter_context(_watching_console())
        yield


def console_handler(finished: threading.Event) -> Callable[[int], bool]:
    """Return what Windows calls, on a thread of its own, before it ends the process. It may take its time."""

    def handle(event: int) -> bool:
        if event not in (_CONSOLE_CLOSED, _LOGOFF, _SHUTDOWN):
            return False
        _thread.interrupt_main()
        finished.wait(_WINDOWS_GRACE)
        return True

    return handle


@contextmanager
def _watching_console() -> Iterator[None]:
    finished = threading.Event()
    with ExitStack() as stack:
        if sys.platform == "win32":
            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(console_handler(finished))
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
            stack.callback(ctypes.windll.kernel32.SetConsoleCtrlHandler, handler, False)
        stack.callback(finished.set)
        yield
