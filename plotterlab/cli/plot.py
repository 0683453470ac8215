"""`plotterlab plot`."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from plotterlab.cli import options
from plotterlab.cli.deliver import tell_of_blade, tell_qualities
from plotterlab.cli.remembered import remembering
from plotterlab.cli.report import print_ledger
from plotterlab.cli.sending import port_options, print_outcome, send_job, with_loaded_paper
from plotterlab.files import STANDARD_STREAM
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Cutting, Placement, Reading


@click.command("plot")
@remembering()
@click.argument("path", metavar="FILE", type=options.FILE)
@port_options
@click.option(
    "--dry-run", "only_check", is_flag=True, help="Check the job and give its bounds and time. Opens no port."
)
@options.device_options
@options.placement_options
@options.reading_options
@options.optimization_options
@options.cutting_options
@options.json_option
def command(
    path: Path,
    port: str | None,
    link: dict[str, Any],
    only_check: bool,
    device: str | None,
    paper: str | None,
    placement: Placement,
    reading: Reading,
    optimization: Optimization,
    cutting: Cutting,
    as_json: bool,
) -> None:
    """Send a drawing to a plotter, or resume one that stopped.

    FILE may be - for standard input. One in the device's own language keeps its geometry and order, unless this
    model would misread it. Any other is placed, optimised and encoded as by `convert`. After Ctrl-C, a crash or a
    pulled cable, leave the sheet where it is and run `plotterlab resume`. After a power cut or the lever, reload
    the sheet first. With --paper auto, the drawing is laid out for the limits that the plotter reports.

    \b
      plotterlab plot map.hpgl --dry-run
      plotterlab plot map.hpgl --port sim://hp7475a
      plotterlab plot drawing.svg --fit --port /dev/ttyUSB0 --pen-speed 20
      vpype text Hello write -f svg - | plotterlab plot - --center --port /dev/ttyUSB0
    """
    if port is None and not only_check:
        raise click.UsageError(
            "name a --port (sim://hp7475a is an emulator), save one with `probe --save`, or ask for a --dry-run"
        )

    from plotterlab import drawings, jobs
    from plotterlab.plotting import Options, dry_run, wired

    profile = jobs.choose_profile(device, None if paper == "auto" else paper, [drawings.kind_of(path)], port)
    if paper == "auto":
        profile = with_loaded_paper(profile, port, link)
    profile = wired(profile, Options(**link).on(port or ""))
    sheets, drawing = jobs.file_job(path, profile, jobs.Recipe(reading, placement, optimization, cutting))
    extra = {}
    if drawing:
        tell_of_blade(profile, cutting)
        extra = drawing.pens | tell_qualities(drawing.program, profile, optimization, cutting)
    else:
        link["pen_map"] = placement.pen_map
    if only_check or port is None:
        print_ledger(dry_run(sheets, profile, name=str(path), **link), profile, as_json, **extra)
        return
    with _keyboard(wanted=path == STANDARD_STREAM):
        outcome = send_job(sheets, profile, port, link, name=str(path))
    print_outcome(outcome, profile, as_json, **extra)


@contextmanager
def _keyboard(wanted: bool) -> Iterator[None]:
    """Read from the terminal again, if there is one, after a drawing has used up standard input."""
    piped = sys.stdin
    with ExitStack() as stack:
        if wanted and sys.stderr.isatty():
            with suppress(OSError):
                sys.stdin = stack.enter_context(open("CONIN$" if sys.platform == "win32" else "/dev/tty"))
            stack.callback(setattr, sys, "stdin", piped)
        yield
