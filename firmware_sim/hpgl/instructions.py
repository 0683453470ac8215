"""The table of instructions. A profile names those that its model knows."""

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from firmware_sim.core.profile import Profile, ProfileError
from firmware_sim.hpgl import frames, labels, queries, shapes, vectors
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Refused
from firmware_sim.hpgl.settings import Settings


class Form(Enum):
    """What follows the mnemonic, and so how `Instruction.run` is called."""

    NUMBERS = auto()  # with its parameters, as soon as no more can come
    PAIRS = auto()  # at once; each coordinate pair is then plotted as it arrives
    LABEL = auto()  # at once, for a `labels.Reader` of the text up to the terminator
    BYTE = auto()  # the same, for one byte


class Instruction(NamedTuple):
    """`kinds` has a letter for each parameter; `counts` says how many may be given, if not any number.

    i: an integer; d: a decimal, below 128 on a 16-bit model; a: an angle; n: any number in the coordinate
    range; c: a coordinate, which is an integer unless scaling is on.
    """

    run: Callable[..., Any]
    kinds: str = ""
    counts: tuple[int, ...] | None = None
    form: Form = Form.NUMBERS


def parameters(engine: Engine, kinds: str, numbers: Sequence[float]) -> list[float]:
    """The numbers as their kinds have them."""
    values = []
    for kind, number in zip(kinds, numbers, strict=False):
        limit = 128 if kind == "d" and engine.settings.coordinate_bits == 16 else engine.limit
        if not -limit <= number < limit:
            raise Refused
        if kind == "a" and not engine.settings.decimal_angles:
            number = math.trunc(number)
        elif kind == "i" or (kind == "c" and not engine.keeps_fractions):
            number = math.floor(number)
        values.append(number)
    return values


def ignore(engine: Engine, *_: float) -> None:
    """For what changes nothing that the model of the pen can show, such as its force."""


IGNORED = Instruction(ignore, "n" * 8)

INSTRUCTIONS: dict[str, Instruction] = {
    "DF": Instruction(frames.defaults),
    "IN": Instruction(frames.initialize),
    "IP": Instruction(frames.input_p1_p2, "iiii", (0, 2, 4)),
    "SC": Instruction(frames.scale, "nnnn", (0, 4)),
    "IW": Instruction(frames.input_window, "iiii", (0, 4)),
    "RO": Instruction(frames.rotate, "i"),
    "PS": Instruction(frames.paper_size, "i", (1,)),
    "PA": Instruction(vectors.plot_absolute, form=Form.PAIRS),
    "PR": Instruction(vectors.plot_relative, form=Form.PAIRS),
    "PU": Instruction(vectors.pen_up, form=Form.PAIRS),
    "PD": Instruction(vectors.pen_down, form=Form.PAIRS),
    "SP": Instruction(vectors.select_pen, "i"),
    "VS": Instruction(vectors.velocity, "di"),
    "LT": Instruction(vectors.line_type, "dd"),
    "SM": Instruction(vectors.symbol_mode, form=Form.BYTE),
    "TL": Instruction(vectors.tick_length, "dd"),
    "XT": Instruction(vectors.x_tick),
    "YT": Instruction(vectors.y_tick),
    **dict.fromkeys(("PG", "AF", "AH"), Instruction(vectors.advance_page, "i")),
    "CT": Instruction(shapes.chord_tolerance, "i"),
    "CI": Instruction(shapes.circle, "cn", (1, 2)),
    "AA": Instruction(partial(shapes.arc, relative=False), "ccan", (3, 4)),
    "AR": Instruction(partial(shapes.arc, relative=True), "ccan", (3, 4)),
    "EA": Instruction(partial(shapes.rectangle, relative=False, filled=False), "cc", (2,)),
    "ER": Instruction(partial(shapes.rectangle, relative=True, filled=False), "cc", (2,)),
    "RA": Instruction(partial(shapes.rectangle, relative=False, filled=True), "cc", (2,)),
    "RR": Instruction(partial(shapes.rectangle, relative=True, filled=True), "cc", (2,)),
    "EW": Instruction(partial(shapes.wedge, filled=False), "caan", (3, 4)),
    "WG": Instruction(partial(shapes.wedge, filled=True), "caan", (3, 4)),
    "FT": Instruction(shapes.fill_type, "ina"),
    "PT": Instruction(shapes.pen_thickness, "d"),
    "PM": Instruction(shapes.polygon_mode, "i"),
    "EP": Instruction(shapes.edge_polygon),
    "FP": Instruction(shapes.fill_polygon),
    "LB": Instruction(labels.label, form=Form.LABEL),
    "BL": Instruction(labels.buffer_label, form=Form.LABEL),
    "PB": Instruction(labels.print_buffered_label),
    "DT": Instruction(labels.define_terminator, form=Form.BYTE),
    "SI": Instruction(labels.absolute_size, "dd", (0, 2)),
    "SR": Instruction(labels.relative_size, "dd", (0, 2)),
    "DI": Instruction(partial(labels.direction, relative=False), "dd", (0, 2)),
    "DR": Instruction(partial(labels.direction, relative=True), "dd", (0, 2)),
    "SL": Instruction(labels.slant, "d"),
    "ES": Instruction(labels.extra_space, "dd"),
    "LO": Instruction(labels.label_origin, "i"),
    "CP": Instruction(labels.character_plot, "dd", (0, 2)),
    "CS": Instruction(partial(labels.designate_set, alternate=False), "i"),
    "CA": Instruction(partial(labels.designate_set, alternate=True), "i"),
    "SS": Instruction(partial(labels.select_set, alternate=False)),
    "SA": Instruction(partial(labels.select_set, alternate=True)),
    "UC": Instruction(labels.user_character, "n" * labels.MAX_USER_NUMBERS),
    "IM": Instruction(queries.input_mask, "iii"),
    "DP": Instruction(queries.digitize_point),
    "DC": Instruction(queries.digitize_clear),
    "OA": Instruction(queries.actual_position),
    "OC": Instruction(queries.commanded_position),
    "OD": Instruction(queries.digitized_point),
    "OE": Instruction(queries.error),
    "OF": Instruction(queries.factors),
    "OH": Instruction(queries.hard_clip),
    "OI": Instruction(queries.identity),
    "OO": Instruction(queries.options),
    "OP": Instruction(queries.p1_p2),
    "OS": Instruction(queries.status),
    "OW": Instruction(queries.window),
    **dict.fromkeys(("AP", "AS", "CC", "CV", "EC", "FS", "GM", "GP", "NR", "SG", "VA", "VN"), IGNORED),
}


def known_to(profile: Profile) -> dict[str, Instruction]:
    """The part of the table that the profile's model knows."""
    names = profile.settings("hpgl", Settings).instructions.split()
    if unknown := [name for name in names if name not in INSTRUCTIONS]:
        raise ProfileError(f"{profile.origin}: hpgl.instructions: {' '.join(unknown)} cannot be emulated")
    return {name: INSTRUCTIONS[name] for name in names}
