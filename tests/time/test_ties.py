"""Times that are equal as they were written are a tie, in any unit."""

from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import transitions as tt
from tests.engine.support import assert_engines_agree, ticking
from transitions.data.customers import Customers
from transitions.engine.reference import transitions_from
from transitions.engine.stop import Stop
from transitions.experiment.options import checked_options
from transitions.experiment.runs.subject import Subject

loaded = cache(tt.load_model)
SCALES = (10, 1 / 10, 1 / 60, 1 / 3600)
FULL = {"arrival": "constant(0.1)", "service": "constant(0.3)", "servers": 3, "capacity": 3}


def test_a_server_that_is_free_just_in_time():
    assert tt.run("fifo", FULL, until=1000)["loss"].mean == 0
    assert_engines_agree(loaded("fifo"), FULL, until=30)


def test_rounding_does_not_add_up_in_a_long_run():
    monitor = tt.simulate(loaded("fifo"), FULL, until=300_000).monitor
    assert (monitor.arrived, monitor.rejected) == (3_000_000, 0)


@pytest.mark.parametrize("unit", ["seconds", "minutes", "hours", "days"])
def test_customers_who_come_back_to_back(unit, tmp_path):
    log = tmp_path / "back_to_back.csv"
    log.write_text("arrival,service\n09:00:00,0:06:00\n09:06:00,0:12:00\n09:18:00,0:06:00\n")
    data = tt.read_customers(log, unit=unit)
    assert tt.run("fifo", {"capacity": 1}, data=data)["loss"].mean == 0


def test_the_job_that_misses_closing_time_waits_for_the_next_day():
    jobs = {"arrival": tt.Sequence([0] * 11), "service": tt.Constant(0.1)}
    result = tt.run("shifts", {**jobs, "staff": [[0, 1], [1, 0], [24, 1]]})
    assert result["wait"].mean == pytest.approx((4.5 + 24) / 11)


def test_constant_delays_after_a_random_time_tie_within_an_agenda():
    def losses(scale, engine):
        params = {
            "arrivals": [tt.Exponential(mean=1.2 * scale), None],
            "services": [tt.Constant(scale), tt.Constant(3 * scale)],
            "servers": [1, 3],
            "capacities": [50, 3],
            "routing": [[0, 1], [0, 0]],
        }
        world = tt.simulate(loaded("network"), params, events=500, engine=engine)
        return world.monitor.rejected

    assert losses(0.1, "reference") == losses(1 / 60, "compiled") == 0


def test_delays_that_stand_in_a_rule_tie_with_the_stop_time():
    model = ticking("return w.observe(seen=1)")
    rules = [tt.Rule("tick", tt.always, lambda w: w.schedule(tick=0.1))]
    records = model.Params, model.State, model.Events, model.Monitor
    model = tt.Model(*records, rules, start=rules[0].actions)
    for until, steps in ((0.3, 3), (100, 1000)):
        world = assert_engines_agree(model, until=until)
        assert (world.now, world.steps) == (until, steps)


def test_the_clock_is_never_short_of_a_deadline_that_a_rule_keeps():
    model = ticking(
        "return w.observe(seen=int(w.now < s.x)).with_state(x=w.now + w.params.gap.mean)"
    )
    world = tt.simulate(model, {"gap": "constant(0.1)"}, events=20_000)
    assert world.monitor.seen == 0


@pytest.mark.parametrize(
    "name",
    ["s1q1", "fifo", "lcfs", "ps", "ps-list", "ps-multiclass", "srpt", "priority", "impatient",
     "network", "retransmission", "central-server", "engset"],
)  # fmt: skip
def test_continuous_draws_are_left_alone(name):
    assert tt.initial_world(loaded(name))._slack == 0


QUICK = settings(deadline=None, derandomize=True, phases=[Phase.generate])
TIMES = st.integers(0, 12).map(lambda tenths: tenths / 10)
LISTS = st.lists(TIMES, min_size=12, max_size=12)
SOURCES = TIMES.filter(bool) | LISTS
SYSTEMS = {
    "s1q1": lambda a, s, k: {"arrival": a, "service": s},
    "fifo": lambda a, s, k: {"arrival": a, "service": s, "servers": 2, "capacity": 3},
    **dict.fromkeys(
        ("lcfs", "ps", "ps-list", "srpt"), lambda a, s, k: {"arrival": a, "service": s}
    ),
    "impatient": lambda a, s, k: {
        "arrival": a, "service": s, "servers": 1, "patience": tt.Constant(0.3 * k),
        "target": 0.2 * k,
    },
    "retransmission": lambda a, s, k: {"arrival": a, "service": s},
    "central-server": lambda a, s, k: {"clients": 3, "think": a, "service": tt.Constant(0.1 * k)},
    "shifts": lambda a, s, k: {
        "arrival": a, "service": s, "staff": [[0, 1], [0.7 * k, 0], [k, 2]], "period": 1.3 * k,
    },
    "network": lambda a, s, k: {
        "arrivals": [a, None], "services": [s, tt.Constant(0.3 * k)], "capacities": [3, 1],
        "routing": [[0, 1], [0, 0]],
    },
}  # fmt: skip


def distribution(source, scale):
    return (tt.Sequence if isinstance(source, list) else tt.Constant)(np.multiply(source, scale))


def course(name, params, scale, data=None):
    """Return the rules in the order in which they fire, with their times, and every count."""
    model = loaded(name)
    start = Subject(model, params, checked_options({}), data).start()
    steps = list(transitions_from(model, start, Stop(until=4.2 * scale)))
    monitor = vars(steps[-1].after.monitor) if steps else {}
    counts = {name: value for name, value in monitor.items() if isinstance(value, int)}
    return [(step.rule.name, round(np.pi * step.time / scale, 8)) for step in steps], counts


@pytest.mark.parametrize("name", SYSTEMS)
@settings(QUICK, max_examples=10)
@given(SOURCES, SOURCES, st.sampled_from(SCALES))
def test_the_unit_changes_no_count_and_no_order(name, gaps, work, scale):
    def at(k):
        work_for_all = work * 4 if isinstance(work, list) else work
        return course(
            name, SYSTEMS[name](distribution(gaps, k), distribution(work_for_all, k), k), k
        )

    assert at(scale) == at(1)


@settings(QUICK, max_examples=20)
@given(LISTS, LISTS, st.sampled_from(SCALES), st.sampled_from(["fifo", "lcfs", "ps"]))
def test_nor_does_the_unit_of_a_log(gaps, work, scale, name):
    def at(k):
        data = Customers(np.round(np.cumsum(gaps), 1) * k, np.multiply(work, k))
        return course(name, {"capacity": 2} if name == "fifo" else {}, k, data=data)

    assert at(scale) == at(1)


@pytest.mark.parametrize("name", ["ps", "impatient"])
def test_the_engines_make_the_same_ties(name):
    k, rng = 1 / 60, np.random.default_rng(1)
    gaps, work = (tt.Sequence(rng.integers(0, 7, 150) / 10 * k) for _ in range(2))
    assert_engines_agree(loaded(name), SYSTEMS[name](gaps, work, k), until=40 * k)
