"""All that the host knows of incremental drum plotters."""

from typing import TYPE_CHECKING

from firmware_sim import Profile
from plotterlab.backends.family import Family
from plotterlab.strokes.program import StrokeProgram

if TYPE_CHECKING:
    from plotterlab.link.connection import Connection
    from plotterlab.link.job import Job
    from plotterlab.link.selftest import Report


class Stepper(Family):
    name = "stepper"
    extensions = (".steps",)
    device = "calcomp565"
    opening = rb"#steps"

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.stepper.encode import encode

        return encode(program, profile)

    def job_type(self, profile: Profile) -> "type[Job]":
        from plotterlab.backends.stepper.job import StepperJob

        return StepperJob

    def selftest(self, connection: "Connection", report: "Report", timing: bool) -> None:
        from plotterlab.backends.stepper.selftest import selftest

        selftest(connection, report, timing)


FAMILY = Stepper()
