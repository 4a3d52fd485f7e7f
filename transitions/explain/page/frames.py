"""What the page shows at each step, worked out here so that its script only has to draw."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from transitions.engine.faults import StepError
from transitions.engine.reference import Transition, next_event
from transitions.explain.effects import is_bookkeeping
from transitions.explain.page.pictures import Pictures
from transitions.explain.rule_names import row_of
from transitions.explain.trace.races import outlook_of
from transitions.explain.trace.text import is_due_again
from transitions.explain.trace.verdicts import verdicts
from transitions.explain.values import (
    decimals_for,
    facts_by_id,
    fields_of,
    leaves,
    levels_in,
    show_field,
)
from transitions.table import inside
from transitions.table.differences import identical
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Collection, Line
from transitions.table.values.kinds import NEVER
from transitions.table.values.record import Record
from transitions.table.values.showing import show, show_pair
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld
from transitions.text.prose import counted

FORMAT = 1
_DRAWN_JOBS = 12
_MOST_LEVELS = 16

Json = dict[str, Any]


def page_data(
    model: AnyModel,
    start: AnyWorld,
    transitions: Sequence[Transition],
    fault: StepError | None,
) -> Json:
    """Return a frame for the start, for each transition, and for the step that fails."""
    last = transitions[-1].after if transitions else start
    pictures = Pictures(model, start, transitions)
    film = _Film(model, decimals_for(last), pictures)
    film.add_start(start)
    for transition in transitions:
        film.add_transition(transition)
    if fault:
        film.add_fault(last, fault)
    # A tally is kept by the books, but its mean is what a class wants to watch.
    tallies = {path for path, value in fields_of(last) if isinstance(value, Tally)}
    return {
        "format": FORMAT,
        "fields": [
            {
                "path": path,
                "name": "mean " * (path in tallies) + path.partition(".")[2],
                "books": path not in tallies and is_bookkeeping(model, path),
                "views": views,
            }
            for path, views in film.views.items()
        ],
        "frames": film.frames,
        "pictures": pictures.html,
        "plot": _plot(film.points),
    }


class _Film:
    """Collects frames. A field is stored only for the frames in which it differs."""

    def __init__(self, model: AnyModel, decimals: int, pictures: Pictures) -> None:
        self._model, self._decimals, self._pictures = model, decimals, pictures
        self._facts: dict[str, dict[Any, Any]] = {}
        self._values: dict[str, Any] = {}
        self._steps = -1
        self.frames: list[Json] = []
        self.views: dict[str, list[tuple[int, Json | None]]] = {}
        self.points: list[tuple[float, dict[str, float]]] = []

    def add_start(self, world: AnyWorld) -> None:
        self._add_point(world)
        self._add_frame(world, world, number=world.steps)

    def add_transition(self, transition: Transition) -> None:
        before, after = transition.before, transition.after
        if before.steps != self._steps:  # a filter has left a gap
            self.points.append((before.now, {}))
            self._add_point(before)
        self._add_point(inside.altered(before, now=after.now))
        self._add_point(after)
        self._add_frame(
            before,
            after,
            number=transition.number,
            event=transition.event,
            row=row_of(self._model, transition.rule),
            draws=[(name, show(value, self._decimals)) for name, value in transition.draws],
            guards=self._guards(transition.event, transition.seen),
        )
        if is_due_again(transition) and not transition.rule.rate:
            self.frames[-1]["was"][f"events.{transition.event}"] = self._text(transition.time)

    def add_fault(self, last: AnyWorld, fault: StepError) -> None:
        _, event = next_event(last)
        self._add_point(inside.altered(last, now=fault.world.now))
        guards = self._guards(event, fault.world)
        self._add_frame(
            last, fault.world, number=last.steps + 1, event=event, guards=guards, failed=True
        )

    def _guards(self, event: str, seen: AnyWorld) -> list[tuple[int, str, list[str]]]:
        return [
            (
                row_of(self._model, verdict.rule),
                verdict.word,
                verdict.readings(self._decimals, self._model),
            )
            for verdict in verdicts(self._model, event, seen)
        ]

    def _add_point(self, world: AnyWorld) -> None:
        self.points.append((world.now, levels_in(self._model, world) or _sizes(world)))

    def _add_frame(self, before: AnyWorld, after: AnyWorld, **frame: Any) -> None:
        values, self._facts = dict(fields_of(after)), facts_by_id(after)
        if not frame.get("failed"):
            frame |= self._pictures.at(before, after)
        if inside.race(self._model):  # whose clocks only say which event has won
            values = {path: v for path, v in values.items() if not path.startswith("events.")}
            frame["race"] = None if frame.get("failed") else self._race(after)
        old = self._values if before.steps == self._steps else dict(fields_of(before))
        frame |= {"time": after.now, "clock": show(after.now, self._decimals), "was": {}}
        for path, value in values.items():
            view = None
            if path in old and not identical(old[path], value):
                frame["was"][path], text = self._texts(old[path], value)
                view = self._view(path, value, text)
            elif path not in self._values or not identical(self._values[path], value):
                view = self._view(path, value, self._text(value, path))
            if view:
                self.views.setdefault(path, []).append((len(self.frames), view))
        for path in self._values.keys() - values.keys():
            self.views[path].append((len(self.frames), None))
        self._values, self._steps = values, after.steps
        self.frames.append(frame)

    def _race(self, world: AnyWorld) -> Json:
        outlook = outlook_of(self._model, world)
        due = show(outlook.due, self._decimals)
        return {"odds": outlook.odds, "winner": outlook.winner, "spin": outlook.spin, "due": due}

    def _text(self, value: Any, path: str = "") -> str:
        if isinstance(value, Tally) and value.count:
            return show(value.mean, self._decimals)
        if isinstance(value, Agenda):
            return f"{len(value):,} pending" if value else "never"
        if isinstance(value, Collection):
            return counted(len(value), "item") if value else "empty"
        return show_field(self._model, path, value, self._decimals)

    def _texts(self, old: Any, new: Any) -> tuple[str, str]:
        if isinstance(new, Collection | Tally):
            return self._text(old), self._text(new)
        return show_pair(old, new, self._decimals)

    def _view(self, path: str, value: Any, text: str) -> Json:
        view: Json = {"text": text}
        if isinstance(value, Agenda):
            entries = list(islice(value, _DRAWN_JOBS))
            view |= {"size": len(value), "due": self._dues(entry.time for entry in entries)}
            if (kind := inside.item_kind(value)) and kind.fields:
                view["jobs"] = [self._job(entry.payload) for entry in entries]
        elif path.startswith("events."):
            view |= {"size": int(value < NEVER), "due": self._dues([value])}
        elif isinstance(value, Line) and path.startswith("state."):
            view |= {"size": len(value), "jobs": list(map(self._job, islice(value, _DRAWN_JOBS)))}
        return view

    def _dues(self, times: Iterable[float]) -> list[tuple[float, str]]:
        return [(time, show(time, self._decimals)) for time in times if time < NEVER]

    def _job(self, item: Any) -> Json:
        fields = dict(leaves("", item)) if isinstance(item, Record) else {"": item}
        fields = _shortened(fields)
        label = f"#{show(fields.pop('id'))}" if "id" in fields else ""
        id = getattr(item, "id", None)
        fields |= {name: facts[id] for name, facts in self._facts.items() if id in facts}
        facts = [(name, show(value, self._decimals)) for name, value in fields.items()]
        return {"label": label, "colour": self._pictures.colour_of(item), "facts": facts}


def _shortened(fields: dict[str, Any]) -> dict[str, Any]:
    """Call `customer.id` just `id`, unless two fields would then have one name."""
    short = {name.rpartition(".")[2]: value for name, value in fields.items()}
    return short if len(short) == len(fields) else fields


def _sizes(world: AnyWorld) -> dict[str, float]:
    """Stand in for the levels of a model that declares none."""
    return {
        path.partition(".")[2]: len(value) if isinstance(value, Collection) else float(value)
        for path, value in fields_of(world)
        if isinstance(value, Collection | int) and not path.startswith("monitor.")
    }


def _plot(points: list[tuple[float, dict[str, float]]]) -> Json:
    """Return the levels' curves. The first is shown, and one that slopes or else the second."""
    names = list(dict.fromkeys(name for _, levels in points for name in levels))[:_MOST_LEVELS]
    curves = {name: [_rounded(levels.get(name)) for _, levels in points] for name in names}
    times = [time for time, _ in points]
    sloping = [name for name in names[1:] if _slopes(times, curves[name])]
    shown = names[:1] + (sloping or names[1:])[:1]
    return {
        "times": times,
        "levels": [{"name": n, "values": curves[n], "shown": n in shown} for n in names],
    }


def _rounded(level: float | None) -> float | None:
    return float(f"{level:.6g}") if level is not None and math.isfinite(level) else None


def _slopes(times: list[float], values: list[float | None]) -> bool:
    return any(
        times[i] > times[i - 1] and None not in values[i - 1 : i + 1] and values[i] != values[i - 1]
        for i in range(1, len(times))
    )
