"""`plotterlab probe`."""

import dataclasses
from typing import Any

import click

from plotterlab.cli.options import device_options, json_option
from plotterlab.cli.report import print_json, print_table
from plotterlab.cli.sending import line_options


@click.command("probe")
@line_options
@click.option("--scan", is_flag=True, help="Try the usual baud rates and framings, on this port only.")
@device_options
@json_option
def command(port: str, link: dict[str, Any], scan: bool, device: str | None, paper: str | None, as_json: bool) -> None:
    """Ask the plotter on a port for its model, its paper and the size of its buffer. The pen does not move.

    It needs no --device: if there is no answer in one language, the others are tried.
    """
    from plotterlab.jobs import choose_profile
    from plotterlab.plotting import Options, probe
    from plotterlab.plotting import scan as scan_port

    profile = choose_profile(device, paper, port=port)
    found = dataclasses.asdict((scan_port if scan else probe)(port, profile, Options(**link)))
    if as_json:
        print_json(found)
        return
    found["limits"] = found["limits"] and "{},{} to {},{}".format(*found["limits"])
    header, *rows = ([key.capitalize(), str(value)] for key, value in found.items() if value is not None)
    print_table(header, rows, "<<")
