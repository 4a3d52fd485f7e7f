"""What a run must know of its model's use of the clock."""

import random

from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld


def timed(model: AnyModel, params: Record, world: AnyWorld) -> AnyWorld:
    """Return a blank world, told how its run treats ties and what reads the clock."""
    stream = inside.streams(world)[0]
    return inside.altered(
        world, _phase=random.Random(f"{stream.seed}/{stream.replication}").random()
    )
