"""Where course material misleads, the models give the right reading."""

from collections import Counter
from itertools import islice

import pytest

import transitions as tt
from tests.models.runs import disagreements, estimates, logged, parsed
from transitions.engine.reference import transitions_from
from transitions.engine.stop import Stop

MM1 = parsed({"arrival": "exp(rate=4)", "service": "exp(rate=5)"})


def is_clearly_below(lower, higher):
    return lower[0] + 5 * lower[1] < higher[0] - 5 * higher[1]


def test_s1q1_serves_in_two_phases_of_one_and_a_half_each():
    service = tt.load_model("s1q1").params().service
    assert (service.mean, service.variance) == (3, 2 * 1.5**2)


def test_s1q1_has_the_five_rules_and_takes_an_arrival_first_at_a_tie():
    settings = {"arrival": "sequence(1,1,1,0)", "service": "sequence(2,4)"}
    world, seen = tt.initial_world(tt.load_model("s1q1"), parsed(settings)), []
    for step in transitions_from(tt.load_model("s1q1"), world, Stop()):
        state = step.after.state
        seen.append((step.time, step.rule.name, state.entered_server, state.entered_buffer))
    assert seen == [
        (1, "arrival/server_idle", 1, tt.NEVER),
        (2, "arrival/buffer_free", 1, 2),
        (3, "arrival/both_full", 1, 2),
        (3, "arrival/both_full", 1, 2),
        (3, "departure/someone_waits", 3, tt.NEVER),
        (7, "departure/nobody_waits", tt.NEVER, tt.NEVER),
    ]
    monitor = step.after.monitor
    assert (monitor.accepted, monitor.rejected, monitor.busy_time, monitor.wait_time) == (
        2,
        2,
        6,
        1,
    )


def test_busy_time_counts_the_service_under_way_at_both_ends_of_the_window():
    settings = parsed({"arrival": "sequence(0,1)", "service": "constant(10)"})
    world = tt.simulate(tt.load_model("s1q1"), settings, warmup=8, until=15)
    assert tt.measure(tt.load_model("s1q1"), world)["busy_time"] == 7
    assert world.monitor.busy_time == 10  # as credited at the one departure


@pytest.mark.parametrize("name", ["fifo", "lcfs", "ps"])
def test_number_and_workload_are_the_same_under_each_discipline(name):
    assert disagreements(estimates(name, MM1), {"in_system": 4, "workload": 0.8}) == {}


def test_rate_times_workload_is_the_number_waiting():
    assert disagreements(estimates("fifo", MM1), {"in_queue": 4 * 0.8}) == {}


def test_pollaczek_khinchine_takes_the_squared_coefficient_of_variation():
    found = estimates("fifo", MM1 | {"service": tt.Erlang(k=4, mean=0.2)})
    assert disagreements(found, {"wait": 0.8 * (1 + 0.5**2) / 2}) == {}
    assert disagreements(found, {"wait": 0.8 * (1 + 0.5) / 2})


def test_a_message_takes_longer_than_one_pass():
    spare = (1 - 0.2) * 1 - 0.6
    exact = {"sojourn": 1 / spare, "sojourn_per_pass": (1 - 0.2) / spare}
    assert disagreements(estimates("retransmission", {}), exact) == {}


def test_roulettes_visits_are_not_time_shares_and_it_gives_no_delays():
    model = tt.load_model("engset").roulette()
    params = {"sources": 1, "lines": 1, "call_rate": 1, "end_rate": 9}
    steps = list(islice(transitions_from(model, tt.initial_world(model, params), Stop()), 200))
    assert Counter(step.before.state.calls for step in steps) == {0: 100, 1: 100}
    metrics = tt.measure(model, steps[-1].after)
    assert metrics["all_busy"] == pytest.approx(0.1)
    assert not {"sojourn", "wait"} & set(metrics)


def test_engsets_call_loss_is_below_its_all_busy_share():
    found = estimates("engset", {})
    assert is_clearly_below(found["loss"], found["all_busy"])


def test_arrivals_with_erlang_gaps_see_fewer_than_the_time_average():
    found = estimates("fifo", {"arrival": tt.Erlang(k=5, mean=1.5)})
    assert is_clearly_below(found["seen_on_arrival"], found["in_system"])


def test_a_rejected_customer_still_takes_its_service_time():
    settings = {"arrival": "sequence(0,1,4)", "service": "sequence(2,7,3)", "capacity": 1}
    assert [row.service for row in logged("fifo", settings)[0]] == [2, 7, 3]
