"""PE: a polyline whose coordinates are packed into bytes."""

from collections.abc import Callable
from typing import Any

from firmware_sim.hpgl import vectors
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.labels import Reader


def polyline_encoded(engine: Engine, select_pen: Callable[[Any, int], None] = vectors.select_pen) -> Reader:
    """Flags, and numbers in base 64 or 32: low digit first, the last from a range of its own, sign in bit 0.

    A pair is a relative move with the pen down, unless `=` or `<` comes before it.
    """
    base, last_digits, fraction = 64, 191, 1.0
    flags: set[str] = set()
    value, weight, x = 0, 1, None
    while (byte := (yield)) & 127 != ord(";"):
        flag, byte = chr(byte & 127), byte & 127 if base == 32 else byte
        if flag == "7":
            base, last_digits = 32, 95
        elif flag in ":<>=":
            flags.add(flag)
        elif 63 <= byte < 63 + base:
            value, weight = value + (byte - 63) * weight, min(weight * base, 2**60)
        elif last_digits <= byte < last_digits + base:
            value += (byte - last_digits) * weight
            number, value, weight = -(value >> 1) if value & 1 else value >> 1, 0, 1
            if ":" in flags:
                flags.remove(":")
                select_pen(engine, number)
            elif ">" in flags:
                flags.remove(">")
                fraction = 2.0 ** -min(max(number, -26), 26)
            elif x is None:
                x = number
            else:
                _encoded_move(engine, x * fraction, number * fraction, flags)
                x, flags = None, set()


def _encoded_move(engine: Engine, x: float, y: float, flags: set[str]) -> None:
    state = engine.state
    mode, state.relative, state.down = state.relative, "=" not in flags, "<" not in flags
    if not state.down:
        state.phase = 0.0
    vectors.plot(engine, x, y)
    state.relative = mode
