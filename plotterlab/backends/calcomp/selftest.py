"""Probing and checking a 907 controller."""

from firmware_sim import Profile
from firmware_sim.calcomp import Settings
from plotterlab.backends.calcomp.polled import Polled
from plotterlab.link.connection import Connection
from plotterlab.link.examine import Finding
from plotterlab.link.selftest import Check, Report, compared


def probe(wire: Connection, profile: Profile) -> Finding:
    Polled(wire, profile.settings("calcomp", Settings)).probe()
    return Finding(wire.name, wire.line.baud, wire.line.framing, device=profile.name)


def selftest(wire: Connection, report: Report) -> None:
    settings, checks = report.profile.settings("calcomp", Settings), report.checks
    polled = Polled(wire, settings)
    polled.greet()
    checks.append(Check("header accepted", "pass", "good"))
    if settings.checksum:
        checks.append(compared("a wrong checksum", "refused" if polled.refuses_damage() else "accepted", "refused"))
    checks.append(compared("a new good reply in mid-plot", "used" if polled.renumbers() else "ignored", "used"))
    checks.append(Check("timing", "skip", "a 907 does not say when it has finished"))
