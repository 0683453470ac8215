"""How a command that draws ends: optimise, write, send and report."""

import itertools
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from firmware_sim.core.profile import Profile
from plotterlab.cli.report import duration, print_ledger
from plotterlab.cli.sending import outcome_as_json, send_job
from plotterlab.errors import InputError, log
from plotterlab.files import STANDARD_STREAM, check_writable, write_files
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.options import Cutting

if TYPE_CHECKING:
    from plotterlab.strokes.program import StrokeProgram


def preview_name(data: Path, word: str) -> Path:
    """Return a name for a picture that replaces no file, since the user named none."""
    names = (Path(f"{data.stem}-{word}{n if n > 1 else ''}.png") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


def check_targets(data: Path, outputs: Sequence[Path]) -> None:
    for path in outputs:
        check_writable(path)
        if path.exists() and data.exists() and path.samefile(data):
            raise InputError(f"{path}: the output would replace the data")


@dataclass(frozen=True)
class Delivery:
    """Where a job goes, and how it is reported."""

    outputs: Sequence[Path] = ()
    as_json: bool = False
    port: str | None = None
    link: Any = None  # the options for that port
    turned: bool = False  # the drawing lies on its side to fill the sheet, and pictures show it upright
    extra_files: Mapping[Path, bytes] = field(default_factory=dict)
    extra_json: Mapping[str, Any] = field(default_factory=dict)
    piped_as: str = ""  # the extension of the kind of file that goes to standard output; by default the machine's

    def __post_init__(self) -> None:
        if self.as_json and STANDARD_STREAM in self.outputs:
            raise InputError("--json and -o - both need standard output")


def deliver(
    program: "StrokeProgram",
    profile: Profile,
    delivery: Delivery,
    optimization: Optimization,
    cutting: Cutting = Cutting(),
) -> None:
    """Optimise, write, send and report.

    Files are written as a plot starts, so a wrong port leaves none, and a broken plot leaves all.
    """
    from plotterlab import jobs

    job, link = jobs.plan(program, profile, optimization, cutting), delivery.link
    contents = jobs.render_outputs(job, profile, delivery.outputs, delivery.turned, delivery.piped_as)
    contents |= delivery.extra_files
    extra = {"outputs": [str(path) for path in contents], **delivery.extra_json}
    extra |= tell_qualities(program, profile, optimization, cutting)
    ledger, before = job.ledger, None if link and link.get("outline") else job.before
    if delivery.port is None:
        write_and_tell(contents)
    else:
        outcome = send_job(job.sheets, profile, delivery.port, link, on_start=lambda: write_and_tell(contents))
        ledger, extra = outcome.ledger, extra | outcome_as_json(outcome)
    with redirect_stdout(sys.stderr if STANDARD_STREAM in contents else sys.stdout):
        print_ledger(ledger, profile, delivery.as_json, before, **extra)


def tell_qualities(
    program: "StrokeProgram", profile: Profile, optimization: Optimization, cutting: Cutting
) -> dict[str, Any]:
    """If --quality was given, say how long each quality would take, and return that for JSON."""
    from plotterlab import jobs

    if click.get_current_context().params.get("quality") is None or not optimization.enabled:
        return {}
    seconds = jobs.seconds_by_quality(program, profile, optimization, cutting)
    log.info(f"Modelled time by quality: {', '.join(f'{name} {duration(each)}' for name, each in seconds.items())}.")
    return {"seconds_by_quality": seconds}


def tell_of_blade(profile: Profile, cutting: Cutting) -> None:
    if profile.blade_offset_mm and cutting.blade_offset is None:
        log.info(f"A drag knife rounds the corners, unless you add --blade-offset {profile.blade_offset_mm:g}mm or so.")


def write_and_tell(contents: Mapping[Path, bytes]) -> None:
    write_files(contents)
    names = [str(path) for path in contents if path != STANDARD_STREAM]
    if names:
        log.info(f"Wrote {', '.join(names if len(names) <= 6 else [names[0], '...', names[-1]])}")
