"""Cases with known answers that other simulators have got wrong, in every model they apply to."""

import gc
import math
import tracemalloc

import pytest

import transitions as tt
from tests.models.runs import feeding, left, logged, runner
from transitions.engine.stop import Stop
from transitions.models import NAMES
from transitions.table.differences import differences

SHARING = ["ps", "ps-list", "ps-multiclass"]
OPEN = [name for name in NAMES if name not in ("engset", "central-server")]
engines = pytest.mark.parametrize("engine", ["reference", "compiled"])


@pytest.mark.parametrize("name", SHARING)
def test_a_thousand_jobs_that_arrive_together_leave_together(name):
    fed = feeding(name, [2] + [0] * 999, [1] * 1000)
    assert left(name, *fed) == pytest.approx([1002] * 1000, rel=1e-12)


@pytest.mark.parametrize("name", OPEN)
def test_idle_time_is_not_served_to_the_next_job(name):
    assert left(name, *feeding(name, [10, 0, 25], [10, 10, 10]))[2] == 45


@pytest.mark.parametrize("name", OPEN)
def test_a_remainder_too_small_to_move_the_clock_still_ends(name):
    times = left(name, *feeding(name, [1e15, 0, 1], [1e-9, 0.3, 1e-300]), events=100)
    assert times == pytest.approx([1e15] * 3, abs=2)


@pytest.mark.parametrize("name", OPEN)
def test_a_job_of_size_zero_is_counted_and_leaves_as_it_starts(name):
    rows, metrics = logged(name, *feeding(name, [1, 1, 1], [0, 3, 0]))
    assert [row.left - row.started for row in rows] == [0, 3, 0]
    assert metrics["served"] == 3


@pytest.mark.parametrize("name", OPEN)
def test_events_at_the_stop_time_fire(name):
    settings, replayed = feeding(name, [1] * 30, [1] * 30)
    room = {"fifo": {"capacity": 1}, "network": {"capacities": [1]}}.get(name, {})
    rows, metrics = logged(name, settings | room, replayed, until=24)
    assert [metrics[key] for key in ("arrived", "served", "present", "rejected")] == [24, 23, 1, 0]
    assert [row.id for row in rows] == list(range(24))
    assert (rows[-1].outcome.name, rows[-1].started, rows[-1].left) == ("present", 24, math.inf)


@pytest.mark.parametrize("name", OPEN)
def test_service_under_way_counts_as_busy(name):
    assert logged(name, *feeding(name, [0, 0], [10, 10]), until=15)[1]["utilization"] == 1


def test_the_same_cases_at_the_central_server():
    both = {"clients": 2, "think": "constant(0)", "service": "constant(10)"}
    assert logged("central-server", both, until=15)[1]["utilization"] == 1
    instant = {"clients": 1, "think": "constant(1)", "service": "constant(0)"}
    assert left("central-server", instant, until=3) == [1, 2, 3]


@engines
@pytest.mark.parametrize("name", NAMES)
def test_a_paused_run_is_the_unbroken_run(name, engine):
    first = tt.initial_world(tt.load_model(name))
    paused = first
    for stop in Stop(events=7), Stop(until=33.3), Stop(until=60):
        paused = runner(name, engine).advance(paused, stop)
    assert differences(paused, runner(name, "reference").advance(first, Stop(until=60))) == []


@pytest.mark.parametrize("name", NAMES)
def test_streams_differ_at_seed_zero(name):
    world = tt.initial_world(tt.load_model(name), seed=0, replication=0)
    endless = [stream for stream in world._streams if stream.length is None and stream.variance]
    shapes = {tuple(round(s.value(n) / s.mean, 9) for n in range(50)) for s in endless}
    assert len(shapes) == len(endless) > 1


def test_memory_stays_flat_over_replications(name="fifo"):
    def replicate(numbers):
        for number in numbers:
            world = tt.initial_world(tt.load_model(name), replication=number)
            runner(name, "compiled").advance(world, Stop(events=5000))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    replicate(range(2))
    tracemalloc.start()
    try:
        early, late = replicate(range(2)), replicate(range(2, 6))
    finally:
        tracemalloc.stop()
    assert late - early < 100_000  # one replication's tallies alone take more


@pytest.mark.parametrize("low", [0, 1e-9])
def test_arrivals_follow_a_new_rate_at_once(low):
    settings = {"rates": [[0, low], [5, 400]], "staff": [[0, 0]]}
    rows, metrics = logged("shifts", settings, until=6)
    assert 5 < rows[0].arrived < 5.05
    assert metrics["arrived[0]"] == 0
    assert metrics["arrived[1]"] == pytest.approx(400, abs=4 * 20)


def test_ps_stays_accurate_late_in_a_run():
    times = left("ps", *feeding("ps", [0, 1e9 + 1, 0], [1e9, 2**-20, 2**-19]))
    assert [time - (1e9 + 1) for time in times[1:]] == [2 * 2**-20, 3 * 2**-20]
