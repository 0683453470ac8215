"""The words in which a conversation with a plotter speaks to the loop that runs it.

A conversation is a state machine written as a generator, so that its state is the line at which it stands. It yields
a Request and is sent back what was Heard, or it yields an Event for whoever keeps the journal and attends the plot.
It touches no port and reads no clock, so a test can run it from a script.
"""

import re
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

from plotterlab.errors import DeviceError, InputError

NUMBER = re.compile(rb"\d+")  # the shapes of replies
POSITION = re.compile(rb"[-+\d. ]+,[-+\d. ]+, *\d")


@dataclass(frozen=True)
class Place:
    """How far a plot got."""

    sheet: int = 0
    offset: int = 0  # in the sheet's bytes; all before it is safe
    waiting: bool = False  # the sheet has yet to be loaded
    origin: tuple[int, int] = (0, 0)  # a counting machine's count when the plot began
    located: bool = True  # False: the machine no longer knows where its pen is on the sheet
    unnumbered: bool = False  # the replies of a machine that takes records do not say which they are about
    damaged: bool = False  # the plot has stopped for damaged bytes, which may have left stray ink


class Write(NamedTuple):
    data: bytes


class Listen(NamedTuple):
    """Wait a moment at most for a byte or, with `end`, for all bytes up to that one."""

    end: bytes = b""


class Sleep(NamedTuple):
    """Let time pass, and then take whatever has come."""

    seconds: float


class Sense(NamedTuple):
    """Read the CTS line."""


class Heard(NamedTuple):
    """The outcome of any Request."""

    now: float
    data: bytes = b""
    cts: bool = False


class Begin(NamedTuple):
    """All checks have passed, and the pen is about to move."""

    place: Place


class Save(NamedTuple):
    """A resume must go on from this place. On a machine that answers, the pen is at rest."""

    place: Place


class Show(NamedTuple):
    """The drawing has got as far as this offset."""

    offset: int


class Note(NamedTuple):
    """Why the plot is standing still. An empty text says that it no longer is."""

    text: str


class Prompt(NamedTuple):
    """The user must do this by hand before the conversation goes on."""

    request: str


class Held(NamedTuple):
    """The plot could pause here. This event alone gets an answer: whether the user is holding the plot."""


Request = Write | Listen | Sleep | Sense
Event = Begin | Save | Show | Note | Prompt | Held

T = TypeVar("T")
Talk = Generator[Request | Event, Any, T]


class Asker(Protocol):
    def __call__(
        self, query: bytes, shape: re.Pattern[bytes] = NUMBER, *, after: bytes = b"", tries: int | None = None
    ) -> Talk[bytes]:
        """Put `after` and then `query` in the plotter's buffer, and return the reply, which has this shape.

        With `tries`, raise Silence once so many have gone unanswered.
        """


class Silence(DeviceError):
    """Nothing at all came back."""


class Damaged(DeviceError):
    """Bytes were lost or changed on the line, and the pen may have drawn what came."""


class Displaced(DeviceError):
    """The sheet or the pen has moved by an amount that the machine does not know."""


class NeedsRehoming(InputError):
    """A resume is refused until the user has put the sheet or the pen back."""

    def __init__(self, message: str, can_hover: bool = False) -> None:
        super().__init__(message)
        self.can_hover = can_hover
