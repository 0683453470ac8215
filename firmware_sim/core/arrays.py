"""The array types that both packages pass around, and the indexing of ragged rows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """Each item `counts` times, and the number of each repeat: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def offsets_of(counts: ArrayLike) -> Ints:
    """Return where rows of these lengths start, and then their total: [2, 1] gives [0, 2, 3]."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def ranges(starts: Ints, counts: Ints) -> Ints:
    """Return `counts` numbers from each of `starts`: [5, 0] and [2, 1] give [5, 6, 0]."""
    offsets = offsets_of(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)
