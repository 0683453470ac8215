"""Choosing the machine and its paper."""

from collections.abc import Iterable
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from firmware_sim.core.profile import Profile, load_profile
from plotterlab.backends.family import family_of_file
from plotterlab.errors import InputError, log
from plotterlab.link.options import is_emulator


def choose_profile(
    device: str | None, paper: str | None, paths: Iterable[Path] = (), port: str | None = None
) -> Profile:
    """Return the named device, else the one behind a `sim://` port, else the one that a file suggests."""
    if port and is_emulator(port):
        url = urlsplit(port)
        if not device and url.netloc:
            device = url.netloc
        paper = paper or parse_qs(url.query).get("paper", [None])[0]
    device = device or next((family.device for family in map(family_of_file, paths) if family), None)
    return with_paper(load_profile(device) if device else load_profile(), paper)


def with_paper(machine: Profile, paper: str | None) -> Profile:
    """Return the machine with a paper loaded, and say where to lay one that is not among its own."""
    if paper == "auto" and paper not in machine.papers:
        raise InputError("--paper auto asks the plotter, so it goes with `plot` and a --port")
    profile = machine.on_paper(paper) if paper else machine
    if profile.paper_name not in machine.papers and profile.medium != "film":
        (width, height), carrier = profile.paper.size_mm, profile.paper.carrier.upper()
        if not carrier:
            where = "Load it against the guides, and the plotter measures it"
        elif profile.transport == "flatbed":
            where = f"Lay it where the lower left corner of a sheet of {carrier} would be"
        elif machine.papers[profile.paper.carrier].roll:
            where = "Tape it to the roll, at the corner where a plot begins"
        else:
            where = f"Tape it to the lower left corner of a sheet of {carrier}, and set the plotter for {carrier}"
        log.info(f"The sheet lies {width:g} mm along x and {height:g} mm along y. {where}.")
    return profile
