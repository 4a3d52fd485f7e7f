"""Ways to run a catalogue model that its tests share."""

from functools import cache

import numpy as np

import transitions as tt
from transitions.engine.runner import Runner
from transitions.engine.start import blank_world, started
from transitions.engine.stop import Stop
from transitions.sampling.parse import parse_value
from transitions.sampling.streams import Stream
from transitions.table.window import open_window

REPLICATIONS = 16


def parsed(settings):
    return {k: parse_value(v) if isinstance(v, str) else v for k, v in settings.items()}


@cache
def runner(name, engine):
    return Runner(tt.load_model(name), engine)


def logging_world(name, settings, replayed=None):
    """The first world of a run that keeps its log. `replayed` replaces streams by path."""
    model = tt.load_model(name)

    def stream(source, path, *rest):
        return Stream((replayed or {}).get(path, source), path, *rest)

    params = model.params(parsed(settings))
    return started(model, blank_world(model, params, muted=frozenset(), make_stream=stream))


def log_of(name, world):
    rows = [*world.monitor.visits, *tt.load_model(name).log.present(world)]
    return sorted(rows, key=lambda row: row.id)


def logged(name, settings, replayed=None, engine="reference", **stop):
    """Return the log in order of arrival, and the metrics."""
    world = runner(name, engine).advance(logging_world(name, settings, replayed), Stop(**stop))
    return log_of(name, world), tt.measure(tt.load_model(name), world)


def left(name, settings, replayed=None, **options):
    return [row.left for row in logged(name, settings, replayed, **options)[0]]


def feeding(name, gaps, sizes):
    """The settings and streams by which a model serves these customers at one server."""
    gaps, sizes = tt.Sequence(gaps), tt.Sequence(sizes)
    if name in ("ps-multiclass", "priority"):
        return {"rates": [1], "services": [sizes]}, {"arrival": gaps}
    if name == "shifts":
        return {"arrival": gaps, "service": sizes, "staff": [[0, 1]]}, {}
    if name == "network":
        return {"arrivals": [gaps], "services": [sizes], "routing": [[0]]}, {}
    extra = {
        "retransmission": {"p": 0},
        "impatient": {"servers": 1, "patience": None},
    }
    return {"arrival": gaps, "service": sizes, **extra.get(name, {})}, {}


def estimates(model, settings, events=150_000):
    """Return each metric's mean over replications, and its standard error."""
    compiled = runner(model, "compiled")
    runs = []
    for replication in range(REPLICATIONS):
        world = tt.initial_world(compiled.model, settings, replication=replication)
        world = open_window(compiled.model, compiled.advance(world, Stop(events=events // 20)))
        runs.append(tt.measure(compiled.model, compiled.advance(world, Stop(events=events))))
    values = {name: np.array([run.get(name, 0.0) for run in runs]) for name in runs[0]}
    return {k: (v.mean(), v.std(ddof=1) / np.sqrt(REPLICATIONS)) for k, v in values.items()}


def disagreements(found, exact):
    """Six standard errors, since some two thousand values are compared, each on 15 degrees of
    freedom. Quantiles are read from buckets 1.6% wide, and rare states may never be seen."""
    wrong = {}
    for name, value in exact.items():
        if name.startswith("occupancy") and value < 0.01:
            continue
        mean, error = found[name]
        slack = 0.016 * value if "_p9" in name or "_p50" in name else 1e-4 * value
        if not abs(mean - value) <= 6 * error + slack + 1e-9:
            wrong[name] = (mean, error, value)
    return wrong
