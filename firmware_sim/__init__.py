"""Emulated plotters: bytes go in, ink and a ledger come out.

Nothing here imports `plotterlab`, so a machine is an independent witness of what a host sends. Importing this
package teaches `serial.serial_for_url` the `sim://DEVICE` scheme. Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import serial

if TYPE_CHECKING:
    from firmware_sim.core.ledger import Ledger
    from firmware_sim.core.machine import run
    from firmware_sim.core.profile import Profile, ProfileError, load_profile
    from firmware_sim.core.trace import Trace
    from firmware_sim.crt.film import develop, expose
    from firmware_sim.line.emulator import Emulator
    from firmware_sim.line.faults import Faults
    from firmware_sim.ports.adapter import Adapter
    from firmware_sim.ports.server import Server
    from firmware_sim.stepper.machine import Stepper

__all__ = [
    "Adapter",
    "Emulator",
    "Faults",
    "Ledger",
    "Profile",
    "ProfileError",
    "Server",
    "Stepper",
    "Trace",
    "develop",
    "expose",
    "load_profile",
    "run",
]

# Resolved on first use, so that `plotterlab --help` does not wait for numpy.
_HOMES = {
    "Adapter": "ports.adapter",
    "Emulator": "line.emulator",
    "Faults": "line.faults",
    "Ledger": "core.ledger",
    "Profile": "core.profile",
    "ProfileError": "core.profile",
    "Server": "ports.server",
    "Stepper": "stepper.machine",
    "Trace": "core.trace",
    "develop": "crt.film",
    "expose": "crt.film",
    "load_profile": "core.profile",
    "run": "core.machine",
}

serial.protocol_handler_packages.append("firmware_sim.ports")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
