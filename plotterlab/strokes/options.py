"""The options of the stages that work on strokes. This module imports nothing heavy, so `--help` can use it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from plotterlab.errors import InputError


@dataclass(frozen=True)
class Placement:
    """Where a drawing goes on the paper, and which pens draw it."""

    fit: bool = False  # scale it to fill the paper
    clip: bool = False  # cut off what lies beyond the pen's reach
    pen_map: Mapping[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.fit and self.clip:
            raise InputError("--fit and --clip exclude each other")

    @property
    def changes_geometry(self) -> bool:
        return self.fit or self.clip
