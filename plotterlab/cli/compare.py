"""`plotterlab compare`"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from plotterlab import errors
from plotterlab.cli import options
from plotterlab.cli.data_options import data_options
from plotterlab.cli.deliver import check_targets, preview_name, write_and_tell
from plotterlab.cli.map_options import fit_options, level_options
from plotterlab.cli.report import duration, print_json, print_table
from plotterlab.errors import InputError, concerning, warn

if TYPE_CHECKING:
    from plotterlab.comparison import Score, Trial

_PANEL_LEVELS = 10


@click.command("compare")
@click.argument("data", type=options.FILE)
@options.outputs_option("Write the sheet of maps, in any format of `convert`.  [default: DATA-compare.png]")
@click.option("--method", "methods", metavar="NAME", multiple=True, help="Only this one. May be repeated.")
@click.option(
    "--device",
    "devices",
    metavar="NAME",
    multiple=True,
    help="A machine to time; may be repeated. The sheet is the first one's.  [default: one of each family]",
)
@options.paper_option
@level_options
@fit_options
@data_options
@click.option("--optimize/--no-optimize", default=True, help="Off: plot the lines as each method leaves them.")
@options.json_option
def command(
    data: Path,
    outputs: tuple[Path, ...],
    methods: tuple[str, ...],
    devices: tuple[str, ...],
    paper: str | None,
    levels: tuple[float, ...] | None,
    interval: float | None,
    base: float | None,
    count: int | None,
    log: bool,
    max_distance: str | None,
    reading: dict[str, Any],
    optimize: bool,
    as_json: bool,
) -> None:
    """Contour the data by every method that fits it, and set the maps and their costs side by side.

    Plot times are modelled, for the bare contours filling each machine's sheet. For scattered points, each
    method's surface is also scored on points that were hidden from it.

    \b
      plotterlab compare survey.csv -o methods.png
      plotterlab compare dem.asc --device calcomp565 --no-optimize
    """
    from plotterlab import comparison, jobs
    from plotterlab.contouring.levels import LevelRequest, levels_for
    from plotterlab.contouring.methods import choose_method, methods_for
    from plotterlab.contouring.treatment import Treatment
    from plotterlab.fields.formats import read_fields
    from plotterlab.fields.values import Points
    from plotterlab.maps import reach_of, wants_points

    outputs = outputs or (() if as_json else (preview_name(data, "compare"),))
    first = jobs.choose_profile(devices[0] if devices else None, paper, outputs)
    others = devices[1:] if devices else [name for name in comparison.usual_devices() if name != first.name]
    profiles = [first, *(jobs.choose_profile(name, paper if devices else None) for name in others)]
    jobs.check_outputs(outputs, first)
    check_targets(data, outputs)

    keep_points = any(wants_points(name, True, max_distance) for name in methods or [None])
    with concerning(data):
        field, *layers = read_fields(data, **reading, keep_points=keep_points)
        if layers:
            warn(f"{data}: only the first of its {len(layers) + 1} layers is compared")
        names = [choose_method(field, name) for name in dict.fromkeys(methods or methods_for(field))]
        count = _PANEL_LEVELS if (levels, interval, count) == (None, None, None) else count
        heights = levels_for([field], LevelRequest(levels, interval, base or 0.0, count, log=log))
        treatment = Treatment(log=log, max_distance=reach_of(field, {}, max_distance).max_distance)
        treatment.check(field)
        task = comparison.Task(field, heights, treatment, profiles, optimize)
        trials = []
        for name in names:
            errors.log.info(f"Trying {name}.")
            try:
                trials.append(comparison.try_method(task, name))
            except InputError as error:
                warn(f"{name} is left out: {error}")
        if not any(len(trial.contours) for trial in trials):
            raise InputError("no method found a contour line")
        scores: Sequence[Score] = []
        if isinstance(field, Points):
            scores, tested = comparison.cross_validate(field, [trial.method for trial in trials], log)
            errors.log.info(f"The scores count the {tested:,} hidden points that every method predicted.")
        program = jobs.plan(comparison.sheet(task, trials), first).program if outputs else None
    contents = jobs.render_outputs(program, first, outputs) if program else {}
    write_and_tell(contents)
    results = _results(trials, scores, [profile.name for profile in profiles])
    if as_json:
        print_json({"levels": heights.tolist(), "methods": results, "outputs": list(map(str, contents))})
    else:
        _print(results)


def _results(trials: Sequence["Trial"], scores: Sequence["Score"], devices: Sequence[str]) -> list[dict[str, Any]]:
    return [
        {
            "method": trial.method,
            "compute_seconds": trial.seconds,
            "strokes": len(trial.contours),
            "vertices": len(trial.contours.vertices),
            "cross_validation": scores[i]._asdict() if scores else None,
            "devices": [
                {"device": name, **ledger.as_dict()} for name, ledger in zip(devices, trial.ledgers, strict=True)
            ],
        }
        for i, trial in enumerate(trials)
    ]


def _print(results: Sequence[dict[str, Any]]) -> None:
    rows: list[list[str]] = []

    def add(label: str, values: Sequence[Any], show: Callable[[Any], str] = "{:,}".format) -> None:
        if any(value is not None for value in values):
            rows.append([label, *("-" if value is None else show(value) for value in values)])

    add("Compute time", [each["compute_seconds"] for each in results], "{:.3f} s".format)
    add("Strokes", [each["strokes"] for each in results])
    add("Vertices", [each["vertices"] for each in results])
    if scores := [each["cross_validation"] for each in results if each["cross_validation"]]:
        add("Error, root mean square", [score["rms"] for score in scores], "{:.4g}".format)
        add("Error, mean", [score["mean"] for score in scores], "{:.4g}".format)
        add("Hidden points predicted", [score["predicted"] for score in scores], "{:.0%}".format)
    for ledgers in zip(*(each["devices"] for each in results), strict=True):
        add(f"{ledgers[0]['device']}: time (modelled)", [ledger["seconds"] for ledger in ledgers], duration)
        for label, key in (
            ("pen lifts", "pen_lifts"),
            ("steps, pen down", "steps_down"),
            ("steps, pen up", "steps_up"),
        ):
            add(f"  {label}", [ledger[key] for ledger in ledgers])
    print_table(["", *(each["method"] for each in results)], rows)
