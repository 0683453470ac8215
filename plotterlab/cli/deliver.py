"""How a command that draws ends: optimise, write, send and report."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmware_sim.core.profile import Profile
from plotterlab.cli.report import print_ledger
from plotterlab.errors import InputError, log
from plotterlab.files import check_writable, write_files

if TYPE_CHECKING:
    from plotterlab.strokes.program import StrokeProgram


def preview_name(data: Path, word: str) -> Path:
    """The user named no file, so none is replaced."""
    names = (Path(f"{data.stem}-{word}{n if n > 1 else ''}.png") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


def check_targets(data: Path, outputs: Sequence[Path]) -> None:
    for path in outputs:
        check_writable(path)
        if path.exists() and data.exists() and path.samefile(data):
            raise InputError(f"{path}: the output would replace the data")


def deliver(
    program: "StrokeProgram", profile: Profile, outputs: Sequence[Path], *, port: str | None = None,
    link: Any = None, optimize: bool = True, tolerance: float | None = None, drop_duplicates: bool = False,
    as_json: bool = False, extra_files: Mapping[Path, bytes] | None = None,
    extra_json: Mapping[str, Any] | None = None, turned: bool = False,
) -> None:  # fmt: skip
    """Files are written as a plot starts: a wrong port leaves none, and a broken plot leaves all."""
    from plotterlab import jobs

    job = jobs.plan(program, profile, optimize=optimize, tolerance=tolerance, drop_duplicates=drop_duplicates)
    contents = jobs.render_outputs(job.program, profile, outputs, turned) | dict(extra_files or {})
    extra = {"outputs": [str(path) for path in contents], **(extra_json or {})}
    ledger, before = job.ledger, None if link and link.get("outline") else job.before
    if port is None:
        write_and_tell(contents)
    else:
        from plotterlab.cli.sending import send_job

        outcome = send_job(job.sheets, profile, port, link, on_start=lambda: write_and_tell(contents))
        ledger, extra["confirmed"] = outcome.ledger, outcome.confirmed
    print_ledger(ledger, profile, as_json, before, **extra)


def write_and_tell(contents: Mapping[Path, bytes]) -> None:
    write_files(contents)
    names = [str(path) for path in contents]
    if names:
        log.info(f"Wrote {', '.join(names if len(names) <= 6 else [names[0], '...', names[-1]])}")
