"""Sending a job down a serial line, so that "Drawn" is true and any interruption can be resumed.

`conversation` opens with the theory of operation. The modules stand on each other in this order:

    talk          what a conversation may ask of the port, and tell its user
    channel       the bytes of a line, sorted into replies and signals
    control       the device-control escapes
    handshakes    how many bytes may be written now
    dry_run       what the emulator makes of a job
    job           one sheet, cut into stretches, with the replies that each should get
    stream        writing under a handshake, watching the plotter, and asking it one thing at a time
    bus           the same as `stream`, through an HP-IB adapter
    conversation  a whole plot

None of those has a port or a clock. `connection` has both, and the one loop that serves a conversation's requests,
on a serial port or a `printer`. `tracker` acts on its events, and keeps the `journal`. No module here knows
a family of machines.
"""
