"""Asking an HP-GL plotter who it is and what it can reach, and finding the profile and paper that match."""

import re
from contextlib import suppress
from typing import Any

from firmware_sim import Profile, load_profile
from firmware_sim.core.paper import Corners
from firmware_sim.core.profile import device_names
from firmware_sim.hpgl import Settings
from plotterlab.link.bus import BusStream, Dialect
from plotterlab.link.channel import Channel
from plotterlab.link.finding import TRIES, Finding, examine
from plotterlab.link.stream import Stream
from plotterlab.link.talk import POSITION, Asker, Silence, Talk

READY = 16  # the bit of OS that says that the pinch wheels are down
_NAME = re.compile(rb".+", re.DOTALL)
_CORNERS = re.compile(rb"(?: *[-+]?\d+(?:\.\d*)? *,){3} *[-+]?\d+(?:\.\d*)?")


def stream_on(channel: Channel) -> Stream:
    """Return the surest way to a plotter that answers. On HP-IB, a serial poll gives the same byte as OS."""
    if channel.bus:
        return BusStream(channel, channel.bus, Dialect(b"OC;", POSITION, READY))
    return Stream(channel, "escb", escapes=True)


def ask_model(ask: Asker) -> Talk[str]:
    reply = yield from ask(b"OI;", _NAME, tries=TRIES)
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in reply)


def ask_limits(ask: Asker, settings: Settings) -> Talk[Corners | None]:
    """Return the hard clip, by OH or as the widest window.

    A clone may lack what the model whose name it gives has, so both ways are tried, the likelier first.
    """
    ways = [b"OH;", b"IW;OW;"] if settings.knows("OH") else [b"IW;OW;", b"OH;"]
    for query in ways:
        with suppress(Silence):
            x0, y0, x1, y1 = (round(float(each)) for each in (yield from ask(query, _CORNERS, tries=TRIES)).split(b","))
            if x0 < x1 and y0 < y1:
                return x0, y0, x1, y1
    return None


def probe(channel: Channel, profile: Profile) -> Talk[Finding]:
    """OS is not asked, since that would clear the only sign that a stopped plot has lost power."""

    def identify(ask: Asker) -> Talk[dict[str, Any]]:
        model, settings = (yield from ask_model(ask)), profile.settings("hpgl", Settings)
        namesakes = [profile] if model == settings.identity else profiles_named(model)
        limits = yield from ask_limits(ask, namesakes[0].settings("hpgl", Settings) if namesakes else settings)
        yield from ask(b"OE;")  # a query that it did not know has lit its error lamp
        if namesakes and not paper_with(namesakes[0], limits):
            namesakes += profiles_named(model)
        match = next((each for each in namesakes if paper_with(each, limits)), namesakes[0] if namesakes else None)
        paper = match and paper_with(match, limits)
        return {"model": model, "device": match and match.origin, "paper": paper, "limits": limits}

    return examine(stream_on(channel), identify)


def unturned_limits(channel: Channel, profile: Profile) -> Talk[Corners | None]:
    """Return the hard clip as a job that begins with IN will find it. IN itself would undo the panel's P1 and P2."""
    stream, settings = stream_on(channel), profile.settings("hpgl", Settings)
    yield from stream.open()
    yield from stream.ask(b"OE;", after=b";PU;DF;RO;" if settings.knows("RO") else b";PU;DF;")
    return (yield from ask_limits(stream.ask, settings))


def profiles_named(model: str) -> list[Profile]:
    """Return the shipped profiles that answer OI with `model`. One that is named after it comes before its clones."""
    profiles = [each for each in map(load_profile, device_names()) if each.family == "hpgl"]
    matches = [each for each in profiles if model and each.settings("hpgl", Settings).identity == model]
    return sorted(matches, key=lambda each: model.lower().replace("-", "") not in each.name)


def paper_with(profile: Profile, limits: Corners | None) -> str | None:
    return next((name for name, paper in profile.papers.items() if paper.clip == limits), None)
