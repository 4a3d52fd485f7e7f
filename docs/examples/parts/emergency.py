"""An emergency department, from parts. Times are in minutes."""

import transitions as tt
from transitions.models.parts import Pool, Source, Station, network

HOURLY = [3, 2, 2, 2, 2, 3, 4, 6, 8, 10, 11, 11, 10, 10, 9, 9, 9, 10, 10, 9, 7, 6, 5, 4]
ACUITY = {"critical": 0.1, "urgent": 0.3, "minor": 0.6}

# fmt: off
model = network(
    Source("door", rate=[n / 60 for n in HOURLY], period=1440, classes=ACUITY, to="triage"),
    Station("triage", tt.Triangular(low=3, mode=5, high=10), needs="nurses", to="treatment"),
    Station("treatment", tt.Lognormal(mean=20, sd=10), needs=["nurses", "doctors"],
            discipline="priority", to="discharge"),
    Station("discharge", tt.Exponential(mean=5), needs="nurses"),
    Pool("nurses", 6, priority=["treatment", "triage", "discharge"]),
    Pool("doctors", 4),
)
# fmt: on
