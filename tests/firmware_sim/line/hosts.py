"""Jobs, and the simplest possible hosts to send them, written from the manuals and not with our sender."""

import random
from collections import Counter

import numpy as np

from firmware_sim.core.trace import Move

ESC = b"\x1b."
XON_XOFF = ESC + b"I81;;17:" + ESC + b"N;19:"
SLOW = b"PA0,0,10000,7000,0,0,10000,7000,0,0;"  # keeps a 7475A busy for 2 s


def scribble(strokes=25, reach=60, seed=1):
    """About 170 bytes a stroke. The pen is the slower part, unless `reach` is small."""
    chance = random.Random(seed)
    job = b"IN;SP1;"
    for _ in range(strokes):
        job += b"PA;PU%d,%d;PD;PR" % (chance.randrange(3000, 4000), chance.randrange(3000, 4000))
        job += b",".join(b"%d" % chance.randint(-reach, reach) for _ in range(48)) + b";"
    return job + b"PU;"


def ask(port, query):
    port.write(query)
    return port.read_until(b"\r")


def send_blind(port, job):
    port.write(job)


def send_polling(port, job):
    while job:
        free = max(0, int(ask(port, ESC + b"B")) - 4)
        port.write(job[:free])
        job = job[free:]
        if free < 20 and hasattr(port, "clock"):
            port.clock.sleep(0.05)


def send_xonxoff(port, job):
    port.xonxoff = True
    port.write(XON_XOFF + job)


def send_enqack(port, job, block=50):
    port.write(ESC + b"I%d;5;6:" % block)
    for start in range(0, len(job), block):
        port.write(b"\x05")
        assert port.read(1) == b"\x06"
        port.write(job[start : start + block])


def send_hardwire(port, job):
    port.rtscts = True
    port.write(job)


def same_moves(trace, other):
    return all(np.array_equal(getattr(trace, name), getattr(other, name)) for name in ("kind", "xy", "pen"))


def segments(trace):
    """The vectors that left ink, each with its sheet and pen, in no order and with no direction."""
    path = [trace.home, *map(tuple, trace.xy.tolist())]
    rows = np.flatnonzero(trace.kind == Move.DRAW)
    return Counter((trace.frame[i], trace.pen[i], *sorted(path[i : i + 2])) for i in rows)


def codes(trace, source="io"):
    return [error.code for error in trace.errors if error.source == source]
