"""Stored drawings for the pytest fixture, which finds this module through the entry point `firmware_sim.drawings`."""

from pathlib import Path

from firmware_sim.core.trace import Ink, Trace
from plotterlab import jobs
from plotterlab.api.drawings import load
from plotterlab.errors import InputError
from plotterlab.files import write_files
from plotterlab.strokes.dashes import expand_dashes
from plotterlab.strokes.program import StrokeProgram


def read(path: Path) -> Ink:
    program = expand_dashes(load(path, keep_off_page=path.suffix.lower() == ".svg"))
    return Ink(program.vertices, program.offsets, program.pen, program.page)


def write(path: Path, trace: Trace) -> None:
    program = StrokeProgram.from_trace(trace)
    if path.suffix.lower() not in (".svg", ".strokes"):
        raise InputError(f"{path}: only .svg and .strokes can be written afresh")
    if program.page_count > 1 and path.suffix.lower() == ".svg":
        raise InputError(f"{path}: an .svg holds one sheet, and {program.page_count} were drawn; use .strokes")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_files(jobs.render_outputs(program, trace.profile, [path]))
