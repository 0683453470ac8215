"""HP-GL/1 plotters: the interpreter behind the input buffer. `machine` tells how the parts fit."""

from firmware_sim.core.machine import Family
from firmware_sim.hpgl.files import Reading, draw_file, language_of, misreading
from firmware_sim.hpgl.interface import UNKNOWNS, make_interface, queries_of
from firmware_sim.hpgl.machine import HpglMachine, make
from firmware_sim.hpgl.restore import restorable, restoring
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.state import State
from firmware_sim.hpgl.tokenizer import Token, tokens

__all__ = [
    "FAMILY",
    "HpglMachine",
    "Reading",
    "Settings",
    "State",
    "Token",
    "draw_file",
    "language_of",
    "misreading",
    "restorable",
    "restoring",
    "tokens",
]

FAMILY = Family(settings=Settings, machine=make, interface=make_interface, queries=queries_of, unknowns=UNKNOWNS)
