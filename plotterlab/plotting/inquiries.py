"""Who is on a port, at what baud rate, with what paper, and whether it behaves as its profile says."""

import dataclasses
from contextlib import suppress
from typing import Any

from firmware_sim import Profile, load_profile
from plotterlab.backends.family import families, family_of
from plotterlab.errors import DeviceError, InputError, log
from plotterlab.link.connection import Connection, Port, connect, port_name
from plotterlab.link.finding import Finding
from plotterlab.link.journal import PortError, lose_places
from plotterlab.link.options import Options, line_of
from plotterlab.link.selftest import Report
from plotterlab.link.talk import Silence
from plotterlab.plotting.plots import wired
from plotterlab.plotting.unfinished import choose

BAUDS = (9600, 4800, 2400, 1200, 19200, 38400, 600, 300, 200, 150, 110, 75)
FRAMINGS = ("8N1", "7E1", "7O1")
_SCAN_TIMEOUT = 0.5


def probe(port: Port, profile: Profile, options: Options) -> Finding:
    """Ask who is there, and move nothing. The buffer is emptied, or a question could complete half an instruction."""
    options = options.on(port_name(port))
    profile = _ready_to_ask(profile, options)
    line, bus = line_of(profile), options.bus._asdict() if options.bus else {}
    with connect(port, line, options) as connection:
        found = _ask_each_family(connection, profile)
    return dataclasses.replace(found, port=port_name(port), baud=line.baud, framing=line.framing, **bus)


def _ask_each_family(connection: Connection, profile: Profile) -> Finding:
    """A machine that stays silent may only speak another language."""
    try:
        return connection.run(family_of(profile).probe(connection.channel, profile))
    except Silence:
        if connection.channel.bus:
            raise
        # A protocol of a family's own comes last, since its bytes are no escapes and would mean something to others.
        for family in sorted(families(), key=lambda family: bool(family.handshakes)):
            with suppress(DeviceError, ValueError):
                usual = load_profile(family.device)
                if family.name != profile.family and usual.line and family.answers(usual):
                    return connection.run(family.probe(connection.channel, usual))
        raise


def scan(port: Port, profile: Profile, options: Options) -> Finding:
    """Try each baud rate and framing that `options` leaves open, on this one port."""
    if options.on(port_name(port)).adapter:
        raise InputError("--scan is for RS-232; on HP-IB, give the --address that the plotter's switches set")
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


def paper_on_plotter(port: Port, profile: Profile, **options: Any) -> Profile:
    """Return the profile on the paper whose limits the plotter reports. `options` are `Options`.

    For a resume it is the paper on which the plot began, since a plotter measures a sheet anew at each loading.
    """
    chosen, family = Options(**options).on(port_name(port)), family_of(profile)
    if chosen.resume:
        begun = choose(port_name(port)).archive().profile
        return profile.within(begun.paper.clip) if begun.paper_name == "auto" else profile.on_paper(begun.paper_name)
    limits = None
    if family.answers(profile) and not chosen.is_one_way:
        with connect(port, line_of(wired(profile, chosen)), chosen) as connection:
            limits = connection.run(family.limits(connection.channel, profile))
    if limits is None:
        raise InputError(f"{profile.name} does not tell what paper it holds; name one: {', '.join(profile.papers)}")
    listed = next((name for name, paper in profile.papers.items() if paper.clip == limits), None)
    log.info("The plotter reaches {},{} to {},{}".format(*limits) + (f", which is {listed} paper." if listed else "."))
    return profile.on_paper(listed) if listed else profile.within(limits)


def selftest(port: Port, profile: Profile, options: Options, *, timing: bool = True) -> Report:
    """Run the family's conformance checks and, with `timing`, measure the machine's motion."""
    options = options.on(port_name(port))
    if options.adapter:
        raise InputError("the self-test checks a plotter's RS-232 interface, and cannot run over HP-IB")
    profile = _ready_to_ask(profile, options)
    with connect(port, line_of(profile), options) as connection:
        lose_places(port_name(port))
        report = Report(profile, hasattr(connection.port, "emulator"))
        family_of(profile).selftest(connection, report, timing)
        return report


def _ready_to_ask(profile: Profile, options: Options) -> Profile:
    if options.is_one_way:
        raise InputError("no reply can come back on this connection; to try it, use `plot --outline`")
    if not family_of(profile).answers(profile):
        raise InputError(f"{profile.name} answers no questions; to try it, use `plot --outline`")
    return wired(profile, options)
