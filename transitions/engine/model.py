"""The model that users declare."""

from transitions.engine.lint import lint
from transitions.table.table import E, M, P, S, Table


class Model(Table[P, S, E, M]):
    """A system, declared as records and rules.

    Events is None for a rate table. `start` is the action, or the actions, that prepare the first
    world. Monitor fields that no entry of `metrics` reads are reported under their own names.
    `customers` names the monitor fields that count those who have left; by default, the first
    tally. `theory(params)` returns the metrics that are known exactly. `replay(params, customers)`
    returns the distributions, by path, that replay recorded customers, where the parameters
    `arrival`, `service` and `patience` do not suffice.
    """

    def _check_functions(self) -> None:
        lint(self)

    def _repr_html_(self) -> str:
        from transitions.explain.notebook import model_html

        return model_html(self)
