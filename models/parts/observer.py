"""The standard metrics, the log and the laws, as an observer that a queueing table can take on."""

from collections.abc import Callable, Mapping
from typing import Any

import transitions as tt

from .. import laws
from ..shared import queueing as q
from ..shared.queueing import Job
from .fields import W, named


class Service(Job):
    entry: int = 0  # the id of its departure


class OneInService(q.CountState):
    """The observer's own copy of the customers, so that the table need keep none."""

    waiting: tt.Queue[Job] = tt.Queue()
    latest: Job = Job()  # to have begun service
    busy: int = 0

    def busy_servers(self, params: Any) -> int:
        return self.busy


class ManyInService(q.CountState):
    waiting: tt.Queue[Job] = tt.Queue()
    serving: tt.Queue[Service] = tt.Queue()

    def busy_servers(self, params: Any) -> int:
        return len(self.serving)


class Monitor(q.QueueMonitor):
    abandoned: int = 0


def _out_of_step(what: str) -> tt.ModelError:
    return tt.ModelError(
        f"The standard metrics are told that {what}, but know of no such customer. Each action "
        "that is named to them must do the same to one customer every time."
    )


def _place(jobs: Any, arrived: float, what: str) -> int:
    for place, job in enumerate(jobs):
        if job.arrived == arrived:
            return place
    raise _out_of_step(what)


def note_arrival(w: W) -> W:
    job = Job(w.state.books.arrivals, w.now, size=tt.NEVER)  # which is known when it leaves
    return q.count_admission(w).with_state(waiting=w.state.waiting.push(job))


def note_rejection(w: W) -> W:
    return q.turn_away(w, Job(w.state.books.arrivals, w.now, size=tt.NEVER))


class _Watcher:
    """Departures are told apart by `who`, or by their ids in an `agenda`; or only one is due."""

    def __init__(self, agenda: str | None, is_told: bool) -> None:
        self.agenda, self.has_many = agenda, bool(agenda or is_told)

    def present(self, w: W) -> list[q.Visit]:
        serving = w.state.serving if self.has_many else [w.state.latest] * w.state.busy
        return [job.visit() for job in (*serving, *w.state.waiting)]

    def note_start(self, w: W, who: Any) -> W:
        waiting = w.state.waiting
        if len(waiting) == 0:
            raise _out_of_step("one who waits begins service")
        place = who(w) if who else 0
        job, w = waiting[place], w.with_state(waiting=waiting.pop(place))
        if not self.has_many:
            return w.with_state(latest=job.replace(started=w.now), busy=w.state.busy + 1)
        entry = getattr(w.events, self.agenda).last_id + 1 if self.agenda else 0
        service = Service(job.id, job.arrived, tt.NEVER, w.now, entry)
        return w.with_state(serving=w.state.serving.push(service))

    def note_departure(self, w: W, who: Any) -> W:
        if self.has_many:
            place = who(w) if who else self._finished(w)
            job, w = w.state.serving[place], w.with_state(serving=w.state.serving.pop(place))
        elif w.state.busy == 1:
            job, w = w.state.latest, w.with_state(busy=0)
        else:
            raise _out_of_step("the only one in service departs")
        return q.count_departure(w, job.replace(size=w.now - job.started))

    def _finished(self, w: W) -> int:
        for place, job in enumerate(w.state.serving):
            if job.entry == getattr(w.events, self.agenda or "").fired.id:
                return place
        raise _out_of_step("the one whose service ends now departs")

    def note_abandonment(self, w: W, who: Any) -> W:
        waiting, place = w.state.waiting, who(w)
        w = q.count_abandonment(w, waiting[place]).observe(abandoned=1)
        return w.with_state(waiting=waiting.pop(place))


def with_standard_metrics(
    model: tt.Model[Any, Any, Any, Any],
    *,
    admits: Any,
    starts: Any,
    departs: Any,
    rejects: Any = (),
    abandons: Any = (),
    servers: Callable[[Any], float] | float | None = None,
) -> tt.Model[Any, Any, Any, Any]:
    """Return a queueing table with the standard metrics, a log of customers and the laws.

    Each keyword names the actions, or events, at which that happens to one customer. The one who
    starts has waited longest, and the one who departs is that whose service ends. For any other,
    and for `abandons`, give `{action: who}`, where `who(w)` is that customer's time of arrival.
    `servers` is a number or a function of the parameters; by default the parameter `servers`, or 1.
    """
    admits, starts, departs, rejects, abandons = map(
        _by_action, (admits, starts, departs, rejects, abandons)
    )
    if not all(abandons.values()):
        raise tt.ModelError("abandons must say who: give {action: lambda w: TIME_OF_ARRIVAL}.")
    agenda = _agenda_of(model, [key for key, who in departs.items() if not who])
    watcher = _Watcher(agenda, is_told=any(departs.values()))
    steps: dict[Any, list[Any]] = {}

    def add(key: Any, note: Any, *who: Any) -> None:
        steps.setdefault(key, []).append(named(note.__name__, note, *who))

    for key, who in departs.items():
        add(key, watcher.note_departure, _finder(who, "serving"))
    for key, who in abandons.items():
        add(key, watcher.note_abandonment, _finder(who, "waiting"))
    for keys, note in ((admits, note_arrival), (rejects, note_rejection)):
        for key in keys:
            add(key, note)
    for key, who in starts.items():
        newcomer = (lambda w: len(w.state.waiting) - 1) if key in admits else None
        add(key, watcher.note_start, _finder(who, "waiting") or newcomer)
    count = _server_count(model, servers)
    metrics = q.metrics_without("workload") | {
        "utilization": tt.TimeAverage(
            named("utilization", lambda w: float(q.busy_servers(w)) / count(w.params))
        )
    }
    if abandons:
        metrics["abandonment"] = tt.Ratio("abandoned", "arrived")
        metrics["abandoned"] = tt.Total("abandoned")
    observer = tt.Part(
        State=ManyInService if watcher.has_many else OneInService,
        Monitor=Monitor if abandons else q.QueueMonitor,
        metrics=metrics,
        invariants=[
            laws.no_idling(
                lambda w: len(w.state.waiting), q.busy_servers, lambda w: count(w.params)
            ),
            laws.capacity_is_respected(
                q.busy_servers, lambda w: count(w.params), "a server has one job at a time"
            ),
        ],
    )
    return tt.observed(
        model,
        observer,
        {key: _in_order(*notes) for key, notes in steps.items()},
        name="books",
        customers=(*q.DEPARTED, *["abandoned"] * bool(abandons)),
        log=tt.Log("visits", watcher.present),
    )


def _by_action(given: Any) -> Mapping[Any, Any]:
    if isinstance(given, Mapping):
        return given
    return dict.fromkeys(given if isinstance(given, list | tuple) else [given])


def _finder(who: Any, line: str) -> Any:
    def place(w: W) -> int:
        return _place(
            getattr(w.state, line), tt.within(w, "", who), f"one of those {line} moves on"
        )

    return who and place


def _in_order(*notes: Any) -> Any:
    def note_all(w: W) -> W:
        for note in notes:
            w = note(w)
        return w

    return named("_and_".join(note.__name__ for note in notes), note_all)


def _agenda_of(model: Any, keys: list[Any]) -> str | None:
    """Return the event of the departures, if several can be pending."""
    events = {r.event for r in model.rules for key in keys if key == r.event or key in r.actions}
    if len(events) > 1:
        raise tt.ModelError(
            f"Customers depart at the events {' and '.join(sorted(events))}, so departs must say "
            "who: give {action: lambda w: TIME_OF_ARRIVAL}."
        )
    return next((e for e in events if isinstance(getattr(model.Events(), e), tt.Agenda)), None)


def _server_count(model: Any, given: Any) -> Callable[[Any], Any]:
    if given is None and hasattr(model.Params, "servers"):
        return lambda params: params.servers
    return given if callable(given) else lambda params: given or 1
