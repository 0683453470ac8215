"""`plotterlab probe`."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from plotterlab.cli.options import device_options, json_option
from plotterlab.cli.remembered import is_same_port, remembering
from plotterlab.cli.report import print_json, print_table
from plotterlab.cli.sending import line_options
from plotterlab.cli.settings import save_checked
from plotterlab.errors import DeviceError, warn
from plotterlab.settings import KEYS, read_settings


@click.command("probe")
@remembering()
@line_options
@click.option("--scan", is_flag=True, help="Try the usual baud rates and framings, on this port only.")
@click.option(
    "--save",
    metavar="[NAME]",
    is_flag=False,
    flag_value="",
    help="Remember what is found, so that other commands need no --port, --device or --paper.",
)
@device_options
@json_option
def command(
    port: str, link: dict[str, Any], scan: bool, save: str | None, device: str | None, paper: str | None, as_json: bool
) -> None:
    """Ask the plotter on a port for its model, its paper and the size of its buffer. The pen does not move.

    It needs no --device: if there is no answer in one language, the others are tried.
    """
    from plotterlab.jobs import choose_profile
    from plotterlab.plotting import Options, probe
    from plotterlab.plotting import scan as scan_port

    profile = choose_profile(device, paper, port=port)
    found = dataclasses.asdict((scan_port if scan else probe)(port, profile, Options(**link)))
    if save is not None:
        _save(save, found, device)
    if as_json:
        print_json(found)
        return
    found["limits"] = found["limits"] and "{},{} to {},{}".format(*found["limits"])
    header, *rows = ([key.capitalize(), str(value)] for key, value in found.items() if value is not None)
    print_table(header, rows, "<<")


def _save(name: str, found: Mapping[str, Any], device: str | None) -> None:
    """With no name, it replaces the plotter that is saved for this port, or else takes its model's name."""
    if found["state"] != "ready":
        raise DeviceError(f"{found['port']}: nothing was saved, since the plotter is not ready: {found['state']}")
    changes = {key: value for key, value in found.items() if key in KEYS} | {"device": found["device"] or device}
    if changes["device"] is None:
        warn(f"no profile is known for a {found['model']}; choose the nearest with `plotterlab settings NAME --device`")
    plotters = read_settings().plotters
    on_port = (each for each, plotter in plotters.items() if is_same_port(plotter.port, found["port"]))
    name = name or next(on_port, None) or Path(changes["device"] or "plotter").stem
    save_checked(name, changes)
