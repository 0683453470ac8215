"""Incremental drum plotters, which know eight steps, pen up and pen down."""

from firmware_sim.core.machine import Family, Queries
from firmware_sim.line.escapes import LINE_ERROR_QUERY
from firmware_sim.stepper.machine import Stepper, stride_of
from firmware_sim.stepper.settings import Settings

__all__ = ["FAMILY", "Settings"]

FAMILY = Family(settings=Settings, machine=Stepper, queries=lambda _: Queries(b"?", LINE_ERROR_QUERY), stride=stride_of)
