"""The options that say how to read a file of heights."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import click

from plotterlab.cli.options import combine
from plotterlab.fields.read_options import CHOICES, ReadOptions

_options = combine(
    click.option(
        "--columns",
        metavar="X,Y,Z",
        help="The columns of x, y and the height, by name or by number from 1; or the height alone.",
    ),
    click.option("--variable", metavar="NAME", help="The NetCDF variable, .npz array, sheet or TIFF band."),
    click.option(
        "--select",
        metavar="NAME=VALUE",
        multiple=True,
        help="Take one slice of a NetCDF variable, as level=850 or by index as time=#0. May be repeated.",
    ),
    click.option(
        "--nodata",
        type=float,
        metavar="VALUE",
        multiple=True,
        help="A value that means no data, such as -9999. May be repeated.",
    ),
    click.option("--crs", metavar="SYSTEM", help="The coordinate system, as EPSG:32632.  [default: as the file says]"),
    click.option(
        "--geographic/--no-geographic",
        default=None,
        help="Whether x and y are longitude and latitude.  [default: as the file says]",
    ),
    click.option(
        "--read-as",
        type=click.Choice(CHOICES["read_as"]),
        help="What a table holds. A matrix with axes has x in its first row and y in its first column.",
    ),
    click.option(
        "--first-row",
        type=click.Choice(CHOICES["first_row"]),
        help="Where the first row of a grid without coordinates goes.  [default: bottom; top for pictures]",
    ),
    click.option(
        "--decimal",
        type=click.Choice(CHOICES["decimal"]),
        help="The decimal mark, where 1,234 is in doubt.",
    ),
    click.option("--encoding", metavar="NAME", help="The code page of text that is not Unicode, as cp1251."),
)


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the options, and hands them over as one argument: `read_fields(path, **reading)`."""

    @functools.wraps(command)
    def collected(*args: Any, **kwargs: Any) -> Any:
        reading = {
            field.name: kwargs.pop(field.name) for field in dataclasses.fields(ReadOptions) if field.name in kwargs
        }
        return command(*args, reading=reading, **kwargs)

    return _options(collected)
