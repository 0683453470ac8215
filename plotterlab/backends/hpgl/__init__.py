"""All that the host knows of HP-GL plotters."""

from pathlib import Path
from typing import TYPE_CHECKING

from firmware_sim import Profile
from plotterlab.backends.family import Family
from plotterlab.strokes.program import StrokeProgram

if TYPE_CHECKING:
    from firmware_sim.core.paper import Corners
    from plotterlab.link.channel import Channel
    from plotterlab.link.connection import Connection
    from plotterlab.link.conversation import Driver
    from plotterlab.link.finding import Finding
    from plotterlab.link.job import Job
    from plotterlab.link.selftest import Report
    from plotterlab.link.talk import Talk


class Hpgl(Family):
    name = "hpgl"
    extensions = (".hpgl", ".plt", ".hp", ".hpg", ".hgl")
    also_reads = (".gl2", ".hpgl2", ".pcl", ".prn")
    device = "hp7475a"
    number_base = 10
    takes_pen_speed = True

    def encode(self, program: StrokeProgram, profile: Profile) -> bytes:
        from plotterlab.backends.hpgl.encode import encode

        return encode(program, profile)

    def holds_pages(self, profile: Profile) -> bool:
        from plotterlab.backends.hpgl.encode import Encoding

        return profile.settings("encoding", Encoding).page_feed

    def is_native(self, data: bytes) -> bool:
        """HP-GL/2 has the extensions of HP-GL, but none of these plotters reads it."""
        from plotterlab.backends.hpgl.read import is_hpgl2

        return not is_hpgl2(data)

    def read(self, path: Path, source: Profile | None = None) -> StrokeProgram:
        from plotterlab.backends.hpgl.read import read

        return read(path, source)

    def as_sent(self, data: bytes) -> bytes:
        from plotterlab.backends.hpgl.read import decoded

        return decoded(data)

    def misread(self, data: bytes, profile: Profile) -> str | None:
        from plotterlab.backends.hpgl.read import misread

        return misread(data, profile)

    def read_for(self, path: Path, target: Profile) -> StrokeProgram:
        from plotterlab.backends.hpgl.read import read

        return read(path, target=target)

    def job_type(self, profile: Profile) -> "type[Job]":
        from plotterlab.backends.hpgl.job import HpglJob

        return HpglJob

    def on_bus(self, profile: Profile) -> Profile:
        from firmware_sim.hpgl import Settings

        settings = profile.settings("hpgl", Settings)
        if not settings.answers:
            return super().on_bus(profile)
        known = [name for name in settings.instructions.split() if name not in settings.serial_only.split()]
        return profile.changed({"hpgl": {"instructions": " ".join(known)}})

    def driver(self, channel: "Channel", profile: Profile, handshake: str) -> "Driver":
        from plotterlab.backends.hpgl.identity import stream_on
        from plotterlab.link.conversation import StreamDriver

        return StreamDriver(stream_on(channel)) if channel.bus else super().driver(channel, profile, handshake)

    def probe(self, channel: "Channel", profile: Profile) -> "Talk[Finding]":
        from plotterlab.backends.hpgl.identity import probe

        return probe(channel, profile)

    def limits(self, channel: "Channel", profile: Profile) -> "Talk[Corners | None]":
        from plotterlab.backends.hpgl.identity import unturned_limits

        return unturned_limits(channel, profile)

    def selftest(self, connection: "Connection", report: "Report", timing: bool) -> None:
        from plotterlab.backends.hpgl.selftest import selftest

        selftest(connection, report, timing)


FAMILY = Hpgl()
