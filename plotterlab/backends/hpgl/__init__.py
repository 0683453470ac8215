"""All that the host knows of HP-GL plotters."""

from pathlib import Path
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

    def job(self, data: bytes, profile: Profile, options: "Options", name: str) -> "Job":
        from plotterlab.backends.hpgl.job import HpglJob

        return HpglJob(data, profile, options, name)

    def probe(self, wire: "Connection", profile: Profile) -> "Finding":
        from plotterlab.backends.hpgl.selftest import probe

        return probe(wire, profile)

    def selftest(self, wire: "Connection", report: "Report", timing: bool) -> None:
        from plotterlab.backends.hpgl.selftest import selftest

        selftest(wire, report, timing)


FAMILY = Hpgl()
