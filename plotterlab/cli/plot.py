"""`plotterlab plot`."""

from pathlib import Path
from typing import Any

import click

from plotterlab.cli import options
from plotterlab.cli.report import print_ledger
from plotterlab.cli.sending import port_options, send_job
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Placement


@click.command("plot")
@click.argument("path", metavar="FILE", type=options.FILE)
@port_options
@click.option(
    "--dry-run", "only_check", is_flag=True, help="Check the job and give its bounds and time. Opens no port."
)
@options.device_options
@options.placement_options
@options.optimization_options
@options.json_option
def command(
    path: Path,
    port: str | None,
    link: dict[str, Any],
    only_check: bool,
    device: str | None,
    paper: str | None,
    placement: Placement,
    optimization: Optimization,
    as_json: bool,
) -> None:
    """Send a drawing to a plotter, or resume one that stopped.

    A file in the device's own language keeps its geometry and order. Any other is placed, optimised and
    encoded as by `convert`. After Ctrl-C, a crash, a pulled cable or a power cut, leave the sheet where it is
    and give the same command with --resume.

    \b
      plotterlab plot map.hpgl --dry-run
      plotterlab plot map.hpgl --port sim://hp7475a
      plotterlab plot drawing.svg --fit --port /dev/ttyUSB0 --pen-speed 20
    """
    if port is None and not only_check:
        raise click.UsageError("name a --port (sim://hp7475a is an emulator), or ask for a --dry-run")

    from plotterlab import jobs
    from plotterlab.plotting import dry_run

    profile = jobs.choose_profile(device, paper, [path], port)
    sheets = jobs.load_job(path, profile, placement, optimization)
    if jobs.is_native(path, profile) and not placement.changes_geometry:
        link["pen_map"] = placement.pen_map
    if only_check or port is None:
        print_ledger(dry_run(sheets, profile, name=str(path), **link), profile, as_json)
    else:
        outcome = send_job(sheets, profile, port, link, name=str(path))
        print_ledger(outcome.ledger, profile, as_json, confirmed=outcome.confirmed)
