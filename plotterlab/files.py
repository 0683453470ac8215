"""Reading and writing whole files, so that a failure is one clear line and leaves nothing half-written."""

import os
import secrets
import stat
import sys
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from plotterlab.errors import InputError

PathLike = str | os.PathLike[str]

STANDARD_STREAM = Path("-")  # standard input or output
_MAX_PIPED = 500_000_000


def check_readable(path: PathLike, limit: int) -> None:
    """Refuse anything but a regular file that is neither empty nor over `limit` bytes."""
    try:
        status = os.stat(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path}: not a regular file")
    if status.st_size == 0:
        raise InputError(f"{path}: the file is empty")
    if status.st_size > limit:
        raise InputError(f"{path}: {status.st_size / 1e6:,.0f} MB is over the limit of {limit / 1e6:,.0f} MB")


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Return the whole of a file. `-` is standard input, which can be asked for again."""
    if Path(path) == STANDARD_STREAM:
        if not sys.stdin or sys.stdin.isatty():
            raise InputError("-: nothing is piped to standard input")
        data = _all_of(sys.stdin.buffer)
        if not 0 < len(data) <= min(limit, _MAX_PIPED):
            raise InputError(
                f"-: standard input is {f'over {min(limit, _MAX_PIPED) / 1e6:,.0f} MB' if data else 'empty'}"
            )
        return data
    check_readable(path, limit)
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@lru_cache(maxsize=1)
def _all_of(stream: BinaryIO) -> bytes:
    data = bytearray()
    while len(data) <= _MAX_PIPED and (block := stream.read(1 << 20)):
        data += block
    return bytes(data)


def check_writable(path: PathLike) -> None:
    """Refuse, before any long work, an output that could not be written."""
    if Path(path) == STANDARD_STREAM:
        return
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: exists and is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"{path}: there is no folder {Path(path).parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write in that folder")


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, then move them all in: a failure to write leaves the old ones."""
    _write_together({path: data for path, data in contents.items() if path != STANDARD_STREAM})
    if STANDARD_STREAM in contents:
        try:
            sys.stdout.buffer.write(contents[STANDARD_STREAM])
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"standard output: cannot write: {error.strerror}") from None


def _write_together(contents: Mapping[Path, bytes]) -> None:
    staged: list[tuple[Path, Path]] = []
    path = None
    try:
        for path, data in contents.items():
            check_writable(path)
            target = Path(os.path.realpath(path))
            scratch = target.with_name(f".{secrets.token_hex(6)}.part")
            with scratch.open("xb") as file:
                staged.append((scratch, target))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        for scratch, path in staged:
            scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    finally:
        for scratch, _ in staged:
            scratch.unlink(missing_ok=True)


def numbered(path: Path, index: int, count: int) -> Path:
    """Return the file for page `index` (from 0) of `count`: `map.png` alone, or `map-001.png` and so on."""
    return path if count == 1 else path.with_stem(f"{path.stem}-{index + 1:0{max(3, len(str(count)))}d}")
