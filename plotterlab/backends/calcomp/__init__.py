"""All that the host knows of the Calcomp 907 controller."""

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
    from plotterlab.link.stream import Driver


class Calcomp(Family):
    name = "calcomp"
    extensions = (".907",)
    device = "calcomp1043"
    number_base = 95
    own_handshakes = ("polled",)

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.calcomp.encode import encode

        return encode(program, profile)

    def job(self, data: bytes, profile: Profile, options: "Options", name: str) -> "Job":
        from plotterlab.backends.calcomp.job import CalcompJob

        return CalcompJob(data, profile, options, name)

    def converse(self, wire: "Connection", profile: Profile, handshake: str) -> "Driver":
        from firmware_sim.calcomp import Settings
        from plotterlab.backends.calcomp.polled import Polled

        if handshake in self.own_handshakes:
            return Polled(wire, profile.settings("calcomp", Settings))
        return super().converse(wire, profile, handshake)

    def answers(self, profile: Profile) -> bool:
        return bool(profile.line and "polled" in profile.line.handshakes)

    def probe(self, wire: "Connection", profile: Profile) -> "Finding":
        from plotterlab.backends.calcomp.selftest import probe

        return probe(wire, profile)

    def selftest(self, wire: "Connection", report: "Report", timing: bool) -> None:
        from plotterlab.backends.calcomp.selftest import selftest

        selftest(wire, report)


FAMILY = Calcomp()
