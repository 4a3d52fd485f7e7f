"""Each model's own conventions, on cases that can be worked by hand."""

import numpy as np
import pytest

import transitions as tt
from tests.models.runs import disagreements, estimates, feeding, left, logged, parsed
from transitions.data.customers import Customers
from transitions.models import NAMES


def test_lcfs_resumes_the_latest_first():
    assert left("lcfs", *feeding("lcfs", [0, 1, 1], [5, 3, 1])) == [9, 5, 3]


def test_srpt_preempts_only_for_strictly_less_work():
    rows, _ = logged("srpt", *feeding("srpt", [0, 1, 1], [5, 4, 1]))
    assert [(row.started, row.left) for row in rows] == [(0, 6), (6, 10), (2, 3)]


def test_impatient_callers_leave_unless_served_within_their_patience():
    settings = {"arrival": "sequence(0,0,0,0,0)", "service": "constant(2)", "servers": 1}
    settings |= {"patience": "sequence(0,1,2,0)", "target": 2}  # the fifth never gives up
    rows, metrics = logged("impatient", settings)
    assert [(row.left, row.outcome.name) for row in rows] == [
        (2, "served"),
        (1, "abandoned"),
        (4, "served"),
        (0, "abandoned"),
        (6, "served"),
    ]
    assert (metrics["abandonment"], metrics["answered_in_time"]) == (0.4, 0.4)
    assert metrics["workload"] == pytest.approx((6 * 6 / 2 + 2 * 1) / 6)


def test_a_caller_who_balks_still_takes_its_patience():
    settings = {"arrival": "sequence(0,1,2)", "service": "constant(2)", "servers": 1, "balk": 1}
    world = tt.simulate(tt.load_model("impatient"), parsed(settings))
    assert (world.monitor.rejected, world.monitor.answered) == (1, 2)
    assert world.draw(world.params.patience)[0] == world.params.patience.value(3)


def test_a_server_going_off_finishes_its_job_and_new_ones_start_at_once():
    settings = {"arrival": "sequence(0,0,0,0,0)", "service": "constant(4)"}
    rows, metrics = logged("shifts", settings | {"staff": [[0, 2], [3, 0], [6, 5]]})
    assert [(row.started, row.left) for row in rows] == [(0, 4)] * 2 + [(6, 10)] * 3
    assert [metrics[f"utilization[{n}]"] for n in range(3)] == pytest.approx([1, 1 / 3, 0.6])
    assert metrics["utilization"] == pytest.approx(20 / (8 + 20))
    assert metrics["wait[0]"] == pytest.approx(18 / 5)
    assert metrics["workload"] == pytest.approx((16 * 4 + 12 * 2 + 6 * 4) / 10)


def test_a_period_repeats_until_the_recorded_customers_are_served():
    settings = {"arrival": "sequence(0,0,0)", "service": "constant(2)", "period": 10}
    rows, metrics = logged("shifts", settings | {"staff": [[0, 1], [2, 0]]}, events=1000)
    assert [row.started for row in rows] == [0, 10, 20]
    assert metrics["throughput"] == pytest.approx(3 / 30)


def test_shifts_with_ample_staff_follow_the_infinite_server_queue():
    """With unit services, those present are those who arrived in the last unit of time."""
    settings = {"rates": [[0, 6], [2, 0]], "period": 4, "staff": [[0, 100]]}
    found = estimates("shifts", settings | {"service": tt.Constant(1)})
    exact = {"in_system[0]": 4.5, "in_system[1]": 1.5, "arrived[1]": 0, "throughput": 3}
    assert disagreements(found, exact) == {}


def test_other_staffing_leaves_the_customers_the_same():
    one, other = (logged("shifts", {"staff": s}, until=20)[0] for s in ([[0, 3]], [[0, 1], [5, 9]]))
    assert [row.arrived for row in one] == pytest.approx([row.arrived for row in other])


def test_only_an_unchanging_timetable_has_exact_values():
    model = tt.load_model("shifts")
    assert model.theory(model.params()) == {}
    assert model.offered_load(model.params(period=12)) == pytest.approx(24 / 36)


def test_data_with_more_classes_than_the_model_is_refused():
    model, ones = tt.load_model("priority"), np.ones(3)
    with pytest.raises(tt.InputError, match="3 classes, but the model has 2"):
        model.replay(model.params(), Customers(ones, ones, np.arange(3)))
    assert model.replay(model.params(), Customers(ones, ones))["services[0]"].length == 3


@pytest.mark.parametrize("name", NAMES)
def test_load_rescales_the_arrivals(name):
    model = tt.load_model(name)
    assert model.name == name
    assert model.offered_load(model.params(load=0.3)) == pytest.approx(0.3)


CLOSED = "network arrivals=[] population=3"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fifo servers=3 capacity=2", "at least servers"),
        ("engset end_rate=0", "end_rate must be above 0"),
        ("retransmission p=1", "no message ever gets through"),
        ("priority rates=[1]", "rates has 1 entries and services has 2"),
        ("ps-multiclass rates=[0,0]", "above 0"),
        ("impatient balk=2", "at most 1"),
        ("shifts staff=[[1,2]]", "begin at time 0"),
        ("shifts staff=[[0,2.5]]", "whole number"),
        ("shifts rates=[[0,1,2]]", "pairs"),
        ("shifts rates=[[0,1],[5,1],[5,2]]", "must rise"),
        ("shifts period=8", "the period is only 8"),
        ("shifts period=0", "above 0"),
        ("shifts period=24 staff=[[0,0]]", "0 all through"),
        ("network services=[]", "has none"),
        ("network servers=[1]", "servers needs one entry for each of the 2 stations"),
        ("network routing=[[0,1],[0]]", r"routing\[1\] needs one entry"),
        ("network routing=[[0.6,0.6],[0,0]]", "adds up to 1.2"),
        ("network servers=[2,1] capacities=[1,1]", r"capacities\[0\] must be at least"),
        ("network arrivals=[none,none]", "No job would ever come"),
        ("network population=3", r"Set arrivals=\[\]"),
        (CLOSED, r"routing\[1\] must add up to 1"),
        (f"{CLOSED} capacities=[1,1]", "at most 2"),
        (f"{CLOSED} routing=[[0,1],[0,1]]", "never leads there from station 1"),
    ],
)
def test_bad_parameters_are_explained(command, message):
    name, *settings = command.split()
    with pytest.raises(tt.InputError, match=message):
        tt.load_model(name).params(parsed(dict(each.split("=", 1) for each in settings)))
