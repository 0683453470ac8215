"""From a StrokeProgram or a file to what a machine is sent: the stages after the chart, in order."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from firmware_sim.core.ledger import Ledger
from firmware_sim.core.machine import run
from firmware_sim.core.profile import Profile, load_profile
from firmware_sim.core.trace import Trace
from plotterlab import files
from plotterlab.backends.family import MAX_BYTES, families, family_of, family_of_file
from plotterlab.backends.lattice import check_drawable
from plotterlab.drawings import load
from plotterlab.errors import InputError, concerning
from plotterlab.optimize.options import Optimization
from plotterlab.strokes import transform
from plotterlab.strokes.file import dumps
from plotterlab.strokes.options import Placement
from plotterlab.strokes.placing import place
from plotterlab.strokes.program import StrokeProgram

_FOR_NO_MACHINE = (".svg", ".png", ".strokes")
_PAPER_COPY_PIXELS = 2339  # A4 at 200 dpi, as for a pen


class Plan(NamedTuple):
    program: StrokeProgram  # as it will be drawn
    sheets: list[bytes]  # in the device's language; more than one if sheets must be changed by hand
    ledger: Ledger
    before: Ledger | None  # without the optimiser, if that ran


def choose_profile(
    device: str | None, paper: str | None, paths: Iterable[Path] = (), port: str | None = None
) -> Profile:
    """Return the named device, else the one behind a `sim://` port, else the one that a file suggests."""
    if port and port.startswith("sim://"):
        url = urlsplit(port)
        if not device and url.netloc:
            device = url.netloc
        paper = paper or parse_qs(url.query).get("paper", [None])[0]
    device = device or next((family.device for family in map(family_of_file, paths) if family), None)
    return load_profile(device, paper) if device else load_profile(paper=paper)


def plan(program: StrokeProgram, profile: Profile, optimization: Optimization = Optimization(), **old: Any) -> Plan:
    """Optimise and encode. The emulator judges the result: if it is no quicker, the original stands."""
    if old:
        optimization = Optimization(old.pop("optimize", True), **old)
    check_drawable(program, profile)
    plain = _encoded(program, profile, None)
    if not optimization.enabled:
        return plain
    from plotterlab.optimize.pipeline import optimized

    better = optimized(program, profile, optimization, family_of(profile).number_base)
    job = _encoded(better, profile, plain.ledger)
    if optimization.drop_duplicates or job.ledger.seconds <= plain.ledger.seconds:
        return job
    return plain._replace(before=plain.ledger)


def _encoded(program: StrokeProgram, profile: Profile, before: Ledger | None) -> Plan:
    sheets = encode(program, profile)
    return Plan(program, sheets, Ledger.of(trace_of(sheets, profile)), before)


def encode(program: StrokeProgram, profile: Profile) -> list[bytes]:
    """Return the job in the machine's language: one file's bytes, or one for each page where a file holds one."""
    family = family_of(profile)
    return [family.encode(page, profile) for page in ([program] if family.holds_pages(profile) else program.pages())]


def trace_of(sheets: Sequence[bytes], profile: Profile) -> Trace:
    """Return what the machine would do with a job."""
    return Trace.in_sequence([run(sheet, profile) for sheet in sheets])


def check_outputs(paths: Iterable[Path], profile: Profile) -> None:
    """Refuse, before any long work, an output of no known kind, for another machine, or with no place."""
    for path in paths:
        family = family_of_file(path)
        if family is None and path.suffix.lower() not in _FOR_NO_MACHINE:
            known = ", ".join([*(each.extensions[0] for each in families()), *_FOR_NO_MACHINE])
            raise InputError(f"{path}: unknown kind of output; the extension must be one of {known}")
        if family and family.name != profile.family:
            raise InputError(
                f"{path}: {profile.name} does not read this kind of file; write "
                f"{family_of(profile).extensions[0]}, or use --device {family.device}"
            )
        files.check_writable(path)


def render_outputs(
    program: StrokeProgram, profile: Profile, paths: Sequence[Path], turned: bool = False
) -> dict[Path, bytes]:
    """Return the contents of each output, ready for `files.write_files`.

    `turned` says that the drawing lies on its side to fill the sheet. Pictures then show it upright.
    """
    check_outputs(paths, profile)
    contents: dict[Path, bytes] = {}
    for path in paths:
        pages = _rendered(program, profile, path.suffix.lower(), turned)
        contents |= {files.numbered(path, i, len(pages)): page for i, page in enumerate(pages)}
    return contents


def _rendered(program: StrokeProgram, profile: Profile, extension: str, turned: bool) -> list[bytes]:
    if extension not in _FOR_NO_MACHINE:
        return encode(program, profile)
    if extension == ".strokes":
        return [dumps(program)]
    if extension == ".png" and profile.medium == "film":
        from plotterlab import viewer  # only the exposed film shows the beam's widths, and what was struck twice

        return viewer.pictures(trace_of(encode(program, profile), profile), look="paper", width=_PAPER_COPY_PIXELS)
    writer = import_module("plotterlab.svg.write" if extension == ".svg" else "plotterlab.pictures.png")
    upright = transform.turned(program, clockwise=True) if turned else program
    return [writer.encode(page, profile) for page in upright.pages()]


def is_native(path: Path, profile: Profile) -> bool:
    """Return whether the file is already in the device's language."""
    family = family_of(profile)
    return family_of_file(path) is family and family.is_native(files.read_bytes(path, MAX_BYTES))


def load_job(
    path: Path, profile: Profile, placement: Placement = Placement(), optimization: Optimization = Optimization()
) -> list[bytes]:
    """Return any drawing as a job. One in the device's language stays byte for byte, unless it is placed anew."""
    if is_native(path, profile) and not placement.changes_geometry:
        return [files.read_bytes(path, MAX_BYTES)]
    with concerning(path):
        return plan(place(load(path), profile, placement), profile, optimization).sheets


def load_trace(path: Path, profile: Profile, placement: Placement = Placement(), **old: bool) -> Trace:
    """Return what the machine would do with a file as it stands."""
    placement = Placement(old["fit"], old["clip"]) if old else placement
    return trace_of(load_job(path, profile, placement, Optimization(enabled=False)), profile)
