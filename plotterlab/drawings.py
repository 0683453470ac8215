"""Opening a drawing of any kind."""

from pathlib import Path

from firmware_sim.core.profile import Profile
from plotterlab.backends.family import MAX_BYTES, families, family_of_file
from plotterlab.errors import InputError, concerning
from plotterlab.files import read_bytes
from plotterlab.strokes.file import loads
from plotterlab.strokes.program import StrokeProgram


def load(path: Path, source: Profile | None = None) -> StrokeProgram:
    """Return the drawing in a file, by its extension. `source` is the machine that a job was written for."""
    family, extension = family_of_file(path, reading=True), path.suffix.lower()
    with concerning(path):
        if source and not (family and family.name == source.family):
            raise InputError(f"not a job in the language of {source.name}")
        if family:
            program = family.read(path, source)
        elif extension in (".svg", ".svgz"):
            from plotterlab.svg.read import read

            program = read(path)
        elif extension == ".strokes":
            program = loads(read_bytes(path, MAX_BYTES))
        else:
            kinds = ", ".join(each.extensions[0] for each in families())
            raise InputError(f"not a drawing (.svg, {kinds}, .strokes); for heights, use `contour`")
        if not len(program):
            raise InputError("the file draws nothing")
    return program
