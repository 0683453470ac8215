"""`plotterlab redraw`."""

import functools
from typing import Any

import click

from plotterlab import units
from plotterlab.cli.options import PEN_MAP, PENS, Parsed, json_option
from plotterlab.cli.remembered import plotter_option, recall
from plotterlab.cli.sending import attend, print_outcome, redraw_options

_PERCENT = Parsed("percent", units.parse_percent)


@click.command("redraw")
@click.option("--pens", "--pen", type=PENS, help="Only the ink of these pens, as in 2 or 1,3-4.")
@click.option("--from", "start", type=_PERCENT, default="0", help="From here, as the progress bar showed it.")
@click.option("--to", "end", type=_PERCENT, help="Up to here.  [default: as far as the plot got]")
@click.option("--sheet", type=click.IntRange(1), help="Of a job of several.  [default: the last that was drawn on]")
@click.option("--pen-map", type=PEN_MAP, help="Draw with other pens, as in 2=5.")
@plotter_option
@redraw_options
@json_option
def command(
    pen_map: dict[int, int] | None,
    plotter: str | None,
    port: str | None,
    link: dict[str, Any],
    as_json: bool,
    **part: Any,
) -> None:
    """Draw part of the last job again on the same sheet, as after a pen has run dry.

    The job may have finished or stopped. It goes to the same port, with the same settings. If the sheet has been out
    of the plotter, load it exactly as at first, check it with --hover, and then add --rehomed.

    \b
      plotterlab redraw --pen 2
      plotterlab redraw --from 40% --to 65%
      plotterlab redraw --pen 2 --pen-map 2=5 --pen-speed 10
    """
    from plotterlab.plotting.redrawing import Part, last_job, redraw

    if plotter:
        port = recall(plotter, {"port": port}).get("port", port)
    chosen, last = Part(**part), last_job(port)
    profile, port = last.archive().profile, port or last.entry().port
    outcome = attend(functools.partial(redraw, last, chosen, port), profile, port, link | {"pen_map": pen_map or {}})
    print_outcome(outcome, profile, as_json)
