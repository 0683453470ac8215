"""The device-control escapes. The plotter acts on them on arrival, however full its buffer is."""

from firmware_sim.core.escapes import OPENING
from plotterlab.errors import DeviceError
from plotterlab.link.channel import Channel
from plotterlab.link.talk import NUMBER, Damaged, Silence, Talk

FREE_SPACE, LINE_ERROR, BUFFER_SIZE, STATUS = (OPENING + letter for letter in (b"B", b"E", b"L", b"O"))
RESET_HANDSHAKE = OPENING + b"R"
_DROP_REPLIES = OPENING + b"J"  # and half an escape
_DROP_BUFFER = OPENING + b"K"  # and half an instruction
_NO_BLOCK_MODE = OPENING + b"@;1:"  # another program may have left it on, and a reset does not end it
_SWITCH_ON = OPENING + b"("  # for a plotter whose Y/D switch is at Y

EMPTY, VIEW, LEVER = 8, 16, 32  # bits of STATUS
_COLLISION = 10  # a question came during a reply, and was dropped; no drawing is lost
_LINE_ERRORS = {
    **{code: f"the plotter took in a damaged escape (error {code}); check the cable" for code in range(11, 15)},
    15: "a byte arrived damaged (error 15); check the cable, the baud rate and the parity",
    16: "the plotter's buffer overflowed and bytes were lost (error 16); use a handshake, best of all escb",
}


def ask(channel: Channel, escape: bytes) -> Talk[int]:
    """Return the number that answers an escape. No other reply may be due.

    A line that lost the question may have lost part of the drawing too. So silence is forgiven only if the
    plotter then says that it dropped the question itself, because a withdrawn reply was going out after all.
    """
    reply = yield from channel.ask(escape, NUMBER, channel.timeout)
    if reply is None:
        failure = unanswered(channel)
        code = int((yield from channel.ask(_DROP_REPLIES + LINE_ERROR, NUMBER, channel.prompt)) or 0)
        if code == _COLLISION:
            reply = yield from channel.ask(escape, NUMBER, channel.timeout)
        if reply is None:
            raise Damaged(_LINE_ERRORS[code]) if code in _LINE_ERRORS else failure
    return int(reply)


def unanswered(channel: Channel) -> DeviceError:
    """Return the likeliest reason why no reply of the right shape came."""
    settings = f"{channel.line.baud} baud, {channel.line.framing}"
    if OPENING in channel.unread:
        return DeviceError("the port echoes what is sent to it; there is no plotter on it")
    if channel.unread:
        return DeviceError(
            f"the plotter's reply is garbled at {settings}; check its switches and the cable, "
            "or try `plotterlab probe --scan`"
        )
    return Silence(
        f"no answer from the plotter; check that it is on, the null-modem cable, and that its switches say {settings}"
    )


def withdraw(channel: Channel, escapes: bytes = b"") -> Talk[None]:
    """Cancel any reply that is due, and let one that was already on its way arrive."""
    yield from channel.write(_DROP_REPLIES + escapes)
    yield from channel.drain()
    yield from channel.sleep(channel.latency + 16 * channel.line.byte_seconds)


def clear(channel: Channel) -> Talk[None]:
    """Throw away all that the plotter holds, reset its handshake and its line error, and so see that it hears."""
    yield from _empty(channel)
    if (yield from channel.ask(LINE_ERROR, NUMBER, channel.timeout)) is None:
        yield from channel.write(_SWITCH_ON)  # only now, since a model with no such switch takes it for an error
        yield from _empty(channel)
        yield from ask(channel, LINE_ERROR)


def abort(channel: Channel) -> Talk[None]:
    """Throw away all that the plotter holds, and see that it has heard.

    This takes as few bytes as it can. The cable may be out, and if it comes back in the middle of an escape, the rest
    of that is data, which can end half a number.
    """
    yield from withdraw(channel, _DROP_BUFFER)
    if (yield from channel.ask(LINE_ERROR, NUMBER, channel.timeout)) is None:
        raise unanswered(channel)


def _empty(channel: Channel) -> Talk[None]:
    yield from withdraw(channel, _DROP_BUFFER + RESET_HANDSHAKE + _NO_BLOCK_MODE)
    yield from channel.sleep(0.05)  # the latency may not be known yet


def check_line(channel: Channel) -> Talk[None]:
    """Fail if bytes were lost or damaged since the last call."""
    code = yield from ask(channel, LINE_ERROR)
    if code in _LINE_ERRORS:
        raise Damaged(_LINE_ERRORS[code])
