"""An (s, S) inventory under continuous review, with lead times and backorders."""

import transitions as tt


class Params(tt.Record):
    demand: tt.Distribution = tt.Exponential(rate=2)  # the gap between demands for one item
    lead_time: tt.Distribution = tt.Constant(2)
    s: int = tt.param(3, low=-100, doc="order when the position falls to this")
    S: int = tt.param(12, low=1, doc="order up to this position")
    order_cost: float = tt.param(20.0, doc="for each order")
    holding_cost: float = tt.param(1.0, doc="for each item on hand and unit of time")
    backorder_cost: float = tt.param(5.0, doc="for each item owed and unit of time")

    def __post_init__(self) -> None:
        if self.s >= self.S:
            raise ValueError("s must be below S.")


class State(tt.Record):
    net: int = 0  # on hand, or owed if negative
    on_order: int = 0


class Events(tt.Record):
    delivery: tt.Agenda[int] = tt.Agenda()  # the payload is the quantity
    demand: float = tt.NEVER


class Monitor(tt.Record):
    demands: int = 0
    filled: int = 0
    orders: int = 0


W = tt.World[Params, State, Events, Monitor]


def position(w: W) -> int:
    return w.state.net + w.state.on_order


def stays_above_s(w: W) -> bool:
    return position(w) - 1 > w.params.s


def falls_to_s(w: W) -> bool:
    return position(w) - 1 <= w.params.s


def stock_up(w: W) -> W:
    return w.with_state(net=w.params.S)


def next_demand(w: W) -> W:
    return w.schedule(demand=w.params.demand)


def sell(w: W) -> W:
    return w.observe(demands=1, filled=w.state.net > 0).with_state(net=w.state.net - 1)


def order(w: W) -> W:
    quantity = w.params.S - position(w)
    w = w.schedule(delivery=w.params.lead_time, payload=quantity)
    return w.with_state(on_order=w.state.on_order + quantity).observe(orders=1)


def receive(w: W) -> W:
    quantity = w.events.delivery.fired.payload
    return w.with_state(net=w.state.net + quantity, on_order=w.state.on_order - quantity)


# fmt: off
RULES = (
    tt.Rule("demand",   stays_above_s, sell, next_demand),
    tt.Rule("demand",   falls_to_s,    sell, order, next_demand),
    tt.Rule("delivery", tt.always,     receive),
)
# fmt: on


def cost(params: Params, orders: float, on_hand: float, owed: float) -> float:
    return params.order_cost * orders + params.holding_cost * on_hand + params.backorder_cost * owed


def theory(p: Params) -> dict[str, float]:
    orders = 1 / p.demand.mean / (p.S - p.s)
    fixed_lead = p.lead_time.variance == 0 and p.lead_time.mean > 0
    if not (isinstance(p.demand, tt.Exponential) and fixed_lead):
        return {"orders": orders}
    # The net stock is the position one lead time ago, uniform on s+1..S, less the demand since.
    since = tt.Poisson(mean=p.lead_time.mean / p.demand.mean)
    positions = range(p.s + 1, p.S + 1)
    on_hand = sum(float(since.cdf(n)) for y in positions for n in range(y)) / len(positions)
    owed = on_hand - (p.s + 1 + p.S) / 2 + since.mean
    return {
        "cost": cost(p, orders, on_hand, owed),
        "orders": orders,
        "on_hand": on_hand,
        "owed": owed,
        "fill_rate": sum(float(since.cdf(y - 1)) for y in positions) / len(positions),
    }


INVARIANTS = (
    tt.Always("the position is in (s, S]", lambda w: w.params.s < position(w) <= w.params.S),
    tt.Always(
        "all that is on order is on its way",
        lambda w: w.state.on_order == sum(entry.payload for entry in w.events.delivery),
    ),
    tt.Sometimes("items are owed", lambda w: w.state.net < 0),
    tt.Sometimes("orders overlap", lambda w: len(w.events.delivery) > 1),
)

model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=(stock_up, next_demand),
    customers="demands",
    metrics={
        "cost": tt.Formula(cost),
        "orders": tt.Rate("orders"),
        "on_hand": tt.TimeAverage(lambda w: max(w.state.net, 0)),
        "owed": tt.TimeAverage(lambda w: max(-w.state.net, 0)),
        "fill_rate": tt.Ratio("filled", "demands"),
    },
    invariants=INVARIANTS,
    theory=theory,
)
