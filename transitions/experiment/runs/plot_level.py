"""The figure of a level over time."""

import dataclasses
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transitions.data.replay import customers_of
from transitions.engine.reference import finish, transitions_from
from transitions.engine.start import Settings
from transitions.engine.stop import Stop
from transitions.errors import InputError, suggest
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.options import checked_options
from transitions.experiment.runs.subject import Subject
from transitions.explain.values import levels_in
from transitions.files import FilePath
from transitions.report.figures.canvas import COLOURS, literal, panels, save
from transitions.table.rules import name_of
from transitions.table.world import AnyWorld

_EVENTS, MOST_EVENTS = 300, 100_000


def plot_level(
    model: ModelSource,
    params: Settings = None,
    *,
    level: str | Callable[[Any], float] | None = None,
    until: float | None = None,
    events: int | None = None,
    seed: int = 1,
    data: Any = None,
    path: FilePath | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Figure:
    """Draw a level along one run, by default over its first 300 events.

    `level` names a time average, by default the first, or is a function of the world. Any other
    keywords, such as `label` or `linestyle`, go to Matplotlib's `plot`.
    """
    table = load_model(model)
    options = checked_options({"until": until, "events": events, "seed": seed})
    world = Subject(table, params, options, customers_of(data, table)).start()
    name, read = _reader(table, world, level)
    stop = options.stop if options.has_stop else Stop(events=_EVENTS)
    points = [(world.now, read(world))]
    for transition in transitions_from(table, world, stop):
        if transition.number > MOST_EVENTS:
            raise InputError(f"A plot shows at most {MOST_EVENTS:,} events. Give an earlier stop.")
        before, world = dataclasses.replace(world, now=transition.time), transition.after
        points += [(world.now, read(before)), (world.now, read(world))]
    world = finish(table, world, stop)
    points.append((world.now, read(world)))
    figure, (axes,) = panels(1, ax)
    colour = {} if "c" in style else {"color": COLOURS[len(axes.lines) % len(COLOURS)]}
    axes.plot(
        *zip(*points, strict=True),
        **{"linewidth": 1, "label": literal(table.name), **colour, **style},
    )
    axes.set(xlabel="time", ylabel=literal(name))
    axes.margins(x=0)
    axes.legend(frameon=False)
    return save(figure, path)


def _reader(
    model: Any, world: AnyWorld, level: str | Callable[[Any], float] | None
) -> tuple[str, Callable[[AnyWorld], float]]:
    if callable(level):
        return name_of(level), level
    known = list(levels_in(model, world))
    name = level or next(iter(known), "")
    if name not in known:
        raise InputError(
            f"{model.name} follows no level {name!r}. {suggest(name, known)} A function of the "
            "world will also do, as in level=lambda w: len(w.state.queue)."
        )
    return name, lambda later: levels_in(model, later)[name]
