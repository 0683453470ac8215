"""Sending a job down a serial line, so that nothing is lost and any interruption can be resumed.

A job is first run through the device's emulator, which tells how long each part takes and where the pen
should be after it. It is then cut into segments of at most half a buffer (`job`, and one module for each
family). Where the plotter can answer, each segment ends in a query. The query waits its turn in the buffer,
so its reply proves that all before it is drawn, and shows whether the pen is where it should be. Only then
does the `journal` move on. Replies carry no label, so only one query is ever outstanding; the next segment is
sent behind it, and keeps the pen busy (`stream`). `handshakes` decide how much may be written meanwhile.
A family with a protocol of its own brings a driver in place of `stream`.
"""


def __getattr__(name: str) -> object:
    from importlib import import_module

    if name not in ("send", "dry_run"):
        raise AttributeError(name)
    return getattr(import_module("plotterlab.plotting"), name)
