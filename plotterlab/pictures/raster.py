"""Round-tipped, antialiased lines of any width, which is what a pen leaves and no imaging library draws."""

import math

from firmware_sim.core.arrays import Bytes
from firmware_sim.core.compiled import kernel
from firmware_sim.core.polylines import Polylines


@kernel
def ink_lines(image: Bytes, lines: Polylines, colours: Bytes, width: float) -> None:
    """Darken `image[row, column, rgb]` along each polyline of (column, row) positions. Ink never lightens."""
    pixels, offsets = lines
    reach = width / 2 + 0.5
    last_row, last_column = image.shape[0] - 1.0, image.shape[1] - 1.0
    for stroke in range(len(offsets) - 1):
        last = offsets[stroke + 1] - 1
        for i in range(offsets[stroke], max(last, offsets[stroke] + 1)):
            x, y = pixels[i, 0] - 0.5, pixels[i, 1] - 0.5
            dx, dy = pixels[min(i + 1, last), 0] - 0.5 - x, pixels[min(i + 1, last), 1] - 0.5 - y
            inverse = 1 / max(dx * dx + dy * dy, 1e-12)
            top, bottom = max(y + min(dy, 0) - reach, 0), min(y + max(dy, 0) + reach, last_row)
            if top > bottom:
                continue
            for row in range(math.ceil(top), int(bottom) + 1):
                # Only the part of the segment within reach of this row can mark it.
                a, b = 0.0, dx
                if abs(dy) > 1e-9:
                    a = dx * min(max((row - reach - y) / dy, 0), 1)
                    b = dx * min(max((row + reach - y) / dy, 0), 1)
                left, right = max(x + min(a, b) - reach, 0), min(x + max(a, b) + reach, last_column)
                if left > right:
                    continue
                for column in range(math.ceil(left), int(right) + 1):
                    t = min(max(((column - x) * dx + (row - y) * dy) * inverse, 0), 1)
                    distance = math.sqrt((column - x - t * dx) ** 2 + (row - y - t * dy) ** 2)
                    cover = min(reach - distance, 1, width)
                    if cover > 0:
                        for channel in range(3):
                            shade = int(255.5 - cover * (255.0 - colours[stroke, channel]))
                            image[row, column, channel] = min(image[row, column, channel], shade)
