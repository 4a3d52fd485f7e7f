"""What the disciplines have in common when they serve the same customers."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import transitions as tt
from tests.models.runs import feeding, left, logged, logging_world
from transitions.models.shared.queueing import in_system, workload

quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)
# Eighths add exactly, so that ties are true ties.
eighths = st.integers(0, 24).map(lambda n: n / 8)


def customers(times):
    pairs = st.lists(st.tuples(times, times), min_size=1, max_size=10)
    return pairs.map(lambda listed: tuple(zip(*listed, strict=True)))


def sample_path(name, gaps, sizes):
    """The workload that each arrival leaves, and the stretches in which somebody is present."""
    model, world = tt.load_model(name), logging_world(name, *feeding(name, gaps, sizes))
    workloads, edges = [], []
    while step := tt.step(model, world):
        if step.event == "arrival":
            workloads.append(workload(step.after))
        if (in_system(world) == 0) != (in_system(step.after) == 0):
            # Rounding decides whether a busy period that ends as another begins is one or two.
            touches = edges and step.time - edges[-1] < 1e-9
            edges = edges[:-1] if touches else [*edges, step.time]
        world = step.after
    return workloads, edges


@quick
@given(customers(eighths | st.floats(0, 100)))
def test_both_forms_of_ps_give_the_same_departures(given_customers):
    by_list = left("ps-list", *feeding("ps-list", *given_customers))
    for name in "ps", "ps-multiclass":
        assert left(name, *feeding(name, *given_customers)) == pytest.approx(by_list, abs=1e-9)


@quick
@given(customers(eighths))
def test_the_order_of_service_changes_neither_workload_nor_busy_periods(given_customers):
    workloads, edges = sample_path("fifo", *given_customers)
    lindley = 0.0
    for gap, size, found in zip(*given_customers, workloads, strict=True):
        lindley = max(lindley - gap, 0) + size
        assert found == lindley
    for name in "lcfs", "ps", "ps-list", "srpt":
        other_workloads, other_edges = sample_path(name, *given_customers)
        assert other_workloads == pytest.approx(workloads, abs=1e-9), name
        assert other_edges == pytest.approx(edges, abs=1e-9), name


@quick
@given(customers(eighths))
def test_no_discipline_has_a_lower_mean_sojourn_than_srpt(given_customers):
    total = {n: sum(left(n, *feeding(n, *given_customers))) for n in ("srpt", "fifo", "lcfs", "ps")}
    assert total["srpt"] <= min(total.values()) + 1e-9


@pytest.mark.parametrize("name", ["priority", "impatient", "shifts", "network", "retransmission"])
def test_a_model_without_its_special_feature_is_fifo(name):
    gaps, sizes = [1, 0, 2, 0.5, 4, 0, 9, 1], [2, 1, 0, 3, 0.5, 2, 1, 3]
    rows, metrics = logged(name, *feeding(name, gaps, sizes), until=19)
    fifo_rows, fifo_metrics = logged("fifo", *feeding("fifo", gaps, sizes), until=19)
    assert [(r.started, r.left) for r in rows] == [(r.started, r.left) for r in fifo_rows]
    for metric in fifo_metrics.keys() & metrics.keys():
        assert metrics[metric] == pytest.approx(fifo_metrics[metric]), metric
