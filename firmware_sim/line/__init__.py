"""The serial line and all that happens on it before a machine sees a byte.

    host's queue -> Cable -> Interface (escapes, handshakes, input buffer) -> Mechanism (Machine, pen, Sheet)
    host's input <- Cable <- Interface (replies, Xon and Xoff, DTR)

`Emulator` joins these on one Timeline. It does no I/O and reads no clock: a front end hands it bytes and
tells it how far time has got. `protocol_sim` does so for pyserial, with a clock that jumps whenever the host
waits; `server` does so for a pty or a TCP port, with the wall clock.

Bytes move in runs, not one by one. A run ends wherever something can react: at a byte that the interface acts
on, at a handshake's threshold, when the machine wants its next instruction, or at a fault. The result is the
same as if each byte had been an event.
"""
