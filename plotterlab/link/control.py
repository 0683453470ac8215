"""The device-control escapes. The plotter acts on them on arrival, however full its buffer is."""

from contextlib import suppress

from plotterlab.errors import DeviceError
from plotterlab.link.connection import TICK, Connection

FREE_SPACE, LINE_ERROR, BUFFER_SIZE, STATUS = b"\x1b.B", b"\x1b.E", b"\x1b.L", b"\x1b.O"
RESET_HANDSHAKE = b"\x1b.R"
CLEAR = b"\x1b.J\x1b.K"  # half an escape and any pending reply; then the buffer and half an instruction
_SWITCH_ON = b"\x1b.("  # for a plotter whose Y/D switch is at Y

EMPTY, VIEW, LEVER = 8, 16, 32  # bits of STATUS
COLLISION = 10  # a query came during a reply, and was dropped; no drawing is lost
_LINE_ERRORS = {
    15: "a byte arrived damaged (error 15); check the cable, the baud rate and the parity",
    16: "the plotter's buffer overflowed and bytes were lost (error 16); use a handshake, best of all escb",
}


def ask(wire: Connection, escape: bytes) -> int:
    """The number that answers an escape. No other query may be outstanding.

    There is no second try: a line that lost this may have lost part of the drawing too.
    """
    wire.write(escape)
    deadline = wire.deadline
    while not wire.replies and wire.now < deadline:
        wire.listen()
    if not wire.replies or not wire.replies[0].isdigit():
        raise unanswered(wire)
    wire.idle_at = wire.now
    return int(wire.replies.popleft())


def unanswered(wire: Connection) -> DeviceError:
    heard, line = b"".join(wire.replies) + wire.unended, wire.line
    if b"\x1b." in heard:
        return wire.fault("the port echoes what is sent to it; there is no plotter on it")
    if heard:
        return wire.fault(
            f"the plotter's reply is garbled at {line.baud} baud, {line.framing}; "
            "check its switches and the cable, or try `plotterlab probe --scan`"
        )
    return wire.fault(
        f"no answer from the plotter; check that it is on, the null-modem cable, and that its switches say "
        f"{line.baud} baud, {line.framing}"
    )


def clear(wire: Connection) -> None:
    """Throw away all that the plotter holds, read its line error, and so make sure that it hears."""
    wire.write(CLEAR + _SWITCH_ON + CLEAR + RESET_HANDSHAKE)
    wire.drain()
    wire.pause(TICK + 16 * wire.line.byte_seconds)  # a reply that was already on its way
    wire.forget()
    ask(wire, LINE_ERROR)


def stop(wire: Connection, lift: bytes) -> None:
    """Empty the buffer and lift the pen, as far as the line still allows."""
    with suppress(DeviceError):
        clear(wire)  # unless this is heard, more bytes could complete half a number
        wire.write(lift)
        ask(wire, STATUS)


def check_line(wire: Connection) -> int:
    """Fail if bytes were lost or damaged since the last call. Returns 0 or COLLISION."""
    code = ask(wire, LINE_ERROR)
    if code not in (0, COLLISION):
        cause = f"the plotter took in a damaged escape (error {code}); check the cable"
        raise wire.fault(_LINE_ERRORS.get(code, cause))
    return code
