"""The table of a station. Each has only the rules and the actions for the features that it uses.

A plain station has the five rules of `fifo`. In any other, the event `opening` starts one service
after another from the queue, in no time, for as long as one can start.
"""

from types import MethodType
from typing import Any

import transitions as tt
from transitions import always

from ...shared.queueing import nobody_waits, someone_waits
from . import blocking, interruptions
from .arrivals import (
    balks,
    decide,
    full,
    go_away,
    has_room,
    is_blocked,
    join_queue,
    must_wait,
    reject,
    serve_newcomer,
    served_at_once,
    skip_patience,
    turn_away,
)
from .blocking import free_sender, hold, let_go, let_in, offer_place, wait_at_the_door
from .books import StationBooks
from .interruptions import (
    break_down,
    change_shift,
    displace,
    go_into_overtime,
    mend,
    open_slot,
    open_up,
    outranks,
    seek_work,
    send_back,
    too_few_servers,
)
from .service import ask_pools, give_back, leave, pass_on, serve_batch, serve_next
from .station import Station
from .waiting import give_up, promote

can_start = Station.can_start

# fmt: off
TABLE: tuple[Any, ...] = (
    # feature     event          guard            actions
    ("prompt",    "arrival",     served_at_once,  decide, serve_newcomer, skip_patience),
    ("prompt",    "arrival",     must_wait,       decide, join_queue),
    ("queued",    "arrival",     has_room,        decide, join_queue, free_sender),
    ("balk",      "arrival",     balks,           decide, reject, skip_patience, go_away),
    ("blocking",  "arrival",     is_blocked,      wait_at_the_door),
    ("any",       "arrival",     full,            reject, skip_patience, turn_away),
    ("plain",     "departure",   nobody_waits,    leave, pass_on),
    ("plain",     "departure",   someone_waits,   leave, pass_on, serve_next),
    ("not plain", "departure",   always,          give_back, leave, hold, pass_on),
    ("starts",    "opening",     can_start,       serve_next, serve_batch),
    ("preempt",   "opening",     outranks,        displace, serve_next),
    ("sheds",     "opening",     too_few_servers, send_back),
    ("holds",     "release",     always,          let_go),
    ("blocking",  "unblocking",  always,          let_in),
    ("patience",  "abandonment", always,          give_up),
    ("promotion", "promotion",   always,          promote),
    ("shifts",    "change",      always,          go_into_overtime, change_shift),
    ("slots",     "slot",        always,          open_slot),
    ("breakdown", "failure",     always,          break_down),
    ("mends",     "repair",      always,          mend),
)
CLOSING = seek_work, ask_pools, offer_place
"""Every rule ends with these."""

ONLY_WITH: dict[Any, str] = {
    decide:           "balk",
    skip_patience:    "replayed patience",
    free_sender:      "fed by holders",
    give_back:        "needs",
    ask_pools:        "needs",
    leave:            "not holds",
    hold:             "holds",
    serve_next:       "not batch",
    serve_batch:      "batch",
    go_into_overtime: "overtime",
    seek_work:        "opening",
    offer_place:      "blocking",
    open_up:          "own clocks",
}
"""A station that lacks the feature leaves the action out."""


def features_of(s: Station) -> dict[str, Any]:
    return {
        "any":               True,
        "prompt":            s.is_prompt,
        "queued":            not s.is_prompt,
        "plain":             s.is_plain,
        "opening":           s.has_opening,
        "starts":            s.has_opening and not s.needs,
        "needs":             s.needs,
        "batch":             s.in_batches,
        "balk":              s.balking,
        "patience":          s.has_patience,
        "replayed patience": s.has_patience and s.plan.entrance is s,
        "promotion":         s.promotions,
        "blocking":          s.blocks,
        "holds":             s.holds,
        "fed by holders":    s.feeders,
        "preempt":           s.displaces,
        "shifts":            s.crew.has_shifts,
        "overtime":          s.has_overtime,
        "sheds":             s.sheds,
        "slots":             s.has_slots,
        "breakdown":         s.breaks,
        "mends":             s.breaks and not s.is_home,
        "own clocks":        s.crew.has_shifts or s.has_slots or s.breaks,
    }
# fmt: on


class StationTable(Station):
    # What other parts call.
    release, is_jammed, take_back = blocking.release, blocking.is_jammed, interruptions.take_back

    def has(self, feature: str) -> bool:
        return bool(features_of(self)[feature.removeprefix("not ")]) != feature.startswith("not ")

    def own(self, *functions: Any) -> tuple[Any, ...]:
        """Return those of these guards and actions that it uses, as functions of a world alone."""
        used = (each for each in functions if self.has(ONLY_WITH.get(each, "any")))
        general = always, nobody_waits, someone_waits
        return tuple(each if each in general else MethodType(each, self) for each in used)

    def connect(self) -> None:
        holders = self.plan.holders
        self.feeders = tuple(
            each for each in holders if self.name in each.blockers or (each is self and self.blocks)
        )
        self.closing = self.own(*CLOSING)

    def starting(self) -> tuple[Any, ...]:
        """Return the actions of a pool's rule for this station."""
        return *self.own(serve_next, serve_batch), *self.closing

    def rules(self) -> list[tt.Rule]:
        rows = (row for feature, *row in TABLE if self.has(feature))
        return [tt.Rule(event, *self.own(*rest), *self.closing) for event, *rest in rows]

    def part(self) -> tt.Part:
        self.add_records()
        books = self.books = StationBooks(self)
        rules, start = self.rules(), self.own(open_up)
        return self.built(rules, start=start, metrics=books.metrics(), invariants=books.laws())
