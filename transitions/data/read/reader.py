"""Reading a file of recorded customers."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from types import MappingProxyType

from transitions.data.customers import Customers
from transitions.data.read.dates import DATE_ORDERS
from transitions.data.read.decimals import MARKS
from transitions.data.read.decoding import decode, read_bytes
from transitions.data.read.delimited import read_delimited
from transitions.data.read.log import customers_in
from transitions.data.read.numerals import STYLES
from transitions.data.read.roles import ROLES, Wanted
from transitions.data.read.timeline import Choices
from transitions.data.read.units import MICROSECONDS, SPELLINGS, UNITS
from transitions.data.read.workbook import is_workbook, read_workbook
from transitions.errors import InputError, suggest


def read_customers(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] = MappingProxyType({}),
    where: Mapping[str, object] = MappingProxyType({}),
    unit: str | None = None,
    data_unit: str | None = None,
    times: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    optional: Collection[str] = ("class", "patience"),
) -> Customers:
    """Read customers from a CSV file or a workbook, or raise an InputError that says why not.

    `columns` maps a role (arrival, gap, service, start, end, wait, outcome, count, date, class,
    patience) to its header. `where` maps a header to the value, or values, of the rows to keep.
    `unit` is the model's unit of time: seconds, minutes, hours or days. `data_unit` is that of the
    file's plain numbers, if it is another. `times` (number, clock, serial, unix), `date_order`
    (day-first, month-first, year-first), `decimal` (point, comma), `encoding` and `sheet` settle
    what the file leaves open. The roles in `optional` are read if the file has them.
    """
    for role in (*columns, *optional):
        _check_choice("--column role", role, ROLES)
    unit, data_unit = (u and SPELLINGS.get(u.lower(), u) for u in (unit, data_unit))
    _check_choice("--unit", unit, UNITS)
    _check_choice("--data-unit", data_unit, MICROSECONDS)
    _check_choice("--times", times, STYLES)
    _check_choice("--date-order", date_order, DATE_ORDERS)
    _check_choice("--decimal", decimal, MARKS)
    kept = {
        header: [*map(str, value)] if isinstance(value, list | tuple | set) else [str(value)]
        for header, value in where.items()
    }
    wanted = Wanted({role: str(header) for role, header in columns.items()}, optional, kept)
    notes: list[str] = []
    try:
        content = read_bytes(Path(path).expanduser())
        if is_workbook(content):
            found, separator = read_workbook(content, sheet, wanted, notes), ""
        elif sheet is not None:
            raise InputError("only a workbook has sheets. Leave out --sheet.")
        else:
            text = decode(content, encoding, [*wanted.named.values(), *where], notes)
            found, separator = read_delimited(text, wanted, notes)
        choices = Choices(unit, data_unit, date_order, decimal, times)
        return customers_in(found, separator, wanted.named, choices, notes)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def _check_choice(option: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{option} {value!r} is not known. {suggest(value, choices)}")
