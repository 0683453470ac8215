"""`plotterlab contour`"""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from plotterlab import errors
from plotterlab.chart.style import Style
from plotterlab.cli.data_options import data_options
from plotterlab.cli.deliver import Delivery, check_targets, deliver, preview_name
from plotterlab.cli.map_options import fit_options, level_options, style_options
from plotterlab.cli.options import FILE, device_options, json_option, optimization_options, outputs_option
from plotterlab.cli.remembered import remembering
from plotterlab.cli.sending import port_options, with_loaded_paper
from plotterlab.errors import InputError, concerning
from plotterlab.optimize.options import Optimization

if TYPE_CHECKING:
    from plotterlab.fields.values import Field
    from plotterlab.maps import Map


def _list_methods(ctx: click.Context, param: click.Parameter, wanted: bool) -> None:
    if wanted:
        from plotterlab.contouring.methods import describe_options

        click.echo(describe_options())
        ctx.exit()


@click.command("contour")
@remembering(files=lambda arguments: arguments["outputs"], wants_port=lambda arguments: arguments["to_saved_port"])
@click.argument("data", type=FILE)
@outputs_option("Write .hpgl, .907, .steps, .crt, .svg, .png, .strokes or .geojson. May be repeated.")
@device_options
@level_options
@click.option("--method", metavar="NAME", help="See --list-methods.  [default: wirth for grids, mclain for points]")
@click.option("--set", "settings", metavar="NAME=VALUE", multiple=True, help="An option of the method.")
@click.option(
    "--list-methods",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_methods,
    help="List the methods and their options, and exit.",
)
@click.option("--refine", type=int, default=1, metavar="N", help="First make a grid N times finer, by splines.")
@click.option(
    "--unround/--no-unround",
    default=None,
    help="Ease the steps that rounded heights make in contours.  [default: if no levels or method is named]",
)
@click.option("--extrapolate", is_flag=True, help="Contour outside the convex hull of scattered points too.")
@fit_options
@data_options
@style_options
@optimization_options
@click.option("--plot", "to_saved_port", is_flag=True, help="Plot it on the saved plotter, with no --port.")
@port_options
@json_option
def command(
    data: Path,
    outputs: tuple[Path, ...],
    device: str | None,
    paper: str | None,
    levels: tuple[float, ...] | None,
    interval: float | None,
    base: float | None,
    count: int | None,
    method: str | None,
    settings: tuple[str, ...],
    refine: int,
    unround: bool | None,
    extrapolate: bool,
    log: bool,
    max_distance: str | None,
    reading: dict[str, Any],
    look: dict[str, Any],
    optimization: Optimization,
    to_saved_port: bool,
    port: str | None,
    link: Any,
    as_json: bool,
) -> None:
    """Turn a grid or scattered points into a contour map.

    DATA is a table of x, y and height, or a grid: a matrix as text, .npy, .npz, ESRI .asc, Surfer, GeoTIFF,
    SRTM .hgt, NetCDF or a greyscale PNG, also inside gzip, xz or zip. A 3-D array gives a page for each layer.
    With no -o, --port or --plot, the map is saved as a picture in the current folder.

    \b
      plotterlab contour survey.csv
      plotterlab contour dem.asc --interval 10 --title "North field" -o map.hpgl -o map.png
      plotterlab contour dem.tif --scale 1:25000 --paper a3 --port /dev/ttyUSB0
      plotterlab contour forecast.nc --variable t --select level=850 --select time=#0
    """
    from plotterlab import jobs
    from plotterlab.contouring.methods import choose_method
    from plotterlab.fields.formats import read_fields
    from plotterlab.maps import make_map, wants_points

    if to_saved_port and not port:
        raise click.UsageError("--plot needs a saved port; `plotterlab probe --port PORT --save` saves one")
    if preview := not (outputs or port or as_json):
        outputs = (preview_name(_unpacked(data), "map"),)
    geojsons = [path for path in outputs if path.suffix.lower() == ".geojson"]
    drawings = [path for path in outputs if path not in geojsons]
    profile = jobs.choose_profile(device, None if paper == "auto" else paper, drawings, port)
    if paper == "auto":
        profile = with_loaded_paper(profile, port, link)
    jobs.check_outputs(drawings, profile)
    check_targets(data, outputs)

    with concerning(data):
        if base is not None and levels is not None:
            raise InputError("--base goes with --interval or --count, not with --levels")
        fields = read_fields(data, **reading, keep_points=wants_points(method, not extrapolate, max_distance))
        name = choose_method(fields[0], method)
        look.setdefault("title", _title(data, fields))
        chart = make_map(
            fields,
            profile,
            Style(**look),
            method=method,
            method_options=_method_options(name, fields[0], settings, extrapolate),
            refine=refine,
            log=log,
            max_distance=max_distance,
            levels=levels,
            interval=interval,
            base=base or 0.0,
            count=count,
            unround=unround,
            tolerance=optimization.budget(profile),
            optimize=optimization.enabled,
        )
    lines = _geojson(chart) if geojsons else b""
    delivery = Delivery(
        drawings, as_json, port, link, chart.layout.turned, dict.fromkeys(geojsons, lines), _summary(chart, name)
    )
    deliver(chart.program, profile, delivery, dataclasses.replace(optimization, tolerance=chart.tolerance))
    if preview:
        errors.log.info("With no -o or --port you get a picture only. To plot, add -o map.hpgl, --port PORT or --plot.")


def _unpacked(data: Path) -> Path:
    """Return the file's name without the suffix of its compression."""
    return Path(data.stem) if data.suffix.lower() in (".gz", ".xz", ".bz2", ".zip") else data


def _title(data: Path, fields: Sequence["Field"]) -> str:
    """Return the file's name, the height's if that says more, and the slice's if there is only one."""
    about = fields[0].about
    title, height = _unpacked(data).stem.replace("_", " "), about.name.replace("_", " ")
    title = title[:1].upper() + title[1:]
    title = f"{title}: {height}" if len(height) > 1 and height.lower() not in title.lower() else title
    return f"{title}, {about.layer}" if about.layer and len(fields) == 1 else title


def _geojson(chart: "Map") -> bytes:
    from plotterlab.contouring.geojson import to_geojson

    about = chart.layout.about
    if not (about.crs or about.geographic or about.section):
        errors.log.info("No coordinate system is named, so a GIS will take the GeoJSON for degrees; --crs names one.")
    return to_geojson(chart.contours if len(chart.contours) > 1 else chart.contours[0], about.crs)


def _method_options(method: str, field: "Field", settings: Sequence[str], extrapolate: bool) -> dict[str, Any]:
    from plotterlab.contouring.methods import METHODS, parse_options
    from plotterlab.fields.values import Points

    options = parse_options(method, settings)
    if not extrapolate:
        return options
    if not isinstance(field, Points):
        raise InputError("--extrapolate is for scattered points; this is a grid")
    if not hasattr(METHODS[method].load().Options, "hull"):
        raise InputError(f"{method} cannot go outside the points' hull; use mclain or schagen")
    return options | {"hull": False}


def _summary(chart: "Map", method: str) -> dict[str, Any]:
    """Return what the ledger does not tell, for stderr and for --json."""
    from plotterlab.chart.layout import ratio

    levels = sorted({level for contours in chart.contours for level in contours.levels.tolist()})
    scale = chart.layout.denominator
    span = f"{len(levels)} levels from {levels[0]:g} to {levels[-1]:g}" if levels[1:] else f"Level {levels[0]:g}"
    notes = [f"{span}, by {method}"]
    notes += [f"{len(chart.contours)} pages"] if chart.contours[1:] else []
    notes += [f"scale {ratio(scale)}"] if scale else []
    notes += ["turned on the sheet to fill it"] if chart.layout.turned else []
    errors.log.info("; ".join(notes) + ".")
    return {"method": method, "levels": levels, "pages": len(chart.contours), "scale": scale}
