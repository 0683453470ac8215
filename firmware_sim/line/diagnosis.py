"""Reads an emulator's state as a person at the bench would, to say why a drawing is not what was meant."""

from collections.abc import Iterator

from firmware_sim.core.status import Status
from firmware_sim.core.trace import Move
from firmware_sim.line.event_loop import EventLoop
from firmware_sim.line.interface import OVERFLOW

_ONGOING = {
    "unplug": "the cable is out",
    "unplug_usb": "the USB adapter is out",
    "power_cycle": "the power is off",
}
_PAST = {
    "unplug": "The cable was out for a time, and whatever was sent then is lost.",
    "unplug_usb": "The USB adapter was out for a time, and whatever was queued then is lost.",
    "power_cycle": "The power was cut, which empties the buffer and loses every setting.",
}


def status_of(loop: EventLoop, faults: frozenset[str], suffered: frozenset[str]) -> Status:
    """`faults` are the timed faults in force, and `suffered` all that have ever begun."""
    interface, mechanism = loop.interface, loop.mechanism
    pause = next((text for name, text in _ONGOING.items() if name in faults), mechanism.pause)
    in_register = not mechanism.sheet.shift
    return Status(
        buffer_used=len(interface.buffer) + len(interface.held),
        buffer_size=interface.capacity,
        bytes_sent=loop.wire.sent,
        bytes_lost=interface.lost,
        host_held=bool(loop.wire.held_by),
        faults=faults,
        pause=pause,
        in_register=in_register,
        pen=loop.machine.recorder.pen,
        causes=(*_stoppages(loop, pause), *_losses(loop, suffered - faults, in_register)),
    )


def _stoppages(loop: EventLoop, pause: str) -> Iterator[str]:
    """Yield the reasons why bytes are not getting through now."""
    wire, interface = loop.wire, loop.interface
    if loop.misheard:
        yield "The host's port is set to {}, but the plotter to {}.".format(*loop.misheard)
    if pause:
        waiting = len(interface.buffer) + len(wire.outgoing)
        yield f"The plotter has stopped, because {pause}" + (f"; {waiting:,} bytes are waiting." if waiting else ".")
    elif wire.outgoing and wire.held_by:
        yield f"The host is held back by {wire.held_by}, with {len(wire.outgoing):,} bytes unsent."
    elif not wire.sent:
        yield "The host has sent nothing."
    if wire.sent and not interface.listening:
        yield "The plotter is in pass-through mode, and ignores all data until ESC.( switches it on."
    if interface.stalled:
        yield "A reply is waiting for the trigger character that ESC.M set, and the plotter waits with it."
    if interface.held and not interface.buffer:
        yield f"{len(interface.held):,} bytes belong to a block or record that was never ended."


def _losses(loop: EventLoop, past: frozenset[str], in_register: bool) -> Iterator[str]:
    """Yield the reasons why bytes or ink have been lost."""
    interface, faults = loop.interface, loop.wire.faults
    first = next((error for error in loop.errors if error.source == "io" and error.code >= OVERFLOW), None)
    if first and first.code == OVERFLOW:
        yield (
            f"The {interface.capacity:,}-byte buffer overflowed at byte {first.offset:,} of what the host sent, and "
            f"{interface.lost:,} bytes were lost. The host needs a handshake, with a few bytes to spare."
        )
    elif first:
        yield f"{interface.lost:,} bytes were lost, from byte {first.offset:,} of what the host sent: {first.message}."
    if not in_register:
        yield "The sheet is out of register since the lever was raised or the power cut, and has not been reloaded."
    if "lever" in past and loop.machine.profile.transport == "moving_sheet":
        yield "The paper lever was raised, which stops the pen and puts it away."
    yield from (text for name, text in _PAST.items() if name in past)
    if faults.drop or faults.drop_at or faults.corrupt or faults.corrupt_at:
        yield "The line has been set to drop or corrupt bytes."
    if loop.machine.recorder.count and _lowered_empty(loop):
        yield "The pen holder was lowered with no pen in it. Was a pen selected?"


def _lowered_empty(loop: EventLoop) -> bool:
    trace = loop.machine.recorder.trace()
    return bool(((trace.kind == Move.LOWER.value) & (trace.pen == 0)).any())
