"""About to be deleted."""

from typing import Any


def compiling_ahead(command: Any) -> Any:
    return command
