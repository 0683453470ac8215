"""All that the host knows of the Calcomp 907 controller."""

from typing import TYPE_CHECKING

from firmware_sim import Profile
from plotterlab.backends.family import Family
from plotterlab.strokes.program import StrokeProgram

if TYPE_CHECKING:
    from plotterlab.link.channel import Channel
    from plotterlab.link.connection import Connection
    from plotterlab.link.conversation import Driver
    from plotterlab.link.finding import Finding
    from plotterlab.link.job import Job
    from plotterlab.link.selftest import Report
    from plotterlab.link.talk import Talk


class Calcomp(Family):
    name = "calcomp"
    extensions = (".907",)
    device = "calcomp1043"
    number_base = 95
    opening = rb"\s*[\x02-\x1a]{1,2} ![ -~]{3}'"  # sync, bias, a search address and the radix
    handshakes = ("polled",)

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.calcomp.encode import encode

        return encode(program, profile)

    def job_type(self, profile: Profile) -> "type[Job]":
        from plotterlab.backends.calcomp.job import CalcompJob

        return CalcompJob

    def driver(self, channel: "Channel", profile: Profile, handshake: str) -> "Driver":
        from plotterlab.backends.calcomp.polled import Polled

        return Polled(channel, profile) if handshake in self.handshakes else super().driver(channel, profile, handshake)

    def answers(self, profile: Profile) -> bool:
        return bool(profile.line and set(self.handshakes) & set(profile.line.handshakes))

    def probe(self, channel: "Channel", profile: Profile) -> "Talk[Finding]":
        from plotterlab.backends.calcomp.selftest import probe

        return probe(channel, profile)

    def selftest(self, connection: "Connection", report: "Report", timing: bool) -> None:
        from plotterlab.backends.calcomp.selftest import selftest

        selftest(connection, report)


FAMILY = Calcomp()
