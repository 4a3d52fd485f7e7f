"""What a path has learnt, so that it need not ask twice, or take a branch that cannot be."""

import math
from dataclasses import dataclass, field

from transitions.engine.symbolic.expr import Expr
from transitions.table.values.kinds import INT

Range = tuple[float, float]


@dataclass
class Facts:
    _answers: dict[Expr, bool] = field(default_factory=dict)
    _ranges: dict[Expr, Range] = field(default_factory=dict)

    def copy(self) -> "Facts":
        return Facts(dict(self._answers), dict(self._ranges))

    def answer(self, condition: Expr) -> bool | None:
        if condition in self._answers or not (claim := _as_range(condition)):
            return self._answers.get(condition)
        subject, (low, high) = claim
        least, most = self._range(subject)
        if low <= least and most <= high:
            return True
        return False if most < low or high < least else None

    def learn(self, condition: Expr, holds: bool) -> None:
        self._answers[condition] = holds
        if condition.op == "eq":
            self._answers[Expr("eq", condition.kind, *condition.args[::-1])] = holds
        if claim := _as_range(condition):
            subject, (low, high) = claim
            least, most = self._range(subject)
            if holds:
                self._ranges[subject] = max(least, low), min(most, high)
            elif low <= least:
                self._ranges[subject] = high + 1, most
            elif most <= high:
                self._ranges[subject] = least, low - 1

    def _range(self, subject: Expr) -> Range:
        return self._ranges.get(subject, (0 if subject.op == "len" else -math.inf, math.inf))


def _as_range(condition: Expr) -> tuple[Expr, Range] | None:
    """Read a comparison of an integer with a constant as: this integer lies in that range."""
    if condition.op not in ("lt", "le", "eq") or any(arg.kind != INT for arg in condition.args):
        return None
    is_flipped = condition.args[0].op == "const"
    subject, limit = condition.args[::-1] if is_flipped else condition.args
    if limit.op != "const":
        return None
    at, strict = limit.args[0], int(condition.op == "lt")
    if subject.op in ("add", "sub") and subject.args[1].op == "const":
        at -= subject.args[1].args[0] * (1 if subject.op == "add" else -1)
        subject = subject.args[0]
    if condition.op == "eq":
        return subject, (at, at)
    return subject, (at + strict, math.inf) if is_flipped else (-math.inf, at - strict)
