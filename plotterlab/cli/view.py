"""`plotterlab view`: watch a machine draw a file, or save what that looks like."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from plotterlab import files, viewer
from plotterlab.cli.options import FILE, device_options, gathered, outputs_option, placement_options, reading_options
from plotterlab.cli.remembered import remembering
from plotterlab.errors import InputError, warn
from plotterlab.strokes.options import Placement, Reading
from plotterlab.viewer.options import Progress, ViewOptions

_ERRORS_SHOWN = 5
_QUIET_SECONDS = {True: 0.5, False: 5.0}  # between two reports of progress: in a terminal, and in a log


def _if_given(context: click.Context, option: click.Parameter, value: float) -> float | None:
    return None if context.get_parameter_source(option.name or "") is click.core.ParameterSource.DEFAULT else value


@click.command("view")
@remembering(files=lambda arguments: [arguments["file"]])
@click.argument("file", type=FILE)
@device_options
@outputs_option("Write a .png of the finished drawing, or a .gif of the machine at work or of a film. Opens no window.")
@gathered(
    "options",
    ViewOptions,
    click.option("--still", is_flag=True, help="Show the sheet lying still, and not the machine."),
    click.option(
        "--speed",
        type=click.FloatRange(0, min_open=True),
        metavar="N",
        help="Times faster than life.  [default: done in about 30 s]",
    ),
    click.option(
        "--look",
        type=click.Choice(["tube", "negative", "paper"]),
        help="For a film recorder.  [default: tube; negative for a film]",
    ),
    click.option(
        "--fps",
        type=float,
        metavar="N",
        help="Play finished frames as a film, N a second.  [default: 12, for a run of 12 frames or more]",
    ),
    click.option("--width", type=int, metavar="PIXELS", help="Of -o.  [default: 1600 for .png, 960 for .gif]"),
    click.option(
        "--seconds",
        type=float,
        default=8.0,
        show_default=True,
        callback=_if_given,
        help="How long the job takes in a .gif.",
    ),
)
@placement_options
@reading_options
def command(
    file: Path,
    device: str | None,
    paper: str | None,
    outputs: tuple[Path, ...],
    options: ViewOptions,
    placement: Placement,
    reading: Reading,
) -> None:
    """Watch a machine draw FILE, which is a job or any drawing. In the window, H lists the keys.

    \b
    plotterlab view map.hpgl
    plotterlab view map.hpgl --device calcomp565 -o drum.gif
    plotterlab view map.crt --look negative -o frame.png
    plotterlab view run.crt --fps 24 -o film.gif
    """
    if not outputs and (file.is_file() or file == files.STANDARD_STREAM):
        viewer.require_display()  # before any long work, but a wrong name is the first thing to tell
    from plotterlab import jobs
    from plotterlab.cli.deliver import write_and_tell
    from plotterlab.drawings import kind_of

    profile = jobs.choose_profile(device, paper, [kind_of(file)])
    for path in outputs:
        if path.suffix.lower() not in (".png", ".gif"):
            raise InputError(f"{path}: view writes .png and .gif; `plotterlab convert` writes other kinds")
        files.check_writable(path)
    trace = jobs.load_trace(file, profile, placement, reading)
    for error in trace.errors[:_ERRORS_SHOWN]:
        warn(f"{file}: byte {error.offset}: {error.source} error {error.code}: {error.message}")
    if len(trace.errors) > _ERRORS_SHOWN:
        warn(f"{file}: `plotterlab stats --json` lists the other errors")
    if not outputs:
        viewer.show(trace, options, title=file.name)
        return

    contents = {}
    for path in outputs:
        with _progress(path) as progress:
            if path.suffix.lower() == ".gif":
                contents[path] = viewer.animation(trace, options, title=file.name, progress=progress)
            else:
                pages = viewer.pictures(trace, look=options.look, width=options.width, progress=progress)
                contents |= {files.numbered(path, i, len(pages)): page for i, page in enumerate(pages)}
    write_and_tell(contents)


@contextmanager
def _progress(path: Path) -> Iterator[Progress]:
    """Report on stderr once the work proves long: on one line in a terminal, and now and then in a log."""
    terminal, shown = sys.stderr.isatty(), ""
    due = time.monotonic() + _QUIET_SECONDS[terminal]

    def report(done: int, count: int) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = (
                time.monotonic() + _QUIET_SECONDS[terminal],
                f"{path.name}: picture {done} of {count} ({done / count:.0%})",
            )
            click.echo(f"\r{shown}" if terminal else shown, nl=not terminal, err=True)

    try:
        yield report
    finally:
        if terminal and shown:
            click.echo(f"\r{' ' * len(shown)}\r", nl=False, err=True)
