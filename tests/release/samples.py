"""Objects of every public kind, each reached as a user would reach it.

Add entries freely, but change none: the releases' fixtures refer to them by name.
"""

from functools import cache

import numpy as np
from scipy import stats

import transitions as tt
from tests.release.support import INPUTS

DISTRIBUTIONS = {
    "AcceptReject": lambda: tt.AcceptReject(lambda x: 2 * x, low=0, high=1, bound=2),
    "Choice": lambda: tt.Choice(weights=[3, 1, 2], values=[1, 10, 4]),
    "Constant": lambda: tt.Constant(1.5),
    "Empirical": lambda: tt.Empirical(1, 0, 2.5, 7),
    "Erlang": lambda: tt.Erlang(k=2, mean=3),
    "Erlang of many phases": lambda: tt.Erlang(k=40, mean=3),
    "ErlangProduct": lambda: tt.ErlangProduct(k=3, mean=3),
    "ErlangSum": lambda: tt.ErlangSum(k=3, mean=3),
    "Exponential": lambda: tt.Exponential(rate=4),
    "Gamma": lambda: tt.Gamma(mean=2, scv=0.4),
    "Gamma of shape below 1": lambda: tt.Gamma(mean=2, scv=3),
    "Hyperexponential": lambda: tt.Hyperexponential(mean=1, scv=4),
    "Hyperexponential by phases": lambda: tt.Hyperexponential(
        weights=[0.5, 0.3, 0.2], rates=[1, 2, 5]
    ),
    "InverseTransform": lambda: tt.InverseTransform(lambda u: u * u),
    "Lognormal": lambda: tt.Lognormal(mean=2, sd=1),
    "Pareto": lambda: tt.Pareto(shape=2.5, mean=1),
    "Poisson": lambda: tt.Poisson(mean=30),
    "PoissonProduct": lambda: tt.PoissonProduct(mean=3),
    "Sequence": lambda: tt.Sequence(np.arange(200_000) / 4),
    "Triangular": lambda: tt.Triangular(low=1, mode=2, high=5),
    "Uniform": lambda: tt.Uniform(1, 3),
    "Weibull": lambda: tt.Weibull(shape=2, mean=1),
    "scaled": lambda: tt.Poisson(mean=3).scaled(2),
    "scipy": lambda: stats.gamma(2, scale=3),
}
BRIEFLY = {"events": 40, "warmup": 2, "engine": "reference", "workers": 1}


def _level(w):
    return len(w.state.latest)


def _failed_check():
    try:
        tt.check(
            INPUTS / "overfull.py", {"room": 2, "arrival": "constant(1)", "service": "constant(9)"}
        )
    except AssertionError as error:
        return error
    raise AssertionError("The broken model passed its check.")


OBJECTS = {
    **{name: make for name, make in DISTRIBUTIONS.items() if name in tt.__all__},
    "Model": lambda: tt.load_model(INPUTS / "depot.py"),
    "Rule": lambda: sample("Model").rules[0],
    "World": lambda: tt.simulate(sample("Model"), events=30, engine="reference"),
    "Transition": lambda: tt.step(sample("Model"), sample("World")),
    "Queue": lambda: sample("World").state.recent,
    "Stack": lambda: sample("World").state.latest,
    "Vector": lambda: sample("World").state.shelves,
    "SortedList": lambda: sample("Vector")[0],
    "Agenda": lambda: sample("World").events.pickup,
    "Tally": lambda: sample("World").monitor.stay,
    "Result": lambda: tt.run("fifo", **BRIEFLY),
    "Estimate": lambda: sample("Result")["sojourn"],
    "Sweep": lambda: tt.sweep("fifo", {"servers": [1, 2]}, **BRIEFLY),
    "Comparison": lambda: tt.compare("fifo", "lcfs", replications=2, **BRIEFLY),
    "Trace": lambda: tt.trace(sample("Model"), events=10, engine="reference"),
    "Load": lambda: tt.Load(lambda params: 0.5),
    "Log": lambda: tt.Log("log"),
    "Always": lambda: tt.Always("some", _level),
    "EveryStep": lambda: tt.EveryStep("more", lambda old, new: new.now >= old.now),
    "Sometimes": lambda: tt.Sometimes("some", _level),
    "Final": lambda: tt.Final(_level),
    "Formula": lambda: tt.Formula(lambda stay: stay),
    "Mean": lambda: tt.Mean("stay"),
    "Quantile": lambda: tt.Quantile("stay", 0.9),
    "Rate": lambda: tt.Rate("stay"),
    "Ratio": lambda: tt.Ratio("large", "stay"),
    "Total": lambda: tt.Total("large"),
    "TimeAverage": lambda: tt.TimeAverage(_level),
    "TimeHistogram": lambda: tt.TimeHistogram(_level),
    "TimeTotal": lambda: tt.TimeTotal(_level),
    # The classes of these have no public name.
    "agenda.first": lambda: sample("Agenda").first,
    "transition.draws[0]": lambda: sample("Trace")[0].draws[0],
    "transition.changes[0]": lambda: sample("Trace")[0].changes[0],
    "trace[0]": lambda: sample("Trace")[0],
    "trace.filter()": lambda: sample("Trace").filter(event="arrival"),
    "solve()": lambda: tt.solve("fifo"),
    "solve()[metric]": lambda: sample("solve()")["sojourn"],
    "compare()[metric]": lambda: sample("Comparison")["sojourn"],
    "check()": lambda: tt.check(sample("Model"), examples=2),
    "check() error": _failed_check,
    "check() error.report.failure": lambda: sample("check() error").report.failure,
    "read_customers()": lambda: tt.read_customers(INPUTS / "calls.csv"),
    "fit()": lambda: tt.fit(sample("read_customers()")),
    "fit().service": lambda: sample("fit()").service,
    "fit().service.candidates[0]": lambda: sample("fit()").service.candidates[0],
    "monte_carlo_integral()": lambda: tt.monte_carlo_integral(np.sin, 0, 1, samples=100),
    "distribution.scaled()": DISTRIBUTIONS["scaled"],
}


@cache
def sample(name):
    return OBJECTS[name]()


def _exp(rate):
    return tt.Exponential(rate=rate)


PLAIN_DATA = {
    "measure": lambda: tt.measure(sample("Model"), sample("World")),
    "Sweep.rows": lambda: sample("Sweep").rows(),
    "Trace.rows": lambda: sample("Trace").rows(),
    "theory.central_server": lambda: tt.theory.central_server(3, _exp(0.1), _exp(1)),
    "theory.engset": lambda: tt.theory.engset(10, 4, 0.3, 1),
    "theory.erlang_b": lambda: tt.theory.erlang_b(servers=3, load=2),
    "theory.erlang_c": lambda: tt.theory.erlang_c(servers=3, load=2),
    "theory.fifo": lambda: tt.theory.fifo(_exp(1), _exp(2)),
    "theory.impatient": lambda: tt.theory.impatient(_exp(1), _exp(1), 2, _exp(1), target=1),
    "theory.lcfs": lambda: tt.theory.lcfs(_exp(1), _exp(2)),
    "theory.network": lambda: tt.theory.network([_exp(1)], [_exp(3)], [1], [np.inf], [[0.2]]),
    "theory.priority": lambda: tt.theory.priority([0.2, 0.3], [_exp(1), _exp(2)]),
    "theory.ps": lambda: tt.theory.ps(_exp(1), _exp(2)),
    "theory.ps_multiclass": lambda: tt.theory.ps_multiclass([0.2, 0.3], [_exp(1), _exp(2)]),
    "theory.retransmission": lambda: tt.theory.retransmission(_exp(1), _exp(3), 0.2),
    "theory.srpt": lambda: tt.theory.srpt(_exp(1), _exp(2)),
}
