"""A failure, explained: the fault, the run that leads to it, and how to replay that run."""

import json
import os
import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from transitions.engine.reference import next_event
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.text.prose import counted, wrapped
from transitions.verify.faults import (
    Fault,
    detail,
    draws_line,
    first_draws,
    shown,
    transition_lines,
)
from transitions.verify.search.cases import can_be_spelt, spelt, to_text
from transitions.verify.search.trial import Trial

_FIRST_SHOWN, _LAST_SHOWN = 3, 5


@dataclass(frozen=True)
class Failure:
    model: AnyModel
    fault: Fault
    trial: Trial | None
    """None where no one run is at fault, as when a rule never fires."""
    given: Mapping[str, Any]
    source: str | None
    """The model as the command line names it, if it has such a name."""
    may_need_limits: bool = False
    """Whether the fault has been seen only with parameters that the search chose."""

    @property
    def replay(self) -> str | None:
        return to_text(self.trial.case) if self.trial else None

    @property
    def _needs_python(self) -> bool:
        return not all(map(can_be_spelt, self.given.values()))

    @property
    def command(self) -> str | None:
        if self.replay is None or self.source is None or self._needs_python:
            return None
        return shlex.join(["transitions", "check", self.source, "--replay", self.replay])

    @property
    def test(self) -> str | None:
        if self.replay is None:
            return None
        name = re.sub("[^a-z0-9]+", "_", self.fault.name.lower()).strip("_")
        model = json.dumps(self.source, ensure_ascii=False) if self.source else "model"
        arguments = [model, *["params"] * self._needs_python, f"replay={json.dumps(self.replay)}"]
        return (
            f"def test_{name}():\n    from transitions import check\n"
            f"    check({', '.join(arguments)})"
        )

    def __str__(self) -> str:
        if self.trial is None:
            return str(self.fault)
        test = "\n".join(f"  {line}" for line in str(self.test).splitlines())
        command = [f"Replay it:\n  {self.command}"] if self.command else []
        parts = [str(self.fault), self._trace(self.trial), *command, f"As a test:\n{test}"]
        return "\n\n".join(parts)

    def _trace(self, trial: Trial) -> str:
        lines = [f"The smallest run found has {counted(trial.length, 'transition')}."]
        lines += run_lines(trial, self.given)
        if trial.case.settings.keys() - self.given.keys() and self.may_need_limits:
            lines += [
                "If the model is not meant for such parameters, declare their limits with "
                "param(..., low=, high=)."
            ]
        return "\n".join(lines)

    def as_dict(self) -> dict[str, Any]:
        trial = self.trial
        return {
            "property": self.fault.name,
            "rule": self.fault.rule.name if self.fault.rule else None,
            "message": self.fault.problem,
            "read": {path: shown(value) for path, value in self.fault.values},
            "params": {k: spelt(v) for k, v in trial.case.settings.items()} if trial else {},
            "trace": _steps(trial) if trial else [],
            "replay": self.replay,
            "command": self.command,
            "test": self.test,
        }


def run_lines(trial: Trial, given: Mapping[str, Any]) -> list[str]:
    """Show a run: the parameters that the search chose, its first transitions, and its last."""
    chosen = [f"{k}={spelt(v)}" for k, v in trial.case.settings.items() if k not in given]
    lines = wrapped(f"  With {' '.join(chosen)}", " " * 6).splitlines() if chosen else []
    lines += ["  0. The start", *draws_line(first_draws(trial.start))]
    count, reached = trial.last.steps, 0

    def gap(upto: int) -> list[str]:
        return [f"  ... {counted(upto - reached, 'transition')} ..."] if upto > reached else []

    for transition in trial.transitions:
        if not _FIRST_SHOWN < (number := transition.number) <= count - _LAST_SHOWN:
            lines += gap(number - 1) + transition_lines(transition, brief=number < trial.length)
            reached = number
    if world := trial.stuck:
        _, event = next_event(trial.last)
        lines += [*gap(count), f"  {trial.length}. At {shown(world.now)}: {event} fails, with"]
        for part in ("state", "events"):
            record = getattr(world, part)
            for name in inside.kinds(record):
                lines += detail(f"{part}.{name} = {shown(getattr(record, name))}")
    return lines


def _steps(trial: Trial) -> list[dict[str, Any]]:
    steps: list[dict[str, Any]] = [
        {
            "time": transition.time,
            "event": transition.event,
            "rule": transition.rule.name,
            "draws": [[path, _plain(value)] for path, value in transition.draws],
            "changes": {path: [_plain(old), _plain(new)] for path, old, new in transition.changes},
        }
        for transition in trial.transitions
    ]
    if trial.stuck:
        time, event = trial.stuck.now, next_event(trial.last)[1]
        steps.append({"time": time, "event": event, "rule": None, "draws": [], "changes": {}})
    return steps


def _plain(value: Any) -> Any:
    if isinstance(value, int | float):
        return value if value - value == 0 else None
    return shown(value)


def source_of_model(model: AnyModel, given: object) -> str | None:
    """Return the name or the file by which the command line would find the model."""
    if isinstance(given, str | os.PathLike):
        return str(os.fspath(given))
    home = sys.modules.get(model.State.__module__)
    variables = [k for k, v in getattr(home, "__dict__", {}).items() if v is model]
    file = getattr(home, "__file__", None)
    if not (home and variables and file):
        return None
    if home.__name__.startswith("transitions.models."):
        return model.name
    path = Path(file)
    shortest = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return str(shortest) if "model" in variables else f"{shortest}:{variables[0]}"
