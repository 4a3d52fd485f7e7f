"""On the same recorded customers, a network leaves them at the times that Ciw does.

Our run records each customer's arrival, class and route, and the service time and the patience
of each visit. Ciw is then given those, and the stations as it spells them.
"""

import math
from collections import defaultdict
from itertools import pairwise
from random import Random

import ciw
import pytest
from hypothesis import example, given, note, reject
from hypothesis import strategies as st

import transitions as tt
from tests.parts.networks import CLASSES, described
from tests.parts.test_random_networks import examples
from transitions.engine.reference import transitions_from
from transitions.engine.stop import Stop
from transitions.models import parts

pytestmark = pytest.mark.usefixtures("untraced")

CUSTOMERS = 40


def random_station(rng, has_priorities, is_blocked):
    """Return our keywords. They keep clear of what Ciw does otherwise, or cannot do."""
    keywords = {
        "service": tt.Exponential(mean=rng.choice([0.6, 1.2])),
        "servers": rng.randint(1, 2),
    }
    kind = rng.choice(["plain", "shifts", "shifts", "preempt", "slots", "sharing"])
    if kind == "sharing" and not (has_priorities or is_blocked):
        return keywords | {"discipline": "sharing", "sharers": rng.choice([3, 100])}
    if has_priorities:
        keywords["priority"] = list(CLASSES)
    if kind == "preempt" and has_priorities and not is_blocked:
        return keywords | {"preempt": rng.choice(["resume", "restart"])}
    if kind == "slots" and not is_blocked:
        return keywords | {"servers": None, "slots": [(1, 2), (2.5, 3)], "period": 2.5}
    if kind == "shifts":
        keywords |= {"servers": [(0, 2), (3, 0), (4, 1)], "period": 6, "shift_end": "overtime"}
        if not (has_priorities or is_blocked) and rng.random() < 0.5:
            return keywords | {"shift_end": "resume"}
    elif rng.random() < 0.6:
        keywords |= {"capacity": keywords["servers"] + rng.randint(0, 2), "blocking": True}
    if rng.random() < 0.3:
        keywords["discipline"] = "lifo"
    if rng.random() < 0.6:
        keywords["patience"] = tt.Exponential(mean=2)
    return keywords


def random_network(rng):
    names, has_priorities = ["s1", "s2", "s3"], rng.random() < 0.6
    stations = []
    for place in (2, 1, 0):
        is_blocked = any(station.blocking for station in stations)
        keywords = random_station(rng, has_priorities, is_blocked)
        may_return = place == 2 and not keywords.get("blocking")
        to = dict.fromkeys(names[place + 1 :], 0.45) or ({"s3": 0.2} if may_return else None)
        stations.insert(0, parts.Station(names[place], to=to, **keywords))
    shares = dict.fromkeys(CLASSES, 1)
    return [parts.Source("door", rate=1.3, classes=shares, limit=CUSTOMERS, to="s1"), *stations]


def recorded_run(model):
    """Return each customer, what it drew and where it went, and when and how it left."""
    customers, draws, routes, exits = {}, defaultdict(list), defaultdict(list), {}
    for step in transitions_from(model, tt.initial_world(model), Stop()):
        part, _, event = step.event.partition(".")
        if step.event == "exit":
            leaver = step.seen.events.exit.fired.payload
            exits[leaver.customer.id] = step.time
        elif part != "door" and event in ("arrival", "unblocking"):
            if event == "arrival":
                customer = getattr(step.seen.events, part).arrival.fired.payload
                customers[customer.id] = customer
                routes[customer.id].append(int(part[1]))
            else:
                customer = getattr(step.seen.state, part).at_the_door.first
            unused = {f"{part}.patience": 1e9} if step.draws else {}  # by one served at once
            for path, value in (unused | dict(step.draws)).items():
                draws[customer.id, path].append(value)
    return [customers[id] for id in range(CUSTOMERS)], draws, routes, exits


class Recorded(ciw.dists.Distribution):
    def __init__(self, draws, path):
        self.draws, self.path = draws, path

    def __deepcopy__(self, memo):
        return self

    def sample(self, t=None, ind=None):
        return self.draws[ind.id_number - 1, self.path].pop(0)


def ciws_servers(station):
    if station.slots:
        return ciw.Slotted(slots=[1, 2.5], slot_sizes=[2, 3])
    if isinstance(station.servers, list):
        return ciw.Schedule([2, 0, 1], [3, 4, 6], station.shift_end == "resume" and "resume")
    return station.sharers or station.servers


def ciws_exits(stations, customers, draws, routes):
    def gaps(number):
        times = [0.0, *(each.arrived for each in customers if each.customer_class == number)]
        return ciw.dists.Sequential([*(b - a for a, b in pairwise(times)), math.inf])

    def for_each_class(values):
        return dict.fromkeys(CLASSES, values)

    patience = [s.patience and Recorded(draws, f"{s.name}.patience") for s in stations]
    is_lifo = [station.discipline == "lifo" for station in stations]
    ranks = {name: place * bool(stations[0].priority) for place, name in enumerate(CLASSES)}
    network = ciw.create_network(
        arrival_distributions={name: [gaps(n), None, None] for n, name in enumerate(CLASSES)},
        service_distributions=for_each_class(
            [Recorded(draws, f"{s.name}.service") for s in stations]
        ),
        reneging_time_distributions=for_each_class(patience),
        routing=for_each_class(ciw.routing.ProcessBased(lambda i, _: routes[i.id_number - 1][1:])),
        number_of_servers=[*map(ciws_servers, stations)],
        queue_capacities=[s.capacity - s.servers if s.blocking else math.inf for s in stations],
        priority_classes=(ranks, [station.preempt or False for station in stations]),
        service_disciplines=[ciw.disciplines.LIFO if x else ciw.disciplines.FIFO for x in is_lifo],
        ps_thresholds=[station.servers if station.sharers else 1 for station in stations],
    )
    nodes = [ciw.PSNode if station.sharers else ciw.Node for station in stations]
    simulation = ciw.Simulation(network, node_class=nodes)
    try:
        simulation.simulate_until_max_time(1000)
    except ValueError:  # Ciw can lose track of a customer who is blocked as a shift ends
        reject()
    gone = simulation.nodes[-1].all_individuals
    return {each.id_number - 1: each.data_records[-1].exit_date for each in gone}


@examples(6)
@example(Random(1012))  # an urgent customer is unblocked as a server falls free
@given(st.randoms(use_true_random=True))
def test_each_customer_leaves_when_it_does_in_ciw(rng):
    found = random_network(rng)
    note(described(found))
    customers, draws, routes, exits = recorded_run(parts.network(*found))
    assert len(exits) == CUSTOMERS
    assert ciws_exits(found[1:], customers, draws, routes) == pytest.approx(exits, rel=1e-9)
