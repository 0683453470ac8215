"""Describe what a release offers. To freeze a release, run this file with that release on the path:

    PYTHONPATH=path/to/release python tests/released/record.py tests/released/NAME

It uses only public names, so that it runs on every release.
"""

import dataclasses
import importlib
import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

import click
import numpy as np
from click.testing import CliRunner

import firmware_sim
import plotterlab
from plotterlab.cli.main import main

PACKAGES = ("plotterlab", "plotterlab.surfaces", "plotterlab.calcomp", "firmware_sim")
EXTENSIONS = {"hpgl": "hpgl", "calcomp": "907", "stepper": "steps", "crt": "crt"}
JSON_COMMANDS = (
    "devices",
    "devices hp7475a",
    "stats {folder}/hp7475a.hpgl",
    "convert {folder}/drawing.strokes -o {scratch}/out.hpgl",
    "plot {folder}/hp7475a.hpgl --port sim://hp7475a",
    "plot {folder}/hp7475a.hpgl --dry-run",
    "probe --port sim://hp7475a",
    "selftest --port sim://hp7475a",
    "contour {folder}/heights.csv -o {scratch}/map.hpgl",
)


def parameters(function):
    """Return each parameter's name, kind and default."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class has no signature of its own
        return []
    return [[each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in found]


def python_names():
    """Return every public name and member, with its parameters if it can be called."""
    names = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            names[path] = parameters(value)
            if inspect.isclass(value) and not issubclass(value, BaseException):
                annotated = (member for kind in value.__mro__ for member in inspect.get_annotations(kind))
                for member in sorted(each for each in {*dir(value), *annotated} if not each.startswith("_")):
                    found = getattr(value, member, None)
                    names[f"{path}.{member}"] = parameters(found) if callable(found) else []
    for value in (firmware_sim.Emulator(), firmware_sim.Stepper(), firmware_sim.Emulator().open().emulator.trace()):
        names |= {f"firmware_sim.{type(value).__name__}.{name}": [] for name in vars(value) if name[0] != "_"}
    return names


def flags():
    """Return each command's flags, with the choices of those that have some."""
    context, found = click.Context(main), {}
    for name in main.list_commands(context):
        for option in main.get_command(context, name).params:
            for flag in (*option.opts, *option.secondary_opts) if isinstance(option, click.Option) else ():
                found[f"{name} {flag}"] = list(getattr(option.type, "choices", []))
    return found


def printed(command, folder=""):
    with tempfile.TemporaryDirectory() as scratch:
        words = [word.format(folder=folder, scratch=scratch) for word in command.split()]
        result = CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def json_keys(value, path=""):
    """Return the dotted path of every key."""
    if isinstance(value, list):
        return set().union(*(json_keys(item, path) for item in value))
    if isinstance(value, dict):
        return {path}.union(*(json_keys(item, f"{path}.{key}") for key, item in value.items()))
    return {path}


def drawn(job, profile):
    """Return what a machine does with a stored job."""
    trace = firmware_sim.run(job.read_bytes(), profile)
    ledger = dataclasses.asdict(firmware_sim.Ledger.of(trace))
    kept = {key: ledger[key] for key in ("pen_down_mm", "seconds")}
    return kept | {"ink": trace.ink().vertices.round(4).tolist(), "errors": len(trace.errors)}


def record(folder):
    devices = Path(firmware_sim.__file__).parents[1] / "devices"
    shutil.copytree(devices, folder / "profiles", dirs_exist_ok=True)
    np.savetxt(folder / "heights.csv", np.add.outer(np.arange(5) ** 2, np.arange(6)), "%d", ",")
    lines = [[(30, 30), (50, 30), (50, 42), (30, 30)], [(33, 45)], [(35, 50), (52, 55)]]
    program = plotterlab.StrokeProgram.from_lines(lines, pen=[1, 1, 2], dash=[0, 0, 3], page=[0, 0, 1])
    plotterlab.save(program, folder / "drawing.strokes")
    papers, jobs = {}, {}
    for path in sorted(devices.glob("*.toml")):
        profile = firmware_sim.load_profile(path)
        job = folder / f"{path.stem}.{EXTENSIONS[profile.family]}"
        plotterlab.save(plotterlab.StrokeProgram.from_lines(lines, dash=[0, 0, 3]), job, profile)
        papers[path.stem], jobs[job.name] = list(profile.papers), drawn(job, profile)
    keys = {command: sorted(json_keys(printed(command, folder))) for command in JSON_COMMANDS}
    tables = {"python": python_names(), "flags": flags(), "papers": papers, "jobs": jobs, "json": keys}
    for name, table in tables.items():
        rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        (folder / f"{name}.json").write_text(f"{{\n{rows}\n}}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
