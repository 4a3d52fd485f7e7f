"""A state in words, read back from the explorer's memory."""

from enum import Enum
from typing import Any

from transitions.engine.symbolic.expr import Expr
from transitions.markov.analysis.flow import ITEM, Node, kind_at, parts_of, paths_in
from transitions.markov.analysis.needs import Keeping, Needs, node_of
from transitions.markov.native.forms import LAW, SYMBOL, TAG
from transitions.markov.native.memory import HEADER
from transitions.markov.native.values import as_number, word_at
from transitions.table.values.kinds import NEVER


class Labeller:
    def __init__(self, needs: Needs, context: Any) -> None:
        self._needs, self._context = needs, context

    def label(self, cells: dict[Expr, int]) -> dict[str, Any]:
        found = {
            ".".join(node_of(c)[1]): self._value(word, node_of(c)) for c, word in cells.items()
        }
        return {name: value for name, value in found.items() if value is not None}

    def _value(self, word: int, node: Node) -> Any:
        """Return None for what says nothing about the state."""
        kind, (whole, path) = kind_at(node), node
        if not self._needs.wants(*node):
            return None
        if ITEM in parts_of(kind):
            places = range(HEADER, HEADER + word_at(word))
            items = [self._value(word_at(word, n), (whole, (*path, ITEM))) for n in places]
            is_telling = any(item not in (None, "due") for item in items)
            return items if is_telling else len(items)
        if paths_in(kind) != [()]:
            names = enumerate(parts_of(kind))
            parts = {
                name: self._value(word_at(word, n), (whole, (*path, name))) for n, name in names
            }
            parts = {name: part for name, part in parts.items() if part is not None}
            return parts if len(parts) > 1 else next(iter(parts.values()), None)
        keeping, serials = self._needs.keeping(node), self._needs.serials
        is_id = node in serials.families and serials.floors[serials.families[node]] <= 0
        if is_id or (keeping is not None and keeping < Keeping.EXACT):
            return None
        if word >= TAG and keeping == Keeping.CLOCK:
            return self._phase(word - TAG)
        if word >= TAG:
            return None if ITEM in path else "set"
        number = as_number(word)
        if issubclass(kind.type, Enum):
            return list(kind.type)[int(number)].name
        if number == NEVER and keeping is not None:
            return "never"
        return kind.type(number) if kind.type in (int, bool) else number

    def _phase(self, form: int) -> str:
        symbol = self._context.symbols + 8 * word_at(form, 2 * word_at(form))
        stream, phase = (word_at(symbol, list(SYMBOL).index(name)) for name in ("law", "phase"))
        count = word_at(word_at(self._context.laws, stream), list(LAW).index("phase_count"))
        return "due" if count == 1 else f"phase {phase}"
