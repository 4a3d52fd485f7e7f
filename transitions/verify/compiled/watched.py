"""Machine code for a model together with its properties.

The code only raises doubts. It stops before a step that seems to fail, and the reference engine
takes that step and judges it.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from transitions.engine.native.kernel import Faulted, Kernel
from transitions.engine.stop import Stop
from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.program import trace_program
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection, Vector
from transitions.table.values.kinds import Misfit
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld, World
from transitions.verify.compiled.branches import Branches
from transitions.verify.compiled.claims import Claims, loops_in, parts_of, rebuilt
from transitions.verify.compiled.instruments import DOUBTED, ROUNDS, THOROUGH, Instrumented, size_of
from transitions.verify.watch import Point

_MOST_FORGIVEN = 5
_WORK_TO_COPY, _WORK_TO_COPY_AN_ITEM = 2_000, 20
"""In a step that copies a collection of collections."""
_WORK_IN_A_LOOP, _WORK_TO_PACK = 3, 8_000


def unobserved(model: AnyModel, world: AnyWorld) -> AnyWorld:
    """Return the world without time averages and without a log, as this code runs it."""
    log = [model.log.field] if model.log else []
    return inside.altered(world, _muted=frozenset([*inside.integrated(model), *log]))


@contextmanager
def as_an_obstacle() -> Iterator[None]:
    """Raise `CannotCompile` where the system has no means to compile."""
    try:
        yield
    except (OSError, ImportError, RecursionError) as error:
        raise CannotCompile(f"this system cannot make or run its code ({error}).") from None


class Watched:
    """Raises `CannotCompile` if the model cannot be. The sample world is `unobserved`."""

    def __init__(self, claims: Claims, sample: AnyWorld, branches: Branches | None = None) -> None:
        self.claims, self.model, self.branches = claims, claims.model, branches
        self.taken: set[Expr] = set()
        """The marks of the ways that branches have gone."""
        self.forgiven: Counter[str] = Counter()
        """How often the reference engine has found that a property was only out by rounding."""
        self.work = 0
        """An estimate of what the runs have cost, in units of about a nanosecond.

        Budgets count this and not time, so that every machine makes the same runs.
        """
        self._doubted = ""
        with as_an_obstacle():
            self.program = trace_program(self.model, sample)
            self._code = Instrumented(self.program, claims, branches)
            self._kernel = Kernel(self._code.program, is_brief=True)
        self._work_of_a_step = 30 + 2 * len(self.program.expressions)
        guards = (rule.guard for rules in self.program.rules.values() for rule in rules)
        self._work_of_an_item = sum(size_of(loop) for guard in guards for loop in loops_in(guard))
        """Guards cannot count their rounds, so a loop in one is taken to visit every item."""
        if any(kind.item and kind.item.holds(Collection) for kind in self._kernel.layout.copies):
            self._work_of_a_step += _WORK_TO_COPY
            self._work_of_an_item += _WORK_TO_COPY_AN_ITEM

    @property
    def heeded(self) -> list[str]:
        """The names of the properties that the code tests."""
        names = (traced.claim.name for traced in self.claims.traced)
        return [name for name in names if self.forgiven[name] < _MOST_FORGIVEN]

    def advance(
        self,
        point: Point,
        steps: int,
        fired: Counter[int],
        exercised: Counter[str],
        is_thorough: bool = True,
    ) -> tuple[Point, bool]:
        """Go on until the world has made `steps`, and count. Tell whether a doubt came first.

        Unless it `is_thorough`, it leaves out the properties that loop, and their memories.
        """
        notes, tested = self._notes_at(point, is_thorough)
        start, code = inside.altered(point.world, _areas=notes), self._code
        self._doubted, goal = "", steps
        while True:
            try:
                world = self._kernel.advance(start, Stop(events=goal))
            except Faulted as fault:
                goal = fault.steps
                continue
            notes = vars(inside.areas(world))
            items, made = items_in(start) + items_in(world), world.steps - start.steps
            self.work += (
                made * (self._work_of_a_step + self._work_of_an_item * items // 2)
                + _WORK_IN_A_LOOP * notes[str(ROUNDS)]
                + _WORK_TO_PACK * (4 * len(notes) + items)
            )
            if not (doubted := notes[str(DOUBTED)]):
                break
            self._doubted, goal = self.claims.traced[doubted - 1].claim.name, world.steps - 1
        fired.update({place: notes[str(count)] for place, count in enumerate(code.fired)})
        memories = {}
        for traced, count in zip(self.claims.traced, code.exercised, strict=True):
            exercised[name := traced.claim.name] += notes[str(count)]
            if traced.remember and name in tested:
                memories[name] = rebuilt(traced.sample, (notes[str(m)] for m in traced.memory))
        if self.branches:
            self.taken.update(m for m in self.branches.marks.values() if notes.get(str(m)))
        world = inside.altered(world, _areas=inside.areas(point.world))
        return Point(world, memories), goal < steps

    def forgive(self) -> None:
        """Note that the last doubt was groundless. A property that raises many is left out."""
        self.forgiven[self._doubted] += 1

    def _notes_at(self, point: Point, is_thorough: bool) -> tuple[Any, set[str]]:
        """Return the first values of the code's own variables, and what it is to test."""
        notes, tested = dict(self._code.blank), set[str]()
        for traced, flag in zip(self.claims.traced, self._code.heeded, strict=True):
            name = traced.claim.name
            is_lost = traced.remember and name not in point.memories
            if is_lost or (traced.loops and not is_thorough):
                continue
            try:
                parts = parts_of(point.memories[name]) if traced.remember else ()
                notes |= {str(m): m.kind.fit(x) for m, x in zip(traced.memory, parts, strict=True)}
            except (Misfit, ValueError):
                self.forgiven[name] = _MOST_FORGIVEN
            if self.forgiven[name] < _MOST_FORGIVEN:
                notes[str(flag)] = True
                tested.add(name)
        notes[str(THOROUGH)] = is_thorough
        return inside.record_of(self._code.Notes, notes), tested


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
