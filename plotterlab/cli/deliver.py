"""How `contour` and `convert` end: optimise, write, send and report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from firmware_sim.profile import Profile
from plotterlab import jobs
from plotterlab.cli.report import print_ledger
from plotterlab.errors import log
from plotterlab.files import write_files
from plotterlab.strokes.program import StrokeProgram


def deliver(
    program: StrokeProgram, profile: Profile, outputs: Sequence[Path], *, port: str | None = None,
    link: Any = None, optimize: bool = True, tolerance: float | None = None, drop_duplicates: bool = False,
    as_json: bool = False, extra_files: Mapping[Path, bytes] | None = None,
    extra_json: Mapping[str, Any] | None = None, turned: bool = False,
) -> None:  # fmt: skip
    """Files are written as a plot starts: a wrong port leaves none, and a broken plot leaves all."""
    job = jobs.plan(program, profile, optimize=optimize, tolerance=tolerance, drop_duplicates=drop_duplicates)
    contents = jobs.render_outputs(job.program, profile, outputs, turned) | dict(extra_files or {})
    extra = {"outputs": [str(path) for path in contents], **(extra_json or {})}
    ledger = job.ledger
    if port is None:
        write_and_tell(contents)
    else:
        from plotterlab.cli.sending import send_job

        outcome = send_job(job.sheets, profile, port, link, on_start=lambda: write_and_tell(contents))
        ledger, extra["confirmed"] = outcome.ledger, outcome.confirmed
    print_ledger(ledger, profile, as_json, job.before, **extra)


def write_and_tell(contents: Mapping[Path, bytes]) -> None:
    write_files(contents)
    names = [str(path) for path in contents]
    if names:
        log.info(f"Wrote {', '.join(names if len(names) <= 6 else [names[0], '...', names[-1]])}")
