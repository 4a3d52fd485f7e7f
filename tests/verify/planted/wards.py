"""Intensive care and a ward, as a rate table. A patient who finds the ward full stays on in the ICU."""

import transitions as tt


class Params(tt.Record):
    emergencies: float = 2.0  # a day
    electives: float = 4.0
    recovery: float = 0.25
    discharge: float = 0.2
    icu_beds: int = 12
    ward_beds: int = 40


class State(tt.Record):
    critical: int = 0
    stuck: int = 0  # well enough for the ward, but still in the ICU
    ward: int = 0


class Monitor(tt.Record):
    admitted: int = 0
    diverted: int = 0
    postponed: int = 0
    home: int = 0


def emergency(w): return w.params.emergencies
def elective(w): return w.params.electives
def recovery(w): return w.state.critical * w.params.recovery
def discharge(w): return w.state.ward * w.params.discharge

def in_icu(w): return w.state.critical + w.state.stuck
def icu_free(w): return in_icu(w) < w.params.icu_beds
def ward_free(w): return w.state.ward < w.params.ward_beds
def someone_stuck(w): return w.state.stuck > 0

def admit(w): return w.observe(admitted=1)
def divert(w): return w.observe(diverted=1)
def postpone(w): return w.observe(postponed=1)
def to_icu(w): return w.with_state(critical=w.state.critical + 1)
def recover(w): return w.with_state(critical=w.state.critical - 1)
def to_ward(w): return w.with_state(ward=w.state.ward + 1)
def stay_on(w): return w.with_state(stuck=w.state.stuck + 1)
def move_down(w): return w.with_state(stuck=w.state.stuck - 1)
def go_home(w): return w.with_state(ward=w.state.ward - 1).observe(home=1)


RULES = (
    tt.Rule(emergency, icu_free, admit, to_icu),
    tt.Rule(emergency, tt.otherwise, divert),
    tt.Rule(elective, ward_free, admit, to_ward),
    tt.Rule(elective, tt.otherwise, postpone),
    tt.Rule(recovery, ward_free, recover, to_ward),
    tt.Rule(recovery, tt.otherwise, recover, stay_on),
    tt.Rule(discharge, someone_stuck, go_home, move_down, to_ward),
    tt.Rule(discharge, tt.otherwise, go_home),
)

INVARIANTS = (
    tt.Always("the ICU has beds for them", lambda w: w.state.critical + w.state.stuck <= w.params.icu_beds),
    tt.Always("the ward has beds for them", lambda w: w.state.ward <= w.params.ward_beds),
    tt.Always("no patient is lost", lambda w: w.monitor.admitted == w.monitor.home + w.state.critical + w.state.stuck + w.state.ward),
)

model = tt.Model(Params, State, None, Monitor, RULES, invariants=INVARIANTS,
    metrics={"icu": tt.TimeAverage(in_icu), "diverted": tt.Rate("diverted"), "postponed": tt.Rate("postponed")})
