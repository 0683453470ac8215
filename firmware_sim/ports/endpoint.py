"""What the Server needs of a real port."""

from typing import NamedTuple, Protocol


class HostSettings(NamedTuple):
    baud: int | None  # None: the port cannot tell
    xonxoff: bool
    rtscts: bool


class Endpoint(Protocol):
    """The machine's end of a real port. No method blocks but `wait`."""

    name: str  # what a client opens

    def wait(self, seconds: float) -> None:
        """Sleep until there may be something to read."""

    def read(self, limit: int) -> bytes: ...

    def write(self, data: bytes) -> None:
        """What no client can take is lost."""

    def settings(self) -> HostSettings: ...

    def hang_up(self, *, force: bool) -> None:
        """Part from a client that has said all it will; with `force`, from any."""

    def close(self) -> None: ...
