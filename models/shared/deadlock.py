"""How `network` finds a deadlock.

A station is jammed when all its servers hold blocked jobs. It is deadlocked if those jobs, and
the jobs that they wait for in turn, lead only to jammed stations.
"""

import transitions as tt

from .stations import State, W


class Deadlock(tt.ModelError):
    def __str__(self) -> str:
        state: State = self.args[0]
        path = [state.moving.station]
        while path[-1] not in path[:-1]:
            path.append(state.blocked_at[path[-1]].first.destination)
        cycle = " -> ".join(map(str, path[path.index(path[-1]) :]))
        return (
            f"Deadlock in the cycle of stations {cycle}: each is full, and its servers hold jobs "
            "that wait for a place at the next. Raise a capacity, or change the routing."
        )


def has_way_out(state: State, start: int) -> bool:
    reached, searched = [start], 0
    while searched < len(reached):
        station, searched = reached[searched], searched + 1
        if not state.stations[station].is_jammed:
            return True
        for job in state.blocked_at[station]:
            if job.destination not in reached:
                reached.append(job.destination)
    return False


@tt.bookkeeping
def look_for_deadlock(w: W) -> W:
    """A new deadlock must pass through the station where a job has just been blocked."""
    if not has_way_out(w.state, w.state.moving.station):
        raise Deadlock(w.state)
    return w
