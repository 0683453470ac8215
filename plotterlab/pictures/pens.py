"""How pens look in pictures."""

PEN_WIDTH_MM = 0.25
PEN_COLOURS = (
    (24, 24, 28),  # black
    (190, 44, 36),  # red
    (28, 128, 72),  # green
    (32, 76, 176),  # blue
    (120, 56, 156),  # violet
    (222, 128, 24),  # orange
    (124, 80, 44),  # brown
    (16, 144, 160),  # turquoise
)


def pen_colour(pen: int) -> tuple[int, int, int]:
    """Pens count from 1, and the colours repeat after eight."""
    return PEN_COLOURS[(pen - 1) % len(PEN_COLOURS)]
