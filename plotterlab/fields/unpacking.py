"""A file inside gzip, xz, bzip2 or zip. It is unpacked into a temporary folder, and never beyond a limit."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from plotterlab.errors import InputError
from plotterlab.fields.read_options import decoding, listed

_OPENERS: dict[str, Callable[[Path], Any]] = {"gzip": gzip.open, "xz": lzma.open, "bzip2": bz2.open}
PACKINGS = (*_OPENERS, "zip")
_BLOCK = 1 << 20


@contextmanager
def unpacked(path: Path, packing: str, limit_for: Callable[[bytes], int]) -> Iterator[tuple[Path, str]]:
    """Yield the path of the unpacked file, and its own name. `limit_for` its first bytes is how long it may be."""
    with ExitStack() as stack:
        with decoding(packing):
            source, name = _open_member(path, stack) if packing == "zip" else (_OPENERS[packing](path), path.stem)
            stack.enter_context(source)
        try:
            # The name in an archive is not ours to trust, so it is never part of a path.
            target = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)), "unpacked")
            with target.open("wb") as file:
                file.writelines(_blocks(source, packing, limit_for))
        except OSError as error:
            raise InputError(f"it cannot be unpacked into the temporary folder: {error.strerror}") from None
        yield target, name


def _open_member(path: Path, stack: ExitStack) -> tuple[IO[bytes], str]:
    """Open the one file in a zip archive. Folders, and the hidden files that macOS adds, do not count."""
    archive = stack.enter_context(zipfile.ZipFile(path))
    files = [each for each in archive.infolist() if not each.is_dir()]
    files = [each for each in files if not PurePosixPath(each.filename).name.startswith(".")]
    if len(files) != 1:
        held = listed(each.filename for each in files) or "nothing"
        raise InputError(f"a zip archive is read only if it holds one file, and this holds {held}; unpack it")
    if files[0].flag_bits & 1:
        raise InputError("this zip archive has a password; unpack it")
    return archive.open(files[0]), PurePosixPath(files[0].filename).name


def _blocks(source: IO[bytes], packing: str, limit_for: Callable[[bytes], int]) -> Iterator[bytes]:
    with decoding(packing):
        block = source.read(_BLOCK)
        if not block:
            raise InputError("unpacked, the file is empty")
        limit, total = limit_for(block), 0
        while block:
            if (total := total + len(block)) > limit:
                raise InputError(f"unpacked, it is over the limit of {limit / 1e6:,.0f} MB")
            yield block
            block = source.read(_BLOCK)
