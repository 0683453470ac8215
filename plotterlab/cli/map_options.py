"""Options that choose the contours and the look of a map."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from plotterlab.chart.style import CHOICES, Style, parse_scale
from plotterlab.cli.options import LENGTH, combine
from plotterlab.errors import InputError


def _list_of(kind: type, example: str) -> Callable[[click.Context, click.Parameter, str | None], Any]:
    def parse(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
        try:
            return None if text is None else tuple(kind(item) for item in text.split(","))
        except ValueError:
            raise InputError(f"{param.opts[0]} takes a list such as {example}, not {text!r}") from None

    return parse


def _scale(ctx: click.Context, param: click.Parameter, text: str | None) -> float | None:
    return None if text is None else parse_scale(text)


def _aspect(ctx: click.Context, param: click.Parameter, text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _switch(name: str, help: str) -> Any:
    return click.option(f"--{name}/--no-{name}", default=True, help=f"{help}  [default: on]")


def _choice(name: str, help: str) -> Any:
    choices = CHOICES[name.replace("-", "_")]
    return click.option(f"--{name}", type=click.Choice(choices), default=choices[0], show_default=True, help=help)


level_options = combine(
    click.option("--levels", metavar="A,B,...", callback=_list_of(float, "10,20,50"), help="These heights."),
    click.option("--interval", type=float, metavar="STEP", help="A contour every STEP of height."),
    click.option("--base", type=float, metavar="HEIGHT", help="Count the interval from here.  [default: 0]"),
    click.option("--count", type=int, metavar="N", help="About N round levels.  [default: 8 to 18]"),
)

fit_options = combine(
    click.option("--log", is_flag=True, help="For skewed data: fit logarithms, with levels such as 1, 2, 5."),
    click.option(
        "--max-distance",
        metavar="DISTANCE",
        help="Leave blank the ground that is further from every point: 5km, 500m, or a number in the data's unit.",
    ),
)

_style_options = combine(
    click.option("--title", help="Above the map; '' for none.  [default: the file's name]"),
    click.option("--bare", is_flag=True, help="The contours alone: solid, unbroken, with one pen."),
    _switch("labels", "Write heights along the contours."),
    click.option(
        "--index",
        type=int,
        metavar="N",
        help="Every Nth contour is an index contour; 0 for none.  [default: 4 or 5]",
    ),
    _switch("dashes", "Dash the contours below zero, if there are others above it."),
    click.option("--hollows", is_flag=True, help="Put downhill ticks on the contours round a hollow."),
    _switch("extrema", "Mark the chief summits and pits."),
    _choice("extrema-rule", "murray: mark every node of a grid that is above or below all eight of its neighbours."),
    _switch("points", "Mark where scattered data lie."),
    _switch("boundary", "Outline the hull of scattered data, or a grid's no-data areas."),
    _choice("grid", "How to show round coordinates."),
    _choice("numbers", "scaled: heights share one power of ten. auto: only if they are long."),
    _switch("scale-bar", "Draw a scale bar."),
    click.option(
        "--scale",
        metavar="1:N",
        callback=_scale,
        help="Draw to this scale, such as 1:25000.  [default: fill the sheet]",
    ),
    click.option(
        "--aspect",
        metavar="fill|equal|N",
        callback=_aspect,
        help="Stretch to the sheet, keep the true shape, or draw a unit of y N times as long as one of x.  "
        "[default: fill for a section, equal for a map]",
    ),
    click.option("--flip-x", is_flag=True, help="Let x run the other way."),
    click.option("--flip-y", is_flag=True, help="Let y run the other way. Depth and pressure run downwards unasked."),
    click.option("--margin", type=LENGTH, help="Blank paper at each edge.  [default: 4% of the short side]"),
    _choice("orientation", "auto turns the map if that makes it a quarter larger."),
    click.option(
        "--pens",
        metavar="A[,B[,C]]",
        callback=_list_of(int, "1,2,1"),
        help="For contours, index contours and lettering.  [default: 1,2,1]",
    ),
)


def style_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Adds an option for each field of Style, and collects those that have a value in one dict, `look`."""

    @functools.wraps(function)
    def collect(**arguments: Any) -> Any:
        given = {field.name: arguments.pop(field.name) for field in fields(Style)}
        return function(look={name: value for name, value in given.items() if value is not None}, **arguments)

    return _style_options(collect)
