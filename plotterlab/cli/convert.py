"""`plotterlab convert`"""

from pathlib import Path

import click

from firmware_sim.core.profile import load_profile
from plotterlab.cli import options
from plotterlab.cli.deliver import Delivery, check_targets, deliver
from plotterlab.cli.first_run import compiling_ahead
from plotterlab.errors import concerning
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Placement


@click.command("convert")
@click.argument("drawing", type=options.FILE)
@options.outputs_option("Write .hpgl, .907, .steps, .crt, .svg, .png or .strokes. May be repeated.")
@options.device_options
@click.option("--source-device", metavar="NAME", help="The machine that DRAWING was written for, if it matters.")
@options.placement_options
@options.optimization_options
@options.json_option
@compiling_ahead
def command(
    drawing: Path,
    outputs: tuple[Path, ...],
    device: str | None,
    paper: str | None,
    source_device: str | None,
    placement: Placement,
    optimization: Optimization,
    as_json: bool,
) -> None:
    """Turn any drawing into any output, at true size.

    DRAWING is SVG, HP-GL, HP-GL/2, .907, .steps, .crt or .strokes. For a machine it is turned or moved if it
    must be to lie within the pen's reach. With no machine in view (only .svg, .png or .strokes, and no device
    or paper named) it stays on its own page.

    \b
      plotterlab convert logo.svg -o logo.hpgl -o preview.png
      plotterlab convert poster.svg -o poster.907 --fit
      plotterlab convert analyser.plt -o screen.svg
    """
    from plotterlab import jobs
    from plotterlab.backends.family import family_of_file
    from plotterlab.drawings import load
    from plotterlab.strokes.placing import own_paper, place, with_pens

    if not outputs:
        raise click.UsageError("name at least one output, as in -o drawing.hpgl")
    profile = jobs.choose_profile(device, paper, outputs)
    jobs.check_outputs(outputs, profile)
    check_targets(drawing, outputs)
    for_machine = device or paper or placement.changes_geometry or any(map(family_of_file, outputs))
    source = load_profile(source_device) if source_device else None
    with concerning(drawing):
        program = load(drawing, source)
        if for_machine:
            program = place(program, profile, placement)
        else:
            program, profile = with_pens(program, placement.pen_map), own_paper(program, profile)
        deliver(program, profile, Delivery(outputs, as_json), optimization)
