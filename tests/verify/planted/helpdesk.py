"""A help desk. Callers hang up if they wait too long, and some are passed on to an expert."""

import transitions as tt
from transitions.models import laws


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=1.5)
    talk: tt.Distribution = tt.Exponential(mean=6)
    expert_talk: tt.Distribution = tt.Erlang(k=2, mean=8)
    patience: tt.Distribution = tt.Exponential(mean=10)
    hard: float = 0.15
    agents: int = 12
    experts: int = 3
    trunks: int = 40


class Call(tt.Record):
    came: float
    timer: int = 0


class State(tt.Record):
    holding: tt.Queue[Call] = tt.Queue()
    escalated: tt.Queue[Call] = tt.Queue()
    lines: int = 0


class Events(tt.Record):
    solved: tt.Agenda[Call] = tt.Agenda()
    talked: tt.Agenda[Call] = tt.Agenda()
    hang_up: tt.Agenda[None] = tt.Agenda()
    ring: float = tt.NEVER


class Monitor(tt.Record):
    handling: tt.Tally = tt.Tally()
    calls: int = 0
    blocked: int = 0
    abandoned: int = 0


def engaged(w): return w.state.lines >= w.params.trunks
def agent_free(w): return not engaged(w) and len(w.events.talked) < w.params.agents
def must_hold(w): return not engaged(w) and len(w.events.talked) >= w.params.agents

def next_ring(w): return w.schedule(ring=w.params.arrival)
def block(w): return w.observe(calls=1, blocked=1)
def seize_line(w): return w.observe(calls=1).with_state(lines=w.state.lines + 1)
def free_line(w): return w.with_state(lines=w.state.lines - 1)
def answer(w): return w.schedule(talked=w.params.talk, payload=Call(w.now))
def close(w, call): return free_line(w).observe(handling=w.now - call.came)

def hold(w):
    w = w.schedule(hang_up=w.params.patience)
    return w.with_state(holding=w.state.holding.push(Call(w.now, w.events.hang_up.last_id)))

def give_up(w):
    timer = w.events.hang_up.fired.id
    return w.with_state(holding=w.state.holding.filter(lambda c: c.timer != timer)).observe(abandoned=1)

def close_or_escalate(w):
    call = w.events.talked.fired.payload
    is_hard, w = w.chance(w.params.hard)
    if not is_hard:
        return close(w, call)
    if len(w.events.solved) < w.params.experts:
        return w.schedule(solved=w.params.expert_talk, payload=call)
    return w.with_state(escalated=w.state.escalated.push(call))

def agent_takes_next(w):
    if not w.state.holding:
        return w
    call = w.state.holding.first
    w = w.cancel("hang_up", call.timer)
    return w.with_state(holding=w.state.holding.pop()).schedule(talked=w.params.talk, payload=call)

def expert_closes(w): return close(w, w.events.solved.fired.payload)

def expert_takes_next(w):
    if not w.state.escalated:
        return w
    w = w.schedule(solved=w.params.expert_talk, payload=w.state.escalated.first)
    return w.with_state(escalated=w.state.escalated.pop())


RULES = (
    tt.Rule("ring", engaged, block, next_ring),
    tt.Rule("ring", agent_free, seize_line, answer, next_ring),
    tt.Rule("ring", must_hold, seize_line, hold, next_ring),
    tt.Rule("hang_up", tt.always, give_up, free_line),
    tt.Rule("talked", tt.always, close_or_escalate, agent_takes_next),
    tt.Rule("solved", tt.always, expert_closes, expert_takes_next),
)


def present(w): return len(w.state.holding) + len(w.state.escalated) + len(w.events.talked) + len(w.events.solved)

INVARIANTS = (
    laws.customers_are_conserved(lambda w: w.monitor.calls, lambda w: w.monitor.handling.count + w.monitor.blocked + w.monitor.abandoned, present),
    laws.no_idling(lambda w: len(w.state.holding), lambda w: len(w.events.talked), lambda w: w.params.agents),
    laws.capacity_is_respected(present, lambda w: w.params.trunks),
)

model = tt.Model(Params, State, Events, Monitor, RULES, start=next_ring, invariants=INVARIANTS,
    metrics={"handling": tt.Mean("handling"), "blocked": tt.Ratio("blocked", "calls"), "abandoned": tt.Ratio("abandoned", "calls")})
