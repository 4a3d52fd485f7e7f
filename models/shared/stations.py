"""The records of `network`: its layout, its stations, and the jobs that travel between them."""

import math

import numpy as np

import transitions as tt

from . import queueing as q

ROUNDING = 1e-9  # a row of routing this close to 1 lets nobody leave
_PER_STATION = "arrivals", "servers", "capacities"


class Station(tt.Record):
    servers: float = 1.0
    capacity: float = math.inf
    present: int = 0
    blocked: int = 0  # servers held by jobs that cannot move on

    @property
    def has_room(self) -> bool:
        return self.present < self.capacity

    @property
    def is_jammed(self) -> bool:
        return self.blocked == self.servers


class Layout(tt.Record):
    arrivals: tt.Vector[tt.Distribution] = tt.param(
        tt.Vector([tt.Exponential(rate=0.6), tt.Sequence()]),
        doc="gaps between arrivals from outside at each station, or none",
    )
    services: tt.Vector[tt.Distribution] = tt.param(
        tt.Vector([tt.Exponential(rate=1), tt.Exponential(rate=1.5)]),
        doc="service times at each station",
    )
    servers: tt.Vector[float] = tt.param(
        tt.Vector(), low=1, whole=True, infinite=True, doc="at each station; [] means 1 each"
    )
    capacities: tt.Vector[float] = tt.param(
        tt.Vector(), low=1, whole=True, infinite=True, doc="at each station; [] means no limits"
    )
    routing: tt.Vector[tt.Vector[float]] = tt.param(
        tt.Vector([tt.Vector([0.0, 1.0]), tt.Vector([0.2, 0.0])]),
        low=0,
        high=1,
        doc="chance to go from row to column; the rest of a row leaves",
    )
    population: int = tt.param(0, low=0, high=1_000_000, doc="jobs in a closed network")

    def __post_init__(self) -> None:
        _check_sizes(self)
        for n, station in enumerate(self.stations):
            if station.capacity < station.servers:
                raise ValueError(
                    f"capacities count those in service too, so capacities[{n}] must be at least "
                    f"servers[{n}] ({station.servers:g}), not {station.capacity:g}."
                )
            if (total := sum(self.routing[n])) > 1 + ROUNDING:
                raise ValueError(f"routing[{n}] adds up to {total:.10g}. It must be at most 1.")
        if self.population:
            _check_closed(self)
        elif not self.entrances():
            raise ValueError("No job would ever come. Give arrivals=, or population= if closed.")

    def entrances(self) -> list[int]:
        return [n for n, gaps in enumerate(self.arrivals) if gaps.length != 0]

    @tt.derived
    def stations(self) -> tt.Vector[Station]:
        count = len(self.services)
        servers, capacities = self.servers or [1] * count, self.capacities or [math.inf] * count
        return tt.Vector(map(Station, servers, capacities))

    @tt.derived
    def all_servers(self) -> float:
        return sum(station.servers for station in self.stations)

    @tt.derived
    def outside(self) -> int:
        """The destination of a job that leaves: one past the last station."""
        return len(self.services)

    @tt.derived
    def routes(self) -> tt.Vector[tt.Distribution]:
        return tt.Vector(map(_route, self.routing))


def _route(row: tt.Vector[float]) -> tt.Distribution:
    leaving = 1 - sum(row)
    weights = np.array([*row, leaving if leaving > ROUNDING else 0.0])
    return tt.Choice(weights=weights[weights > 0], values=np.flatnonzero(weights))


def _check_sizes(layout: Layout) -> None:
    count = len(layout.services)
    if not count:
        raise ValueError("services needs a distribution for each station, and has none.")
    lists = {name: getattr(layout, name) for name in _PER_STATION if getattr(layout, name)}
    lists["routing"] = layout.routing
    lists |= {f"routing[{n}]": row for n, row in enumerate(layout.routing)}
    for name, entries in lists.items():
        if len(entries) != count:
            raise ValueError(
                f"{name} needs one entry for each of the {count} stations in services, but has "
                f"{len(entries)}."
            )


def _check_closed(layout: Layout) -> None:
    if layout.entrances():
        raise ValueError("A network with a population is closed. Set arrivals=[], or population=0.")
    if layout.population > (places := sum(station.capacity for station in layout.stations)):
        raise ValueError(f"population must be at most {places:g}, the sum of the capacities.")
    moves = np.array([list(row) for row in layout.routing])
    if leaks := np.flatnonzero(moves.sum(axis=1) < 1 - ROUNDING).tolist():
        raise ValueError(
            f"Nobody leaves a closed network, so routing[{leaks[0]}] must add up to 1."
        )
    returns = np.arange(len(moves)) == 0
    for _ in moves:
        returns |= moves @ returns > 0
    if not returns.all():
        raise ValueError(
            f"A closed network counts its cycles at station 0, but routing never leads there from "
            f"station {returns.argmin()}. Renumber the stations, or change the routing."
        )


def offered_load(layout: Layout) -> float:
    """The load of the busiest station, if no job were lost."""
    entering = np.zeros(len(layout.services))
    for n in layout.entrances():
        entering[n] = 1 / layout.arrivals[n].mean
    balance = np.eye(len(entering)) - np.array([list(row) for row in layout.routing]).T
    flows = np.linalg.lstsq(balance, entering, rcond=ROUNDING)[0]
    if np.abs(balance @ flows - entering).max() > 1e-6 * entering.max():  # some can never leave
        return math.inf
    triples = zip(flows.tolist(), layout.services, layout.stations, strict=True)
    return max((f * s.mean / each.servers for f, s, each in triples if f > 0), default=0.0)


def loses_nobody(layout: Layout) -> bool:
    return all(layout.stations[n].capacity == math.inf for n in layout.entrances())


def theory(layout: Layout) -> dict[str, float]:
    return tt.theory.network(
        list(layout.arrivals) or [None] * len(layout.services),
        list(layout.services),
        [station.servers for station in layout.stations],
        [station.capacity for station in layout.stations],
        [list(row) for row in layout.routing],
        layout.population,
    )


class Journey(q.Visit):
    station: int  # the last that it came to


class Traveller(q.Job):  # its size adds up its services
    station: int = 0
    destination: int = 0
    entered: float = 0.0
    duration: float = 0.0
    waited: float = 0.0

    def visit(self, outcome: q.Outcome = q.Outcome.present, left: float = tt.NEVER) -> Journey:
        return Journey(self.id, self.arrived, self.started, left, self.size, outcome, self.station)


class State(q.CountState):
    moving: Traveller = Traveller()  # the job that the latest event moved
    stations: tt.Vector[Station] = tt.Vector()
    queues: tt.Vector[tt.Queue[Traveller]] = tt.Vector()
    blocked: int = 0
    blocked_at: tt.Vector[tt.Queue[Traveller]] = tt.Vector()  # the blocked jobs by station,
    blocked_by: tt.Vector[tt.Queue[Traveller]] = tt.Vector()  # and again by destination
    vacancy: int = 0  # the station that last lost a job


class Events(tt.Record):
    unblocking: float = tt.NEVER
    departure: tt.Agenda[Traveller] = tt.Agenda()  # the jobs in service
    arrival: tt.Agenda[int] = tt.Agenda()  # one for each entrance


class Monitor(q.Counters):
    passed: tt.Vector[int] = tt.Vector()
    turned_away: tt.Vector[int] = tt.Vector()
    stay_time: tt.Vector[float] = tt.Vector()
    wait_time: tt.Vector[float] = tt.Vector()
    visits: tt.Queue[Journey] = tt.Queue()


W = tt.World[Layout, State, Events, Monitor]
