"""SimPy's machine shop, from parts. Ten machines make parts without pause, and break down. One
repairman mends them, and leaves his other jobs to do so. Times are in minutes."""

import transitions as tt
from transitions.models.parts import Source, Station, network

# fmt: off
model = network(
    Source("part", population=10, to="machines"),
    Station("machines", tt.Normal(mean=10, sd=2), servers=10,
            breakdown=tt.Exponential(mean=300), repair="repairman"),
    Source("other_job", population=1, to="repairman"),
    Station("repairman", tt.Constant(30), priority=["broken", "other_job"], preempt="resume"),
)
# fmt: on
