"""`plotterlab convert`"""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from firmware_sim.core.profile import load_profile
from plotterlab.cli import options
from plotterlab.cli.deliver import Delivery, check_targets, deliver, tell_of_blade
from plotterlab.cli.remembered import remembering
from plotterlab.errors import concerning
from plotterlab.files import STANDARD_STREAM
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Cutting, Placement, Reading


def _is_for_a_machine(arguments: Mapping[str, Any]) -> bool:
    """Return whether the outputs, or a device or paper that is named, lay the drawing out on a machine's paper."""
    from plotterlab.backends.family import family_of_file

    outputs = arguments["outputs"]
    is_piped_job = STANDARD_STREAM in outputs and not arguments["piped_as"]
    return bool(arguments["device"] or arguments["paper"] or any(map(family_of_file, outputs)) or is_piped_job)


@click.command("convert")
@remembering(files=lambda arguments: arguments["outputs"], wants_machine=_is_for_a_machine)
@click.argument("drawing", type=options.FILE)
@options.outputs_option(
    "Write .hpgl, .907, .steps, .crt, .svg, .png or .strokes, or - for standard output. May be repeated."
)
@click.option(
    "--format",
    "piped_as",
    type=click.Choice(["svg", "png", "strokes"]),
    help="Of -o -.  [default: the device's language]",
)
@options.device_options
@click.option("--source-device", metavar="NAME", help="The machine that DRAWING was written for, if it matters.")
@options.placement_options
@options.reading_options
@options.optimization_options
@options.cutting_options
@options.json_option
def command(
    drawing: Path,
    outputs: tuple[Path, ...],
    piped_as: str | None,
    device: str | None,
    paper: str | None,
    source_device: str | None,
    placement: Placement,
    reading: Reading,
    optimization: Optimization,
    cutting: Cutting,
    as_json: bool,
) -> None:
    """Turn any drawing into any output, at true size.

    DRAWING is SVG, HP-GL, HP-GL/2, .907, .steps, .crt or .strokes, or - for standard input. For a machine it is
    turned or moved if it must be to lie within the pen's reach. With no machine in view (only .svg, .png or .strokes,
    and no device or paper named) it stays on its own page.

    \b
      plotterlab convert logo.svg -o logo.hpgl -o preview.png
      plotterlab convert poster.svg -o poster.907 --fit
      plotterlab convert card.svg -o card.hpgl --fill --paper 148x105mm --center
      plotterlab convert decal.svg -o decal.hpgl --device cutter --blade-offset 0.25 --overcut 1
      plotterlab convert analyser.plt -o screen.svg
    """
    from plotterlab import jobs
    from plotterlab.strokes.placing import own_paper

    if not outputs:
        raise click.UsageError("name at least one output, as in -o drawing.hpgl")
    piped = STANDARD_STREAM in outputs
    if piped_as and not piped:
        raise click.UsageError("--format is for -o -; a file's extension tells its kind")
    profile = jobs.choose_profile(device, paper, outputs)
    jobs.check_outputs(outputs, profile)
    check_targets(drawing, outputs)
    delivery = Delivery(outputs, as_json, piped_as=f".{piped_as}" if piped_as else "")
    named = {"outputs": outputs, "piped_as": piped_as, "device": device, "paper": paper}
    for_machine = placement.needs_paper or _is_for_a_machine(named)
    if cutting.wanted and not for_machine:
        raise click.UsageError(
            "--blade-offset and --overcut steer a machine; name a --device, or write its kind of file"
        )
    source = load_profile(source_device) if source_device else None
    recipe = jobs.Recipe(reading, placement, optimization, cutting)
    program, pens = jobs.placed(drawing, profile if for_machine else None, recipe, source)
    tell_of_blade(profile, cutting)
    with concerning(drawing):
        profile = profile if for_machine else own_paper(program, profile)
        deliver(program, profile, dataclasses.replace(delivery, extra_json=pens), optimization, cutting)
