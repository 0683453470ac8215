"""Ledgers and tables on stdout."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from firmware_sim.core.profile import Profile

if TYPE_CHECKING:
    from firmware_sim.core.ledger import Ledger

_ERRORS_SHOWN = 5
_ONLY_IF_ANY = ("standstill_seconds", "longest_standstill_seconds", "moves_without_pen")


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02d} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02d} min"


def length(mm: float) -> str:
    return f"{mm / 1000:,.2f} m" if mm >= 10_000 else f"{mm:,.1f} mm"


def _box(box: Sequence[float]) -> str:
    return "{:.1f}, {:.1f} to {:.1f}, {:.1f}".format(*box)


_count = "{:,}".format
_ROWS: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
    ("Time (modelled)", "seconds", duration),
    ("  drawing", "drawing", duration),
    ("  travel", "travel", duration),
    ("  pen and frames", "pen", duration),
    ("  waiting for the line", "waiting", duration),
    ("Pen standing on the paper", "standstill_seconds", duration),
    ("  longest", "longest_standstill_seconds", duration),
    ("Ink alone at full speed", "lower_bound_seconds", duration),
    ("Efficiency", "efficiency", "{:.1%}".format),
    ("Ink", "pen_down_mm", length),
    ("Pen-up travel", "pen_up_mm", length),
    ("Vectors", "vectors", _count),
    ("Pen lifts", "pen_lifts", _count),
    ("Pen changes", "pen_changes", _count),
    ("Moves with no pen", "moves_without_pen", _count),
    ("Steps, pen down", "steps_down", _count),
    ("Steps, pen up", "steps_up", _count),
    ("Frames", "frames", _count),
    ("Bytes", "bytes", _count),
    ("Bounds (mm)", "bounds_mm", _box),
    ("Errors", "errors", lambda errors: _count(len(errors))),
)


def print_json(value: Mapping[str, Any]) -> None:
    click.echo(json.dumps(value, indent=2))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str = "") -> None:
    """Print plain columns. `align` has a `<` or `>` for each; by default the first is left and the rest right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    sides = align or "<" + ">" * (len(header) - 1)
    lines = [
        "   ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)).rstrip()
        for row in (header, *rows)
    ]
    click.echo("\n".join([click.style(lines[0], bold=True), *lines[1:]]))


def print_accounts(title: str, accounts: Sequence[tuple[str, Mapping[str, Any]]]) -> None:
    """Print named ledgers side by side, in their JSON form. A row that applies to none of them is left out."""
    figures = [{**account, **account["seconds_by_cause"]} for _, account in accounts]
    rows = [
        [label, *("-" if each.get(key) is None else show(each[key]) for each in figures)]
        for label, key, show in _ROWS
        if any(each.get(key) if key in _ONLY_IF_ANY else each.get(key) is not None for each in figures)
    ]
    print_table([title, *(name for name, _ in accounts)], rows)
    for name, account in accounts:
        for error in account["errors"][:_ERRORS_SHOWN]:
            click.echo(f"{name}: byte {error['offset']}: {error['source']} error {error['code']}: {error['message']}")
        if len(account["errors"]) > _ERRORS_SHOWN:
            click.echo(f"{name}: --json lists the other errors")


def print_ledger(
    ledger: "Ledger", profile: Profile, as_json: bool, before: "Ledger | None" = None, **extra: Any
) -> None:
    """Print one job's ledger, beside the one before optimising if there is one. `extra` goes into the JSON."""
    account = ledger.as_dict()
    if as_json:
        earlier = {"before": before.as_dict()} if before else {}
        print_json({**account, "device": profile.name, "paper": profile.paper_name, **earlier, **extra})
    else:
        accounts = [("before", before.as_dict()), ("optimised", account)] if before else [("ledger", account)]
        print_accounts(f"{profile.name} on {profile.paper_name}", accounts)
