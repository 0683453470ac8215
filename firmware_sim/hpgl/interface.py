"""An HP-GL plotter's side of the serial line."""

from firmware_sim.core.machine import Queries
from firmware_sim.core.profile import Profile
from firmware_sim.hpgl.settings import Settings
from firmware_sim.line.escapes import LINE_ERROR_QUERY, EscapeInterface, Model
from firmware_sim.line.interface import Wiring


def make_interface(wiring: Wiring) -> EscapeInterface:
    own = wiring.profile.settings("hpgl", Settings)
    model = Model(own.escapes, own.answers, f"{own.identity},{own.firmware}", own.pool, own.pool_shares)
    return EscapeInterface(wiring, model)


def queries_of(profile: Profile) -> Queries | None:
    if not profile.settings("hpgl", Settings).answers:
        return None
    return Queries(position=b"OA;", errors={**LINE_ERROR_QUERY, "hpgl": b"OE;"})
