"""On the same recorded customers, Ciw and the catalogue give the same departure times."""

import math

import ciw
import numpy as np
import pytest

import transitions as tt
from tests.models.runs import left, logged
from transitions.data.customers import Customers

COUNT = 300
RNG = np.random.default_rng(7)
GAPS, SIZES, LATER_SIZES, PATIENCE = RNG.exponential(1, (4, COUNT))
CLASSES = RNG.integers(3, size=COUNT)


def gaps_between(times):
    return ciw.dists.Sequential([*np.diff(times, prepend=0).tolist(), math.inf])


class ByCustomer(ciw.dists.Distribution):
    """Ciw numbers its customers from 1, in order of arrival."""

    def __init__(self, values):
        self.values = values

    def sample(self, t=None, ind=None):
        return float(self.values[ind.id_number - 1])


def ciw_departures(node_class=ciw.Node, **description):
    simulation = ciw.Simulation(ciw.create_network(**description), node_class=node_class)
    simulation.simulate_until_max_time(1e6)
    gone = sorted(simulation.nodes[-1].all_individuals, key=lambda each: each.id_number)
    return pytest.approx([each.data_records[-1].exit_date for each in gone], rel=1e-9)


def station(sizes, **description):
    return ciw_departures(
        arrival_distributions=[gaps_between(GAPS.cumsum())],
        service_distributions=[ByCustomer(sizes)],
        **description,
    )


def recorded(sizes):
    return {"arrival": tt.Sequence(GAPS), "service": tt.Sequence(sizes)}


@pytest.mark.parametrize(("servers", "places"), [(1, math.inf), (3, math.inf), (3, 2)])
def test_fifo(servers, places):
    sizes = SIZES * servers * 0.9
    ours = left("fifo", recorded(sizes) | {"servers": servers, "capacity": servers + places})
    assert ours == station(sizes, number_of_servers=[servers], queue_capacities=[places])


@pytest.mark.parametrize("servers", [1, 3])
def test_processor_sharing(servers):
    sizes = SIZES * servers * 0.9
    sharing = {"number_of_servers": [math.inf], "ps_thresholds": [servers]}
    ours = left("ps", recorded(sizes) | {"servers": servers})
    assert ours == station(sizes, node_class=ciw.PSNode, **sharing)


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize("preemptive", [False, True])
def test_priorities(servers, preemptive):
    sizes, arrivals, model = SIZES * servers * 0.9, GAPS.cumsum(), tt.load_model("priority")
    settings = {"rates": [1] * 3, "services": [tt.Constant(1)] * 3}
    settings |= {"servers": servers, "preemptive": preemptive}
    replayed = model.replay(model.params(settings), Customers(arrivals, sizes, CLASSES))
    rows, _ = logged("priority", settings, replayed | {"arrival": tt.Sequence(GAPS)})
    ranks = {f"class {rank}": rank for rank in range(3)}
    assert [row.customer_class for row in rows] == CLASSES.tolist()
    assert [row.left for row in rows] == ciw_departures(
        arrival_distributions={n: [gaps_between(arrivals[k == CLASSES])] for n, k in ranks.items()},
        service_distributions={name: [ByCustomer(sizes)] for name in ranks},
        priority_classes=(ranks, ["resume" if preemptive else False]),
        number_of_servers=[servers],
    )


def test_reneging():
    sizes, patience = SIZES * 3, PATIENCE * 2
    rows, metrics = logged(
        "impatient", recorded(sizes) | {"servers": 2, "patience": tt.Sequence(patience)}
    )
    assert metrics["abandoned"] > 50
    reneging = {"number_of_servers": [2], "reneging_time_distributions": [ByCustomer(patience)]}
    assert [row.left for row in rows] == station(sizes, **reneging)


@pytest.mark.parametrize("servers", [1, 2])
def test_a_tandem_with_blocking(servers):
    """Each station deals out its service times in the order in which jobs come to it."""
    services, routing = [SIZES * 0.7 * servers, LATER_SIZES * 0.8], [[0.0, 1.0], [0.0, 0.0]]
    settings = {"arrivals": [tt.Sequence(GAPS), None], "services": list(map(tt.Sequence, services))}
    settings |= {"routing": routing, "servers": [servers, 1], "capacities": [math.inf, 2]}
    rows, metrics = logged("network", settings)
    assert metrics["blocked[0]"] > 0.1
    assert [row.left for row in rows] == ciw_departures(
        arrival_distributions=[gaps_between(GAPS.cumsum()), None],
        service_distributions=[ciw.dists.Sequential(each.tolist()) for each in services],
        routing=routing,
        number_of_servers=[servers, 1],
        queue_capacities=[math.inf, 1],
    )
