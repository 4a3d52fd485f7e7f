"""The options that say how to read a file of customers."""

from typing import Annotated, Any

from transitions.cli.arguments import option
from transitions.errors import InputError


def reading_options(
    column: Annotated[
        list[str] | None,
        option("ROLE=HEADER", "The data's header for arrival, service, class, patience or date."),
    ] = None,
    unit: Annotated[
        str | None, option("UNIT", "seconds, minutes, hours or days, for the data.")
    ] = None,
    date_order: Annotated[
        str | None, option("ORDER", "day-first or month-first, in the data.")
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
    given = {"columns": columns, "unit": unit, "date_order": date_order, "decimal": decimal}
    return {k: v for k, v in (given | {"encoding": encoding, "sheet": sheet}).items() if v}


def with_data(options: dict[str, Any], reading: dict[str, Any], *models: Any) -> dict[str, Any]:
    """Return the options, with the file of `--data` read."""
    from transitions.data.replay import customers_of

    if options["data"] is None and reading:
        flag = next(iter(reading)).replace("_", "-").removesuffix("s")
        raise InputError(
            f"--{flag} says how to read a file of customers. Give it with --data FILE."
        )
    return options | {"data": customers_of(options["data"], *models, **reading)}
