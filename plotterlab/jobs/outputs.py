"""The files that a drawing is written to."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path

from firmware_sim.core.profile import Profile
from plotterlab import files
from plotterlab.backends.family import families, family_of, family_of_file
from plotterlab.errors import InputError
from plotterlab.jobs.planning import Plan, encode, trace_of
from plotterlab.strokes import transform
from plotterlab.strokes.file import dumps
from plotterlab.strokes.program import StrokeProgram

_FOR_NO_MACHINE = (".svg", ".png", ".strokes")
_PAPER_COPY_PIXELS = 2339  # A4 at 200 dpi, as for a pen


def check_outputs(paths: Iterable[Path], profile: Profile) -> None:
    """Refuse, before any long work, an output of no known kind, for another machine, or with no place."""
    for path in paths:
        if path == files.STANDARD_STREAM:
            continue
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
    drawing: StrokeProgram | Plan, profile: Profile, paths: Sequence[Path], turned: bool = False, piped_as: str = ""
) -> dict[Path, bytes]:
    """Return the contents of each output, ready for `files.write_files`.

    `turned` says that the drawing lies on its side to fill the sheet. Pictures then show it upright. Standard output
    gets the kind of file whose extension is `piped_as`, or else the machine's.
    """
    check_outputs(paths, profile)
    contents: dict[Path, bytes] = {}
    for path in paths:
        piped = path == files.STANDARD_STREAM
        pages = _rendered(drawing, profile, piped_as if piped else path.suffix.lower(), turned)
        if piped and len(pages) > 1:
            raise InputError(f"its {len(pages)} pages make a file each, so they cannot go to standard output")
        contents |= {files.numbered(path, i, len(pages)): page for i, page in enumerate(pages)}
    return contents


def _rendered(drawing: StrokeProgram | Plan, profile: Profile, extension: str, turned: bool) -> list[bytes]:
    if extension not in _FOR_NO_MACHINE:
        return drawing.sheets if isinstance(drawing, Plan) else encode(drawing, profile)
    program = drawing.program if isinstance(drawing, Plan) else drawing
    if extension == ".strokes":
        return [dumps(program)]
    if extension == ".png" and profile.medium == "film":
        from plotterlab import viewer  # only the exposed film shows the beam's widths, and what was struck twice

        return viewer.pictures(trace_of(encode(program, profile), profile), look="paper", width=_PAPER_COPY_PIXELS)
    writer = import_module("plotterlab.svg.write" if extension == ".svg" else "plotterlab.pictures.png")
    upright = transform.turned(program, clockwise=True) if turned else program
    return [writer.encode(page, profile) for page in upright.pages()]
