"""Replications that run back to back in machine code, from the start to what is read at the end."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from transitions.engine.clock.timing import phase_of
from transitions.engine.native.batch import Batch, Made
from transitions.engine.native.kernel import Faulted
from transitions.engine.stop import Stop
from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.guided import GuidedTracer
from transitions.engine.symbolic.lean import lean_program
from transitions.engine.symbolic.memory import memory_of
from transitions.engine.symbolic.program import Program, TracedHalt, trace_program
from transitions.engine.symbolic.python.calls import exported
from transitions.engine.symbolic.python.interpreter import Interpreter
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.engine.symbolic.values import lower
from transitions.table import inside
from transitions.table.guides import guides_of
from transitions.table.rules import Action
from transitions.table.table import AnyModel
from transitions.table.values.kinds import Kind
from transitions.table.window import reset_areas, reset_monitor
from transitions.table.world import AnyWorld


@dataclass(frozen=True)
class Read:
    """The value of `function(*given, world)`: numbers or tallies, or tuples or vectors of them."""

    kind: Kind
    function: Callable[..., Any]
    given: tuple[Any, ...] = field(default=(), hash=False)


@dataclass(frozen=True)
class Leg:
    stop: Stop
    reads: tuple[Read, ...] = ()
    ends_the_warm_up: bool = False


def replicator(
    model: AnyModel, blank: AnyWorld, legs: Sequence[Leg]
) -> Callable[[range], Iterator[Made]]:
    """Return what makes replications from a world before its start. A predicate stops every leg.

    Both raise `CannotCompile` if they must be made one by one, as when one of them fails.
    """
    halts = list(dict.fromkeys(replace(leg, stop=Stop()) for leg in legs))
    stops = [(Stop(), 0), *((leg.stop, 1 + halts.index(replace(leg, stop=Stop()))) for leg in legs)]
    program, seed = trace_program(model, blank, legs[-1].stop.when), inside.streams(blank)[0].seed
    extended = partial(_with_halts, model, blank, program, halts)
    batch = Batch(memory_of(model).kept((program, *halts), extended))

    def replicate(numbers: range) -> Iterator[Made]:
        phases = np.zeros(len(numbers))
        if guides_of(blank).are_sampled:
            phases[:] = [phase_of(seed, number) for number in numbers]
        try:
            yield from batch.made(blank, stops, numbers, phases)
        except Faulted:
            raise CannotCompile("a replication needs the reference engine.") from None

    return replicate


def _with_halts(
    model: AnyModel, blank: AnyWorld, program: Program, halts: Sequence[Leg]
) -> Program:
    plain = Tracer(model, blank)
    guided = GuidedTracer(plain, blank)
    reader = guided if guides_of(blank).pieces else plain

    world = inside.altered(reader.world, _slack=float(program.has_ties))

    def traced(*actions: Action) -> tuple[Any, ...]:
        return tuple(plain.actions([action]) for action in actions)

    def value(read: Read) -> Expr:
        machine = Interpreter()
        found = machine.call(read.function, *read.given, world)
        return lower(exported(machine, found), read.kind)

    closing = (guided.tracer_of(action).actions([action]) for action in inside.closing(model))
    areas = partial(reset_areas, model)
    found = [TracedHalt((*traced(*model.start), *closing, *traced(areas)), (), opens=True)]
    for halt in halts:
        actions = traced(partial(reset_monitor, model), areas) if halt.ends_the_warm_up else ()
        reads = (reader.explored(partial(value, read), read.function) for read in halt.reads)
        found.append(TracedHalt(actions, tuple(reads), halt.ends_the_warm_up))
    return lean_program(model, blank, replace(program, halts=tuple(found)))
