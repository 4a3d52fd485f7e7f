"""A station whose servers are shared. All in service gain work alike, so one clock counts it."""

from typing import Any

import transitions as tt

from ..fields import Fields, W, holding
from .table import StationTable


class SharingTable(StationTable):
    def add_records(self) -> None:
        super().add_records()
        share = Fields()
        share.add("done_at", float, 0.0)  # on the clock of attained work
        share.add("job", self.Job, self.Job())
        share.members["sort_key"] = lambda share: share.done_at
        self.Share = share.record("Share")
        self.state.add("sharing", holding(tt.SortedList, self.Share), tt.SortedList())
        for name in ("attained", "updated", "speed"):
            self.state.add(name, float, 0.0)

    def in_service(self, w: W) -> int:
        return len(w.state.sharing)

    def serving(self, w: W) -> list[Any]:
        return [share.job for share in w.state.sharing]

    def finished(self, w: W) -> Any:
        return w.state.sharing.first.job

    def most_served(self, params: Any) -> Any:
        return tt.NEVER if self.declared.sharers is None else params.sharers

    def places(self, w: W) -> Any:
        return self.most_served(w.params)

    def attained(self, w: W) -> Any:
        return w.state.attained + w.state.speed * (w.now - w.state.updated)

    def begin(self, w: W, job: Any, work: float) -> W:
        share = self.Share(self.attained(w) + work, self.begun(w, job))
        return w.with_state(sharing=w.state.sharing.push(share))

    def drop_finished(self, w: W) -> W:
        return w.with_state(sharing=w.state.sharing.pop())

    def share_anew(self, w: W) -> W:
        sharing = w.state.sharing
        if len(sharing) == 0:  # from zero again, so that rounding does not build up
            return w.with_state(attained=0.0, updated=w.now, speed=0.0).cancel("departure")
        attained, speed = self.attained(w), min(max(self.working(w), 0) / len(sharing), 1.0)
        left = sharing.first.done_at - attained
        delay = 0.0 if left <= 0 else left / speed if speed > 0 else tt.NEVER
        return w.with_state(attained=attained, updated=w.now, speed=speed).schedule(departure=delay)

    def rules(self) -> list[tt.Rule]:
        return [
            tt.Rule(r.event, r.guard, *self._dropping(r.actions)) if r.event == "departure" else r
            for r in super().rules()
        ]

    def _dropping(self, actions: tuple[Any, ...]) -> tuple[Any, ...]:
        """An agenda would have dropped the job by itself."""
        return *actions[: -len(self.closing)], self.drop_finished, *self.closing

    def connect(self) -> None:
        super().connect()
        self.closing += (self.share_anew,)
