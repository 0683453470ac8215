"""Which pen draws each line: by layer, colour or group."""

import re
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Ints
from plotterlab.errors import InputError
from plotterlab.strokes.options import Reading
from plotterlab.svg.colours import BLACK, parse_colour, unlikeness
from plotterlab.svg.tree import Document, Element

Chain = tuple[Element, ...]  # groups or layers inside each other, from the outermost

_PENS = 255
_NUMBERED = re.compile(r"(?i)(?:(?:layer|pen|ebene|calque|capa)[ _-]?)?(\d{1,3})(?![\d.,]\d|\d)")


class Pens(NamedTuple):
    by: str  # "layer", "colour" or "group"
    of_name: list[tuple[str, int]]  # each of those, and its pen
    of_line: Ints


def is_layer(group: Element) -> bool:
    return group.foreign("groupmode") == "layer"


def label(group: Element) -> str:
    return (group.foreign("label") or group.attributes.get("id", "")).strip()


def _number(group: Element | None) -> int:
    """Return the pen that a name such as `2-red`, `Layer 2` or `pen2` asks for, or else 0."""
    match = group and _NUMBERED.match(label(group))
    return int(match[1]) if match and int(match[1]) <= _PENS else 0


def named(document: Document, names: Iterable[str]) -> set[Element]:
    """Return the layers that have these labels, ids or numbers. A name that no layer has may be a group's."""
    found: set[Element] = set()
    groups = document.tags["g"]
    layers = [group for group in groups if is_layer(group)] if names else []
    for name in names:
        wanted = name.strip().casefold()
        by_label = [
            each for each in groups if wanted in (label(each).casefold(), each.attributes.get("id", "").casefold())
        ]
        by_number = [each for each in layers if _number(each) and wanted == str(_number(each))]
        if not (wanted and (by_label or by_number)):
            known = [repr(label(each)[:30]) for each in layers or groups if label(each)]
            raise InputError(f"there is no layer {name!r}" + f"; the file has {', '.join(known[:12])}" * bool(known))
        found.update(by_label, by_number)
    return found


def notes_only(document: Document) -> set[Element]:
    """Return the layers whose labels begin with `%`. By AxiDraw's custom they are for the author alone."""
    return {group for group in document.tags["g"] if group.attributes and is_layer(group) and label(group)[:1] == "%"}


def assigned(chains: Sequence[Chain], chain_of_line: Ints, colour_of_line: Ints, reading: Reading) -> Pens:
    """Give each line a pen. Unless told otherwise, go by layer if there are several, and else by colour."""
    colours, colour_index = _in_order_of_use(colour_of_line)
    by = "colour" if reading.pen_colours else reading.pens_by
    if by != "colour":
        used, chain_index = _in_order_of_use(chain_of_line)
        chains = [tuple(each for each in chains[i] if by == "group" or is_layer(each)) for i in used]
        owners = _owners(chains, by == "group")
        distinct = list(dict.fromkeys(owners))
        asks_for_a_pen = len(colours) == 1 and distinct[0] is not None and label(distinct[0])[:1].isdigit()
        if by or len(distinct) > 1 or asks_for_a_pen:
            by, pen_of = by or "layer", _numbered(distinct)
            names = [(_name(owner, by), pen) for owner, pen in pen_of.items()]
            return Pens(by, names, np.array([pen_of[owner] for owner in owners])[chain_index])
    in_order = sorted(colours, key=lambda colour: colour != BLACK)
    pens = (
        _nearest(in_order, reading.pen_colours) if reading.pen_colours else [i % _PENS + 1 for i in range(len(colours))]
    )
    pen_of_colour = dict(zip(in_order, pens, strict=True))
    names = [(f"#{colour:06x}", pen) for colour, pen in pen_of_colour.items()]
    return Pens("colour", names, np.array([pen_of_colour[colour] for colour in colours])[colour_index])


def _in_order_of_use(values: Ints) -> tuple[list[int], Ints]:
    """Return the different values in the order of their first use, and each value's place in that list."""
    distinct, first, index = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return distinct[order].tolist(), np.argsort(order)[index]


def _owners(chains: list[Chain], are_groups: bool) -> list[Element | None]:
    """Return, for each chain, the layer or group that decides its pen.

    That is the innermost layer whose label starts with a number. Failing that it is the outermost, leaving aside
    those that hold the whole drawing.
    """
    shared = 0
    while all(len(chain) > shared and chain[shared] is chains[0][shared] for chain in chains):
        shared += 1
    owners = []
    for chain in chains:
        numbered = [each for each in chain if not are_groups and _number(each) and label(each)[0].isdigit()]
        owners.append(numbered[-1] if numbered else chain[min(shared, len(chain) - 1)] if chain else None)
    return owners


def _numbered(owners: list[Element | None]) -> dict[Element | None, int]:
    """Give each its own number as a pen if it has one. The others take the free pens, in order."""
    numbers = [_number(owner) for owner in owners]
    taken = set(numbers)
    free = ((pen - 1) % _PENS + 1 for pen in count(1) if pen not in taken)
    return {owner: number or next(free) for owner, number in zip(owners, numbers, strict=True)}


def _name(owner: Element | None, kind: str) -> str:
    return f"(no {kind})" if owner is None else label(owner) or f"(the {kind} on line {owner.line})"


def _nearest(colours: list[int], pen_colours: Sequence[str]) -> list[int]:
    try:
        held = [parse_colour(text).rgb for text in pen_colours[:_PENS]]
    except ValueError as error:
        raise InputError(f"--pen-colours: {error}") from None
    return [1 + int(np.argmin([unlikeness(colour, pen) for pen in held])) for colour in colours]
