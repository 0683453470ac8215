"""TOML tables to frozen dataclasses, with errors that name the key."""

import dataclasses
import functools
import math
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

T = TypeVar("T")

_hints = functools.cache(typing.get_type_hints)


def from_table(cls: type[T], table: object, where: str = "") -> T:
    """Build dataclass `cls` from `table`, or raise ValueError. `where` is the table's dotted name.

    Fields may be scalars, literals, tuples, mappings, other dataclasses, or any of these `| None`.
    A class checks its own ranges by raising ValueError from `__post_init__`.
    """
    if not isinstance(table, Mapping):
        raise ValueError(f"{where} must be a table")
    prefix = f"{where}." if where else ""
    fields = dataclasses.fields(cls)  # type: ignore[arg-type]
    hints = _hints(cls)  # type: ignore[arg-type]
    for key in table.keys() - {field.name for field in fields}:
        raise ValueError(f"unknown key {prefix}{key}")
    for field in fields:
        if field.name not in table and field.default is field.default_factory is dataclasses.MISSING:
            raise ValueError(f"{prefix}{field.name} is missing")
    values = {key: _convert(hints[key], value, prefix + key) for key, value in table.items()}
    try:
        return cls(**values)
    except ValueError as error:
        raise ValueError(f"{prefix}{error}") from None


def _convert(hint: Any, value: Any, where: str) -> Any:
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any:
        return value
    if origin in (types.UnionType, typing.Union):
        return _convert(args[0], value, where)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return from_table(hint, value, where)
    if origin is Literal:
        if value not in args:
            raise ValueError(f"{where} must be one of {', '.join(map(str, args))}")
        return value
    if origin is tuple:
        if not isinstance(value, list):
            raise ValueError(f"{where} must be a list")
        items = args[:1] * len(value) if args[-1] is ... else args
        if len(items) != len(value):
            raise ValueError(f"{where} must have {len(items)} items")
        return tuple(_convert(item, each, where) for item, each in zip(items, value, strict=True))
    if origin is Mapping:
        if not isinstance(value, Mapping):
            raise ValueError(f"{where} must be a table")
        return {key: _convert(args[1], each, f"{where}.{key}") for key, each in value.items()}
    if hint is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if hint is not float and type(value) is hint:
        return value
    wanted = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}[hint]
    raise ValueError(f"{where} must be {wanted}, not {value!r}")


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Every value of a nested table under its dotted key."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat


def nested(flat: Mapping[tuple[str, ...], Any]) -> dict[str, Any]:
    """Return the table that holds each value under its path of keys."""
    table: dict[str, Any] = {}
    for (*parents, name), value in flat.items():
        functools.reduce(lambda inner, key: inner.setdefault(key, {}), parents, table)[name] = value
    return table


def overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table. `false` in place of a table drops it."""
    merged = dict(base)
    for key, value in changes.items():
        was_table = isinstance(base.get(key), Mapping)
        if was_table and value is False:
            del merged[key]
        else:
            merged[key] = overlay(base[key], value) if was_table and isinstance(value, Mapping) else value
    return merged


def require_positive(record: object, *names: str, or_zero: bool = False) -> None:
    """For `__post_init__`: the named fields, where set, must be above zero."""
    for name in names:
        value = getattr(record, name)
        if value is not None and (value < 0 or (value == 0 and not or_zero)):
            raise ValueError(f"{name} must be {'zero or more' if or_zero else 'above zero'}")
