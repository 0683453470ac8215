"""`plotterlab selftest`."""

from pathlib import Path
from typing import Any

import click

from plotterlab.cli.options import FILE, device_options, json_option
from plotterlab.cli.remembered import remembering
from plotterlab.cli.report import print_json, print_table
from plotterlab.cli.sending import line_options
from plotterlab.errors import DeviceError, InputError, log
from plotterlab.files import check_writable, write_files

_UNITS = {"speed": "mm/s", "acceleration": "mm/s²", "s": "s"}  # by the last word of a figure's name


@click.command("selftest")
@remembering()
@line_options
@device_options
@click.option("-o", "--output", type=FILE, help="Write a calibrated profile (.toml), for use as --device.")
@click.option("--timing/--no-timing", default=True, help="Time moves, lifts and pen changes.  [default: on]")
@json_option
def command(
    port: str,
    link: dict[str, Any],
    device: str | None,
    paper: str | None,
    output: Path | None,
    timing: bool,
    as_json: bool,
) -> None:
    """Check that the plotter on a port behaves as its profile says, and time it. A failed check is exit 3.

    Load a sheet, and pens 1 and 2: the carriage moves for about two minutes. An HP-GL plotter leaves no ink.
    A drum plotter draws one line along the drum, so take its pen out or use scrap paper.
    """
    from plotterlab.jobs import choose_profile
    from plotterlab.plotting import Options, selftest

    profile = choose_profile(device, paper, port=port)
    if output:
        _check_output(output, profile.origin)
    report = selftest(port, profile, Options(**link), timing=timing)
    measured = report.tables.get("motion", {})
    if as_json:
        checks = [check._asdict() for check in report.checks]
        print_json({"device": profile.name, "passed": not report.failed, "checks": checks, "motion": measured})
    else:
        print_table(["Check", "Result", ""], report.checks, "<<<")
        if measured:
            click.echo()
            rows = [
                [key, f"{value:g}", f"{getattr(profile.motion, key):g}", _UNITS[key.rpartition("_")[2]]]
                for key, value in measured.items()
            ]
            print_table(["Figure", "Measured", "Profile", ""], rows, "<>><")
    if output:
        write_files({output: report.calibrated_profile().encode()})
        log.info(f"Wrote {output}; use it as --device {output}")
    if report.failed:
        raise DeviceError(f"{port}: {len(report.failed)} of {len(report.checks)} checks failed")


def _check_output(output: Path, base: str) -> None:
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: a profile's name must end in .toml")
    if output.resolve() == Path(base).resolve():
        raise InputError(f"{output}: the new profile extends this one, so it needs another name")
    check_writable(output)
