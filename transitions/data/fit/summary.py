"""What `fit` returns, as text and as plain values."""

import shlex
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any

from transitions.data.customers import DAYS
from transitions.data.fit.ranking import Ranking
from transitions.data.fit.source import check_new_model, source_of
from transitions.data.fit.system import Steps, System
from transitions.files import FilePath, write_atomically
from transitions.sampling.common import Listed
from transitions.text.prose import WIDTH, wrapped

_SHOWN = 5


@dataclass(frozen=True)
class Fit:
    """The system behind a log, and the rankings from which its distributions were chosen."""

    arrival: Ranking
    service: Ranking
    unit: str | None
    notes: tuple[str, ...]
    system: System
    patience: Ranking | None
    observed: dict[str, float]
    obstacles: tuple[str, ...]
    """Why there is no command."""
    simulated: dict[str, float] = field(default_factory=dict)
    """What a trial of the command gave, for the metrics that the log shows."""

    def command(self, model: str = "fifo") -> str:
        """Return the command that runs the system, or "" if it would mislead.

        Any other `model` gets the best fits for its `arrival` and `service`.
        """
        settings = {"arrival": str(self.arrival.best), "service": str(self.service.best)}
        if model == "fifo":
            if self.obstacles:
                return ""
            model, settings = self.system.model, self.system.settings
        is_timed = model == self.system.model and self.system.period
        unit = ["--unit", self.unit] if is_timed and self.unit else []
        return shlex.join(["transitions", "run", model, *map("=".join, settings.items()), *unit])

    def write(self, path: FilePath) -> None:
        """Write the system as a Python file of parts, to edit. An existing file is left alone."""
        check_new_model(path)
        write_atomically(path, source_of(self.system, self.obstacles))

    def text(self, model: str = "fifo") -> str:
        """Return a plain report for 80 columns. A command is its last line, never wrapped."""
        unit = f", in {self.unit}" if self.unit else ""
        paragraphs = [
            _timetable(self.system)
            if self.system.period
            else _table(f"Gaps between arrivals{unit}", self.arrival),
            _table(f"Service times{unit}", self.service),
            _table(f"Patience{unit}", self.patience) if self.patience else "",
            "Best first. BIC and AIC are the excess over the lowest: under 2 is as good.\n"
            "KS is the greatest distance between the fitted and the observed CDF.",
            self._evidence(),
            *(wrapped(f"Note: {note}") for note in self.notes),
            self.command(model) or wrapped(" ".join(["No command is given.", *self.obstacles])),
        ]
        return "\n\n".join(filter(None, paragraphs))

    def as_dict(self, model: str = "fifo") -> dict[str, Any]:
        """Return the same as plain values, ready for strict JSON."""
        return {
            "format": 1,
            "unit": self.unit,
            "arrival": _plain(self.arrival),
            "service": _plain(self.service),
            "patience": self.patience and _plain(self.patience),
            "system": self.system.as_dict(),
            "observed": self.observed,
            "simulated": self.simulated,
            "command": self.command(model) or None,
            "warnings": [*self.notes, *self.obstacles],
        }

    def __str__(self) -> str:
        return self.text()

    def _evidence(self) -> str:
        lines = []
        if self.system.staff_is_seen and not self.system.period:
            lines.append(f"Servers at work: {self.system.staff[0][1]:.0f}")
        for title, values in (
            ("In the log", self.observed),
            ("Fitted, in a trial", self.simulated),
        ):
            names = [name for name in ("wait", "abandonment", "loss") if self.observed.get(name)]
            if shown := [f"{name} {values[name]:.4g}" for name in names if name in values]:
                lines.append(f"{title}: {', '.join(shown)}")
        return "\n".join(lines)


def _timetable(system: System) -> str:
    day, period = DAYS[system.unit or "days"], system.period or 0.0
    clock = system.clock

    def at(steps: Steps, time: float) -> float:
        return steps[bisect_right(steps, time, key=lambda step: step[0]) - 1][1]

    guess = "" if system.staff_is_seen else " (a guess)"
    hours = ", ".join(f"{clock(start)} to {clock(end)}" for start, end in system.hours)
    lines = [
        wrapped("Always open" if system.hours == ((0, period),) else f"Open {hours}"),
        f"  {'from':9}  arrivals an hour  offered load  servers{guess}",
    ]
    for start in sorted({start for start, _ in (*system.rates, *system.staff)}):
        rate, heads = at(system.rates, start), at(system.staff, start)
        figures = f"{rate * day / 24:16,.1f}  {rate * system.service.mean:12.2f}  {heads:7.0f}"
        lines.append(f"  {clock(start):9}  {figures}")
    return "\n".join(lines)


def _table(title: str, ranking: Ranking) -> str:
    rows = [["distribution", "mean", "BIC", "AIC", "KS"]]
    for c in ranking.candidates[:_SHOWN]:
        scores = [f"{score:.1f}" if score < 1000 else f"{score:.0f}" for score in (c.bic, c.aic)]
        name = str(c.distribution)
        if isinstance(c.distribution, Listed):  # it has no likelihood to compare
            name, scores = name if len(name) <= 44 else f"{name[:40]}...)", ["-", "-"]
        rows.append([name, f"{c.distribution.mean:.4g}", *scores, f"{c.ks:.3f}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    room = min(widths[0], WIDTH - 2 - sum(width + 2 for width in widths[1:]))
    lines = [f"{title}: n = {ranking.count:,}, mean {ranking.mean:.4g}, sd {ranking.sd:.4g}"]
    for name, *cells in rows:
        if len(name) > room:  # its figures go on the next line
            lines.append(f"  {name}")
        figures = "".join(c.rjust(width + 2) for c, width in zip(cells, widths[1:], strict=True))
        lines.append(f"  {name if len(name) <= room else '':{room}}{figures}")
    return "\n".join(lines)


def _plain(ranking: Ranking) -> dict[str, Any]:
    candidates = [
        vars(c) | {"distribution": str(c.distribution), "mean": c.distribution.mean}
        for c in ranking.candidates
    ]
    return vars(ranking) | {"candidates": candidates}
