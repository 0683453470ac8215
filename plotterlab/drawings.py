"""Opening a drawing of any kind."""

import math
from importlib import import_module
from pathlib import Path

from firmware_sim.core.machine import run
from firmware_sim.core.profile import Profile, load_profile
from plotterlab.backends.registry import Backend, find_backend
from plotterlab.errors import InputError, concerning
from plotterlab.files import read_bytes
from plotterlab.strokes.file import loads
from plotterlab.strokes.program import StrokeProgram

MAX_BYTES = 500_000_000
_READERS = {"svg": "plotterlab.svg.read", "hpgl": "plotterlab.backends.hpgl.read"}
_OTHER_EXTENSIONS = {".svgz": "svg", ".gl2": "hpgl", ".hpgl2": "hpgl", ".pcl": "hpgl", ".prn": "hpgl"}


def load(path: Path, source: Profile | None = None) -> StrokeProgram:
    """The drawing in a file, by its extension. `source` is the machine that a job was written for."""
    backend = find_backend(path)
    kind = backend.extensions[0][1:] if backend else _OTHER_EXTENSIONS.get(path.suffix.lower())
    if source and not (backend and backend.family == source.family):
        raise InputError(f"{path}: not a job in the language of {source.name}")
    with concerning(path):
        if kind in _READERS:
            program: StrokeProgram = import_module(_READERS[kind]).read(path, source)
        elif kind == "strokes":
            program = loads(read_bytes(path, MAX_BYTES))
        elif backend and backend.family:
            program = _drawn_by_machine(path, backend, source)
        else:
            raise InputError(
                "not a drawing (.svg, .hpgl, .plt, .907, .steps, .crt, .strokes); for heights, use `contour`"
            )
        if not len(program):
            raise InputError("the file draws nothing")
    return program


def _drawn_by_machine(path: Path, backend: Backend, source: Profile | None) -> StrokeProgram:
    """With no machine named, the usual one draws it: on its usual paper, or else on its largest."""
    data, profile = read_bytes(path, MAX_BYTES), source or load_profile(str(backend.device))
    trace = run(data, profile)
    if trace.errors:
        trace = run(data, profile, max(profile.papers, key=lambda name: math.prod(profile.papers[name].size_mm)))
    if trace.errors:
        raise InputError(f"byte {trace.errors[0].offset}: {trace.errors[0].message}")
    return StrokeProgram.from_trace(trace)
