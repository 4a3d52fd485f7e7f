"""Ten models as a new user would write them, and five slips in each, as edits of their text."""

from pathlib import Path
from typing import NamedTuple


class Bug(NamedTuple):
    model: str
    slip: str
    old: str
    new: str


# fmt: off
SEEN = (
    Bug("workshop", "a mended loom is not started", "fill_place, run_loom,", "fill_place,"),
    Bug("workshop", "a mechanic who shelves a loom stops work", "shelve, next_job", "shelve"),
    Bug("workshop", "the place stays marked as empty", "finish, fill_place,", "finish,"),
    Bug("workshop", "the last mechanic is never used", "free_mechanics > 0", "free_mechanics > 1"),
    Bug("workshop", "downtime starts at the mending", "payload=w.state.broken.first", "payload=w.now"),
    Bug("ferry", "the timer outlives the sailing", 'w.cancel("timeout").observe', "w.observe"),
    Bug("ferry", "one car too many boards", "on_board < w.params.deck", "on_board <= w.params.deck"),
    Bug("ferry", "a full quay ends the arrivals", "turn_back, next_car", "turn_back"),
    Bug("ferry", "a ferry that loads at once is not sent off", "load, sail_or_wait", "load"),
    Bug("ferry", "each car restarts the timer", " and w.events.timeout == tt.NEVER", ""),
    Bug("helpdesk", "who hangs up keeps the line", "give_up, free_line", "give_up"),
    Bug("helpdesk", "patience runs on after the answer", '    w = w.cancel("hang_up", call.timer)\n', ""),
    Bug("helpdesk", "experts never look at their queue", "expert_closes, expert_takes_next", "expert_closes"),
    Bug("helpdesk", "a blocked call is not counted", "calls=1, blocked=1", "blocked=1"),
    Bug("helpdesk", "experts are counted as agents", "solved) < w.params.experts", "solved) < w.params.agents"),
    Bug("pharmacy", "the order is never marked as received", ", ordered=False", ""),
    Bug("pharmacy", "nothing is ordered after a recall", "destroy, reorder,", "destroy,"),
    Bug("pharmacy", "only one patient is paid back", "while w.state.owed", "if w.state.owed"),
    Bug("pharmacy", "a delivery replaces the stock", "stock=w.state.stock + w.params", "stock=w.params"),
    Bug("pharmacy", "late doses are not counted", "owed.first, dispensed=1", "owed.first"),
    Bug("bottling", "a scrapped bottle is capped too", 'w.cancel("capped").observe', "w.observe"),
    Bug("bottling", "the filler is not restarted", "fill(onto_belt(w).with_state(blocked=False))", "onto_belt(w).with_state(blocked=False)"),
    Bug("bottling", "the end of a jam does not unblock", "feed, unblock, next_jam", "feed, next_jam"),
    Bug("bottling", "an idle capper's jam has no rule", '    tt.Rule("jam", idle, stop),\n', ""),
    Bug("bottling", "the capper jams only once", "unblock, next_jam),", "unblock),"),
    Bug("wards", "those who are stuck take no ICU bed", "return in_icu(w) <", "return w.state.critical <"),
    Bug("wards", "who moves down gets no ward bed", "move_down, to_ward", "move_down"),
    Bug("wards", "who is stuck is still critical", "recover, stay_on", "stay_on"),
    Bug("wards", "the ward has a bed too many", "ward < w.params.ward_beds", "ward <= w.params.ward_beds"),
    Bug("wards", "one patient recovers at a time", "w.state.critical * w.params", "min(w.state.critical, 1) * w.params"),
)
"""The checks were developed on these."""
HELD_OUT = (
    Bug("airport", "a plane that parks keeps the runway", "vacate, park,", "park,"),
    Bug("airport", "a plane that is ready waits for the next movement", "refill_gate, clear_next", "refill_gate"),
    Bug("airport", "a take-off does not claim the runway", "taxiing.pop(), runway_busy=True", "taxiing.pop()"),
    Bug("airport", "the stack sets the number of gates", "ready) < w.params.gates", "ready) < w.params.stack"),
    Bug("airport", "the wait for a gate is that of the last in line", "w.state.apron.first", "w.state.apron.last"),
    Bug("cloud", "a worker who is woken keeps its timer", '        w = w.cancel("expiry", w.state.idle.first)\n', ""),
    Bug("cloud", "a worker that stops is still counted", ", workers=w.state.workers - 1", ""),
    Bug("cloud", "one worker too many", "workers < w.params.max_workers", "workers <= w.params.max_workers"),
    Bug("cloud", "a dropped request is not received", "receive, drop,", "drop,"),
    Bug("cloud", "a request's size is taken for a time of day", "schedule(done=request.size", "schedule_at(done=request.size"),
    Bug("roadworks", "a car moves on after red", '.cancel("moved")', ""),
    Bug("roadworks", "the west does not start on green", "open_west, pull_away", "open_west"),
    Bug("roadworks", "the east never gets its turn again", ", east_is_next=True", ""),
    Bug("roadworks", "each arrival restarts the car in front", " and w.events.moved == tt.NEVER", ""),
    Bug("roadworks", "waits in the west are booked to the east", "observe(west_wait=", "observe(east_wait="),
    Bug("bikes", "the town looks at the hill's rack", "town_rider, bike_in_town", "town_rider, bike_on_hill"),
    Bug("bikes", "the van clears all broken bikes", "broken=w.state.broken - taken", "broken=0"),
    Bug("bikes", "rides uphill are not counted", "hill=w.state.hill + 1).observe(rides=1)", "hill=w.state.hill + 1)"),
    Bug("bikes", "one rider at a time gets down", "w.state.going_down * w.params", "(w.state.going_down > 0) * w.params"),
    Bug("bikes", "the sound bikes are the ones that break", "if is_broken:", "if not is_broken:"),
)
"""The figures are of the first run on these. They have shaped the checks since: plant new ones."""
# fmt: on

BUGS = (*SEEN, *HELD_OUT)
MODELS = tuple(dict.fromkeys(bug.model for bug in BUGS))


def written(folder, model, bug=None, *, invariants=True):
    """Write a model into `folder`, perhaps with a bug or without its invariants."""
    text = (Path(__file__).parent / f"{model}.py").read_text(encoding="utf-8")
    if bug:
        assert text.count(bug.old) == 1, bug
        text = text.replace(bug.old, bug.new)
    if not invariants:
        text = text.replace(" invariants=INVARIANTS,", "")
    path = Path(folder) / f"{model}.py"
    path.write_text(text, encoding="utf-8")
    return str(path)
