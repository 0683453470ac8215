"""What can go wrong. Each message is one line that names the file, the place and the cause."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("plotterlab")  # `log.info` lines reach the command line's user on stderr


class InputError(ValueError):
    """Bad data or bad usage. The command line exits with 2."""


class DeviceError(OSError):
    """A fault of the plotter or the line. The command line exits with 3."""


class InputWarning(UserWarning):
    """The input was used, but not all of it, or not as it stood."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


@contextmanager
def concerning(path: object) -> Iterator[None]:
    """Put the file's name in front of any InputError from code that does not know it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from error
