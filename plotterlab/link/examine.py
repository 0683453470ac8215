"""What can be learnt of a machine without moving it."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from plotterlab.link import control
from plotterlab.link.connection import Connection
from plotterlab.link.stream import Stream


@dataclass(frozen=True)
class Finding:
    """None stands for what the machine cannot tell."""

    port: str
    baud: int
    framing: str
    state: str = "ready"
    model: str | None = None  # as it names itself
    device: str | None = None  # the profile to use
    paper: str | None = None
    limits: tuple[int, ...] | None = None
    buffer: int | None = None


def examine(wire: Connection, identify: Callable[[Stream], Mapping[str, Any]]) -> Finding:
    """Ask an interface with the device-control escapes for its state. If it is ready, `identify` adds the rest."""
    stream = Stream(wire, "escb", answers=True)
    found = Finding(wire.name, wire.line.baud, wire.line.framing, buffer=stream.handshake.buffer)
    status = control.ask(wire, control.STATUS)
    control.check_line(wire)
    if status & (control.VIEW | control.LEVER):  # it would answer nothing more until that is put right
        return dataclasses.replace(found, state="lever up" if status & control.LEVER else "VIEW pressed")
    return dataclasses.replace(found, **identify(stream))
