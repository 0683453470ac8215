"""The one way to compile a loop. Importing this module loads numba, so import it late.

numba's cache notices changes only in the file that holds a kernel: keep a kernel and the kernels it calls in
one file. Pass each kernel one set of argument types, since every new set is another compilation.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# Widens a number inside a kernel, so that what it is passed to is compiled only once. To mypy it gives an int.
int64 = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """Compile on first call and cache on disk. The kernel releases the GIL, so threads run it in parallel."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inline(function: F) -> F:
    """A small helper that is pasted into the kernels that call it."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


class _FirstCompilation(event.Listener):
    """Says why the first run is slow. A kernel loaded from the cache fires no event."""

    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            logging.getLogger("firmware_sim").info("Compiling for this computer. This happens only once.")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
