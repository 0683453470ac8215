"""The table of instructions. A profile names those that its model knows, and its traits choose among the variants."""

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from firmware_sim.core.clipping import nearest
from firmware_sim.core.profile import Profile, ProfileError
from firmware_sim.hpgl import fills, frames, labels, polygons, queries, shapes, vectors
from firmware_sim.hpgl.encoded import polyline_encoded
from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Refused
from firmware_sim.hpgl.settings import Settings


class Form(Enum):
    """What follows the mnemonic, and so how `Instruction.run` is called."""

    NUMBERS = auto()  # with its parameters, as soon as no more can come
    PAIRS = auto()  # at once; each coordinate pair is then plotted as it arrives
    LABEL = auto()  # at once, for a `labels.Reader` of the text up to the terminator
    ENCODED = auto()  # the same, up to a semicolon
    BYTE = auto()  # the same, for one byte


class Instruction(NamedTuple):
    """`kinds` has a letter for each parameter; `counts` says how many may be given, if not any number.

    i: an integer; d: a decimal, below 128 on a 16-bit model; a: an angle; n: any number in the coordinate
    range; c: a coordinate, which is an integer unless fractions are kept; x: any number, which the instruction
    checks itself.
    """

    run: Callable[..., Any]
    kinds: str = ""
    counts: tuple[int, ...] | None = None
    form: Form = Form.NUMBERS
    bare_is_nothing: bool = False  # with no parameter, it does nothing and is no error


def parameters(engine: Engine, kinds: str, numbers: Sequence[float]) -> list[float]:
    """Return the numbers as their kinds have them, or refuse them."""
    least, most = engine.settings.ranges.get(engine.mnemonic, (-math.inf, math.inf))
    if numbers and not least <= numbers[0] <= most:
        raise Refused
    values = []
    for kind, number in zip(kinds, numbers, strict=False):
        limit = 128 if kind == "d" and engine.settings.coordinate_bits == 16 else engine.limit
        if kind != "x" and not -limit <= number < limit:
            raise Refused
        if kind == "a" and not engine.settings.decimal_angles:
            number = math.trunc(number)
        elif kind == "i" or (kind == "c" and not engine.keeps_fractions):
            number = nearest(number) if engine.single else math.floor(number)
        values.append(number)
    return values


def ignore(engine: Engine, *_: float) -> None:
    """Stand for what changes nothing here, and leaves nothing behind on a real plotter either."""


def note(engine: Engine, *numbers: float, subject: slice) -> None:
    """Keep a setting that only a real plotter shows, such as the pen's force, so that it can be given again.

    It replaces an earlier one with the same `subject`: the parameters that name a pen, a slot or a character.
    """
    name, state = engine.mnemonic, engine.state
    others = [each for each in state.noted if (each[0], each[1][subject]) != (name, numbers[subject])]
    state.noted = (*others[1 - _MAX_NOTED :], (name, numbers))


def automatic_pen(engine: Engine, *numbers: float) -> None:
    """Of AP's bits, only the one for pen sorting changes what the emulator does."""
    note(engine, *numbers, subject=slice(0))
    if not engine.state.sorts:
        engine.sorted_until = min(engine.sorted_until, engine.recorder.offset)


_MAX_NOTED = 256
_ANY = "n" * 1024
IGNORED = Instruction(ignore, _ANY)
_RECTANGLE = partial(Instruction, kinds="cc", counts=(2,), bare_is_nothing=True)
_TYPED_SCALE = Instruction(frames.typed_scale, "nnnninn", (0, 4, 5, 7))
_WEDGE = partial(Instruction, kinds="caan", counts=(3, 4), bare_is_nothing=True)

INSTRUCTIONS: dict[str, Instruction] = {
    "DF": Instruction(frames.defaults),
    "IN": Instruction(frames.initialize),
    "IP": Instruction(frames.input_p1_p2, "iiii", (0, 2, 4)),
    "IR": Instruction(frames.input_relative, "nnnn", (0, 2, 4)),
    "SC": Instruction(frames.scale, "nnnn", (0, 4)),
    "IW": Instruction(frames.input_window, "iiii", (0, 4)),
    "RO": Instruction(frames.rotate, "i"),
    "PS": Instruction(frames.paper_code, "i", (1,)),
    "PA": Instruction(vectors.plot_absolute, form=Form.PAIRS),
    "PR": Instruction(vectors.plot_relative, form=Form.PAIRS),
    "PU": Instruction(vectors.pen_up, form=Form.PAIRS),
    "PD": Instruction(vectors.pen_down, form=Form.PAIRS),
    "PE": Instruction(polyline_encoded, form=Form.ENCODED),
    **dict.fromkeys(("SP", "SG"), Instruction(vectors.select_pen, "i")),  # each group is one pen
    "VS": Instruction(vectors.velocity, "di"),
    "AS": Instruction(vectors.acceleration, "ii"),
    "CV": Instruction(vectors.curved_lines, "in"),
    "LT": Instruction(vectors.line_type, "dd"),
    "SM": Instruction(vectors.symbol_mode, form=Form.BYTE),
    "TL": Instruction(vectors.tick_length, "dd"),
    "XT": Instruction(vectors.x_tick),
    "YT": Instruction(vectors.y_tick),
    **dict.fromkeys(("PG", "AF", "AH"), Instruction(vectors.advance_page, "i")),
    "NR": Instruction(vectors.not_ready, "n"),
    "CT": Instruction(shapes.chord_tolerance, "i"),
    "CI": Instruction(shapes.circle, "cn", (1, 2)),
    "AA": Instruction(partial(shapes.arc, relative=False), "ccan", (3, 4)),
    "AR": Instruction(partial(shapes.arc, relative=True), "ccan", (3, 4)),
    "AT": Instruction(partial(shapes.three_point_arc, relative=False), "nnnnn", (4, 5)),
    "RT": Instruction(partial(shapes.three_point_arc, relative=True), "nnnnn", (4, 5)),
    "EA": _RECTANGLE(partial(shapes.rectangle, relative=False, filled=False)),
    "ER": _RECTANGLE(partial(shapes.rectangle, relative=True, filled=False)),
    "RA": _RECTANGLE(partial(shapes.rectangle, relative=False, filled=True)),
    "RR": _RECTANGLE(partial(shapes.rectangle, relative=True, filled=True)),
    "EW": _WEDGE(partial(shapes.wedge, filled=False)),
    "WG": _WEDGE(partial(shapes.wedge, filled=True)),
    "FT": Instruction(fills.fill_type, "ina"),
    "PT": Instruction(fills.pen_thickness, "d"),
    "PM": Instruction(polygons.polygon_mode, "i"),
    "EP": Instruction(polygons.edge_polygon),
    "FP": Instruction(polygons.fill_polygon),
    "GM": Instruction(polygons.graphics_memory, "i" * 8),
    "WD": Instruction(labels.skip_text, form=Form.LABEL),
    "LB": Instruction(labels.label, form=Form.LABEL),
    "BL": Instruction(labels.buffer_label, form=Form.LABEL),
    "PB": Instruction(labels.print_buffered_label),
    "DT": Instruction(labels.define_terminator, form=Form.BYTE),
    "SI": Instruction(partial(labels.character_size, relative=False), "dd", (0, 2)),
    "SR": Instruction(partial(labels.character_size, relative=True), "dd", (0, 2)),
    "DI": Instruction(partial(labels.direction, relative=False), "dd", (0, 2)),
    "DR": Instruction(partial(labels.direction, relative=True), "dd", (0, 2)),
    "DV": Instruction(labels.vertical_text, "ii"),
    "SL": Instruction(labels.slant, "d"),
    "ES": Instruction(labels.extra_space, "dd"),
    "LO": Instruction(labels.label_origin, "i"),
    "CP": Instruction(labels.character_plot, "dd", (0, 2)),
    "CS": Instruction(partial(labels.designate_set, alternate=False), "i"),
    "CA": Instruction(partial(labels.designate_set, alternate=True), "i"),
    "SS": Instruction(partial(labels.select_set, alternate=False)),
    "SA": Instruction(partial(labels.select_set, alternate=True)),
    "UC": Instruction(labels.user_character, "d" * labels.MAX_USER_NUMBERS),
    "IM": Instruction(queries.input_mask, "xxx"),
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
    "OL": Instruction(queries.label_length),
    "OT": Instruction(queries.carousel),
    "OG": Instruction(partial(queries.zeros, fields=2)),
    "OK": Instruction(partial(queries.zeros, fields=1)),
    "FS": Instruction(partial(note, subject=slice(1, 2)), _ANY),
    **dict.fromkeys(("DL", "DS", "GP", "KY", "UL"), Instruction(partial(note, subject=slice(1)), _ANY)),
    "AP": Instruction(automatic_pen, _ANY),
    **dict.fromkeys(("CC", "CM", "EC", "IV", "UF", "VA", "VN"), Instruction(partial(note, subject=slice(0)), _ANY)),
    **dict.fromkeys(("BF", "FR", "GC", "IC", "OB", "RP"), IGNORED),
}

# The instructions that take other parameters, or mean something else, when a trait has a certain value.
VARIANTS: dict[tuple[str, object], dict[str, Instruction]] = {
    ("grammar", "strict"): {
        "IN": Instruction(frames.initialize, "n"),
        "CI": INSTRUCTIONS["CI"]._replace(bare_is_nothing=True),
    },
    ("scaling", "whole"): {"SC": Instruction(frames.whole_scale, "xxxx", (0, 4))},
    ("scaling", "typed"): {
        "SC": _TYPED_SCALE,
        "IW": Instruction(frames.input_user_window, "nnnn", (0, 4)),
    },
    ("scaling", "either"): {"SC": _TYPED_SCALE, "IW": Instruction(frames.input_either_window, "nnnn", (0, 4))},
    ("paper_size", "length"): {"PS": Instruction(frames.plot_size, "ii")},
    ("paper_size", "either"): {"PS": Instruction(frames.plot_size, "ii")},
    ("speed_by_pen", False): {"VS": Instruction(vectors.velocity_of_all, "d" + "x" * len(_ANY))},
    ("line_types", "reset"): {"LT": Instruction(vectors.line_type_resetting, "dx")},
    ("line_types", "adaptive"): {"LT": Instruction(vectors.line_type_adaptive, "idn")},
}


def known_to(profile: Profile) -> dict[str, Instruction]:
    """The part of the table that the profile's model knows."""
    settings, table = profile.settings("hpgl", Settings), dict(INSTRUCTIONS)
    for (trait, value), variants in VARIANTS.items():
        table |= variants if getattr(settings, trait) == value else {}
    names = settings.instructions.split()
    if unknown := [name for name in names if name not in INSTRUCTIONS]:
        raise ProfileError(f"{profile.origin}: hpgl.instructions: {' '.join(unknown)} cannot be emulated")
    return {name: table[name] for name in names}
