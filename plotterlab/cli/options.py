"""Options that several commands share."""

import dataclasses
import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from plotterlab.errors import InputError
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Placement
from plotterlab.units import parse_length

F = TypeVar("F", bound=Callable[..., Any])


class _Length(click.ParamType):
    name = "length"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return parse_length(str(value))
        except InputError as error:
            self.fail(str(error), param, ctx)


LENGTH = _Length()  # gives millimetres
FILE = click.Path(path_type=Path, readable=False)  # the library explains what is wrong with a path


def combine(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """Several click options as one decorator, listed in this order."""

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


paper_option = click.option("--paper", help="The loaded paper.  [default: a4, where the device has it]")
device_options = combine(
    click.option(
        "--device",
        metavar="NAME",
        help="A name from `plotterlab devices`, or a .toml file.  [default: hp7475a]",
    ),
    paper_option,
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of text.")
_optimizing = (
    click.option(
        "--tolerance",
        type=LENGTH,
        help="How far the ink may lie from the true line, rounding included.  [default: 0.04mm on HP-GL]",
    ),
    click.option("--drop-duplicates", is_flag=True, help="Draw a line once where the drawing repeats it."),
)
_OPTIMIZE = "Join, simplify and reorder strokes to finish sooner."
optimize_options = combine(
    click.option("--optimize/--no-optimize", default=True, show_default=True, help=_OPTIMIZE), *_optimizing
)
optimization_options = gathered(
    "optimization",
    Optimization,
    click.option("--optimize/--no-optimize", "enabled", default=True, show_default=True, help=_OPTIMIZE),
    *_optimizing,
)
placing_options = combine(
    click.option("--fit", is_flag=True, help="Scale the drawing to fill the paper."),
    click.option("--clip", is_flag=True, help="Keep its size, and cut off what lies beyond the pen's reach."),
)


def _parse_pen_map(ctx: click.Context, param: click.Parameter, text: str | None) -> dict[int, int]:
    pen_map: dict[int, int] = {}
    for item in text.replace(" ", "").split(",") if text else []:
        match = re.fullmatch(r"(\d{1,3})(?:-(\d{1,3}))?[=:](\d{1,3})", item)
        first, last, new = map(int, match.groups(match[1])) if match else (0, 0, 0)
        if not (1 <= first <= last <= 255 and 1 <= new <= 255) or pen_map.keys() & range(first, last + 1):
            raise click.BadParameter(f"{item!r}: name each pen from 1 to 255 once, as in 7=2,8-12=1")
        pen_map |= dict.fromkeys(range(first, last + 1), new)
    return pen_map


placement_options = gathered(
    "placement",
    Placement,
    placing_options,
    click.option(
        "--pen-map", metavar="OLD=NEW,...", callback=_parse_pen_map, help="Draw with other pens, as in 7=2,8-12=1."
    ),
)


def outputs_option(help: str) -> Callable[[F], F]:
    return click.option("-o", "--output", "outputs", type=FILE, multiple=True, help=help)
