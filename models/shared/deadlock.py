"""The rules by which `network` finds a deadlock.

A station is jammed when all its servers hold blocked jobs. It is deadlocked if those jobs, and
the jobs that they wait for in turn, lead only to jammed stations. The search for a way out goes
depth first, one station to an event, and takes no time.
"""

import transitions as tt

from .stations import State, W

NOWHERE = -1


class Deadlock(tt.ModelError):
    def __str__(self) -> str:
        state: State = self.args[0]
        path = [state.trail.first]
        while path[-1] not in path[:-1]:
            path.append(state.blocked_at[path[-1]].first.destination)
        cycle = " -> ".join(map(str, path[path.index(path[-1]) :]))
        return (
            f"Deadlock in the cycle of stations {cycle}: each is full, and its servers hold jobs "
            "that wait for a place at the next. Raise a capacity, or change the routing."
        )


def unsearched(w: W) -> int:
    """A station that jobs at the trail's end wait for, and that this search has not reached."""
    jobs = w.state.blocked_at[w.state.trail.first]
    searched, search = w.state.searched, w.state.searches
    return next((j.destination for j in jobs if searched[j.destination] != search), NOWHERE)


def way_out(w: W) -> bool:
    station = unsearched(w)
    return station != NOWHERE and not w.state.stations[station].is_jammed


def another_jam(w: W) -> bool:
    station = unsearched(w)
    return station != NOWHERE and w.state.stations[station].is_jammed


def dead_end(w: W) -> bool:
    return len(w.state.trail) > 1 and unsearched(w) == NOWHERE


def no_way_out(w: W) -> bool:
    return len(w.state.trail) == 1 and unsearched(w) == NOWHERE


def search_from(w: W, station: int) -> W:
    searched = w.state.searched.set(station, w.state.searches)
    return w.with_state(trail=w.state.trail.push(station), searched=searched).schedule(search=0.0)


def suspect_deadlock(w: W) -> W:
    """A new deadlock must pass through the station where a job has just been blocked."""
    job, stations = w.state.moving, w.state.stations
    is_awaited = len(w.state.blocked_by[job.station]) > 0
    if is_awaited and stations[job.station].is_jammed and stations[job.destination].is_jammed:
        return search_from(w.with_state(searches=w.state.searches + 1), job.station)
    return w


def follow(w: W) -> W:
    return search_from(w, unsearched(w))


def turn_back(w: W) -> W:
    return w.with_state(trail=w.state.trail.pop()).schedule(search=0.0)


def call_off(w: W) -> W:
    return w.with_state(trail=tt.Stack())


def report_deadlock(w: W) -> W:
    raise Deadlock(w.state)


# fmt: off
RULES = (
    tt.Rule("search", way_out,     call_off),
    tt.Rule("search", another_jam, follow),
    tt.Rule("search", dead_end,    turn_back),
    tt.Rule("search", no_way_out,  report_deadlock),
)
# fmt: on
