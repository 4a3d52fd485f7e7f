"""Sorted lists and agendas keep their order while they grow long and short again."""

import pytest

from tests.engine.support import assert_engines_agree, define
from transitions import Choice, Uniform

pytestmark = pytest.mark.usefixtures("no_safety_net")

# Both fill for 150 ticks, and then drain for as many.
TIDES = """
class Job(Record):
    key: float
    tag: int
    def sort_key(self):
        return {key}
class Params(Record):
    noise: Distribution = Uniform(low=0, high=1)
    step: float = 1.0
class State(Record):
    jobs: Vector[SortedList[Job]] = Vector([SortedList()])
    ticks: int = 0
class Events(Record):
    due: Agenda[int] = Agenda()
    tick: float = 1
class Monitor(Record):
    reads: Queue[int] = Queue()
def tide(w):
    u, w = w.draw(w.params.noise)
    jobs, n = w.state.jobs[0], w.state.ticks
    w = w.with_state(ticks=n + 1).schedule(tick=w.params.step)
    if n % 300 < 150:
        w = w.schedule(due=u * 200 * w.params.step, payload=n)
        return w.with_state(jobs=w.state.jobs.set(0, jobs.push(Job(u - 0.5, n))))
    w = w.cancel("due", w.events.due.last_id - n % 150)
    return w.observe(reads=jobs.first.tag).with_state(jobs=w.state.jobs.set(0, jobs.pop()))
def look(w):
    jobs, due = w.state.jobs[0], w.events.due
    if len(jobs) < 2 or len(due) < 2:
        return w
    w = w.observe(reads=jobs[1].tag).observe(reads=jobs[w.state.ticks % len(jobs)].tag)
    return w.observe(reads=due[1].id).observe(reads=due.last.id + due.has(due.last_id - 9))
def fired(w):
    return w.observe(reads=w.events.due.fired.payload)
RULES = [Rule("tick", always, tide, look), Rule("due", always, fired)]
model = Model(Params, State, Events, Monitor, RULES)
"""
NEXT_TO_EACH_OTHER = [0.25, 0.25 + 2**-54, 0.25 + 2**-53, 0.5, 0.75]


@pytest.mark.parametrize("key", ["self.key", "round(self.key * 3), -self.key"])
@pytest.mark.parametrize(
    "params",
    [
        {"noise": Uniform(low=0, high=1)},
        {"noise": Choice(weights=[1] * 5, values=NEXT_TO_EACH_OTHER)},
        {"noise": Choice(weights=[1] * 4, values=[0, 0.1, 0.5, 0.7]), "step": 0.1},
    ],
    ids=["apart", "nearly equal", "tied"],
)
def test_the_engines_agree(key, params):
    model = define(TIDES.format(key=key))["model"]
    assert assert_engines_agree(model, params, events=1000).state.ticks > 600
