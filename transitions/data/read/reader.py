"""Reading a file of recorded customers."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from types import MappingProxyType

import numpy as np

from transitions.data.customers import Customers
from transitions.data.read.column import Column, Integers, quote
from transitions.data.read.dates import DATE_ORDERS
from transitions.data.read.decimals import MARKS, is_number, marks_shown, read_numbers
from transitions.data.read.decoding import decode, read_bytes
from transitions.data.read.delimited import read_delimited
from transitions.data.read.rows import ROLES, Wanted, fold, unit_in
from transitions.data.read.times import MICROSECONDS, SPELLINGS, UNITS, read_durations, read_moments
from transitions.data.read.workbook import is_workbook, read_workbook
from transitions.errors import InputError, suggest
from transitions.sampling.base import Floats

_NEVER = {"inf", "+inf", "infinity", "∞", "never", "none", "na", "n/a", "nan", "null", "-"}
_GREATEST_CLASS = 999


def read_customers(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] = MappingProxyType({}),
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    optional: Collection[str] = ("class", "patience"),
) -> Customers:
    """Read customers from a CSV, TSV or xlsx file, or raise an InputError that says why not.

    `columns` maps a role (arrival, service, class, patience) to its header. `unit` is the model's
    unit of time: seconds, minutes, hours or days. `date_order` (day-first, month-first), `decimal`
    (point, comma), `encoding` and `sheet` settle what the file leaves open. The roles in
    `optional` are read if the file has them.
    """
    for role in (*columns, *optional):
        _check_choice("--column role", role, ROLES)
    unit = unit and SPELLINGS.get(unit.lower(), unit)
    _check_choice("--unit", unit, UNITS)
    _check_choice("--date-order", date_order, DATE_ORDERS)
    _check_choice("--decimal", decimal, MARKS)
    wanted = Wanted(columns, optional)
    notes: list[str] = []
    try:
        content = read_bytes(Path(path).expanduser())
        if is_workbook(content):
            found, separator = read_workbook(content, sheet, wanted, notes), ""
        elif sheet is not None:
            raise InputError("only an xlsx workbook has sheets. Leave out --sheet.")
        else:
            text = decode(content, encoding, columns.values(), notes)
            found, separator = read_delimited(text, wanted, notes)
        return _interpret(found, separator, unit, date_order, decimal, notes)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def _check_choice(option: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{option} {value!r} is not known. {suggest(value, choices)}")


def _interpret(
    found: dict[str, Column],
    separator: str,
    unit: str | None,
    date_order: str | None,
    decimal: str | None,
    notes: list[str],
) -> Customers:
    timed = _time_columns(found)
    plain = {role: column for role, column in timed.items() if _holds_numbers(column)}
    likely = set() if decimal else _likely_marks(list(plain.values()), separator)
    values = {role: read_numbers(column, decimal, likely) for role, column in plain.items()}
    origin = None
    for role, column in timed.items():
        if role in plain:
            column.refuse(values[role] < 0, "is negative. Correct it or delete the row.")
        elif role == "arrival":
            moments, origin = read_moments(column, found.get("date"), date_order, notes)
            values[role] = moments.astype(np.float64)
        else:
            values[role] = read_durations(column)

    # A column of only zeros and blanks is the same in every unit.
    scaled = {role: column for role, column in plain.items() if (values[role] > 0).any()}
    unit = unit or _infer_unit(list(scaled.values()), len(plain) < len(timed), notes)
    for role, column in timed.items():
        if unit and role not in plain:
            values[role] = values[role] / MICROSECONDS[unit]
        elif unit and (stated := unit_in(column.header)) and stated != unit:
            values[role] = values[role] * MICROSECONDS[stated] / MICROSECONDS[unit]
            notes.append(f"The column {quote(column.header)} was converted to {unit}.")
    if "patience" in values:
        values["patience"][np.isnan(values["patience"])] = np.inf

    notes += _remarks_on_arrivals(values["arrival"], plain="arrival" in plain)
    order = np.argsort(values["arrival"], kind="stable")
    classified = "class" in found and any(found["class"].cells)
    classes, labels = _read_classes(found["class"], notes) if classified else (None, ())
    return Customers(
        arrival=values["arrival"][order],
        service=values["service"][order],
        classes=None if classes is None else classes[order],
        labels=labels,
        patience=values["patience"][order] if "patience" in values else None,
        unit=unit,
        origin=origin,
        notes=tuple(notes),
    )


def _time_columns(found: dict[str, Column]) -> dict[str, Column]:
    """Return the columns of times, in which an empty cell can only be an endless patience."""
    timed = {role: _filled(found[role], role) for role in ("arrival", "service")}
    if patience := found.get("patience"):
        cells = ["" if cell.lower() in _NEVER else cell for cell in patience.cells]
        timed["patience"] = replace(patience, cells=cells)
    return timed


def _filled(column: Column, role: str) -> Column:
    column.refuse_empty(f"is empty, so the {role} is missing. Fill it in or delete the row.")
    return column


def _holds_numbers(column: Column) -> bool:
    """Go by most of the first cells, so that an error names the odd one out."""
    sample = list(islice((cell for cell in column.cells if cell.strip("0")), 50))
    numbers = sum(map(is_number, sample))
    return numbers >= sum(bool(re.search("[0-9]", cell)) for cell in sample) - numbers


def _likely_marks(columns: list[Column], separator: str) -> set[str]:
    """Return the marks by which to read 1.234 or 1,234 in a column that does not tell."""
    if shown := marks_shown(columns):
        return shown
    # Semicolons and commas in numbers are the signs of a place where points group thousands.
    doubt = separator == ";" or any("," in "".join(column.cells) for column in columns)
    return set() if doubt else {"point"}


def _infer_unit(plain: list[Column], any_clock: bool, notes: list[str]) -> str | None:
    stated = [unit_in(column.header) for column in plain]
    if None in stated and (any_clock or len(set(stated)) > 2):
        raise plain[stated.index(None)].error(
            0,
            "has no unit, but other times in the file have. "
            "Say what it counts with --unit seconds, minutes, hours or days.",
        )
    unit = next(filter(None, reversed(stated)), "seconds" if any_clock else None)
    if unit is not None:
        unit = unit if unit in UNITS else "seconds"
        notes.append(f"Times are in {unit}. Choose another unit with --unit.")
    return unit


def _remarks_on_arrivals(arrival: Floats, *, plain: bool) -> list[str]:
    remarks = []
    if (np.diff(arrival) < 0).any():
        hint = " Arrivals must be times, not the gaps between them." if plain else ""
        remarks.append(f"The rows were not in order of arrival, and were sorted.{hint}")
    if plain and arrival.min() > 30_000 and arrival.min() > 20 * np.ptp(arrival):
        remarks.append(
            f"The first arrival is at {arrival.min():.10g}, long after time 0. If these numbers "
            "stand for dates (a spreadsheet's days, or Unix seconds), format them as timestamps."
        )
    return remarks


def _read_classes(column: Column, notes: list[str]) -> tuple[Integers, tuple[str, ...]]:
    """Small whole numbers are their own indices. Names are numbered in alphabetical order."""
    spellings = list(dict.fromkeys(_filled(column, "class").cells))
    wholes = [re.fullmatch(r"([0-9]{1,9})(?:[.,]0+)?", cell) for cell in spellings]
    indices = [int(whole[1]) for whole in wholes if whole]
    if len(indices) == len(spellings) and max(indices) <= _GREATEST_CLASS:
        labels = tuple(map(str, range(max(indices) + 1)))
    else:
        first_spelling = {fold(cell): cell for cell in reversed(spellings)}
        ranks = {key: rank for rank, key in enumerate(sorted(first_spelling, key=_natural))}
        indices = [ranks[fold(cell)] for cell in spellings]
        labels = tuple(first_spelling[key] for key in ranks)
        shown = ", ".join(f"{index} is {quote(label)}" for index, label in enumerate(labels[:8]))
        notes.append(f"Class {shown}{', and so on' if len(labels) > 8 else ''}.")
    index_of = dict(zip(spellings, indices, strict=True))
    return np.array([index_of[cell] for cell in column.cells], np.int64), labels


def _natural(label: str) -> tuple[str, str]:
    """Sort P2 before P10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), label), label
