"""Random networks, with every feature of the parts."""

import math

import transitions as tt
from transitions.models import parts

CLASSES = ("red", "blue")


class Belt(tt.Record):
    arrival: tt.Agenda[parts.Customer] = tt.Agenda()
    done: tt.Agenda[parts.Customer] = tt.Agenda()


def carry(w):
    return w.schedule(done=0.5, payload=w.events.arrival.fired.payload)


BELT = tt.Part(Events=Belt, rules=[tt.Rule("arrival", tt.always, carry)])


def delay(rng, mean):
    """Some are on a grid, so that events tie."""
    grid = tt.Choice(weights=[1, 2, 1], values=[0, mean, 2 * mean])
    return rng.choice([tt.Exponential(mean=mean), tt.Uniform(0, 2 * mean), tt.Constant(mean), grid])


def varied(rng, mean):
    """Return a delay for all, by class or by time, and whether it needs a period."""
    timed = [(0, delay(rng, mean)), (2, delay(rng, 2 * mean))]
    by_class = {name: delay(rng, mean) for name in CLASSES}
    return rng.choice(
        [(delay(rng, mean), False)] * 3
        + [(by_class, False), (timed, True), (by_class | {"red": timed}, True)]
    )


def route(rng, names, may_leave=True):
    one, other = rng.choice(names), rng.choice(names)
    routes = [
        one,
        {one: 0.4, (other, one): 0.6},
        {"red": one, "blue": other},
        [one, other],
        [parts.InTurn(one, other), one],
    ]
    if {one, other}.isdisjoint({"fork"}):
        routes.append(parts.Shortest(one, other))
    return rng.choice(routes + [None, {one: 0.5}, {"red": one}] * may_leave)


def source(rng, name, to):
    shares = {"red": 1, "blue": 2}
    kinds = [
        {"arrival": delay(rng, 0.5), "classes": shares},
        {"arrival": delay(rng, 1), "classes": shares, "batch": 2, "limit": 41},
        {"rate": 1, "classes": shares, "batch": tt.Choice(weights=[1, 1, 1], values=[0, 1, 4])},
        {"rate": [(0, 4), (1, 0), (2, 2)], "period": 3, "classes": shares},
        {"arrival": {"red": delay(rng, 1), "blue": delay(rng, 1)}, "batch": {"red": 2}},
        {"arrival": tt.Exponential(mean=1), "population": 5, "classes": shares},
    ]
    return parts.Source(name, to=to, **rng.choice(kinds))


def station_keywords(rng, others, pools):
    cut = rng.choice(["resume", "restart", "resample", "reroute"])
    service, is_timed = varied(rng, rng.choice([0.5, 1]))
    patience, is_patience_timed = varied(rng, 1)
    shifts = {"servers": [(0, 2), (1.5, 0), (2, 1)], "period": 4}
    breakdown = {"breakdown": tt.Exponential(mean=3)}
    features = [
        {"servers": rng.choice([2, 3, math.inf])},
        shifts,
        shifts | {"shift_end": rng.choice(["overtime", cut])},
        {"slots": [(1, 2), (2.5, 3)], "period": 2.5},
        {"capacity": 3},
        {"capacity": 3, "blocking": True},
        {"capacity": 3, "blocking": True},
        {"capacity": 3, "overflow": rng.choice([*others, None])},
        {"discipline": rng.choice(["lifo", "random", "shortest", "sharing"])},
        {"discipline": rng.choice(["lifo", "shortest"]), "preempt": cut},
        {"discipline": "sharing", "sharers": 2},
        {"priority": list(CLASSES)},
        {"discipline": "priority", "preempt": cut},
        {"patience": patience} | ({"period": 4} if is_patience_timed else {}),
        {"patience": delay(rng, 1), "jockey": rng.choice([*others, None]), "target": 0.5},
        {"balk": rng.choice([0.5, [0, 0.2, 0.8], lambda n: n / (n + 2), {"blue": [0.1, 0.6]}])},
        breakdown | {"repair": delay(rng, 1)},
        breakdown | {"repair": "workshop"},
        {"batch": 3, "min_batch": rng.choice([1, 2])},
        {"class_change": rng.choice(["red", {"red": {"blue": 0.5}}])},
        {"class_change_time": {"blue": {"red": delay(rng, 1)}}},
        *([{"needs": rng.choice(pools)}, {"needs": dict.fromkeys(pools, 1)}] * 2 if pools else []),
    ]
    keywords = {"service": service} | ({"period": 4} if is_timed else {})
    for feature in rng.sample(features, rng.randint(1, 4)):
        keywords |= feature
    return keywords


def declarations(rng, most):
    stations = [f"s{n}" for n in range(rng.randint(1, most))]
    names = stations + rng.choice([[], [], ["belt"], ["fork"]])
    pools = rng.choice([[], [], ["staff"], ["staff", "tools"]])
    found = [source(rng, "door", rng.choice([names[0], route(rng, names[:1], may_leave=False)]))]
    for place, name in enumerate(names):
        later = names[place + 1 : place + 2]
        to = route(rng, later, may_leave=False) if later else {rng.choice(names): 0.3}
        to = route(rng, later) if later and rng.random() < 0.3 else to
        if name == "belt":
            found.append(parts.Custom(name, BELT, to=to))
        elif name == "fork":
            branch = parts.Station("branch", to="join", **station_keywords(rng, [], pools))
            found += [parts.Fork(name, ["branch", ["belt", "join"]]), parts.Join("join", to=to)]
            found += [branch, parts.Custom("belt", BELT)]
        else:
            found.append(parts.Station(name, to=to, **station_keywords(rng, later, pools)))
    if any(getattr(part, "repair", None) == "workshop" for part in found):
        found.append(parts.Station("workshop", service=delay(rng, 1)))
    needs = [getattr(part, "needs", None) or () for part in found]
    for pool in (pool for pool in pools if any(pool in each for each in needs)):
        shifts = {"size": [(0, 3), (2, 1)], "period": 3}
        found.append(parts.Pool(pool, **rng.choice([{"size": 1}, {"size": 2}, shifts])))
    return found


def network(rng, most=3):
    """Return declarations that are not refused, and their model."""
    while True:
        found, capacity = declarations(rng, most), rng.choice([None, None, 8])
        try:
            return found, parts.network(*found, capacity=capacity)
        except tt.ModelError as refusal:
            assert str(refusal).startswith(("Station(", "Source(", "Custom(", "Fork(", "Join("))


def described(found):
    return "\n".join(
        f"{part!r} { ({k: v for k, v in vars(part).items() if v != getattr(type(part), k, None)}) }"
        for part in found
    )
