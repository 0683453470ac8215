"""The arithmetic of a model that keeps fractions in floats of 23 bits and a sign, which is about seven digits.

Such a model holds its position in the units of the job, and adds each relative move to that. These functions take
plain numbers, so the compiled `scan` calls them too. The last digit of a long sum may differ from the firmware's.
"""

import math

_MANTISSA = 2**23
_SPLITTER = 2.0 ** (53 - 23) + 1
_ONE_UNIT = 1 - 1e-6  # as nearly as a rounded gain can give it


def single(value: float) -> float:
    """Return the nearest float of 23 bits. This is Veltkamp's splitting (Dekker, 1971), which needs no branch."""
    large = value * _SPLITTER
    return large - (large - value)


def chopped(value: float) -> float:
    """Return the next float of 23 bits toward zero, as the firmware does in going from plotter units to the job's."""
    fraction, exponent = math.frexp(value)
    return math.ldexp(math.trunc(fraction * _MANTISSA) / _MANTISSA, exponent)


def stepped(given: float, user: float, relative: bool) -> float:
    """Return one coordinate of the position in the job's units, after a move to or by `given`."""
    return single(single(given) + (user if relative else 0.0))


def placed(user: float, gain: float, shift: float, scaled: bool) -> float:
    """Return a coordinate in plotter units. Under scaling, what is less than one unit comes to nothing."""
    units = shift + user * gain
    return 0.0 if scaled and abs(units) < _ONE_UNIT else units


def printed(value: float) -> str:
    """Return a number as OC gives it. The fraction is rounded with no carry, so that 6.99999 is `6.10000`."""
    fraction, whole = math.modf(abs(value))
    return f"{'-' * (value < 0)}{whole:.0f}" + (f".{round(fraction * 10_000):04d}" if fraction else "")
