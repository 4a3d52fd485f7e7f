"""The outcome of a check, as text and as JSON."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from transitions.errors import ModelError
from transitions.text.prose import WIDTH, counted, prose_wrapped
from transitions.verify.discovery.law import as_item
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
    proved: list[str] = field(default_factory=list)
    """The names of what holds in runs of any length."""
    assumptions: list[str] = field(default_factory=list)
    """What that proof assumes."""
    laws: list[str] = field(default_factory=list)
    """What held in every run, each as an invariant in Python."""
    suspects: list[str] = field(default_factory=list)
    """What looks like a slip, but fails no check."""
    branches: tuple[int, int] | None = None
    """How many ways the tests and loops in the actions went, and how many they have."""
    unreached: list[str] = field(default_factory=list)
    """The lines of the actions that never ran, and the tests that went only one way."""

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
            "proved": self.proved,
            "assumptions": self.assumptions,
            "laws": self.laws,
            "suspects": self.suspects,
            "branches": self.branches and dict(zip(("taken", "all"), self.branches, strict=True)),
            "unreached": self.unreached,
        }

    def __str__(self) -> str:
        body = [f"{self.model} fails the check.\n{self.failure}"] if self.failure else self._pass()
        notes = (f"Note: {note}" for note in self.notes)
        suspects = (f"Suspect: {suspect}" for suspect in self.suspects)
        return prose_wrapped("\n\n".join([*body, *notes, *suspects]))

    __repr__ = __str__

    def _pass(self) -> list[str]:
        skipped = {ENGINES: not self.compared, FIRES: not all(self.rules.values())}
        tested = [
            *[f"the {'other ' * bool(self.properties.keys() & self.proved)}properties"]
            * bool(self.properties.keys() - self.proved),
            *CHECKS,
        ]
        held = "; ".join(
            check for check in tested if not skipped.get(check) and check not in self.proved
        )
        headline = (
            f"{self.model} passes: no fault in {counted(self.runs, 'run')} and "
            f"{counted(self.transitions, 'transition')} (seed {self.seed})."
        )
        if self.suspects:
            headline += f"\nBut see the {counted(len(self.suspects), 'suspect')} below."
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
            *self._coverage(),
            *self._proof(),
            f"Only tested: {held}.",
            *self._laws(),
        ]

    def _coverage(self) -> list[str]:
        if not self.branches or not self.branches[1]:
            return []
        taken, ways = self.branches
        lines = (
            f"  {textwrap.shorten(line, WIDTH - 2, placeholder=' ...')}" for line in self.unreached
        )
        return ["\n".join([f"Branches and loops in the actions: {taken} of {ways} taken.", *lines])]

    def _proof(self) -> list[str]:
        names = (f'"{name}"' if name in self.properties else name for name in self.proved)
        proof = (
            f"Proved, for all parameters and runs of any length: {'; '.join(names)}.\n"
            f"The proof assumes that: {'; '.join(self.assumptions)}."
        )
        return [proof] if self.proved else []

    def _laws(self) -> list[str]:
        heading = "These laws held in every run. If you mean them to, add them to the invariants:"
        return ["\n".join([heading, *map(as_item, self.laws)])] if self.laws else []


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
