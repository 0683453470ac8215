"""`plotterlab resume`."""

import functools
from typing import Any

import click

from plotterlab.cli.options import json_option
from plotterlab.cli.remembered import plotter_option, recall
from plotterlab.cli.report import print_json, print_table
from plotterlab.cli.sending import attend, print_outcome, resume_options
from plotterlab.errors import log


@click.command("resume")
@click.argument("name", required=False)
@plotter_option
@resume_options
@click.option("--list", "action", flag_value="list", help="Only list the unfinished plots.")
@click.option("--discard", "action", flag_value="discard", help="Forget the unfinished plot, and send nothing.")
@json_option
def command(
    name: str | None, plotter: str | None, port: str | None, link: dict[str, Any], action: str | None, as_json: bool
) -> None:
    """Go on with a plot that stopped, on the same port and with the same settings.

    The journal holds the whole job, so the file that it came from may since have changed or gone. If several plots
    are unfinished, choose one by its NAME or its --port. Give --port too if the adapter has a new name.

    \b
      plotterlab resume              after Ctrl-C, a crash or a pulled cable
      plotterlab resume --hover      after a power cut or the lever: reload the sheet, and check it
      plotterlab resume --rehomed    and then go on
    """
    from plotterlab.plotting import resume, unfinished

    if plotter:
        port = recall(plotter, {"port": port}).get("port", port)
    if action == "list":
        _list(port, as_json)
        return
    journal = unfinished.choose(port, name)
    entry = journal.entry()
    if action == "discard":
        unfinished.discard(journal)
        log.info(f"Forgot the plot of {entry.name} on {entry.port}.")
        if as_json:
            print_json({"discarded": entry.name, "port": entry.port})
        return
    profile, port = journal.archive().profile, port or entry.port
    log.info(f"Resuming {entry.name} on {port}.")
    print_outcome(attend(functools.partial(resume, journal, port), profile, port, link), profile, as_json)


def _list(port: str | None, as_json: bool) -> None:
    from datetime import datetime

    from plotterlab.plotting.unfinished import unfinished

    plots = [
        {
            "name": entry.name,
            "port": entry.port,
            "stopped": datetime.fromtimestamp(journal.written_at).isoformat(" ", "minutes"),
        }
        for journal, entry in unfinished(port)
    ]
    if as_json:
        print_json({"plots": plots})
    elif plots:
        print_table(["Plot", "Port", "Stopped"], [list(plot.values()) for plot in plots], "<<<")
    else:
        log.info("There is no unfinished plot.")
