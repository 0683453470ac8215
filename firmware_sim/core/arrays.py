"""The array types that both packages pass around, and the indexing of ragged rows."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """Each item `counts` times, and the number of each repeat: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]
