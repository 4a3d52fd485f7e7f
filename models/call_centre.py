"""A timetable of arrivals and staff, and callers who give up: the system that `fit` finds."""

import transitions as tt

from . import parts

model = parts.network(
    parts.Source("door", rate=[(0, 0), (8, 40), (10, 80), (14, 50), (17, 0)], period=24, to="desk"),
    parts.Station(
        "desk",
        service=tt.Exponential(mean=0.1),
        servers=[(0, 0), (8, 5), (10, 9), (14, 6), (18, 0)],
        period=24,
        patience=tt.Exponential(mean=0.1),
        balk=0.0,
        target=0.01,
    ),
    name="call-centre",
    summary="arrivals and staff by the clock, and callers who give up",
)
