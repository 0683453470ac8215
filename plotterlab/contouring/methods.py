"""The table of contouring methods, and the one call that runs any of them.

A method is a module with a frozen dataclass `Options`, whose fields all have a default and a "help" in their
metadata, and a function `contour(field, levels, tolerance, lattice, options) -> Contours`. It is imported
when first used. It is given checked, increasing levels, and a plane in which x and y have the same unit;
Options that hold coordinates follow x into that plane by a method `stretched(x_scale)`. A grid that it
is given is never curvilinear, and Options with a true `straight` keep their chords straight on one. A method for
scattered points also has `surface(points, options)`, the function of x and y that it contours.
"""

import dataclasses
import math
import numbers
import types
import typing
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from plotterlab.contouring.coasts import with_even_coasts
from plotterlab.contouring.contours import Contours, Lattice, gather_levels
from plotterlab.contouring.curvilinear import contour_on_mesh
from plotterlab.contouring.levels import checked_levels
from plotterlab.contouring.stored_heights import as_stored
from plotterlab.contouring.treatment import Treatment
from plotterlab.errors import InputError
from plotterlab.fields.values import Field, Grid, Points

DEFAULT_TOLERANCE = 1e-4  # of the data's longer side: about one plotter unit when it fills an A4 sheet


class Method(NamedTuple):
    module: str  # within this package
    kinds: tuple[type, ...]  # of field that it takes
    summary: str
    steps: bool = False  # it traces on the Lattice, if it is given one

    def load(self) -> types.ModuleType:
        return import_module(f"plotterlab.contouring.{self.module}")


METHODS = {
    "wirth": Method("wirth.method", (Grid,), "bilinear arcs, followed line by line (Wirth 1971)"),
    "murray": Method("murray", (Grid,), "loose straight segments, cell by cell (Murray 1968)"),
    "zsombor-grid": Method("zsombor.grid", (Grid, Points), "cubics through a grid's level points"),
    "zsombor-mesh": Method("zsombor.mesh", (Points,), "strings across a mesh of triangles"),
    "mclain": Method("mclain.method", (Grid, Points), "weighted least squares, traced by steps (McLain 1974)", True),
    "schagen": Method("schagen.method", (Points,), "a stochastic process, traced with no grid (Schagen 1982)"),
}
_DEFAULTS = {Grid: "wirth", Points: "mclain"}
_KIND_NAMES = {Grid: "a grid", Points: "scattered points"}


def methods_for(field: Field) -> list[str]:
    """Return the names of the methods that take this kind of field."""
    return [name for name, method in METHODS.items() if isinstance(field, method.kinds)]


def choose_method(field: Field, name: str | None = None) -> str:
    """Return `name` if that method takes this field, or the default method if there is no name."""
    if name is None:
        return _DEFAULTS[type(field)]
    if not isinstance(field, _find(name).kinds):
        raise InputError(
            f"{name} does not contour {_KIND_NAMES[type(field)]}; use one of {', '.join(methods_for(field))}"
        )
    return name


def contour_field(
    field: Field,
    levels: ArrayLike,
    method: str | None = None,
    tolerance: float | None = None,
    *,
    lattice: Lattice | None = None,
    **options: Any,
) -> Contours:
    """Contour a field. `options` are the fields of `Treatment`, and the method's own.

    `tolerance` and `lattice` are in units of y, and the lattice's x is multiplied by `field.x_scale`.
    """
    name, chosen = choose_method(field, method), checked_levels(levels)
    treatment = Treatment(**{key: options.pop(key) for key in vars(Treatment()) if key in options})
    treatment.check(field)
    settings = _checked_options(name, options)
    plane, heights = treatment.scaled(field.isotropic(), as_stored(chosen, field))
    tolerance = _checked_tolerance(tolerance, plane)
    if hasattr(settings, "stretched"):
        settings = settings.stretched(field.x_scale)
    if treatment.log and getattr(settings, "slopes", None) is not None:
        raise InputError("measured slopes cannot be used with log")
    if not len(heights):
        return gather_levels(chosen, [], field.extent)
    straight = getattr(settings, "straight", False)

    def contour(plain: Field, tolerance: float, lattice: Lattice | None = None) -> Contours:
        finer = treatment.refined(plain, heights)
        lines: Contours = METHODS[name].load().contour(finer, heights, tolerance, lattice, settings)
        if isinstance(plain, Grid) and finer is not plain and not straight:
            return with_even_coasts(lines, plain)
        return lines

    if isinstance(plane, Grid) and plane.mesh:
        lines = contour_on_mesh(plane, plane.mesh, contour, tolerance, straight=straight)
    else:
        lines = treatment.trimmed(contour(plane, tolerance, lattice), plane, lattice)
    vertices = lines.vertices if field.x_scale == 1 else lines.vertices / (field.x_scale, 1.0)
    level_index = lines.level_index + (len(chosen) - len(heights)) if treatment.log else lines.level_index
    return Contours(chosen, vertices, lines.offsets, level_index, field.extent, lines.on_lattice)


def parse_options(method: str, pairs: Iterable[str]) -> dict[str, Any]:
    """Return options for `contour_field`, from texts of the form name=value."""
    options = {}
    for pair in pairs:
        spelled, equals, text = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"an option is written name=value, not {pair!r}")
        name = spelled.replace("-", "_")
        options[name] = _parse_value(method, name, text)
    return options


def describe_options(method: str | None = None) -> str:
    """Return the options of one method or of all, with their defaults, as text for a terminal."""
    lines = []
    for name in METHODS if method is None else [method]:
        lines.append(f"{name}: {_find(name).summary}")
        for option in dataclasses.fields(_find(name).load().Options):
            if forms := _typed_forms(name, option.name):
                wanted = " or ".join(form.wanted for form in forms)
                setting = f"{option.name}={_spelled(option.default)}"
                lines.append(f"  {setting:<22} {option.metadata['help']} [{wanted}]")
    return "\n".join(lines)


def _find(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"unknown method {name!r}; there are {', '.join(METHODS)}")
    return METHODS[name]


def _checked_tolerance(tolerance: float | None, field: Field) -> float:
    if tolerance is None:
        west, south, east, north = field.extent
        return DEFAULT_TOLERANCE * max(east - west, north - south)
    if not isinstance(tolerance, numbers.Real) or not tolerance > 0:
        raise InputError(f"the tolerance must be a number above zero, not {tolerance!r}")
    return float(tolerance)


class _Form(NamedTuple):
    """One kind of value that an option can take, and that can be typed."""

    wanted: str
    parse: Callable[[str], Any]  # raises KeyError or ValueError
    accepts: Callable[[Any], bool]


_TRUTH = {
    "yes": True,
    "true": True,
    "on": True,
    "1": True,
    "no": False,
    "false": False,
    "off": False,
    "0": False,
}
_FORMS = {
    bool: _Form("yes or no", lambda text: _TRUTH[text.lower()], lambda value: value in (True, False)),
    int: _Form("a whole number", int, lambda value: isinstance(value, numbers.Integral)),
    float: _Form("a number", float, lambda value: isinstance(value, numbers.Real) and not math.isnan(value)),
    str: _Form("text", str, lambda value: isinstance(value, str)),
    types.NoneType: _Form("auto", {"auto": None, "none": None}.__getitem__, lambda value: value is None),
}


def _form(kind: Any) -> _Form | None:
    if typing.get_origin(kind) is not Literal:
        return _FORMS.get(kind)
    choices = {str(choice).lower(): choice for choice in typing.get_args(kind)}
    wanted = ", ".join(map(str, choices.values()))
    return _Form(wanted, lambda text: choices[text.lower()], lambda value: value in choices.values())


def _forms(method: str, name: str) -> list[_Form | None]:
    """Return the forms of an option. None stands for arrays, which only Python can pass and the method checks."""
    hints = typing.get_type_hints(_find(method).load().Options)
    if name not in hints:
        raise InputError(f"{method} has no option {name!r}; it has {', '.join(hints) or 'none'}")
    is_union = typing.get_origin(hints[name]) in (typing.Union, types.UnionType)
    return [_form(kind) for kind in (typing.get_args(hints[name]) if is_union else [hints[name]])]


def _typed_forms(method: str, name: str) -> list[_Form]:
    """Return an option's forms that can be typed.

    Any text at all is a str, so that comes last and hides the numbers.
    """
    forms = [form for form in _forms(method, name) if form]
    if _FORMS[str] in forms:
        return [form for form in (_FORMS[types.NoneType], _FORMS[str]) if form in forms]
    return forms


def _refusal(method: str, name: str, forms: list[_Form], value: Any) -> InputError:
    wanted = " or ".join(form.wanted for form in forms)
    return InputError(f"{method}'s option {name} takes {wanted}; not {value!r}")


def _parse_value(method: str, name: str, text: str) -> Any:
    forms = _typed_forms(method, name)
    if not forms:
        raise InputError(f"{method}'s option {name} can be set only from Python")
    for form in forms:
        try:
            return form.parse(text)
        except (KeyError, ValueError):
            continue
    raise _refusal(method, name, forms, text)


def _checked_options(method: str, options: dict[str, Any]) -> Any:
    for name, value in options.items():
        forms = _typed_forms(method, name)
        if None not in _forms(method, name) and not any(form.accepts(value) for form in forms):
            raise _refusal(method, name, forms, value)
    return METHODS[method].load().Options(**options)


def _spelled(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "auto" if value is None else str(value)
