"""Who is on a port, and at what baud rate."""

import dataclasses
from dataclasses import dataclass

from firmware_sim.calcomp.settings import Settings as CalcompSettings
from firmware_sim.core.profile import Profile, load_profile
from firmware_sim.hpgl.settings import Settings as HpglSettings
from plotterlab.backends.calcomp.polled import Polled
from plotterlab.backends.hpgl.identity import Limits, identify, paper_with, profile_named
from plotterlab.errors import DeviceError, InputError, log
from plotterlab.link import control
from plotterlab.link.connection import Connection, Port, connect, port_name
from plotterlab.link.handshakes import POLLED
from plotterlab.link.journal import PortError
from plotterlab.link.options import Options, line_of
from plotterlab.link.stream import Stream, has_escapes

BAUDS = (9600, 4800, 2400, 1200, 19200, 38400, 600, 300, 200, 150, 110, 75)
FRAMINGS = ("8N1", "7E1", "7O1")
_SCAN_TIMEOUT = 0.5


@dataclass(frozen=True)
class Finding:
    """None stands for what the machine cannot tell."""

    port: str
    baud: int
    framing: str
    state: str = "ready"
    model: str | None = None  # as it names itself
    device: str | None = None  # the profile to use
    paper: str | None = None
    limits: Limits | None = None
    buffer: int | None = None


def check_talks(profile: Profile) -> None:
    if not has_escapes(profile) and POLLED not in line_of(profile).handshakes:
        raise InputError(f"{profile.name} answers no questions; to try it, use `plot --outline`")


def probe(port: Port, profile: Profile, options: Options) -> Finding:
    """Moves nothing. It empties the plotter's buffer, or a question could complete half an instruction."""
    check_talks(profile)
    profile = options.applied_to(profile)
    with connect(port, line_of(profile), options.timeout) as wire:
        return examine(wire, profile)


def scan(port: Port, profile: Profile, options: Options) -> Finding:
    """Try each baud rate and framing that `options` leaves open, on this one port."""
    bauds = [options.baud] if options.baud else BAUDS
    framings = [options.framing] if options.framing else FRAMINGS
    timeout, refusals = min(options.timeout, _SCAN_TIMEOUT), []
    for baud in bauds:
        log.info(f"Trying {baud} baud.")
        for framing in framings:
            try:
                return probe(port, profile, Options(baud=baud, framing=framing, timeout=timeout))
            except DeviceError as error:
                refusals += [error] if isinstance(error, PortError) else []
        if len(refusals) == len(framings) and baud == bauds[0]:  # the port itself is at fault
            raise refusals[0]
    raise DeviceError(f"{port_name(port)}: no answer at any baud rate; check the power and the null-modem cable")


def examine(wire: Connection, profile: Profile) -> Finding:
    found = Finding(wire.name, wire.line.baud, wire.line.framing)
    if not has_escapes(profile):
        Polled(wire, profile.settings("calcomp", CalcompSettings)).probe()
        return dataclasses.replace(found, device=profile.name)
    stream = Stream(wire, "escb", answers=True)
    found = dataclasses.replace(found, buffer=stream.handshake.buffer)
    status = control.ask(wire, control.STATUS)
    control.check_line(wire)
    if status & (control.VIEW | control.LEVER):  # it would answer nothing more until that is put right
        return dataclasses.replace(found, state="lever up" if status & control.LEVER else "VIEW pressed")
    if profile.family != "hpgl":
        stream.ask(b"?", 1)
        return dataclasses.replace(found, device=profile.name)
    settings = profile.settings("hpgl", HpglSettings)
    model, limits = identify(stream.ask, b";", settings)
    device = profile.origin if model == settings.identity else profile_named(model)
    paper = paper_with(load_profile(device), limits) if device and limits else None
    return dataclasses.replace(found, model=model, device=device, paper=paper, limits=limits)
