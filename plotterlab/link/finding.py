"""What can be learnt of a machine without moving it."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from firmware_sim import Profile
from plotterlab.link import control
from plotterlab.link.channel import Channel
from plotterlab.link.stream import Stream
from plotterlab.link.talk import POSITION, Asker, Talk

TRIES = 2  # for a query that the machine may not know


@dataclass(frozen=True)
class Finding:
    """None stands for what the machine cannot tell."""

    port: str = ""
    baud: int = 0
    framing: str = ""
    adapter: str | None = None
    address: int | None = None
    state: str = "ready"
    model: str | None = None  # as it names itself
    device: str | None = None  # the profile to use
    paper: str | None = None
    limits: tuple[int, ...] | None = None
    buffer: int | None = None


def examine(stream: Stream, identify: Callable[[Asker], Talk[Mapping[str, Any]]]) -> Talk[Finding]:
    """Ask a machine that can be polled for its state. If it is ready, `identify` adds the rest."""
    yield from stream.open()
    if stream.escapes:
        yield from control.check_line(stream.channel)
    found = Finding(buffer=stream.handshake.buffer if stream.escapes else None)
    if stream.status & (control.VIEW | control.LEVER):  # it would answer nothing more until that is put right
        return dataclasses.replace(found, state="lever up" if stream.status & control.LEVER else "VIEW pressed")
    return dataclasses.replace(found, **(yield from identify(stream.ask)))


def examine_by_query(channel: Channel, profile: Profile, query: bytes) -> Talk[Finding]:
    """Examine a machine that cannot name itself. It is taken for the profile's if it says where its pen is."""

    def identify(ask: Asker) -> Talk[dict[str, str]]:
        yield from ask(query, POSITION, tries=TRIES)
        return {"device": profile.name}

    return examine(Stream(channel, "escb", escapes=True), identify)
