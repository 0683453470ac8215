"""All that the host knows of incremental drum plotters."""

from typing import TYPE_CHECKING

from firmware_sim import Profile
from plotterlab.backends.family import Family
from plotterlab.strokes.program import StrokeProgram

if TYPE_CHECKING:
    from plotterlab.link.connection import Connection
    from plotterlab.link.examine import Finding
    from plotterlab.link.job import Job
    from plotterlab.link.options import Options
    from plotterlab.link.selftest import Report


class Stepper(Family):
    name = "stepper"
    extensions = (".steps",)
    device = "calcomp565"

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.stepper.encode import encode

        return encode(program, profile)

    def job(self, data: bytes, profile: Profile, options: "Options", name: str) -> "Job":
        from plotterlab.backends.stepper.job import StepperJob

        return StepperJob(data, profile, options, name)

    def probe(self, wire: "Connection", profile: Profile) -> "Finding":
        from plotterlab.backends.stepper.selftest import probe

        return probe(wire, profile)

    def selftest(self, wire: "Connection", report: "Report", timing: bool) -> None:
        from plotterlab.backends.stepper.selftest import selftest

        selftest(wire, report, timing)


FAMILY = Stepper()
