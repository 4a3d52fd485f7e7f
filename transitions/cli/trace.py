"""`transitions trace`: a run, one transition at a time."""

import sys
from contextlib import nullcontext, suppress
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from transitions.cli.arguments import (
    Engine,
    EngineOption,
    ModelArgument,
    SeedOption,
    SettingsArgument,
    UnitOption,
    option,
    parse_settings,
)
from transitions.cli.output import print_json, printing_aside
from transitions.errors import InputError

if TYPE_CHECKING:
    from transitions.engine.reference import Transition
    from transitions.experiment.trace import Trace

# With neither --events nor --until: how many are printed, put on a page, and searched by a filter.
PRINTED, ON_A_PAGE, SEARCHED = 20, 200, 10_000


def command(
    model: ModelArgument,
    settings: SettingsArgument = None,
    events: Annotated[
        float | None,
        option("N", f"Cover N transitions. By default {PRINTED}, or {ON_A_PAGE} on a page."),
    ] = None,
    until: Annotated[str | None, option("T", "Stop at time T.")] = None,
    start: Annotated[float, option("N", "Begin with transition number N.")] = 1,
    since: Annotated[str, option("T", "Begin at time T.")] = "0.0",
    rule: Annotated[
        list[str] | None,
        option("NAME", "Keep only this rule: a guard, EVENT/GUARD or a row. May be repeated."),
    ] = None,
    event: Annotated[
        list[str] | None, option("NAME", "Keep only this event. May be repeated.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Print the bookkeeping too.")] = False,
    why: Annotated[bool, typer.Option("--why", help="Print the guards' verdicts too.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a line of JSON for each transition.")
    ] = False,
    html: Annotated[Path | None, option("FILE", "Write a page that steps through it.")] = None,
    interactive: Annotated[
        bool, typer.Option("--interactive", "-i", help="Step through it in the terminal.")
    ] = False,
    roulette: Annotated[
        bool, typer.Option("--roulette", help="Run a rate table without drawing times.")
    ] = False,
    unit: UnitOption = None,
    seed: SeedOption = 1,
    replication: Annotated[int, option("R", "Follow replication R, counting from 0.")] = 0,
    engine: EngineOption = Engine.auto,
) -> None:
    """Show a run, one transition at a time."""
    from transitions.cli.output import check_files
    from transitions.experiment.trace import runner_notes, trace

    forms = {"--json": as_json, "--html": html, "--interactive": interactive, "--why": why}
    if len(given := [name for name, value in forms.items() if value]) > 1:
        raise InputError(f"{' and '.join(given)} do not go together. Choose one.")
    if interactive and (rule or event):
        raise InputError("--interactive takes no --rule or --event. In it, type r RULE.")
    if html:
        check_files({"html": str(html)}, [model])
    most = None
    if events is None and until is None and not interactive:
        most = ON_A_PAGE if html else PRINTED
        events = SEARCHED if rule or event else most
    counts: dict[str, Any] = {"events": events, "start": start}  # floats, so that 1e7 is one
    with printing_aside():
        run = trace(
            model,
            parse_settings(settings),
            seed=seed,
            replication=replication,
            until=until,
            since=since,
            rule=rule or None,
            event=event or None,
            engine=engine.value,
            roulette=roulette,
            unit=unit,
            **counts,
        )
    try:
        if interactive:
            _converse(run, full)
        elif html:
            with printing_aside():
                _save(run, html, most)
        else:
            _print(run, most, bool(rule or event), as_json, full, why)
    finally:
        for note in runner_notes(run):
            _note(note)


def _note(text: str) -> None:
    sys.stdout.flush()
    print(text, file=sys.stderr)


def _print(
    run: "Trace", most: int | None, is_filtered: bool, as_json: bool, full: bool, why: bool
) -> None:
    from transitions.engine.faults import StepError
    from transitions.experiment.trace import lead_up, why_no_more
    from transitions.explain.trace.export import transition_json
    from transitions.explain.trace.text import transition_text, why_text

    output = sys.stdout

    def show(transition: "Transition") -> None:
        if as_json:
            print_json(transition_json(run.model, transition), indent=None, file=output)
            return
        _print_block(transition_text(run.model, transition, full))
        if why:
            print(why_text(run.model, transition.event, transition.seen))
        print()

    shown = last = 0
    try:
        # Among the lines of text, what a rule prints helps to debug it.
        with printing_aside() if as_json else nullcontext():
            for transition in islice(run, most):
                show(transition)
                shown, last = shown + 1, transition.number
    except StepError as fault:
        if not as_json and (recent := lead_up(run, fault, last)):
            _note("The run meets a fault. These are the last transitions before it.\n")
            for transition in recent:
                show(transition)
        _note(f"Transition {fault.world.steps + 1:,} fails.")
        raise
    if shown == most:
        _note(f"For more, give --events N or --until T, or go on with --start {last + 1}.")
    elif not shown or (is_filtered and most):
        with printing_aside():
            _note(why_no_more(run, bool(shown)))


def _print_block(text: str) -> None:
    title, newline, rest = text.partition("\n")
    is_heading = sys.stdout.isatty() and title.startswith("#")
    print((typer.style(title, bold=True) if is_heading else title) + newline + rest)


def _save(run: "Trace", path: Path, most: int | None) -> None:
    from transitions.engine.faults import StepError
    from transitions.experiment.trace import save_page

    try:
        save_page(run, path, most)
    except StepError:
        _note(f"Wrote {path}, which shows the run up to its fault.")
        raise
    _note(f"Wrote {path}. Open it in a browser.")


def _converse(run: "Trace", full: bool) -> None:
    from transitions.experiment.trace import stepper_of
    from transitions.explain.trace.stepper import HELP

    is_typed = sys.stdin.isatty()
    if is_typed:
        with suppress(ImportError):
            import_module("readline")  # which gives input() a history
    stepper, first = stepper_of(run, full)
    print(f"{HELP}\n")
    _print_block(stepper.go_to(first))
    while True:
        try:
            line = input(f"\n[{stepper.number}] > ")
        except EOFError:
            print()
            break
        if not is_typed:
            print(line)
        if line.strip().lower() in ("q", "quit", "exit"):
            break
        try:
            _print_block(stepper.answer(line))
        except KeyboardInterrupt:
            print(" Interrupted.")
    if stepper.fault:
        raise typer.Exit(1)
