"""The benchmark's systems in Ciw. Reading its records afterwards is left out of the time."""

import time
from statistics import fmean

import ciw

from .systems import EXTERNAL_RATE, LOAD, MANY_SERVERS, ON_BY_ONE, ON_BY_THREE, STATIONS, Outcome


def _run(network, customers, seed, node_class=ciw.Node):
    ciw.seed(seed)
    simulation = ciw.Simulation(network, node_class=node_class)
    start = time.perf_counter()
    simulation.simulate_until_max_customers(customers, method="Complete")
    seconds = time.perf_counter() - start
    visits = [customer.data_records for customer in simulation.nodes[-1].all_individuals]
    sojourn = fmean(records[-1].exit_date - records[0].arrival_date for records in visits)
    return Outcome(len(visits), sojourn, seconds)


def _station(rate, servers):
    return ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate)],
        service_distributions=[ciw.dists.Exponential(1.0)],
        number_of_servers=[servers],
    )


def mm1(customers, seed):
    return _run(_station(LOAD, 1), customers, seed)


def mm100(customers, seed):
    return _run(_station(LOAD * MANY_SERVERS, MANY_SERVERS), customers, seed)


def ps(customers, seed):
    # At a PS node, the number of servers is how many may share it.
    return _run(_station(LOAD, float("inf")), customers, seed, ciw.PSNode)


def network(customers, seed):
    onward = {1: ON_BY_ONE, 3: ON_BY_THREE}
    stations = range(STATIONS)
    description = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(EXTERNAL_RATE) for _ in stations],
        service_distributions=[ciw.dists.Exponential(1.0) for _ in stations],
        number_of_servers=[1] * STATIONS,
        routing=[[onward.get((j - i) % STATIONS, 0.0) for j in stations] for i in stations],
    )
    return _run(description, customers, seed)
