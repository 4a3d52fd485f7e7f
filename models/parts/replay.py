"""Recorded customers, given with `--data`, in place of a network's own."""

from typing import Any

import transitions as tt

from ..shared.queueing import END_OF_TIME
from .declarations import Source
from .plan import Plan
from .source import class_name, gaps_of


class Replay:
    """They replace the only source's arrivals and classes, and the first station's services."""

    def __init__(self, plan: Plan) -> None:
        self.plan, (self.source, *_) = plan, (*plan.of_kind(Source), None)
        self.timed = [name for name, table in plan.tables.items() if "period" in table.params.hints]
        has_patience = plan.entrance and plan.entrance.has_patience
        wanted = {"class": len(plan.classes) > 1, "clock": self.timed, "patience": has_patience}
        self.reads = tuple(name for name, is_wanted in wanted.items() if is_wanted)

    def __call__(self, params: Any, customers: Any) -> dict[str, tt.Distribution]:
        source, station = self.source, self.plan.entrance
        if not (source and station) or station.draws_late or source.has_streams:
            raise tt.InputError(
                "Recorded service times fit only a network whose one source sends everyone to one "
                "station, which nobody else comes to and which draws a service time on arrival. "
                "To replay the arrivals alone, give a Source data=FILE."
            )
        own = getattr(params, source.name)
        has_timed_gaps = source.declared.rate is None and source.gaps.by_time
        if has_timed_gaps or source.batches or getattr(own, "batch", 1) != 1:
            raise tt.InputError(
                f"Recorded customers come one by one, at their own times. Give {source.name} no "
                "batch, and no timetable of gaps."
            )
        periods = [getattr(params, name).period for name in self.timed]
        streams = {f"{source.name}.arrival": gaps_of(customers, max(periods, default=None))}
        classes = self._classes(customers)
        if source.draws_classes and classes:
            streams[f"{source.name}.customer_class"] = classes
        columns = [(station.service, customers.service)]
        if station.has_patience and customers.patience is not None:
            columns.append((station.patience, customers.patience.clip(max=END_OF_TIME)))
        for drawn, values in columns:
            if drawn.by_time or (drawn.by_class and not classes):
                raise tt.InputError(
                    f"The {drawn.name} of {station.name} depends on the class or the time, so the "
                    "recorded one cannot take its place. Give it one distribution."
                )
            for each in source.own if drawn.by_class else source.own[:1]:
                mine = [c == each for c in classes] if drawn.by_class else slice(None)
                streams[f"{station.name}.{drawn.path(each)}"] = values[mine]
        return {path: tt.Sequence(values) for path, values in streams.items()}

    def _classes(self, customers: Any) -> list[int]:
        assert self.source
        own = {self.plan.classes[each]: each for each in self.source.own}
        if len(own) == 1:
            return [*own.values()] * len(customers)
        if customers.classes is None:
            return []
        names = [class_name(label) for label in customers.labels]
        if unknown := [name for name in names if name not in own]:
            raise tt.InputError(
                f"The data have the class {unknown[0]}, but {self.source.name} has "
                f"{', '.join(own)}. Give its classes the names in the data."
            )
        return [own[names[each]] for each in customers.classes]
