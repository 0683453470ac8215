"""`plotterlab stats`"""

from pathlib import Path
from typing import Any

import click

from firmware_sim.core.profile import Profile
from plotterlab.cli import options
from plotterlab.cli.remembered import plotter_option, recall
from plotterlab.cli.report import print_accounts, print_json
from plotterlab.strokes.options import Placement, Reading


@click.command("stats")
@click.argument("file", type=options.FILE)
@click.option(
    "--device",
    "devices",
    metavar="NAME",
    multiple=True,
    help="A device or .toml file. Repeat it to compare machines.  [default: by the file's extension]",
)
@options.paper_option
@plotter_option
@options.placement_options
@options.reading_options
@options.json_option
def command(
    file: Path,
    devices: tuple[str, ...],
    paper: str | None,
    plotter: str | None,
    placement: Placement,
    reading: Reading,
    as_json: bool,
) -> None:
    """Run a file through a machine's emulator as it stands, and print the ledger.

    Nothing is optimised. A file in another language is translated stroke for stroke. Times are modelled, at
    the profile's baud rate with a perfect handshake. Efficiency is the time of the ink alone at full speed,
    as a share of the whole.

    \b
      plotterlab stats map.hpgl
      plotterlab stats map.strokes --device hp7475a --device calcomp565 --device sc4060
    """
    from plotterlab.drawings import kind_of
    from plotterlab.jobs import choose_profile

    machines = [{"device": device, "paper": paper} for device in devices or [None]]
    if len(machines) == 1:
        machines[0] |= recall(plotter, machines[0], [file])
    profiles = [choose_profile(each["device"], each["paper"], [kind_of(file)]) for each in machines]
    accounts = [_account(file, profile, placement, reading) for profile in profiles]
    if as_json:
        print_json({**accounts[0], "devices": accounts})
    else:
        print_accounts(file.name, [(f"{each['device']} on {each['paper']}", each) for each in accounts])


def _account(file: Path, profile: Profile, placement: Placement, reading: Reading) -> dict[str, Any]:
    from firmware_sim.core.ledger import Ledger
    from plotterlab.jobs import load_trace

    ledger = Ledger.of(load_trace(file, profile, placement, reading))
    chebyshev = profile.motion.metric == "chebyshev"
    ink = (ledger.steps_down or 0) * profile.unit_mm if chebyshev else ledger.pen_down_mm
    least = ink / profile.motion.draw_speed
    return ledger.as_dict() | {
        "device": profile.name,
        "paper": profile.paper_name,
        "lower_bound_seconds": least,
        "efficiency": least / ledger.seconds if ledger.seconds else None,
    }
