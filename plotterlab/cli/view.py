"""`plotterlab view`: watch a machine draw a file, or save what that looks like."""

from pathlib import Path
from typing import Any

import click

from plotterlab import files, viewer
from plotterlab.cli.options import FILE, device_options, outputs_option, placement_options
from plotterlab.errors import InputError, warn
from plotterlab.strokes.options import Placement

_ERRORS_SHOWN = 5


@click.command("view")
@click.argument("file", type=FILE)
@device_options
@outputs_option("Write a .png of the finished drawing or a .gif of the machine at work, and open no window.")
@click.option("--look", type=click.Choice(["tube", "negative", "paper"]), help="For film.  [default: tube]")
@click.option(
    "--speed",
    type=click.FloatRange(0, min_open=True),
    metavar="N",
    help="Times faster than life.  [default: done in about 30 s]",
)
@click.option("--width", type=int, metavar="PIXELS", help="Of -o.  [default: 1600 for .png, 960 for .gif]")
@click.option("--seconds", type=float, default=8.0, show_default=True, help="How long the job takes in a .gif.")
@placement_options
def command(
    file: Path,
    device: str | None,
    paper: str | None,
    outputs: tuple[Path, ...],
    look: str | None,
    speed: float | None,
    width: int | None,
    seconds: float,
    placement: Placement,
) -> None:
    """Watch a machine draw FILE, which is a job or any drawing. In the window, H lists the keys.

    \b
    plotterlab view map.hpgl
    plotterlab view map.hpgl --device calcomp565 -o drum.gif
    plotterlab view map.crt --look negative -o frame.png
    """
    if not outputs and file.is_file():  # before any long work, but a wrong name is the first thing to tell
        viewer.require_display()
    from plotterlab import jobs
    from plotterlab.cli.deliver import write_and_tell

    profile = jobs.choose_profile(device, paper, [file])
    for path in outputs:
        if path.suffix.lower() not in (".png", ".gif"):
            raise InputError(f"{path}: view writes .png and .gif; `plotterlab convert` writes other kinds")
        files.check_writable(path)
    trace = jobs.load_trace(file, profile, placement)
    for error in trace.errors[:_ERRORS_SHOWN]:
        warn(f"{file}: byte {error.offset}: {error.source} error {error.code}: {error.message}")
    if len(trace.errors) > _ERRORS_SHOWN:
        warn(f"{file}: `plotterlab stats --json` lists the other errors")
    if not outputs:
        viewer.show(trace, title=file.name, look=look, speed=speed)
        return

    style: dict[str, Any] = {"look": look} if width is None else {"look": look, "width": width}
    contents = {}
    for path in outputs:
        if path.suffix.lower() == ".gif":
            contents[path] = viewer.animation(trace, title=file.name, seconds=seconds, **style)
        else:
            pages = viewer.pictures(trace, **style)
            contents |= {files.numbered(path, i, len(pages)): page for i, page in enumerate(pages)}
    write_and_tell(contents)
