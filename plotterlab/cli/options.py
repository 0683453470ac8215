"""Options that several commands share."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from plotterlab import units
from plotterlab.errors import InputError
from plotterlab.optimize.options import QUALITIES, Optimization
from plotterlab.strokes.options import PENS_BY, Cutting, Placement, Reading

F = TypeVar("F", bound=Callable[..., Any])


class Parsed(click.ParamType):
    """The type of an option that one of the library's functions reads."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(str(value))
        except InputError as error:
            self.fail(str(error), param, ctx)


LENGTH = Parsed("length", units.parse_length)  # gives millimetres
PENS = Parsed("pens", units.parse_pens)
PEN_MAP = Parsed("old=new,...", units.parse_pen_map)
FILE = click.Path(path_type=Path, readable=False)  # the library explains what is wrong with a path


def combine(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """Return several click options as one decorator, listed in this order."""

    def decorate(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def gathered(argument: str, kind: type, *options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Return a decorator that adds click options, and hands them to the command as one dataclass of this `kind`.

    Each option is named after a field. A field with no option, or whose option is not given, keeps its default.
    """

    def decorate(command: Callable[..., Any]) -> Any:
        @functools.wraps(command)
        def gather(**arguments: Any) -> Any:
            given = {field.name: arguments.pop(field.name, None) for field in dataclasses.fields(kind)}
            arguments[argument] = kind(**{name: value for name, value in given.items() if value is not None})
            return command(**arguments)

        return combine(*options)(gather)

    return decorate


paper_option = click.option(
    "--paper", help="The loaded paper: a4, a5, letter, 148x105mm and so on.  [default: a4, where the device has it]"
)
device_options = combine(
    click.option(
        "--device",
        metavar="NAME",
        help="A name from `plotterlab devices`, or a .toml file.  [default: hp7475a]",
    ),
    paper_option,
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of text.")
optimization_options = gathered(
    "optimization",
    Optimization,
    click.option(
        "--optimize/--no-optimize",
        "enabled",
        default=True,
        show_default=True,
        help="Join, simplify and reorder strokes to finish sooner.",
    ),
    click.option(
        "--quality",
        type=click.Choice(QUALITIES),
        help="Trade exactness for time, and tell the time of each.  [default: normal]",
    ),
    click.option("--pen-width", type=LENGTH, help="What the quality is measured by.  [default: 0.3mm]"),
    click.option(
        "--tolerance",
        type=LENGTH,
        help="How far the ink may lie from the true line, rounding included.  [default: 0.04mm on HP-GL]",
    ),
    click.option(
        "--retrace/--no-retrace", default=True, help="Go over a short line again to save a lift.  [default: on]"
    ),
    click.option("--drop-duplicates", is_flag=True, help="Draw a line once where the drawing repeats it."),
)
placement_options = gathered(
    "placement",
    Placement,
    click.option("--fit", is_flag=True, help="Scale the drawing to fill the paper."),
    click.option("--clip", is_flag=True, help="Leave it where it lies, and cut off what is beyond the pen's reach."),
    click.option("--scale", type=Parsed("factor", units.parse_factor), help="Scale it, as in 0.5, 200% or 1:10."),
    click.option("--rotate", type=float, metavar="DEGREES", help="Turn it anticlockwise. 0 forbids any turn."),
    click.option("--center", "--centre", "center", is_flag=True, help="Put its middle on the paper's."),
    click.option("--offset", type=Parsed("x,y", units.parse_offset), help="Then move it right and up, as in 10,-5."),
    click.option("--margin", type=LENGTH, help="Keep this far from the paper's edges."),
    click.option("--pens", type=PENS, help="Draw only these, as in 1,3-4, placed as in the whole drawing."),
    click.option("--skip-pens", type=PENS, help="Take these out of the drawing."),
    click.option("--pen-map", type=PEN_MAP, help="Draw with other pens, as in 7=2,8-12=1."),
)
reading_options = gathered(
    "reading",
    Reading,
    click.option("--fill", is_flag=True, help="SVG: hatch filled shapes, and wide lines."),
    click.option("--fill-spacing", type=LENGTH, help="Between the lines of hatching.  [default: 0.5mm]"),
    click.option("--fill-angle", type=float, metavar="DEGREES", help="Of the hatching.  [default: 45]"),
    click.option(
        "--pens-by",
        type=Parsed("|".join(PENS_BY), lambda text: text.replace("color", "colour")),
        help="SVG: what chooses the pen.  [default: layers if there are several, else colours]",
    ),
    click.option(
        "--nearest-pens", is_flag=True, help="SVG: give each colour the most similar pen that the machine holds."
    ),
    click.option(
        "--pen-colours",
        "--pen-colors",
        "pen_colours",
        type=Parsed("colour,...", lambda text: text.split(",")),
        help="Those pens, from pen 1.  [default: black,red,green,blue,violet,orange,...]",
    ),
    click.option(
        "--layer",
        "layers",
        metavar="NAME",
        multiple=True,
        help="SVG: draw only this layer, placed as in the whole drawing. May be repeated.",
    ),
    click.option(
        "--skip-layer",
        "skip_layers",
        metavar="NAME",
        multiple=True,
        help="SVG: take this layer out of the drawing. May be repeated.",
    ),
    click.option("--keep-hidden", is_flag=True, help="SVG: also draw lines that later shapes cover."),
    click.option("--keep-off-page", is_flag=True, help="SVG: also draw what lies beyond the page's edge."),
)
cutting_options = gathered(
    "cutting",
    Cutting,
    click.option("--blade-offset", type=LENGTH, help="Steer a drag knife whose tip trails by this much, often 0.25mm."),
    click.option("--overcut", type=LENGTH, help="Cut this far on past the start of each closed shape."),
)


def outputs_option(help: str) -> Callable[[F], F]:
    return click.option("-o", "--output", "outputs", type=FILE, multiple=True, help=help)
