"""Film recorders, which draw with the beam of a cathode-ray tube in front of a camera."""

from firmware_sim.core.machine import Family
from firmware_sim.crt.film import strike
from firmware_sim.crt.machine import FilmRecorder
from firmware_sim.crt.settings import Settings

__all__ = ["FAMILY", "Settings", "strike"]

FAMILY = Family(settings=Settings, machine=FilmRecorder)
