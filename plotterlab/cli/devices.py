"""`plotterlab devices`"""

import dataclasses
import textwrap
from typing import Any

import click

from firmware_sim.core.profile import Figure, Profile, device_names, load_profile
from plotterlab.cli.options import json_option
from plotterlab.cli.report import print_json, print_table


@click.command("devices")
@click.argument("name", required=False)
@click.option("--sibling", type=click.IntRange(0), metavar="SEED", help="Show the figures of this sibling of NAME.")
@json_option
def command(name: str | None, sibling: int | None, as_json: bool) -> None:
    """List the machines, or show the figures of NAME and where each comes from.

    NAME may be your own .toml profile, which checks it. A figure with no source is assumed. None was measured
    by us on hardware; `plotterlab selftest` calibrates your machine.
    """
    if name:
        profile = load_profile(name)
        _show(profile if sibling is None else profile.sibling(sibling), as_json)
        return
    if sibling is not None:
        raise click.UsageError("--sibling needs the NAME of a machine")
    summaries = [_summary(load_profile(each)) for each in device_names()]
    if as_json:
        print_json({"devices": summaries})
    else:
        rows = [[each["name"], each["title"], str(each["pens"]), " ".join(each["papers"])] for each in summaries]
        print_table(["Name", "Machine", "Pens", "Papers"], rows, "<<><")


def _summary(profile: Profile) -> dict[str, Any]:
    keys = ("name", "title", "family", "pens", "unit_mm", "tolerance_mm", "default_paper")
    return {key: getattr(profile, key) for key in keys} | {"papers": list(profile.papers)}


def _show(profile: Profile, as_json: bool) -> None:
    if profile.origin.lower() not in device_names():  # the check loads the whole machine, which takes a while
        profile.check_settings()
    figures = profile.figures()
    if as_json:
        marked = [dataclasses.asdict(figure) | {"assumed": figure.assumed} for figure in figures]
        print_json(_summary(profile) | {"figures": marked})
        return
    rows = []
    for figure in figures:
        first, *rest = textwrap.wrap(_text(figure.value), 36) or ["(none)"]
        rows.append([figure.key, first, _standing(figure)])
        rows += [["", line, ""] for line in rest]
    click.echo(f"{profile.name}: {profile.title}\nLengths are in mm, speeds in mm/s and times in s.\n")
    print_table(["Figure", "Value", "Standing"], rows, "<<<")


def _standing(figure: Figure) -> str:
    if figure.assumed:
        return f"{figure.source}; assumed" if figure.source else "assumed"
    return f"sourced: {figure.source}"


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(round(value, 6))
    return ", ".join(map(_text, value)) if isinstance(value, list) else " ".join(str(value).split())
