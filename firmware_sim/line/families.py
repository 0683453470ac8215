"""Which serial interface each family of machines has."""

from firmware_sim.hpgl.settings import Settings
from firmware_sim.line.escapes import EscapeInterface, Model
from firmware_sim.line.interface import Interface, Wiring


def make_interface(wiring: Wiring, pass_through: bool) -> Interface:
    """A family with no interface of its own stands behind a bridge that behaves as the 7475A's does."""
    return _MAKERS.get(wiring.profile.family, _bridge)(wiring, pass_through)


def _bridge(wiring: Wiring, pass_through: bool) -> Interface:
    return EscapeInterface(wiring, Model(), pass_through)


def _hpgl(wiring: Wiring, pass_through: bool) -> Interface:
    own = wiring.profile.settings("hpgl", Settings)
    model = Model(own.escapes, own.answers, f"{own.identity},{own.firmware}", own.pool, own.pool_shares)
    return EscapeInterface(wiring, model, pass_through)


def _calcomp(wiring: Wiring, _: bool) -> Interface:
    from firmware_sim.calcomp.interface import CalcompInterface

    return CalcompInterface(wiring)


_MAKERS = {"hpgl": _hpgl, "calcomp": _calcomp}
