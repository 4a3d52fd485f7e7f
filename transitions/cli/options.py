"""The options that `run`, `sweep`, `compare` and `size` share."""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Annotated, Any

import typer

from transitions.cli.arguments import Engine, EngineOption, option
from transitions.errors import InputError

Command = Callable[..., None]


MetricsOption = Annotated[list[str] | None, option("A,B", "Report only these metrics.")]
ReportOption = Annotated[str | None, option("FILE", "Write a report, as .html or .tex.")]
AtOption = Annotated[
    list[str] | None, option("TIMES", "Give each level at these times, as 1,2,5 or 0:24:1.")
]
ReachOption = Annotated[
    str | None, option("CONDITION", "Find when it first holds, as 'in_system>=10'.")
]


def transient_options(at: AtOption = None, reach: ReachOption = None) -> dict[str, Any]:
    return {"at": ",".join(at) if at else None, "reach": reach}


def experiment_options(
    until: Annotated[str | None, option("T", "Stop at this time, such as 480 or 8h.")] = None,
    events: Annotated[
        str | None, option("N", "Stop after N events, the warm-up's included.")
    ] = None,
    customers: Annotated[
        str | None, option("N", "Stop when N have left since the warm-up.")
    ] = None,
    warmup: Annotated[
        str | None, option("T|auto", "Discard the start up to T. Default: auto.")
    ] = None,
    replications: Annotated[str | None, option("R", "Make R independent runs.")] = None,
    precision: Annotated[
        str | None, option("0.01", "Run until the first metric is known to this share.")
    ] = None,
    seed: Annotated[str | None, option("S", "The seed of the random streams. Default: 1.")] = None,
    metrics: MetricsOption = None,
    engine: EngineOption = Engine.auto,
    roulette: Annotated[
        bool, typer.Option("--roulette", help="Run a rate table without drawing times.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Test the model's invariants at every event.")
    ] = False,
    workers: Annotated[
        str | None, option("N", "Local processes. Default: all cores, for long work.")
    ] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    data: Annotated[
        str | None, option("FILE", "Replay customers from CSV, TSV, xlsx, xls or ods.")
    ] = None,
) -> dict[str, Any]:
    texts = {"until": until, "events": events, "customers": customers, "replications": replications}
    texts |= {"precision": precision, "seed": seed, "workers": workers}
    return {name: number(name, text) for name, text in texts.items()} | {
        "warmup": "auto" if warmup and warmup.lower() == "auto" else number("warmup", warmup),
        "metrics": metrics or None,
        "engine": engine.value,
        "roulette": roulette,
        "check": check,
        "scheduler": scheduler,
        "data": data,
    }


def number(name: str, text: str | None) -> float | str | None:
    """Whole numbers keep all their digits, and 1e6 is a number too."""
    if text is None:
        return None
    try:
        if name in ("precision", "confidence") and text.endswith("%"):
            return float(text[:-1]) / 100
        return (
            int(text)
            if text.strip("-").replace("_", "").isdecimal() and len(text) < 30
            else float(text)
        )
    except ValueError:
        if name in ("until", "warmup") and text[:1] in ".0123456789":  # it may have a unit
            return text
        example = {"warmup": "100, or auto", "precision": "0.01", "confidence": "0.95"}.get(
            name, "100"
        )
        raise InputError(f"--{name} takes a number, such as {example}, not {text!r}.") from None


def without(group: Callable[..., Any], name: str) -> Callable[..., Any]:
    """Return a group of options, less one."""
    fewer, signature = partial(group), inspect.signature(group)
    kept = [each for each in signature.parameters.values() if each.name != name]
    fewer.__signature__ = signature.replace(parameters=kept)  # type: ignore[attr-defined]
    return fewer


def with_options(**groups: Callable[..., Any]) -> Callable[[Command], Command]:
    """Give a command the options of each group, in place of the parameter that gets their value."""

    def decorate(command: Command) -> Command:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @wraps(command)
        def gathered(**given: Any) -> None:
            values = {
                name: groups[name](**{key: given.pop(key) for key in keys})
                for name, keys in members.items()
            }
            command(**given, **values)

        parameters = [
            each.replace(kind=each.KEYWORD_ONLY)
            for name, parameter in inspect.signature(command).parameters.items()
            for each in (members[name].values() if name in groups else [parameter])
        ]
        gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        gathered.__annotations__ = {each.name: each.annotation for each in parameters}
        return gathered

    return decorate
