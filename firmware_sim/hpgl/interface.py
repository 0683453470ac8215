"""An HP-GL plotter's side of the serial line."""

from random import Random

from firmware_sim.core.machine import Queries
from firmware_sim.core.motion import UNKNOWNS_OF_SERVOS
from firmware_sim.core.plausible import Range, between, one_of
from firmware_sim.core.profile import Profile
from firmware_sim.hpgl.settings import Settings
from firmware_sim.line.escapes import LINE_ERROR_QUERY, EscapeInterface, Model
from firmware_sim.line.interface import Wiring


def _lead(chance: Random, _: int) -> int:
    """Half of all parsers keep step with the pen, and the others lead it by up to a few thousand moves."""
    return chance.choice((0, round(4000 ** chance.random())))


# How the pen and the line of an HP-GL plotter may behave, where its profile names no source.
UNKNOWNS: dict[str, Range] = {
    **UNKNOWNS_OF_SERVOS,
    "line.run_ahead": _lead,
    "line.abort_discards": one_of(True, False),
    "line.hold_s": lambda chance, _: chance.choice((0.0, chance.uniform(0.3, 3.0))),
    "line.replies_collide": one_of(True, False),
    "line.compose_s": between(0.0, 0.0005),
    "line.escapes.reset_aborts": one_of(True, False),
}


def make_interface(wiring: Wiring) -> EscapeInterface:
    own = wiring.profile.settings("hpgl", Settings)
    model = Model(own.escapes, own.answers, f"{own.identity},{own.firmware}", own.pool, own.pool_shares)
    return EscapeInterface(wiring, model)


def queries_of(profile: Profile) -> Queries | None:
    if not profile.settings("hpgl", Settings).answers:
        return None
    return Queries(position=b"OA;", errors={**LINE_ERROR_QUERY, "hpgl": b"OE;"})
