"""Tracing the runner's own actions, for a run whose rates or levels read the clock."""

from dataclasses import replace

from transitions.engine.symbolic.expr import Expr, walk
from transitions.engine.symbolic.scalars import DIRECT
from transitions.engine.symbolic.tracing import JOINED, UNROLLED, CannotCompile, Tracer
from transitions.engine.symbolic.trees import expressions
from transitions.engine.symbolic.values import wrap
from transitions.table import inside
from transitions.table.guides import guides_of
from transitions.table.rules import Action, Level, name_of
from transitions.table.table import AnyModel
from transitions.table.values.kinds import FLOAT
from transitions.table.window import Integrate
from transitions.table.world import AnyWorld

NOW, PHASE = Expr("var", FLOAT, "now"), Expr("var", FLOAT, "_phase")


def rates_of(model: AnyModel) -> dict[str, list[Level]]:
    race = inside.race(model)
    return {event: [rate] for event, rate in race.rates.items()} if race else {}


def levels_of(model: AnyModel) -> dict[str, list[Level]]:
    """Return each integrated metric's level and its `by`. One `over` a vector sees no world."""
    return {
        name: [metric.level, *filter(None, [getattr(metric, "by", None)])]
        for name, metric in inside.integrated(model).items()
        if not getattr(metric, "over", None)
    }


class GuidedTracer(Tracer):
    """Serves the actions that follow a guide, and leaves the rest to a `plain` tracer."""

    styles = (JOINED, UNROLLED)  # their paths are too many to keep apart
    stand_ins = DIRECT

    def __init__(self, plain: Tracer, world: AnyWorld) -> None:
        super().__init__(plain.model, world)
        self._plain, self._guides = plain, guides_of(world)
        known = replace(self._guides, unknown={})
        self.world = inside.altered(self.world, _guides=known, _phase=wrap(PHASE))
        # Compiled code cannot watch for a reading of the clock, so its own trace must show none.
        functions = rates_of(self.model) | levels_of(self.model)
        for name in sorted(self._guides.unknown.keys() - inside.muted(world)):
            for function in functions[name]:
                if NOW in walk(expressions(plain.level(function))):
                    raise CannotCompile(
                        f"{name_of(function)} cannot be compiled: it reads the clock in a way "
                        "that cannot be followed between events."
                    )

    def tracer_of(self, action: Action) -> Tracer:
        if isinstance(action, Integrate):
            return self if action.field in self._guides.pieces else self._plain
        return self if self._guides.bounds else self._plain
