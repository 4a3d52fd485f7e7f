"""The outcome of a check, as text and as JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from transitions.errors import ModelError
from transitions.text.prose import counted, prose_wrapped
from transitions.verify.failure import Failure
from transitions.verify.standard_checks import CHECKS, ENGINES, FIRES


@dataclass(frozen=True, repr=False)
class Report:
    """What a check did. Printing it shows the same as the command does."""

    model: str
    params: Mapping[str, str]
    """The parameters that were held fixed, as the command line spells them."""
    seed: int
    runs: int
    rules: Mapping[str, int]
    """How often each rule fired."""
    properties: Mapping[str, int]
    """How often each property was exercised."""
    compared: int = 0
    """On how many runs the engines were compared."""
    exhaustive: int | None = None
    """For a rate table with finitely many states, their number: every one was checked."""
    notes: list[str] = field(default_factory=list)
    failure: Failure | None = None

    @property
    def transitions(self) -> int:
        return sum(self.rules.values())

    def as_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {
            "format": 1,
            "model": self.model,
            "params": dict(self.params),
            "seed": self.seed,
            "passed": self.failure is None,
            "runs": self.runs,
            "events": self.transitions,
            "exhaustive": self.exhaustive is not None,
            "states": self.exhaustive,
            "engines_compared": self.compared,
            "rules": dict(self.rules),
            "properties": dict(self.properties),
            "failure": self.failure.as_dict() if self.failure else None,
            "warnings": self.notes,
        }

    def __str__(self) -> str:
        body = [f"{self.model} fails the check.\n{self.failure}"] if self.failure else self._pass()
        return prose_wrapped("\n\n".join([*body, *(f"Note: {note}" for note in self.notes)]))

    __repr__ = __str__

    def _pass(self) -> list[str]:
        skipped = {ENGINES: not self.compared, FIRES: not all(self.rules.values())}
        held = "; ".join(check for check in CHECKS if not skipped.get(check))
        headline = (
            f"{self.model} passes: no fault in {counted(self.runs, 'run')} and "
            f"{counted(self.transitions, 'transition')} (seed {self.seed})."
        )
        if self.exhaustive is not None:
            which = "these parameters" if self.params else "the default parameters"
            headline += (
                f"\nThe check is exhaustive for {which}: it took every transition from "
                f"{'each of the ' if self.exhaustive > 1 else ''}"
                f"{counted(self.exhaustive, 'reachable state')}."
            )
        rows = [*self.rules, *self.properties]
        width = min(max(map(len, [*rows, "property"])), 66)
        return [
            headline,
            _table("rule", "fired", self.rules, width),
            _table("property", "exercised", self.properties, width)
            if self.properties
            else "The model declares no properties. Add some with Model(..., invariants=...).",
            f"Also checked: {held}.",
        ]


class CheckFailed(ModelError, AssertionError):
    """A check found a fault. pytest shows it as a failed assertion."""

    def __init__(self, report: Report) -> None:
        super().__init__(str(report))
        self.report = report

    def __reduce__(self) -> tuple[type[AssertionError], tuple[str]]:
        return AssertionError, (str(self),)


def _table(heading: str, unit: str, counts: Mapping[str, int], width: int) -> str:
    rows = [(heading, unit), *((name, f"{count:,}") for name, count in counts.items())]
    return "\n".join(f"  {name:<{width}}  {count:>9}" for name, count in rows)
