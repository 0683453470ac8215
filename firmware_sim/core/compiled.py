"""The one way to compile a loop: mark it `@kernel`.

A kernel may call other kernels and plain functions, from any module, and may read constants. It is compiled on its
first call, together with all that it calls, and numba is not imported until then. The plain functions stay
callable from Python, so a rule that a compiled path and a plain one both follow is written once.

The result is cached on disk. numba itself notices changes only in the file that holds the kernel, so each cache
entry is also named after a digest of all the code and constants that the kernel reaches.

Compiling takes seconds, and even loading numba takes longer than a small job. So `plain_if` runs a kernel as the
Python that it is, and so does every call where numba is not installed. A kernel must give the same result both
ways. In Python an element of an array keeps its narrow type, so widen it with `int64` before doing sums with it.

Pass each kernel one set of argument types, since every new set is another compilation.
"""

import functools
import logging
import sys
import threading
import time
from collections.abc import Callable
from importlib.util import find_spec
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from firmware_sim.core.kernel_source import digest, is_our_module, names_used

F = TypeVar("F", bound=Callable[..., Any])

# Widens a number inside a kernel, so that what it is passed to is compiled only once. To mypy it gives an int.
int64 = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_CHECKED_RELEASES = (0, 60), (0, 68)  # the first and last of numba whose insides `_load_quickly` is known to fit
_PLAIN_BYTES, _PLAIN_BYTES_ONCE_LOADED = 2**20, 2**14
_PROGRESS_SECONDS = 3.0
_log = logging.getLogger("firmware_sim")
_lock = threading.Lock()
_inlined: set[Callable[..., Any]] = set()


class Kernel:
    """A function that runs compiled. It releases the GIL, so threads run it in parallel."""

    def __init__(self, function: FunctionType) -> None:
        functools.update_wrapper(self, function)
        self.plain = function

    @functools.cached_property
    def dispatcher(self) -> Any:
        if find_spec("numba") is None:
            return self.uncompiled
        with _lock:
            return _for_numba(self)

    def uncompiled(self, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # compiled code overflows and divides by zero in silence
            return _for_python(self)(*arguments)

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)


def kernel(function: F) -> F:
    """Compile `function` on its first call, and cache the result on disk."""
    return cast(F, Kernel(cast(FunctionType, function)))


def plain_if(small: bool, function: F) -> F:
    """Return the kernel `function`, to be run as plain Python if its work is too `small` to be worth compiling."""
    return cast(F, cast(Kernel, function).uncompiled) if small else function


def is_small_job(size: int) -> bool:
    """Return whether a job of so many bytes should run in plain Python. A plot never waits for the compiler."""
    return size <= (_PLAIN_BYTES_ONCE_LOADED if sys.modules.get("numba") else _PLAIN_BYTES)


def inline(function: F) -> F:
    """Mark a small function to be pasted into the kernels that call it."""
    _inlined.add(function)
    return function


@functools.cache
def _for_python(function: Kernel | FunctionType) -> FunctionType:
    """Return a form of `function` that calls nothing compiled."""
    return _linked(function.plain if isinstance(function, Kernel) else function, _for_python)


@functools.cache
def _for_numba(function: Kernel | FunctionType) -> Any:
    """Return what stands for `function` inside compiled code."""
    import numba
    from numba.extending import register_jitable

    _report_compiling()
    if not isinstance(function, Kernel):
        if function in _inlined:
            return numba.njit(inline="always", error_model="numpy")(_linked(function, _for_numba))
        return register_jitable(**_OPTIONS)(_linked(function, _for_numba))
    linked = _linked(function.plain, _for_numba)
    linked.__qualname__ += "_" + digest(function, _inlined, _OPTIONS)  # numba names the cache's files after this
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(linked)
    except RuntimeError:  # numba found no folder that it may write in
        _note_once("Compiled code cannot be kept for the next run. Set NUMBA_CACHE_DIR to a writable folder.")
        return numba.njit(nogil=True, **_OPTIONS)(linked)
    if _CHECKED_RELEASES[0] <= numba.version_info.short <= _CHECKED_RELEASES[1]:
        _load_quickly(dispatcher)
    return dispatcher


def _linked(function: FunctionType, stand_in: Callable[[Any], Any]) -> FunctionType:
    """Return a copy of `function` in which each function that it calls is replaced by its `stand_in`."""
    names = names_used(function.__code__)

    def relinked(namespace: dict[str, Any], follow_modules: bool) -> dict[str, Any]:
        result = dict(namespace)
        for name in names & namespace.keys():
            value = namespace[name]
            if isinstance(value, Kernel | FunctionType):
                result[name] = stand_in(value)
            elif follow_modules and is_our_module(value):
                result[name] = ModuleType(value.__name__)
                vars(result[name]).update(relinked(vars(value), follow_modules=False))
        return result

    namespace = relinked(function.__globals__, follow_modules=True)
    return FunctionType(function.__code__, namespace, function.__name__, function.__defaults__, function.__closure__)


def _load_quickly(dispatcher: Any) -> None:
    """Let a cached kernel load without the compiler, whose import would be most of a short command's time.

    This uses private names of numba. If they are not as expected, the kernel loads in the ordinary way.
    """
    cache = getattr(dispatcher, "_cache", None)
    if cache is None:
        return
    ordinary = cache.load_overload

    def load(signature: Any, context: Any) -> Any:
        try:
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            return cache._load_overload(signature, context)
        except (AttributeError, ImportError, OSError, TypeError):
            return ordinary(signature, context)

    cache.load_overload = load


@functools.cache
def _note_once(message: str) -> None:
    _log.info(message)


@functools.cache
def _report_compiling() -> None:
    """Arrange to say why a first run is slow, and that it is going on. Loading from the cache fires no event."""
    from numba.core import event

    class Reporter(event.Listener):
        functions_done = 0
        last_report = 0.0

        def on_start(self, _: object) -> None:
            _note_once("Compiling for this computer. This happens only once for each kind of job.")
            self.last_report = self.last_report or time.monotonic()

        def on_end(self, _: object) -> None:
            self.functions_done += 1
            if time.monotonic() - self.last_report >= _PROGRESS_SECONDS:
                self.last_report = time.monotonic()
                _log.info(f"Still compiling: {self.functions_done} functions so far.")

    event.register("numba:compile", Reporter())
