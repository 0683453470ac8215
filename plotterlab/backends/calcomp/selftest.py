"""Probing and checking a 907 controller."""

from firmware_sim import Profile
from plotterlab.backends.calcomp import records as wire
from plotterlab.backends.calcomp.polled import BAD, DETOUR, PROBED, Polled
from plotterlab.link.channel import Channel
from plotterlab.link.connection import Connection
from plotterlab.link.finding import Finding
from plotterlab.link.selftest import Check, Report, compared
from plotterlab.link.talk import Talk


def probe(channel: Channel, profile: Profile) -> Talk[Finding]:
    """A controller that is in mid-plot answers without a header, and so keeps the reply that a resume needs."""
    polled = Polled(channel, profile)
    if not (yield from polled.poll(channel.timeout)):
        yield from polled.greet(polled.settings.radix, PROBED)
    return Finding(device=profile.name)


def selftest(connection: Connection, report: Report) -> None:
    channel, checks, run = connection.channel, report.checks, connection.run
    polled = Polled(channel, report.profile)
    run(polled.greet(polled.settings.radix, PROBED))
    checks.append(Check("header accepted", "pass", "good"))
    if polled.settings.checksum:
        damaged = bytearray(wire.record(wire.command(wire.UP), polled.settings))
        damaged[-2] -= 1
        run(channel.write(bytes(damaged)))
        is_refused = run(polled.poll(channel.timeout)) == BAD
        checks.append(compared("a wrong checksum", "refused" if is_refused else "accepted", "refused"))
    obeys = run(polled.renumbers(DETOUR[0], polled.settings.radix))
    checks.append(Check("a new good reply in mid-plot", "pass", "used" if obeys else "ignored; records go unnumbered"))
    checks.append(Check("timing", "skip", "a 907 does not say when it has finished"))
