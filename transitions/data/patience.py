"""What a log shows of patience: all of it for one who gave up, and a lower bound for the rest."""

import numpy as np

from transitions.data.customers import ABANDONED, SERVED, Customers
from transitions.sampling.base import Floats

_FEWEST = 10


def shows_patience(customers: Customers) -> bool:
    """Tell whether the log says how long most of those who gave up had waited."""
    if customers.wait is None:
        return False
    waits = customers.wait[customers.ended_as(ABANDONED)]
    return bool(np.count_nonzero(waits > 0) and np.isnan(waits).mean() < 0.5)


class Survival:
    """The Kaplan-Meier estimate of patience, with an exponential tail where few still wait."""

    def __init__(self, customers: Customers) -> None:
        assert customers.wait is not None
        known = ~np.isnan(customers.wait)
        self._waits = np.nan_to_num(customers.wait)
        self._gave_up = customers.ended_as(ABANDONED) & known
        self.shown = self._waits[self._gave_up]
        self.bounds = self._waits[customers.ended_as(SERVED) & (self._waits > 0)]
        waits = np.sort(np.concatenate([self.shown, self.bounds]))
        self._horizon = max(float(waits[-min(_FEWEST, len(waits))]), float(self.shown.min()))
        self.times, leaving = np.unique(self.shown[self.shown <= self._horizon], return_counts=True)
        self.at_risk = len(waits) - np.searchsorted(waits, self.times)
        self.staying = np.cumprod(1 - leaving / self.at_risk)  # the share, after each of `times`
        self.mean = float(waits.sum() / len(self.shown))  # if patience is exponential

    def outlasted_by(self, shares: Floats) -> Floats:
        """Return the patience that each of these shares of the customers exceeds."""
        step = np.searchsorted(-self.staying, -shares)
        with np.errstate(divide="ignore", invalid="ignore"):
            tail = self._horizon + self.mean * np.log(self.staying[-1] / shares)
        return np.where(step < len(self.times), self.times.take(step, mode="clip"), tail)

    def completed(self, rng: np.random.Generator) -> Floats:
        """Return a patience for every customer that agrees with what it did."""
        passed = np.searchsorted(self.times, self._waits, side="right")
        left = np.concatenate([[1.0], self.staying])[passed]
        drawn = self.outlasted_by(left * (1 - rng.random(len(left))))
        drawn += np.maximum(self._waits - self._horizon, 0)  # the tail has no memory
        return np.where(self._gave_up, self._waits, np.maximum(drawn, self._waits))
