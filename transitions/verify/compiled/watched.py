"""Machine code for a model together with its properties.

The code only raises doubts. It stops before a step that seems to fail, and the reference engine
takes that step and judges it. Its own variables lie where a run keeps its time averages.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from functools import partial
from typing import Any

from transitions.engine.native.kernel import Faulted, Kernel
from transitions.engine.stop import Stop
from transitions.engine.symbolic.expr import Expr, const, field, spread, substituted, walk
from transitions.engine.symbolic.program import Program, TracedRule, trace_program
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Effects,
    Jump,
    Leaf,
    Tree,
    Writes,
    expressions,
    goes_round,
    grafted,
    leaves,
    nodes,
)
from transitions.table import inside
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.properties import Sometimes
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection, Vector
from transitions.table.values.kinds import BOOL, INT, Kind, Misfit, OrNone
from transitions.table.values.record import Record, record_type
from transitions.table.world import AnyWorld, World
from transitions.verify.compiled.branches import Branches
from transitions.verify.compiled.claims import RULE, Claims, Outcome, TracedClaim, parts_of, rebuilt
from transitions.verify.watch import Point

_DOUBTED = Expr("var", INT, "the property in doubt")
"""Its place among the traced, counting from 1."""
_ROUNDS = Expr("var", INT, "the expressions computed in loops")
_MOST_FORGIVEN = 5
_WORK_OF_A_STEP, _WORK_TO_PACK = 120, 8_000


def unobserved(model: AnyModel, world: AnyWorld) -> AnyWorld:
    """Return the world without time averages and without a log, as this code runs it."""
    log = [model.log.field] if model.log else []
    return inside.altered(world, _muted=frozenset([*inside.integrated(model), *log]))


class Watched:
    """Raises `CannotCompile` if the model cannot be. The sample world is `unobserved`."""

    def __init__(self, claims: Claims, sample: AnyWorld, branches: Branches | None = None) -> None:
        self.claims, self.model, self.branches = claims, claims.model, branches
        self.taken: set[Expr] = set()
        """The marks of the ways that branches have gone."""
        self.forgiven: Counter[str] = Counter()
        """How often the reference engine has found that a property was only out by rounding."""
        self._fired = [Expr("var", INT, f"fired {n}") for n in range(len(self.model.rules))]
        self._exercised = [Expr("var", INT, f"exercised {c.claim!r}") for c in claims.traced]
        self._heeded = [Expr("var", BOOL, f"heeded {c.claim!r}") for c in claims.traced]
        self._doubted = ""
        self.work = 0
        """An estimate of what the runs have cost, in expressions computed: about a nanosecond each.

        Budgets count this and not time, so that every machine makes the same runs.
        """
        try:
            self.program = trace_program(self.model, sample)
            extended = self._with_notes(self._extended(self.program))
            self._kernel = Kernel(extended, is_brief=True)
        except (OSError, ImportError, RecursionError) as error:
            raise CannotCompile(f"this system cannot make or run its code ({error}).") from None
        self._step_work = _WORK_OF_A_STEP + len(extended.expressions) // 4
        guards = (rule.guard for rules in self.program.rules.values() for rule in rules)
        self._guard_work = sum(_size(loop) for guard in guards for loop in loops_in(guard))
        """Guards cannot count their rounds, so a loop in one is taken to visit every item."""
        self._fields = sum(len(spread(part)) for part in extended.variables.values())

    @property
    def heeded(self) -> list[str]:
        """The names of the properties that the code tests."""
        names = (traced.claim.name for traced in self.claims.traced)
        return [name for name in names if self.forgiven[name] < _MOST_FORGIVEN]

    def advance(
        self, point: Point, steps: int, fired: Counter[int], exercised: Counter[str]
    ) -> tuple[Point, bool]:
        """Go on until the world has made `steps`, and count. Tell whether a doubt came first."""
        start = inside.altered(point.world, _areas=self._notes_at(point))
        self._doubted, goal = "", steps
        while True:
            try:
                world = self._kernel.advance(start, Stop(events=goal))
            except Faulted as fault:
                goal = fault.steps
                continue
            notes, items = vars(inside.areas(world)), items_in(start) + items_in(world)
            self.work += (
                (world.steps - start.steps) * (self._step_work + self._guard_work * items // 2)
                + notes[str(_ROUNDS)]
                + _WORK_TO_PACK * (4 * self._fields + items)
            )
            if not (doubted := notes[str(_DOUBTED)]):
                break
            self._doubted, goal = self.claims.traced[doubted - 1].claim.name, world.steps - 1
        fired.update({place: notes[str(count)] for place, count in enumerate(self._fired)})
        memories, heeded = {}, self.heeded
        for traced, count in zip(self.claims.traced, self._exercised, strict=True):
            exercised[name := traced.claim.name] += notes[str(count)]
            if traced.remember and name in heeded:
                memories[name] = rebuilt(traced.sample, (notes[str(m)] for m in traced.memory))
        if self.branches:
            self.taken.update(m for m in self.branches.marks.values() if notes.get(str(m)))
        world = inside.altered(world, _areas=inside.areas(point.world))
        return Point(world, memories), goal < steps

    def forgive(self) -> None:
        """Note that the last doubt was groundless. A property that raises many is left out."""
        self.forgiven[self._doubted] += 1

    def _notes_at(self, point: Point) -> Any:
        notes = dict(self._blank)
        for traced, flag in zip(self.claims.traced, self._heeded, strict=True):
            name = traced.claim.name
            try:
                parts = parts_of(point.memories[name]) if traced.remember else ()
                notes |= {str(m): m.kind.fit(x) for m, x in zip(traced.memory, parts, strict=True)}
            except (KeyError, Misfit, ValueError):
                self.forgiven[name] = _MOST_FORGIVEN
            notes[str(flag)] = self.forgiven[name] < _MOST_FORGIVEN
        return inside.record_of(self._Notes, notes)

    def _extended(self, program: Program) -> Program:
        """Return the program with the counting, the copies of the past, and the properties."""
        tests = [tree for place in range(len(self._heeded)) for tree in self._tests(place)]
        copies = {moment: dict(places) for moment, places in self.claims.past.items()}
        sizes = {}  # to copy a collection only for its length would be slow
        for expr in _read(tests):
            for places in copies.values():
                if expr.op in ("len", "part", "last_id") and expr.args[0] in places:
                    sizes[expr] = size = Expr("var", expr.kind, str(expr))
                    places[size] = substituted(expr, places)
        tests = [_rewritten(tree, partial(substituted, swaps=sizes)) for tree in tests]
        read = set(_read(tests))
        before, seen = (
            _writing(*(pair for pair in copies[moment].items() if pair[0] in read))
            for moment in ("before", "seen")
        )
        drawn = {stream: count for stream, count in self.claims.drawn.items() if count in read}

        def counting(effects: Effects) -> Tree[Effects]:
            totals: dict[Expr, Expr] = {}
            for draws in effects.draws:
                if count := drawn.get(draws.stream):
                    totals[count] = Expr("add", INT, totals.get(count, count), draws.count)
            return Leaf(replace(effects, writes=(*effects.writes, *totals.items())))

        def extended(place: int, traced: TracedRule) -> TracedRule:
            rule, actions = self.model.rules[place], list(traced.actions)
            for n, action in enumerate(rule.actions):
                with suppress(CannotCompile):
                    actions[n] = (
                        self.branches.marked(action, rule.event) if self.branches else actions[n]
                    )
            count = _writing(_raised(self._fired[place]), (RULE, const(place)))
            return TracedRule(
                traced.guard, (seen, count, *(_metered(grafted(a, counting)) for a in actions))
            )

        rules = {}
        for event, traced in program.rules.items():
            rows = (n for n, rule in enumerate(self.model.rules) if rule.event == event)
            rules[event] = tuple(map(extended, rows, traced))
        return replace(
            program,
            rules=rules,
            integrators=(
                *program.integrators,
                before,
                _writing(*((count, const(0)) for count in drawn.values())),
            ),
            closing=(
                *(grafted(action, counting) for action in program.closing),
                *map(_metered, tests),
            ),
            when=Leaf(Expr("lt", BOOL, const(0), _DOUBTED)),
        )

    def _tests(self, place: int) -> list[Tree[Effects]]:
        traced: TracedClaim = self.claims.traced[place]
        counted = _writing(_raised(self._exercised[place]))
        is_demand = not isinstance(traced.claim, Sometimes)
        broken = _writing((_DOUBTED, const(place + 1))) if is_demand else _writing()

        def judged(outcome: Expr) -> Tree[Effects]:
            holds, skipped = (
                Expr("eq", BOOL, outcome, const(int(each)))
                for each in (Outcome.HOLDS, Outcome.SKIPPED)
            )
            return Branch(holds, counted, Branch(skipped, _writing(), broken))

        trees = [*([traced.remember] if traced.remember else []), grafted(traced.outcome, judged)]
        return [Branch(self._heeded[place], tree, _writing()) for tree in trees]

    def _with_notes(self, program: Program) -> Program:
        """Make the check's own variables the fields of one record."""
        written = (
            place
            for tree in program.trees()
            for each in leaves(tree)
            if isinstance(each, Effects)
            for place, _ in each.writes
        )
        own = [
            expr
            for expr in dict.fromkeys(
                [_DOUBTED, _ROUNDS, *self._exercised, *program.expressions, *written]
            )
            if expr.op == "var"
            and expr.args[0] not in (*program.variables, "fired", *BUILT_IN_STREAMS)
        ]
        self._Notes = record_type("Notes", {})
        inside.kinds(self._Notes).update({str(expr): expr.kind for expr in own})
        self._blank = {str(expr): _blank(expr.kind) for expr in own}
        notes = Expr("var", Kind(self._Notes), "_areas")
        moved = partial(
            _rewritten, change=partial(substituted, swaps={e: field(notes, str(e)) for e in own})
        )
        return replace(
            program,
            variables={**program.variables, "_areas": notes},
            rules={
                event: tuple(
                    TracedRule(rule.guard, tuple(map(moved, rule.actions))) for rule in rules
                )
                for event, rules in program.rules.items()
            },
            integrators=tuple(map(moved, program.integrators)),
            closing=tuple(map(moved, program.closing)),
            when=program.when and moved(program.when),
        )


def _blank(kind: Kind) -> Any:
    if issubclass(kind.type, Record):
        return inside.record_of(kind.type, {name: _blank(k) for name, k in kind.fields.items()})
    if kind.type is OrNone:
        return None
    return next(iter(kind.type)) if issubclass(kind.type, Enum) else kind.type()


def items_in(value: Any) -> int:
    """Count the items in the lines and agendas of a world, or of a part of it."""
    if isinstance(value, World):
        return items_in(value.state) + items_in(value.events)
    if isinstance(value, Record):
        return sum(items_in(getattr(value, name)) for name in inside.kinds(value))
    if isinstance(value, Vector):
        item = inside.item_kind(value)
        return sum(map(items_in, value)) if item and item.holds(Collection) else 0
    return len(value) if isinstance(value, Collection) else 0


def loops_in(tree: Tree[Any]) -> list[Block[Any]]:
    return [node for node in nodes(tree) if isinstance(node, Block) and goes_round(node.body)]


def _size(loop: Block[Any]) -> int:
    return sum(expr.op not in ("const", "var", "local", "field") for expr in _read([loop.body]))


def _metered(tree: Tree[Effects]) -> Tree[Effects]:
    """Return an action that also counts the work of its loops."""
    total = Expr("local", INT, str(_ROUNDS), "")

    def metered(node: Tree[Any]) -> Tree[Any]:
        if isinstance(node, Branch):
            return Branch(node.condition, metered(node.then), metered(node.otherwise))
        if not isinstance(node, Block):
            return node
        body = metered(node.body)
        if goes_round(body):
            body = Block(((total, Expr("add", INT, total, const(_size(node)))),), Jump(), body)
        return replace(node, body=body, rest=metered(node.rest))

    if not loops_in(tree):
        return tree
    tree = grafted(metered(tree), lambda e: Leaf(replace(e, writes=(*e.writes, (_ROUNDS, total)))))
    return Block(((total, _ROUNDS),), Jump(), tree)


def _read(trees: Iterable[Tree[Any]]) -> Iterable[Expr]:
    return walk(expr for tree in trees for expr in expressions(tree))


def _writing(*writes: tuple[Expr, Expr]) -> Tree[Effects]:
    return Leaf(Effects(writes, ()))


def _raised(count: Expr) -> tuple[Expr, Expr]:
    return count, Expr("add", INT, count, const(1))


def _rewritten(tree: Tree[Any], change: Callable[[Expr], Expr]) -> Tree[Any]:
    """Return the tree with `change` made to each expression and each place."""

    def changed(writes: Writes) -> Writes:
        return tuple((change(place), change(value)) for place, value in writes)

    below = partial(_rewritten, change=change)
    match tree:
        case Branch():
            return Branch(change(tree.condition), below(tree.then), below(tree.otherwise))
        case Block():
            known = tuple(map(change, tree.known))
            return replace(
                tree,
                start=changed(tree.start),
                body=below(tree.body),
                rest=below(tree.rest),
                known=known,
            )
        case Jump():
            return replace(tree, writes=changed(tree.writes))
        case Leaf(Effects() as effects):
            return Leaf(replace(effects, writes=changed(effects.writes)))
        case Leaf(value):
            return Leaf(change(value))
    return tree
