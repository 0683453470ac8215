"""The Calcomp 907 (PCI) controller.

A job is a series of records, `SYNC [SYNC] BIAS data... [CHECKSUM] EOM`, and bytes outside them are skipped.
`records` finds and checks them, `commands` splits their data into commands, and `machine` obeys those.
On a line, `interface` checks each record as it arrives and answers the host's polls.

No manual of the format was to hand. It is known from the source of two drivers (USGS MAPGEN's for the 906 and
UNICAD's for the 1043) and of a file reader. The error numbers are our own.
"""

from firmware_sim.calcomp.interface import CalcompInterface
from firmware_sim.calcomp.machine import CalcompMachine
from firmware_sim.calcomp.settings import BUFFER_CODES, Settings
from firmware_sim.core.machine import Family

__all__ = ["BUFFER_CODES", "FAMILY", "Settings"]

FAMILY = Family(settings=Settings, machine=CalcompMachine, interface=CalcompInterface)
