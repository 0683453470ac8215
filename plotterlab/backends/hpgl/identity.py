"""Asking an HP-GL plotter who it is, and finding the profile and paper that match its answers."""

from firmware_sim.core.profile import Profile, device_names, load_profile
from firmware_sim.hpgl import Settings
from plotterlab.link.job import Asker, numbers_of

Limits = tuple[int, ...]  # x min, y min, x max, y max


def identify(ask: Asker, opening: bytes, settings: Settings) -> tuple[str, Limits | None]:
    """The model and its hard clip. Reading OS and OE also clears what an earlier job left in them."""
    model = printable(ask(b"OS;OE;OI;OA;", 4, opening)[2])
    if model != settings.identity:
        if (name := profile_named(model)) is None:
            return model, None  # a query that it does not know would never be answered
        settings = load_profile(name).settings("hpgl", Settings)
    limits = numbers_of(ask(b"OH;" if settings.knows("OH") else b"IW;OW;", 1)[0], 4)
    return model, tuple(map(round, limits)) if limits else None


def printable(reply: bytes) -> str:
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in reply)


def profile_named(model: str) -> str | None:
    """The shipped profile of the plotter that answers OI with `model`."""
    profiles = (load_profile(name) for name in device_names())
    matches = (p.name for p in profiles if p.family == "hpgl" and p.settings("hpgl", Settings).identity == model)
    return next(matches, None) if model else None


def paper_with(profile: Profile, limits: Limits) -> str | None:
    return next((name for name, paper in profile.papers.items() if paper.clip == limits), None)
