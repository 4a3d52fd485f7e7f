"""Discrete-event and queueing simulation from a table of pure rules.

This module is the whole public API. Each name is imported when it is first used, so that the
command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from transitions import theory as theory
    from transitions.engine.reference import Transition as Transition
    from transitions.engine.reference import step as step
    from transitions.engine.simulate import simulate as simulate
    from transitions.engine.start import initial_world as initial_world
    from transitions.errors import InputError as InputError
    from transitions.errors import ModelError as ModelError
    from transitions.experiment.catalogue import load_model as load_model
    from transitions.experiment.comparison import Comparison as Comparison
    from transitions.experiment.comparison import compare as compare
    from transitions.experiment.data import fit as fit
    from transitions.experiment.data import read_customers as read_customers
    from transitions.experiment.results import Estimate as Estimate
    from transitions.experiment.results import Result as Result
    from transitions.experiment.running import run as run
    from transitions.experiment.solving import solve as solve
    from transitions.experiment.sweeping import Sweep as Sweep
    from transitions.experiment.sweeping import sweep as sweep
    from transitions.explain.results.paths import plot_level as plot_level
    from transitions.explain.results.samples import plot_samples as plot_samples
    from transitions.explain.tables import render_table as render_table
    from transitions.explain.traces import Trace as Trace
    from transitions.explain.traces import trace as trace
    from transitions.sampling import AcceptReject as AcceptReject
    from transitions.sampling import Choice as Choice
    from transitions.sampling import Constant as Constant
    from transitions.sampling import Distribution as Distribution
    from transitions.sampling import Empirical as Empirical
    from transitions.sampling import Erlang as Erlang
    from transitions.sampling import ErlangProduct as ErlangProduct
    from transitions.sampling import ErlangSum as ErlangSum
    from transitions.sampling import Exponential as Exponential
    from transitions.sampling import Gamma as Gamma
    from transitions.sampling import Hyperexponential as Hyperexponential
    from transitions.sampling import InverseTransform as InverseTransform
    from transitions.sampling import Lognormal as Lognormal
    from transitions.sampling import Pareto as Pareto
    from transitions.sampling import Poisson as Poisson
    from transitions.sampling import PoissonProduct as PoissonProduct
    from transitions.sampling import Sequence as Sequence
    from transitions.sampling import Triangular as Triangular
    from transitions.sampling import Uniform as Uniform
    from transitions.sampling import Weibull as Weibull
    from transitions.sampling import monte_carlo_integral as monte_carlo_integral
    from transitions.table.agenda import Agenda as Agenda
    from transitions.table.averages import TimeAverage as TimeAverage
    from transitions.table.averages import TimeHistogram as TimeHistogram
    from transitions.table.averages import TimeTotal as TimeTotal
    from transitions.table.collections import Queue as Queue
    from transitions.table.collections import SortedList as SortedList
    from transitions.table.collections import Stack as Stack
    from transitions.table.collections import Vector as Vector
    from transitions.table.kinds import NEVER as NEVER
    from transitions.table.metrics import Final as Final
    from transitions.table.metrics import Formula as Formula
    from transitions.table.metrics import Mean as Mean
    from transitions.table.metrics import Metric as Metric
    from transitions.table.metrics import Quantile as Quantile
    from transitions.table.metrics import Rate as Rate
    from transitions.table.metrics import Ratio as Ratio
    from transitions.table.metrics import Total as Total
    from transitions.table.model import Load as Load
    from transitions.table.model import Log as Log
    from transitions.table.model import Model as Model
    from transitions.table.params import param as param
    from transitions.table.properties import Always as Always
    from transitions.table.properties import EveryStep as EveryStep
    from transitions.table.properties import Sometimes as Sometimes
    from transitions.table.record import Record as Record
    from transitions.table.record import derived as derived
    from transitions.table.rules import Rule as Rule
    from transitions.table.rules import always as always
    from transitions.table.rules import bookkeeping as bookkeeping
    from transitions.table.tally import Tally as Tally
    from transitions.table.window import measure as measure
    from transitions.table.world import World as World
    from transitions.verify import strategies as strategies
    from transitions.verify.checking import check as check

# The same names as above, by module. A test keeps the two in step.
_EXPORTS = {
    "engine.reference": "Transition step",
    "engine.simulate": "simulate",
    "engine.start": "initial_world",
    "errors": "InputError ModelError",
    "experiment.catalogue": "load_model",
    "experiment.comparison": "Comparison compare",
    "experiment.data": "fit read_customers",
    "experiment.results": "Estimate Result",
    "experiment.running": "run",
    "experiment.solving": "solve",
    "experiment.sweeping": "Sweep sweep",
    "explain.results.paths": "plot_level",
    "explain.results.samples": "plot_samples",
    "explain.tables": "render_table",
    "explain.traces": "Trace trace",
    "sampling": (
        "AcceptReject Choice Constant Distribution Empirical Erlang ErlangProduct ErlangSum "
        "Exponential Gamma Hyperexponential InverseTransform Lognormal Pareto Poisson "
        "PoissonProduct Sequence Triangular Uniform Weibull monte_carlo_integral"
    ),
    "table.agenda": "Agenda",
    "table.averages": "TimeAverage TimeHistogram TimeTotal",
    "table.collections": "Queue SortedList Stack Vector",
    "table.kinds": "NEVER",
    "table.metrics": "Final Formula Mean Metric Quantile Rate Ratio Total",
    "table.model": "Load Log Model",
    "table.params": "param",
    "table.properties": "Always EveryStep Sometimes",
    "table.record": "Record derived",
    "table.rules": "Rule always bookkeeping",
    "table.tally": "Tally",
    "table.window": "measure",
    "table.world": "World",
    "verify.checking": "check",
}
_NAMESPACES = {"strategies": "verify.strategies", "theory": "theory"}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

if not TYPE_CHECKING:  # a type checker reads the imports above, and must see other names as errors
    __all__ = [*_HOMES, *_NAMESPACES]

    def __getattr__(name):
        if name in _NAMESPACES:
            return import_module(f"transitions.{_NAMESPACES[name]}")
        if name not in _HOMES:
            raise AttributeError(f"module 'transitions' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"transitions.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__():
        return sorted(__all__)
