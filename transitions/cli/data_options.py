"""The options that say how to read a file of customers."""

from typing import Annotated, Any

from transitions.cli.arguments import UnitOption, option
from transitions.errors import InputError


def reading_options(
    column: Annotated[
        list[str] | None,
        option(
            "ROLE=HEADER",
            "The data's header for arrival, gap, service, start, end, wait, outcome, count, date, "
            "class or patience.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None, option("HEADER=VALUE", "Keep only these rows of the data.")
    ] = None,
    unit: UnitOption = None,
    data_unit: Annotated[
        str | None, option("UNIT", "That of the data's plain numbers. Default: --unit.")
    ] = None,
    times: Annotated[
        str | None, option("STYLE", "number, clock, serial or unix: what 0850 is in the data.")
    ] = None,
    date_order: Annotated[
        str | None, option("ORDER", "day-first, month-first or year-first, in the data.")
    ] = None,
    decimal: Annotated[str | None, option("MARK", "point or comma, in the data.")] = None,
    encoding: Annotated[str | None, option("NAME", "The data's code page, such as cp1250.")] = None,
    sheet: Annotated[
        str | None, option("NAME", "The workbook's sheet that holds the data.")
    ] = None,
) -> dict[str, Any]:
    """Return the keywords of `read_customers` that were given."""
    columns = {}
    for text in column or ():
        role, _, header = (part.strip() for part in text.partition("="))
        if not header or role.lower() in columns:
            raise InputError(
                "--column takes ROLE=HEADER once for each role, as in 'arrival=Call start', "
                f"not {text!r}."
            )
        columns[role.lower()] = header
    kept: dict[str, list[str]] = {}
    for text in where or ():
        header, equals, value = (part.strip() for part in text.partition("="))
        if not (header and equals) or header[-1] in "!<>":
            raise InputError(
                f"--where takes HEADER=VALUE, as in 'queue=Sales', not {text!r}. "
                "Repeat it to keep several values."
            )
        kept.setdefault(header, []).append(value)
    given = {
        "columns": columns,
        "where": kept,
        "unit": unit,
        "data_unit": data_unit,
        "times": times,
    }
    given |= {"date_order": date_order, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    return {name: value for name, value in given.items() if value}


def with_data(options: dict[str, Any], reading: dict[str, Any], *models: Any) -> dict[str, Any]:
    """Return the options, with the file of `--data` read."""
    from transitions.data.replay import customers_of

    if options["data"] is None and (flags := [name for name in reading if name != "unit"]):
        flag = flags[0].replace("_", "-").replace("columns", "column")
        raise InputError(
            f"--{flag} says how to read a file of customers. Give it with --data FILE."
        )
    data = customers_of(options["data"], *models, **reading)
    return options | {"data": data, "unit": reading.get("unit")}
