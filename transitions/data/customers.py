"""Recorded customers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transitions.sampling.base import Floats


@dataclass(frozen=True, eq=False)
class Customers:
    """Recorded customers in order of arrival, as read-only arrays in one unit of time."""

    arrival: Floats
    service: Floats
    classes: NDArray[np.int64] | None = None  # indices into `labels`
    labels: tuple[str, ...] = ()
    patience: Floats | None = None  # infinite for one who never leaves
    unit: str | None = None  # None if the file has only plain numbers and no unit was named
    origin: str | None = None  # the clock time or timestamp of time 0, as the file writes it
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for values in (self.arrival, self.service, self.classes, self.patience):
            if values is not None:
                values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.arrival)
