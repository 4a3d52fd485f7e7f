"""Processor sharing among classes, such as the near and the far users of a base station."""

from typing import Any

import transitions as tt

from . import ps
from .audits.classes import invariants
from .ps import advance_clock, next_departure, restart_clock
from .ps_list import JOBS, Events, last_job, others_remain, present, system_busy, system_empty
from .shared import classes
from .shared import queueing as q
from .shared.classes import Classes, ClassMonitor, next_arrival


class Task(classes.ClassJob, ps.Task):
    finish: float = 0.0


class State(classes.ClassState):
    virtual: float = 0.0
    updated: float = 0.0
    jobs: tt.SortedList[Task] = tt.SortedList()

    remaining = ps.State.remaining


W = tt.World[Any, Any, Events, Any]  # so that the actions of `ps` take it too


def admit(w: W) -> W:
    job, w = classes.new_job(w, Task)
    return ps.share_with(w, job)


def leave(w: W) -> W:
    return ps.leave(classes.note_class(w, w.state.jobs.first))


# fmt: off
RULES = (
    tt.Rule("arrival",   system_empty,  restart_clock, admit, next_departure, next_arrival),
    tt.Rule("arrival",   system_busy,   advance_clock, admit, next_departure, next_arrival),
    tt.Rule("departure", last_job,      leave),
    tt.Rule("departure", others_remain, leave,                next_departure),
)
# fmt: on

model = tt.Model(
    Classes,
    State,
    Events,
    ClassMonitor,
    RULES,
    start=(classes.open_books, next_arrival),
    metrics=q.SHARING_METRICS | classes.METRICS,
    invariants=invariants(JOBS, q.SHARING_METRICS),
    name="ps-multiclass",
    summary="processor sharing among any number of classes",
    customers=q.DEPARTED,
    load=classes.LOAD,
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.ps_multiclass(p.rates, list(p.services), p.servers),
    replay=classes.replay,
)
