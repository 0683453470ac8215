"""`read_fields`: any file of heights. The format is told from the content, never from the extension."""

import dataclasses
import zipfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from plotterlab.errors import InputError, concerning, warn
from plotterlab.fields import ascii_grids
from plotterlab.fields.delimited import read_table
from plotterlab.fields.read_options import MAX_FILE_BYTES, MAX_TEXT_BYTES, ReadOptions, decoding
from plotterlab.fields.table_meaning import from_table
from plotterlab.fields.text import decode
from plotterlab.fields.values import Field
from plotterlab.files import PathLike, check_readable, read_bytes

_TABLE = ("columns", "read_as", "first_row")
# Each reader, as module.function, and the options that it takes besides `nodata` and `geographic`.
_READERS = {
    ".npy": ("numpy_files.read_npy", _TABLE),
    ".npz": ("numpy_files.read_npz", ("variable", *_TABLE)),
    ".xlsx": ("xlsx.read_xlsx", ("variable", "decimal", *_TABLE)),
    "TIFF": ("rasters.read_tiff", ("variable", "first_row")),
    "PNG": ("rasters.read_png", ("first_row",)),
    "NetCDF": ("netcdf.read_netcdf", ("variable", "columns", "first_row")),
}
_SIGNATURES = {
    b"\x93NUMPY": ".npy", b"PK\x03\x04": "zip", b"PK\x05\x06": "zip", b"\x89PNG": "PNG",
    b"II*\0": "TIFF", b"MM\0*": "TIFF", b"II+\0": "TIFF", b"MM\0+": "TIFF",
    b"CDF\x01": "NetCDF", b"CDF\x02": "NetCDF", b"\x89HDF": "NetCDF",
}  # fmt: skip
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old .xls or password-protected workbook; save it as .xlsx or CSV",
    b"DSBB": "a binary Surfer grid; save it as a Surfer 6 text grid",
    b"DSRB": "a binary Surfer grid; save it as a Surfer 6 text grid",
    b"CDF\x05": "NetCDF in the CDF-5 form; convert it with `nccopy -k nc4`",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\xff\xd8\xff": "a JPEG picture; heights can be read from a greyscale PNG or a TIFF",
    b"%PDF": "a PDF document, not a table or a grid",
    b"<?xml": "XML, not a table or a grid; drawings go to `plotterlab convert`",
    b"<svg": "a drawing, not a table or a grid; drawings go to `plotterlab convert`",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
}


def read_fields(path: PathLike, **choices: Any) -> list[Field]:
    """Return the Grid or Points in a file, or one Grid for each layer. `choices` are the fields of ReadOptions."""
    options = ReadOptions(**choices)
    check_readable(path, MAX_FILE_BYTES)
    with concerning(path):
        kind = _format_of(Path(path))
        if kind is None:
            return _read_text(path, options)
        where, usable = _READERS[kind]
        module, function = where.split(".")
        _warn_of_unused(options, usable, kind)
        fields: list[Field] = getattr(import_module(f"plotterlab.fields.{module}"), function)(Path(path), options)
        return fields


def _format_of(path: Path) -> str | None:
    """A key of `_READERS`, or None for text."""
    try:
        with path.open("rb") as file:
            start = file.read(32)
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    for signature, what in _NOT_READ.items():
        if start.startswith(signature):
            raise InputError(f"this is {what}")
    kind = next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), None)
    if kind != "zip":
        return kind
    with decoding("zip"), zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        return ".xlsx"
    if any(member.endswith(".npy") for member in members):
        return ".npz"
    raise InputError("this zip archive is neither .npz nor .xlsx; unpack it, or save the sheet as .xlsx or CSV")


def _read_text(path: PathLike, options: ReadOptions) -> list[Field]:
    text = decode(read_bytes(path, MAX_TEXT_BYTES), options.encoding)
    for kind, matches, read in (
        ("Surfer", ascii_grids.is_surfer, ascii_grids.read_surfer),
        ("ESRI ASCII", ascii_grids.is_esri, ascii_grids.read_esri),
    ):
        if matches(text):
            _warn_of_unused(options, ("decimal", "encoding", "first_row"), kind)
            return read(text, options)
    _warn_of_unused(options, ("decimal", "encoding", *_TABLE), "text")
    table = read_table(text, options)
    del text
    return from_table(table, options)


def _warn_of_unused(options: ReadOptions, usable: Sequence[str], kind: str) -> None:
    for name, value in dataclasses.asdict(options).items():
        if value is not None and name not in ("nodata", "geographic", *usable):
            warn(f"--{name.replace('_', '-')} is not used with {kind} files")
