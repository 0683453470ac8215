"""`read_fields`: any file of heights. The format is told from the content. Only an SRTM tile is told by its name."""

import os
import zipfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from plotterlab.errors import InputError, concerning, warn
from plotterlab.fields import ascii_grids, binary_grids, crs
from plotterlab.fields.about import About
from plotterlab.fields.delimited import read_table
from plotterlab.fields.read_options import MAX_FILE_BYTES, MAX_TEXT_BYTES, ReadOptions, decoding
from plotterlab.fields.selection import pick_layer
from plotterlab.fields.table_meaning import from_table
from plotterlab.fields.text import decode
from plotterlab.fields.unpacking import PACKINGS, unpacked
from plotterlab.fields.values import Field
from plotterlab.files import PathLike, check_readable, read_bytes

_ALWAYS = ("nodata", "geographic", "crs", "select", "keep_points")
_TABLE = ("columns", "read_as", "first_row")
# Each reader, as module.function, and the options that it takes besides those that all take.
_READERS = {
    ".npy": ("numpy_files.read_npy", _TABLE),
    ".npz": ("numpy_files.read_npz", ("variable", *_TABLE)),
    ".xlsx": ("xlsx.read_xlsx", ("variable", "decimal", *_TABLE)),
    "TIFF": ("rasters.read_tiff", ("variable", "first_row")),
    "PNG": ("rasters.read_png", ("first_row",)),
    "NetCDF": ("netcdf.read_netcdf", ("variable", *_TABLE)),
    "Surfer 6": ("binary_grids.read_surfer_6", ("first_row",)),
    "Surfer 7": ("binary_grids.read_surfer_7", ("first_row",)),
}
_SIGNATURES = {
    b"\x93NUMPY": ".npy", b"\x89PNG": "PNG", b"DSBB": "Surfer 6", b"DSRB": "Surfer 7",
    b"II*\0": "TIFF", b"MM\0*": "TIFF", b"II+\0": "TIFF", b"MM\0+": "TIFF",
    b"CDF\x01": "NetCDF", b"CDF\x02": "NetCDF", b"\x89HDF": "NetCDF",
    b"PK\x03\x04": "zip", b"PK\x05\x06": "zip", b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz", b"BZh": "bzip2",
}  # fmt: skip
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old .xls or password-protected workbook; save it as .xlsx or CSV",
    b"CDF\x05": "NetCDF in the CDF-5 form; convert it with `nccopy -k nc4`",
    b"\xff\xd8\xff": "a JPEG picture; heights can be read from a greyscale PNG or a TIFF",
    b"%PDF": "a PDF document, not a table or a grid",
    b"<?xml": "XML, not a table or a grid; drawings go to `plotterlab convert`",
    b"<svg": "a drawing, not a table or a grid; drawings go to `plotterlab convert`",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
}
_MAX_PRJ_BYTES = 100_000


def read_fields(path: PathLike, **choices: Any) -> list[Field]:
    """Return the Grid or Points in a file, or one Grid for each layer. `choices` are the fields of ReadOptions."""
    options, source = ReadOptions(**choices), Path(path)
    check_readable(path, MAX_FILE_BYTES)
    with concerning(path):
        kind = _format_of(source, source.name)
        if kind not in PACKINGS:
            return _read(source, source, kind, options)
        with unpacked(source, kind, _limit_for) as (inner, name):
            if (kind := _format_of(inner, name)) in PACKINGS:
                raise InputError("it is packed twice over; unpack it once")
            return _read(inner, source.parent / name, kind, options)


def _limit_for(start: bytes) -> int:
    return MAX_FILE_BYTES if start.startswith(tuple(_SIGNATURES)) else MAX_TEXT_BYTES


def _format_of(path: Path, name: str) -> str:
    """Return a key of `_READERS`, one of the PACKINGS, "SRTM" or "text"."""
    try:
        with path.open("rb") as file:
            start = file.read(512)
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    for signature, what in _NOT_READ.items():
        if start.startswith(signature):
            raise InputError(f"this is {what}")
    if start[257:263] in (b"ustar\0", b"ustar "):
        raise InputError("this is a tar archive; unpack it")
    unsigned = "SRTM" if name.lower().endswith(".hgt") else "text"
    kind = next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), unsigned)
    if kind != "zip":
        return kind
    with decoding("zip"), zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        return ".xlsx"
    return ".npz" if any(member.endswith(".npy") for member in members) else kind


def _read(path: Path, known_as: Path, kind: str, options: ReadOptions) -> list[Field]:
    """`known_as` is the path that the file would have if it were not packed."""
    if kind == "text":
        fields = _read_text(path, known_as, options)
    elif kind == "SRTM":
        _warn_of_unused(options, ("first_row",), kind)
        fields = binary_grids.read_hgt(path, known_as.name, options)
    else:
        where, usable = _READERS[kind]
        module, function = where.split(".")
        _warn_of_unused(options, usable, kind)
        fields = getattr(import_module(f"plotterlab.fields.{module}"), function)(path, options)
    return fields if kind == "NetCDF" else pick_layer(fields, options.select)


def _read_text(path: Path, known_as: Path, options: ReadOptions) -> list[Field]:
    text = decode(read_bytes(path, MAX_TEXT_BYTES), options.encoding)
    if ascii_grids.is_surfer(text):
        _warn_of_unused(options, ("decimal", "encoding", "first_row"), "Surfer")
        return ascii_grids.read_surfer(text, options)
    if ascii_grids.is_esri(text):
        _warn_of_unused(options, ("decimal", "encoding", "first_row"), "ESRI ASCII")
        return ascii_grids.read_esri(text, options, About(crs=None if options.crs else _system_beside(known_as)))
    _warn_of_unused(options, ("decimal", "encoding", *_TABLE), "text")
    table = read_table(text, options)
    del text
    return from_table(table, options)


def _system_beside(path: Path) -> str | None:
    """An ESRI grid names its coordinate system in a .prj file of the same name."""
    beside = path.parent / f"{path.stem}.prj"
    if not os.path.isfile(beside) or not 0 < beside.stat().st_size <= _MAX_PRJ_BYTES:
        return None
    return crs.named_by_file(read_bytes(beside, _MAX_PRJ_BYTES).decode("utf-8-sig", "replace"))


def _warn_of_unused(options: ReadOptions, usable: Sequence[str], kind: str) -> None:
    for name, value in vars(options).items():
        if value is not None and name not in (*_ALWAYS, *usable):
            warn(f"--{name.replace('_', '-')} is not used with {kind} files")
