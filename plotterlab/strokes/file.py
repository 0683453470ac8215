"""The `.strokes` file: a StrokeProgram, bit for bit. docs/architecture.md gives the layout."""

import struct
import zlib

import numpy as np

from plotterlab.errors import InputError
from plotterlab.strokes.program import StrokeProgram

VERSION = 1
MAGIC = b"\x89STROKES\r\n"
_START = struct.Struct(f"<{len(MAGIC)}sH")  # magic, version: the same in every version
_HEADER = struct.Struct("<QQdd")  # strokes, vertices, sheet width and height
_CHECKSUM = struct.Struct("<I")  # CRC-32 of all before it
_ARRAYS = {"vertices": "<f8", "offsets": "<i8", "page": "<i4", "pen": "u1", "dash": "u1", "exact": "u1"}


def dumps(program: StrokeProgram) -> bytes:
    header = _START.pack(MAGIC, VERSION) + _HEADER.pack(len(program), len(program.vertices), *program.sheet)
    body = b"".join([header, *(getattr(program, name).astype(kind).tobytes() for name, kind in _ARRAYS.items())])
    return body + _CHECKSUM.pack(zlib.crc32(body))


def loads(data: bytes) -> StrokeProgram:
    if not data.startswith(MAGIC):
        raise InputError("not a .strokes file")
    position = _START.size + _HEADER.size
    if len(data) >= _START.size and (version := _START.unpack_from(data)[1]) != VERSION:
        raise InputError(f"this is version {version} of the .strokes format; this release reads up to {VERSION}")
    if len(data) < position:
        raise InputError(f"the file is cut short at byte {len(data)}")
    strokes, vertices, width, height = _HEADER.unpack_from(data, _START.size)
    counts = dict.fromkeys(_ARRAYS, strokes) | {"vertices": 2 * vertices, "offsets": strokes + 1}
    size = position + sum(counts[name] * np.dtype(kind).itemsize for name, kind in _ARRAYS.items())
    if len(data) != size + _CHECKSUM.size:
        raise InputError(f"the file has {len(data)} bytes, but its header promises {size + _CHECKSUM.size}")
    if _CHECKSUM.unpack_from(data, size)[0] != zlib.crc32(memoryview(data)[:size]):
        raise InputError("the file is damaged: its checksum is wrong")
    arrays = {}
    for name, kind in _ARRAYS.items():
        arrays[name] = np.frombuffer(data, kind, counts[name], position).copy()
        position += arrays[name].nbytes
    return StrokeProgram.from_arrays(arrays.pop("vertices").reshape(-1, 2), sheet=(width, height), **arrays)
