"""A law that was found, and a suspect."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from transitions.text.prose import WIDTH, wrapped
from transitions.verify.discovery.evidence import Sample
from transitions.verify.failure import run_lines
from transitions.verify.search.trial import Trial


@dataclass(frozen=True)
class Law:
    name: str
    text: str
    """What holds of the world `w`, in Python."""
    breach: Sample | None = None
    """For a law that one rule breaks, the earliest step in which it does."""

    def __str__(self) -> str:
        return f'tt.Always("{self.name}", lambda w: {self.text})'


def as_item(invariant: str) -> str:
    """Set a law as an item of `invariants`, for a terminal."""
    if len(whole := f"  {invariant},") <= WIDTH:
        return whole
    head, body = whole.split(": ", 1)
    return f"{head}:\n{wrapped(' ' * 6 + body, ' ' * 6)}"


@dataclass(frozen=True)
class Suspect:
    problem: str
    trial: Trial | None = None
    """The run that shows it."""

    def text(self, given: Mapping[str, Any]) -> str:
        return "\n".join([self.problem, *(run_lines(self.trial, given) if self.trial else ())])
