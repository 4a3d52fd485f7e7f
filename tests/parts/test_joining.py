"""Joining tables, and observing one: the framework, which knows no queue."""

import pickle
import runpy
import shutil
import sys
from pathlib import Path

import pytest

import transitions as tt
from tests.parts.test_random_networks import lawful_end
from transitions.experiment.workers.remote import packed
from transitions.models import fifo, parts, s1q1
from transitions.table import inside
from transitions.table.differences import differences


class Beat(tt.Record):
    gap: tt.Distribution = tt.Constant(2)


class Ticks(tt.Record):
    tick: float = tt.NEVER
    out: tt.Agenda[float] = tt.Agenda()


class Sum(tt.Record):
    total: float = 0.0


class Slot(tt.Record):
    taken: tt.Agenda[float] = tt.Agenda()


class Count(tt.Record):
    count: int = 0


def wind(w):
    return w.schedule(tick=w.params.gap)


def tell_time(w):
    return w.schedule(out=0, payload=w.now).observe(count=1)


def add_up(w):
    return w.with_state(total=w.state.total + w.events.taken.fired.payload).observe(count=1)


CLOCK = tt.Part(Beat, None, Ticks, Count, [tt.Rule("tick", tt.always, tell_time, wind)], start=wind)
ADDER = tt.Part(
    None,
    Sum,
    Slot,
    Count,
    [tt.Rule("taken", tt.always, add_up)],
    metrics={
        "total": tt.Final(lambda w: w.state.total),
        "count": tt.Total("count"),
        "mean": tt.Formula(lambda total, count: total / count),
    },
    invariants=[tt.Always("it stays small", lambda w: w.state.total < 50)],
)


def linked():
    links = {"a.out": "sum.taken", "b.out": "sum.taken"}
    return tt.join({"a": CLOCK, "b": CLOCK, "sum": ADDER}, links=links)


def measured(model, params=None, **options):
    return tt.measure(model, tt.simulate(model, params, **options))


@pytest.mark.parametrize("engine", ["reference", "compiled"])
def test_each_part_has_its_fields_parameters_and_metrics_under_its_name(engine):
    found = measured(linked(), {"b.gap": "constant(3)"}, until=6, engine=engine)
    assert found == {"a.count": 3, "b.count": 2, "sum.total": 21, "sum.count": 5, "sum.mean": 4.2}


def test_a_joined_model_joins_again():
    model = tt.join({"left": linked(), "right": linked()})
    settings = {"right.a.gap": "constant(1)"}
    world = tt.simulate(model, settings, until=4, engine="compiled")
    assert (world.state.left.sum.total, world.state.right.sum.total) == (12, 16)
    assert tt.measure(model, world)["right.sum.mean"] == 16 / 6
    assert not differences(world, tt.simulate(model, settings, until=4, engine="reference"))
    with pytest.raises(tt.ModelError, match="right: sum: it stays small"):
        tt.run(model, settings, until=9, warmup=0, check=True)


def test_models_of_the_catalogue_keep_their_laws_side_by_side():
    model = tt.join({"queue": fifo.model, "lines": tt.load_model("engset")})
    assert list(inside.parts(model)) == ["queue", "lines"]
    found = tt.measure(model, lawful_end(model, 60))
    assert found["queue.served"] > 0 < found["lines.utilization"]


def test_ties_go_part_by_part_but_for_the_last():
    links = {"a.out": "sum.taken", "b.out": "sum.taken"}
    model = tt.join({"a": CLOCK, "b": CLOCK, "sum": ADDER}, links=links, last=["a.tick"])
    events = [step.event for step in tt.trace(model, events=4)]
    assert events == ["b.tick", "b.out", "sum.taken", "a.tick"]


@pytest.mark.parametrize(
    ("links", "reason"),
    [
        ({}, "'a.out' has no rule"),
        ({"a.tick": "sum.taken"}, "no port"),
        ({"a.out": "sum.takn"}, "Did you mean 'sum.taken'"),
        ({"a.out": "a.tick"}, "one type"),
    ],
)
def test_a_bad_link_is_refused(links, reason):
    with pytest.raises(tt.ModelError, match=reason):
        tt.join({"a": CLOCK, "sum": ADDER}, links=links)


def test_a_slip_in_a_part_is_found_at_once_and_cannot_reach_the_main_part():
    rule = tt.Rule("taken", tt.always, lambda w: w.observe(accepted=1))
    with pytest.raises(tt.ModelError, match="no field 'accepted'"):
        tt.join({"part": tt.Part(Events=Slot, rules=[rule])}, s1q1.model)


def test_an_observer_leaves_the_run_as_it_was():
    observer = tt.Part(State=Sum, metrics={"total": tt.Final(lambda w: w.state.total)})

    def note(w):
        return w.with_state(total=w.state.total + w.now - w.state.entered_server)

    watched = measured(tt.observed(s1q1.model, observer, {s1q1.finish_service: note}), events=50)
    assert watched.pop("total") == pytest.approx(watched["busy_time"])
    assert watched == measured(s1q1.model, events=50)


@pytest.mark.parametrize(
    ("before", "reason"),
    [
        ({"arrival": lambda w: w.with_state(entered_buffer=0)}, "changes state.entered_buffer"),
        ({"arrival": lambda w: w.cancel("departure")}, "changes events.departure"),
        ({"arrival": lambda w: w.chance(0.5)[1]}, "draws"),
        ({wind: lambda w: w}, "'wind', which is neither"),
    ],
)
def test_an_observer_that_does_more_than_watch_is_refused(before, reason):
    with pytest.raises(tt.ModelError, match=reason):
        tt.observed(s1q1.model, tt.Part(), before)


def test_the_standard_metrics_of_a_table_that_has_none_are_those_of_fifo():
    """Three servers finish out of turn, so the observer must tell which customer leaves."""

    class Line(tt.Record):
        line: tt.Queue[float] = tt.Queue()

    class Events(tt.Record):
        departure: tt.Agenda[None] = tt.Agenda()
        arrival: float = tt.NEVER

    def join(w):
        size, w = w.draw(w.params.service)
        return w.with_state(line=w.state.line.push(size))

    def serve(w):
        return w.schedule(departure=w.state.line.first).with_state(line=w.state.line.pop())

    rules = (
        tt.Rule("arrival", fifo.server_free, join, serve, s1q1.next_arrival),
        tt.Rule("arrival", tt.otherwise, join, s1q1.next_arrival),
        tt.Rule("departure", lambda w: len(w.state.line) > 0, serve),
        tt.Rule("departure", tt.otherwise),
    )
    bare = tt.Model(fifo.Params, Line, Events, Count, rules, start=s1q1.next_arrival)
    model = parts.with_standard_metrics(bare, admits=join, starts=serve, departs="departure")
    settings = {"servers": 3, "arrival": "exp(rate=2.5)"}
    found, expected = (measured(m, settings, events=300, warmup=5) for m in (model, fifo.model))
    del found["count"], expected["workload"]
    assert found == pytest.approx(expected)


def test_s1q1_is_short_and_a_copy_of_it_runs_anywhere(tmp_path):
    source = Path(s1q1.__file__)
    assert len([line for line in source.read_text("utf-8").splitlines() if line.strip()]) <= 70
    copy = runpy.run_path(shutil.copy(source, tmp_path))["model"]
    bare, observed = (measured(model, events=200) for model in (copy, tt.load_model("s1q1")))
    assert len(copy.rules) == 5
    assert all(bare[name] == observed[name] for name in ("accepted", "rejected", "wait_time"))


def test_a_joined_models_records_are_pickled_by_its_name_and_reach_workers(tmp_path):
    (path := tmp_path / "shop.py").write_text(
        "import transitions as tt\n"
        "from transitions.models import fifo\n"
        "model = tt.join({'a': fifo.model, 'b': fifo.model})\n"
    )
    model = tt.load_model(path)
    state = tt.simulate(model, events=20).state
    assert pickle.loads(pickle.dumps(state)) == state
    _, parcel = pickle.loads(packed(model, [model]))
    del sys.modules[model.State.__module__]  # as in a worker
    assert pickle.loads(parcel).State is model.State
