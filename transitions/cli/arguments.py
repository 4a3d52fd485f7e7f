"""The arguments that commands share."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import Annotated, Any

import typer

from transitions.errors import InputError


class Engine(StrEnum):
    auto = "auto"
    reference = "reference"
    compiled = "compiled"


ModelArgument = Annotated[
    str,
    typer.Argument(
        metavar="MODEL", help="A name from `transitions list`, a Kendall name or a Python file."
    ),
]
SettingsArgument = Annotated[
    list[str] | None,
    typer.Argument(metavar="NAME=VALUE", help="Parameters, such as 'service=exp(mean=2)'."),
]
SeedOption = Annotated[int, typer.Option(metavar="S", help="The seed of the random streams.")]
EngineOption = Annotated[Engine, typer.Option(help="auto takes whichever will finish first.")]
UnitOption = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="Of time and results: seconds, minutes, hours or days."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]


def parse_settings(
    words: Sequence[str] | None, parse: Callable[[str], Any] | None = None
) -> dict[str, Any]:
    """Turn `name=value` words into a dict. Values are parsed, never evaluated."""
    from transitions.experiment.grid import parse_single

    settings = {}
    for word in words or ():
        name, equals, text = (part.strip() for part in word.partition("="))
        if not (equals and text and name.replace(".", "").replace("-", "_").isidentifier()):
            raise InputError(
                f"Expected NAME=VALUE, not {word!r}. Leave no spaces around =, and put quotes "
                "around a value with brackets, as in 'service=exp(mean=2)'."
            )
        name = name.replace("-", "_")
        if name in settings:
            raise InputError(f"{name} is set twice. Give it once.")
        try:
            settings[name] = (parse or parse_single)(text)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return settings


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)
