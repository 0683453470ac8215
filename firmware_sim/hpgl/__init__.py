"""HP-GL/1 plotters: the interpreter behind the input buffer. `machine` tells how the parts fit."""

from firmware_sim.core.machine import Family
from firmware_sim.hpgl.files import draw_file, language_of
from firmware_sim.hpgl.interface import make_interface, queries_of
from firmware_sim.hpgl.machine import HpglMachine, make
from firmware_sim.hpgl.settings import Settings
from firmware_sim.hpgl.state import State
from firmware_sim.hpgl.tokens import Token, tokens

__all__ = ["FAMILY", "HpglMachine", "Settings", "State", "Token", "draw_file", "language_of", "tokens"]

FAMILY = Family(settings=Settings, machine=make, interface=make_interface, queries=queries_of)
