"""The system that a log came from."""

from dataclasses import dataclass
from typing import Any

from transitions.data.customers import time_text
from transitions.sampling.base import Distribution
from transitions.sampling.units import SECONDS

Steps = tuple[tuple[float, float], ...]
"""Pairs of a time and the value from then on. The first is at time 0."""


@dataclass(frozen=True)
class System:
    """One queue, served in order of arrival. Times count as `Customers.times(period)` does."""

    unit: str | None
    period: float | None
    """After which `hours`, `rates` and `staff` repeat. None if nothing changes with the clock."""
    hours: tuple[tuple[float, float], ...]
    """Open to arrivals from, to. Empty without a period."""
    rates: Steps
    """Of Poisson arrivals. Without a period there is one, and `arrival` has the gaps."""
    arrival: Distribution | None
    service: Distribution
    staff: Steps
    staff_is_seen: bool
    """False if the log has no starts or waits. The staff are then a guess from the load."""
    patience: Distribution | None
    """None if nobody gives up, or if the log does not say after how long."""
    balk: float
    """The chance that one who finds all servers busy leaves at once."""

    @property
    def model(self) -> str:
        """The name of the model that runs this system."""
        if self.patience is None and not self.balk:
            return "shifts" if self.period else "fifo"
        return "call-centre" if self.period else "impatient"

    @property
    def target(self) -> float:
        """The usual longest wait that counts as in time: 20 seconds, or a tenth of a service."""
        return float(f"{20 / SECONDS[self.unit] if self.unit else self.service.mean / 10:.6g}")

    @property
    def settings(self) -> dict[str, str]:
        """The parameters of that model, as they are typed."""
        if self.model == "call-centre":
            period = f"{self.period:.10g}"
            door = {"rate": _spelt(self.rates), "period": period}
            desk = {"servers": _spelt(self.staff), "period": period, "service": str(self.service)}
            desk |= {"patience": str(self.patience or "none"), "target": str(self.target)}
            desk |= {"balk": f"{self.balk:.3g}"} if self.balk else {}
            parts = {"door": door, "desk": desk}.items()
            return {f"{part}.{name}": text for part, own in parts for name, text in own.items()}
        if self.period:
            timetable = {"rates": _spelt(self.rates), "staff": _spelt(self.staff)}
            return timetable | {"period": f"{self.period:.10g}", "service": str(self.service)}
        settings = {"arrival": str(self.arrival), "service": str(self.service)}
        servers = int(self.staff[0][1])
        if self.model == "fifo":
            return settings | ({"servers": str(servers)} if servers > 1 else {})
        settings |= {"servers": str(servers), "patience": str(self.patience or "none")}
        return settings | ({"balk": f"{self.balk:.3g}"} if self.balk else {})

    def clock(self, time: float) -> str:
        return time_text(time, self.unit, self.period)

    def as_dict(self) -> dict[str, Any]:
        laws = {name: str(v) for name, v in vars(self).items() if isinstance(v, Distribution)}
        pairs = {name: [*map(list, v)] for name, v in vars(self).items() if isinstance(v, tuple)}
        return vars(self) | laws | pairs


def as_steps(starts: list[float], values: list[float]) -> Steps:
    """Keep only the changes."""
    pairs = enumerate(zip(starts, values, strict=True))
    return tuple((float(f"{t:.9g}"), v) for i, (t, v) in pairs if not i or v != values[i - 1])


def _spelt(steps: Steps) -> str:
    return "[" + ",".join(f"[{start:.10g},{value:.10g}]" for start, value in steps) + "]"
