"""From one traced function to machine code, which computes only what the exploration needs."""

from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from transitions.engine.native.arithmetic import OPERATIONS, call_library, cast
from transitions.engine.native.emit import BIT, F64, I64, Cell, Value
from transitions.engine.native.layout import scalar_type
from transitions.engine.native.values.tables import number_of
from transitions.engine.symbolic.expr import Expr, fields_of, is_group, path_of, spread
from transitions.engine.symbolic.expr import field as field_of
from transitions.engine.symbolic.trees import Block, Branch, Fault, Jump, Tree, Writes, goes_round
from transitions.markov.analysis.flow import IDS, ITEM, LAST_ID, Path, parts_of
from transitions.markov.analysis.needs import Needs
from transitions.markov.analysis.rewriting import NOW, locals_of
from transitions.markov.analysis.rules import BIN, Step
from transitions.markov.native import forms, order
from transitions.markov.native.memory import (
    CONTEXT,
    HEADER,
    Machine,
    Trouble,
    Words,
    from_whole,
    real,
    routine,
    whole,
    word_of,
)
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.values.collections import Stack
from transitions.table.values.kinds import INT, NEVER

_SIGNS = {"lt": forms.LESS, "le": forms.LESS | forms.EQUAL, "eq": forms.EQUAL}
_MOST_ROUNDS = 2**24
# fmt: off
_STORED = {
    "var", "local", "field", "record", "if", "select", "item", "entry", "last_id", "part", "empty",
    "table", "push", "insert", "pop", "put", "tally", "schedule", "cancel", "following",
}
# fmt: on


@dataclass(frozen=True)
class Site:
    """A place at which the explorer may stop."""

    step: Step | None = None
    expr: Expr | None = None
    fault: Fault | None = None
    event: str = ""


@dataclass
class Frame:
    """The words after the context: the world's cells, a copy of them, and the parameters."""

    needs: Needs
    sites: list[Site] = field(default_factory=list)

    def __post_init__(self) -> None:
        cells, params = self.needs.cells, spread(self.needs.rules.variables["params"])
        self.offsets = {cell: len(CONTEXT) + n for n, cell in enumerate(cells)}
        self.saved = len(CONTEXT) + len(cells)
        self.offsets |= {cell: self.saved + len(cells) + n for n, cell in enumerate(params)}
        self.size = self.saved + len(cells) + len(params)

    def note_site(self, m: Machine, site: Site) -> None:
        m.site = len(self.sites)
        self.sites.append(site)

    def run(self, m: Machine, step: Step) -> Value:
        """Call a step, and return its result as a word."""

        def write(inner: Machine) -> None:
            self.note_site(inner, Site(step))
            Evaluator(inner, self, step).tree(step.tree)

        m.fail_if(~m.call(("step", step), write).equals(0), Trouble.FAULT)
        result: Value = m.result
        return result


@routine
def spliced(
    m: Machine, items: Value, at: Value, removed: Value, added: Value, item: Value
) -> Value:
    """Return a collection with one item fewer at an index, or one more, or both."""
    old = Words(items)
    size = old[0]
    m.fail_if(~at.below(size - removed + 1), Trouble.FAULT)
    new = Words(m.take("arena", size + added + HEADER + 1))
    m.copy(new.address, old.address, at + HEADER)
    new[0], new[at + HEADER] = size + added - removed, item
    rest = at + HEADER
    m.copy(new.address + (rest + added), old.address + (rest + removed), size - at - removed)
    return word_of(new.address)


@routine
def place_of_id(m: Machine, agenda: Value, id: Value) -> Value:
    entries = Words(agenda)
    with m.code.count(entries[0]) as index:
        m.give_if(Words(entries[index + HEADER])[1].equals(id), index)
    found: Value = m.code.value(-1, I64)
    return found


class Evaluator:
    def __init__(self, m: Machine, frame: Frame, step: Step) -> None:
        self.m, self.code, self.frame, self.needs, self.step = m, m.code, frame, frame.needs, step
        self._known: ChainMap[tuple[Expr, bool], Value] = ChainMap()
        self._locals: dict[Expr, Cell] = {}

    @contextmanager
    def _scope(self) -> Iterator[None]:
        self._known = self._known.new_child()
        yield
        self._known = self._known.parents

    def tree(self, tree: Tree[Writes], again: Any = None) -> None:
        with self._scope():
            while isinstance(tree, Branch | Block):
                if isinstance(tree, Block):
                    self._block(tree)
                    tree = tree.rest
                    continue
                then, otherwise = tree.then, tree.otherwise
                is_test = isinstance(then, Fault) or isinstance(otherwise, Fault)
                if tree in self.needs.checks if is_test else self.needs.wants(tree.condition):
                    return self.code.either(  # type: ignore[no-any-return]
                        self.scalar(tree.condition),
                        lambda: self.tree(then, again),  # noqa: B023
                        lambda: self.tree(otherwise, again),  # noqa: B023
                    )
                tree = otherwise if isinstance(then, Fault) else then
            if isinstance(tree, Fault):
                self.frame.note_site(self.m, Site(self.step, fault=tree))
                self.m.fail(Trouble.FAULT)
            elif isinstance(tree, Jump):
                self._write(tree.writes)
                again.set(tree.again)
            else:
                self._write(tree.value)
        return None

    def _block(self, block: Block[Writes]) -> None:
        again, rounds = self.code.variable(BIT), self.code.variable(I64, 0)
        self._write(block.start)
        if not goes_round(block.body):
            self.tree(block.body, again)
        elif any(map(self.needs.wants, locals_of(block))):
            with self.code.loop() as go_on_if:
                self.tree(block.body, again)
                go_on_if(again.get())
                rounds.set(rounds.get() + 1)
                self.m.fail_if(rounds.get() > _MOST_ROUNDS, Trouble.FAULT)

    def _write(self, writes: Writes) -> None:
        offsets = self.frame.offsets
        kept = [(p, self.word(v)) for p, v in writes if p in offsets or self._is_wanted_local(p)]
        for place, word in kept:
            if place is self.step.result:
                self.m.result = word
            elif place in offsets:
                Words(self.m.address)[offsets[place]] = word
            else:
                self._local(place).set(word)

    def _is_wanted_local(self, place: Expr) -> bool:
        return place.op == "local" and self.needs.wants(place)

    def _local(self, local: Expr) -> Cell:
        if local not in self._locals:
            self._locals[local] = self.code.variable(I64)
        return self._locals[local]

    def _at(self, expr: Expr) -> Machine:
        """Return the machine, for a call that may stop at this expression."""
        self.frame.note_site(self.m, Site(self.step, expr))
        return self.m

    def _is_loose(self, expr: Expr) -> bool:
        return (expr, ()) in self.needs.loose

    def word(self, expr: Expr) -> Value:
        """Return a value as it is stored."""
        if (expr, True) not in self._known:
            if expr.op in _STORED or expr.kind.type is type(None):
                word = self._stored(expr)
            else:
                word = self._open(expr) if self._is_loose(expr) else _as_word(self.scalar(expr))
            self._known[expr, True] = self.code.value(word, I64)
        return self._known[expr, True]

    def scalar(self, expr: Expr) -> Value:
        """Return a value as a number of its own type, making any choice that it rests on."""
        if (expr, False) not in self._known:
            if expr.op in _STORED or self._is_loose(expr):
                word = self.word(expr)
                word = forms.forced(self._at(expr), word) if self._is_loose(expr) else word
                type = scalar_type(expr.kind)
                value = ~word.equals(0) if type == BIT else (real if type == F64 else whole)(word)
            else:
                value = self._computed(expr)
            self._known[expr, False] = value
        return self._known[expr, False]

    def _computed(self, expr: Expr) -> Any:
        op, args, m = expr.op, expr.args, self.m
        if op == "const":
            return self.code.value(number_of(expr), scalar_type(expr.kind))
        if op == "len":
            return Words(self.word(args[0]))[0]
        if op == "has":
            return place_of_id(m, *map(self.word, args)) >= 0
        if op == "mean":
            return forms.law_of(m, self.scalar(args[0])).stated_mean
        if op == "call":
            return call_library(args[0], *map(self.scalar, args[1:]))
        if op == "ran":
            return self.code.value(True, BIT)
        if op in _SIGNS and any(map(self._is_loose, args)):
            words = [self.word(arg) for arg in args]
            return order.holds(self._at(expr), *words, _SIGNS[op]) > 0
        values = [self.scalar(arg) for arg in args]
        family = self.needs.serials.families.get((args[0], ()))
        if family and op in ("add", "lt", "le"):
            (order.check_step if op == "add" else order.check_order)(m, family, *values)
        if op in ("div", "floordiv", "mod"):
            m.fail_if(values[1].equals(0), Trouble.FAULT)
        if op == "cast":
            return cast(values[0], scalar_type(expr.kind))
        if op == "onset":
            return (values[1] < values[0]).select(values[1], values[0])
        return OPERATIONS[op](*values)

    def _open(self, expr: Expr) -> Value:
        """Compute with values that may be forms."""
        op, args, m = expr.op, expr.args, self.m
        if op == "variate":
            return forms.drawn(m, *map(self.scalar, args), 0.0)
        if op == "coin":
            ahead, chance = self.scalar(args[0]), _as_float(self.scalar(args[1]))
            return forms.drawn(self._at(expr), forms.COIN, ahead, chance)
        if op == "onset":
            time = self.word(args[0])
            return order.onset(self._at(expr), time)
        if op in ("floor", "ceil", "round") or (op == "cast" and expr.kind == INT):
            found = self.code.variable(I64, self.word(args[0]))
            if scalar_type(args[0].kind) == F64:
                with self._scope(), self.code.when(forms.is_whole_draw(m, found.get()).equals(0)):
                    between = order.between_steps(m, found.get(), 0.5 * (op == "round"))
                    self._known[args[0], False] = real(forms.forced(self._at(args[0]), between))
                    found.set(_as_word(self._computed(expr)))
            word: Value = found.get()
            return word
        if op in ("cast", "widen"):
            return self.word(args[0])
        words = [self.word(arg) for arg in args]
        if self.needs.is_exact(expr):  # so that it rounds as a run does
            pairs = zip(args, words, strict=True)
            words = [forms.pinned(self._at(expr), w) if self._is_loose(a) else w for a, w in pairs]
        if op == "mul":
            return forms.product(self._at(expr), *words)
        if op == "div":
            return _divided(m, words[0], _as_float(self.scalar(args[1])))
        if op == "neg":
            return forms.scaled(m, words[0], -1.0)
        return forms.combined(m, words[0], 1.0, words[1], {"add": 1.0, "sub": -1.0}[op])

    def _part(self, whole_value: Expr, path: Path, part: Expr) -> Any:
        return self.word(part) if self.needs.wants(whole_value, path) else 0

    def _record(self, *words: Any) -> Any:
        return word_of(self.m.append("arena", *words)) if words else 0

    def _stored(self, expr: Expr) -> Any:
        op, args, m = expr.op, expr.args, self.m
        if op == "const" or expr in self.frame.offsets:
            return op != "const" and Words(m.address)[self.frame.offsets[expr]]
        if path := path_of(expr):
            return self._of_the_world(expr, path)
        match op:
            case "local":
                return m.fired if args[0] == "fired" else self._local(expr).get()
            case "field":
                return Words(self.word(args[0]))[list(fields_of(args[0].kind)).index(args[1])]
            case "record":
                parts = zip(fields_of(expr.kind), args, strict=True)
                return self._record(*(self._part(expr, (name,), part) for name, part in parts))
            case "select":
                return self.scalar(args[0]).select(*map(self.word, args[1:]))
            case "if":
                return self._chosen(*args)
            case "part" if args[1] != "count":
                return self._undecided(expr)
            case "part" | "last_id":
                return Words(self.word(args[0]))[int(op == "last_id")]
            case "empty":
                return self._record(0, 0)
            case "table":
                return self._record(len(args), 0, *(self._part(expr, (ITEM,), a) for a in args))
            case "tally":
                old = Words(self.word(args[0]))
                added = _as_word(self.code.value(1.0, F64)), self._part(expr, ("total",), args[1])
                return self._record(
                    *(
                        self.needs.wants(expr, (name,))
                        and forms.combined(m, old[n], 1.0, added[n], 1.0)
                        for n, name in enumerate(parts_of(expr.kind))
                    )
                )
        return self._of_a_collection(expr, Words(self.word(args[0])))

    def _of_the_world(self, expr: Expr, path: Path) -> Any:
        if expr is NOW:
            return forms.new_form(self.m, 0)
        if expr is BIN:
            return from_whole(self.m.bin)
        if path[0] in BUILT_IN_STREAMS:
            return from_whole(self.code.value(BUILT_IN_STREAMS.index(path[0]), I64))
        if path[0] not in ("params", "state", "events", "monitor"):
            return self._undecided(expr)
        names = fields_of(expr.kind) if is_group(expr.kind) else ()
        return self._record(*(self.word(field_of(expr, name)) for name in names))

    def _undecided(self, expr: Expr) -> int:
        self._at(expr).blame = forms.COIN
        self.m.fail(Trouble.UNDECIDED)
        return 0

    def _chosen(self, condition: Expr, *sides: Expr) -> Any:
        found = self.code.variable(I64)

        def take(side: Expr) -> None:
            with self._scope():
                found.set(self.word(side))

        self.code.either(self.scalar(condition), lambda: take(sides[0]), lambda: take(sides[1]))
        return found.get()

    def _of_a_collection(self, expr: Expr, items: Words) -> Any:
        op, (base, *args), m = expr.op, expr.args, self.m
        word, size = word_of(items.address), items[0]
        if op in ("item", "entry"):
            at = self.scalar(args[0]) if op == "item" else place_of_id(m, word, self.word(args[0]))
            m.fail_if(~at.below(size), Trouble.FAULT)
            if op == "item" and LAST_ID in parts_of(base.kind) and len(args) == 1:
                with self.code.when(size > 1):  # which is due first lies in the future
                    self._undecided(expr)
            return items[at + HEADER]
        if op == "following":
            return self._following(expr, items, self.scalar(args[0]))
        if op == "pop":
            return spliced(m, word, 0, 1, 0, 0)
        if op == "put" and not self.needs.wants(expr, (ITEM,)):
            return word
        if op == "put":
            return spliced(m, word, self.scalar(args[0]), 1, 1, self.word(args[1]))
        if op == "cancel":
            at = place_of_id(m, word, self.word(args[0]))
            return spliced(m, word, (at < 0).select(0, at), (at < 0).select(0, 1), 0, 0)
        if op == "schedule":
            return self._scheduled(expr, items, *args)
        item = self._part(expr, (ITEM,), args[0])
        at = self.code.value(0, I64) if expr.kind.type is Stack else size
        if op == "insert" and self.needs.wants(expr, (ITEM,)):
            at = self._place_in_order(items, *args[1:])
        return spliced(m, word, at, 0, 1, item)

    def _place_in_order(self, items: Words, other: Expr, is_ahead: Expr) -> Any:
        at = self.code.variable(I64, items[0])
        with self._scope(), self.code.loop() as go_on_if:
            go_on_if(at.get() > 0)
            self._local(other).set(items[at.get() + (HEADER - 1)])
            go_on_if(self.scalar(is_ahead))
            at.set(at.get() - 1)
        return at.get()

    def _scheduled(self, expr: Expr, entries: Words, due: Expr, payload: Expr) -> Value:
        m, id = self.m, self.code.value(0, I64)
        if self.needs.wants(expr, (LAST_ID,)):
            if family := self.needs.serials.families.get((expr, (LAST_ID,))):
                order.check_step(m, family, whole(entries[1]), 1)
            id = word_of(real(entries[1]) + 1.0)
        time = self.word(due)
        time = forms.pinned(m, time) if self._is_loose(due) else time
        entry = self._record(time, id, self._part(expr, (ITEM, "payload"), payload))
        count = real(time).equals(NEVER).select(0, 1)
        Words(found := spliced(m, word_of(entries.address), entries[0], 0, count, entry))[1] = id
        return found

    def _following(self, expr: Expr, entries: Words, after: Value) -> Value:
        least = self.code.variable(I64, -1)
        with self.code.count(entries[0]) as index:
            id = whole(Words(entries[index + HEADER])[1])
            if family := self.needs.serials.families.get((expr.args[0], IDS)):
                order.check_order(self.m, family, id, after)
                order.check_order(self.m, family, id, least.get())
            is_better = (id > after) & ((least.get() < 0) | (id < least.get()))
            least.set(is_better.select(id, least.get()))
        return from_whole(least.get())


@routine
def _divided(m: Machine, word: Value, divisor: Value) -> Value:
    m.fail_if(divisor.equals(0.0), Trouble.FAULT)
    m.give_if(~forms.is_form(word), word_of(real(word) / divisor))
    return forms.scaled(m, word, m.code.value(1.0, F64) / divisor)


def _as_float(value: Value) -> Value:
    found: Value = cast(value, F64) if value.type == BIT else OPERATIONS["widen"](value)
    return found


def _as_word(value: Value) -> Value:
    return word_of(_as_float(value))
