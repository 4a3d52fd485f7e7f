"""What a seed draws, read through models that keep their latest draw."""

import transitions as tt
from tests.release.samples import DISTRIBUTIONS

# Streams are drawn in blocks, which double from 128 values to 65,536. These lie at the seams.
NEAR = (1, 2, 3, 128, 129, 257)
FAR = (65_537, 131_072, 196_609)


class Params(tt.Record):
    value: tt.Distribution = tt.Exponential(rate=1)


class State(tt.Record):
    latest: float = 0.0


class Events(tt.Record):
    tick: float = tt.NEVER


class Monitor(tt.Record):
    ticks: int = 0


def wait(w):
    return w.schedule(tick=1)


def draw(w):
    value, w = w.draw(w.params.value)
    return w.with_state(latest=value)


# One outcome could match by luck, so these keep the latest 20 or more as the digits of a number.
def chance(w):
    happens, w = w.chance(0.3)
    return w.with_state(latest=w.state.latest % 2**29 * 2 + (1 if happens else 0))


def choose(w):
    index, w = w.choose([0.2, 0.5, 0.3])
    return w.with_state(latest=w.state.latest % 3**20 * 3 + index)


def _model(action):
    rules = [tt.Rule("tick", tt.always, action, wait)]
    return tt.Model(Params, State, Events, Monitor, rules, start=wait)


MODELS = {action.__name__: _model(action) for action in (draw, chance, choose)}
SOURCES = [*DISTRIBUTIONS, "chance", "choose"]


def drawn(source, positions, engine, seed, replication):
    """Return the draws at these positions, which count from 1."""
    is_distribution = source in DISTRIBUTIONS
    model = MODELS["draw" if is_distribution else source]
    params = {"value": DISTRIBUTIONS[source]()} if is_distribution else {}
    options = {"engine": engine, "seed": seed, "replication": replication}
    return [tt.simulate(model, params, events=n, **options).state.latest for n in positions]
