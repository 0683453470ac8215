"""The one way to compile a loop. Importing this module loads numba, so import it late.

numba's cache notices changes only in the file that holds a kernel: keep a kernel and its helpers in one
file, or delete its `__pycache__` after changing a helper elsewhere. Pass each kernel one set of argument types,
since every new set is another compilation.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Widens a number inside a kernel, so that what it is passed to is compiled only once. To mypy it gives an int.
int64 = cast(Callable[[Any], int], np.int64)


_QUICK_LOADING = (0, 60) <= numba.version_info.short <= (0, 68)  # the releases whose insides we have checked


def kernel(function: F) -> F:
    """Compile on first call and cache on disk. The kernel releases the GIL, so threads run it in parallel."""
    dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if _QUICK_LOADING and hasattr(dispatcher, "_cache"):
        dispatcher._cache.load_overload = partial(_load_cached, dispatcher._cache)
    return cast(F, dispatcher)


def _load_cached(cache: Any, signature: Any, context: Any) -> Any:
    """numba first imports its whole compiler and scipy's BLAS, which is most of a short command's time.

    Code that is already compiled needs only the runtime.
    """
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)


def helper(function: F) -> F:
    """A function that only kernels call. With no way in from Python, it compiles in about half the time."""
    return cast(F, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))


def inline(function: F) -> F:
    """A small helper that is pasted into the kernels that call it."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


on_first_compilation: list[Callable[[], None]] = []


class _FirstCompilation(event.Listener):
    """Says why the first run is slow. A kernel loaded from the cache fires no event."""

    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            logging.getLogger("firmware_sim").info(
                "Compiling for this computer. This happens only once for each kind of job."
            )
            for action in on_first_compilation:
                action()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
