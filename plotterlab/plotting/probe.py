"""Who is on a port, at what baud rate, and whether it behaves as its profile says."""

from firmware_sim import Profile
from plotterlab.backends.family import family_of
from plotterlab.errors import DeviceError, InputError, log
from plotterlab.link.connection import Port, connect, port_name
from plotterlab.link.examine import Finding
from plotterlab.link.journal import PortError
from plotterlab.link.options import Options, line_of
from plotterlab.link.selftest import Report

BAUDS = (9600, 4800, 2400, 1200, 19200, 38400, 600, 300, 200, 150, 110, 75)
FRAMINGS = ("8N1", "7E1", "7O1")
_SCAN_TIMEOUT = 0.5


def _ready_to_ask(profile: Profile, options: Options) -> Profile:
    if not family_of(profile).answers(profile):
        raise InputError(f"{profile.name} answers no questions; to try it, use `plot --outline`")
    return options.applied_to(profile)


def probe(port: Port, profile: Profile, options: Options) -> Finding:
    """Ask who is there, and move nothing. The buffer is emptied, or a question could complete half an instruction."""
    profile = _ready_to_ask(profile, options)
    with connect(port, line_of(profile), options.timeout) as wire:
        return family_of(profile).probe(wire, profile)


def selftest(port: Port, profile: Profile, options: Options, *, timing: bool = True) -> Report:
    """Run the family's conformance checks and, with `timing`, measure the machine's motion."""
    profile = _ready_to_ask(profile, options)
    with connect(port, line_of(profile), options.timeout) as wire:
        report = Report(profile, hasattr(wire.port, "emulator"))
        family_of(profile).selftest(wire, report, timing)
        return report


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
