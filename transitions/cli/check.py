"""`transitions check`: search for a run that breaks a model."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from transitions.cli.arguments import (
    JsonOption,
    ModelArgument,
    SettingsArgument,
    UnitOption,
    parse_settings,
)
from transitions.cli.output import print_json, printing_aside


def command(
    model: ModelArgument,
    settings: SettingsArgument = None,
    examples: Annotated[int, typer.Option(metavar="N", help="How many short runs to try.")] = 150,
    seed: Annotated[int, typer.Option(metavar="S", help="The seed of the search.")] = 1,
    replay: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Try only the run that a failure printed.")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a failing run as a trace page.")
    ] = None,
    unit: UnitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Search for a run that breaks the model, and show the smallest.

    If none does, show what is proved, the laws that held, and what looks like a slip. The
    parameters that you give stay fixed. The search varies the others.
    """
    from transitions.cli.output import check_files
    from transitions.experiment.check import check
    from transitions.text.escape import escape_terminal
    from transitions.verify.report import CheckFailed

    params = parse_settings(settings)
    check_files({"html": None if html is None else str(html)}, [model])
    try:
        with printing_aside():
            report = check(model, params, examples=examples, seed=seed, replay=replay, unit=unit)
    except CheckFailed as failed:
        report = failed.report
    with printing_aside():  # showing a failure runs the rules again
        shown: Any = report.as_dict() if as_json else str(report)
    if as_json:
        print_json(shown)
    else:
        print("\n".join(map(escape_terminal, shown.splitlines())))
    failure = report.failure
    if html and failure and (trial := failure.trial):
        from transitions.explain.page.writing import write_page

        title = f"{report.model}: {failure.fault.name}"
        with printing_aside():
            run = failure.model, trial.start, trial.transitions
            write_page(html, *run, title=title, fault=str(failure.fault))
        print(f"Wrote {html}.", file=sys.stderr)
    elif html:
        print(f"No run is at fault, so {html} was not written.", file=sys.stderr)
    if failure:
        raise typer.Exit(1)
