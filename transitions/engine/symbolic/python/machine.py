"""The interpreter's state: a heap, and the frames that are running."""

import linecache
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from transitions.engine.code.bytecode import Node
from transitions.engine.code.flow import Flow, Nodes, catches
from transitions.engine.faults import is_users
from transitions.engine.symbolic.expr import Expr, const
from transitions.engine.symbolic.paths import (
    Halt,
    Raised,
    Untraceable,
    decide,
    fresh_name,
    unusable,
)
from transitions.engine.symbolic.python.objects import UNBOUND, Ref
from transitions.errors import DefinitionError
from transitions.table.values.kinds import BOOL
from transitions.table.values.record import UnknownField

Heap = dict[str, dict[Any, Any]]
"""The slots of each thing that can change. A frame's are its variables."""
CONTENT = "(content)"
"""The one slot of a cell, a list, a dict or an object."""
RESUME, GLOBALS, SENT = "(resume)", "(globals)", "(sent)"


@dataclass(frozen=True, eq=False)
class Variant:
    """In a slot, one of some values that have no common shape. `tag` counts which."""

    tag: Expr
    values: tuple[Any, ...]

    def settled(self) -> Any:
        *others, last = enumerate(self.values)
        tests = (pair for pair in others if decide(Expr("eq", BOOL, self.tag, const(pair[0]))))
        return next(tests, last)[1]


@dataclass(eq=False)
class Frame:
    name: str
    flow: Flow
    node: Node
    stack: list[Any] = field(default_factory=list)

    @property
    def place(self) -> str:
        """The line that is running, if it is the user's."""
        code = self.flow.code
        if not is_users(code.co_filename) and code.co_filename != "<string>":
            return ""
        place = f"{Path(code.co_filename).name}, line {self.node.line}, in {code.co_name}"
        text = linecache.getline(code.co_filename, self.node.line).strip()
        return f"{place}: {text}" if text else place


class Outcome(NamedTuple):
    """How running ended: by `return` or `raise`; or, in a region, by `again` or `leave`."""

    how: str
    value: Any = None


Thread = list[Frame]
"""A function's frame, and above it the generators from which its `for` loops are drawing."""
Bounds = Mapping[str, Nodes]
"""For each frame of a region, the nodes that belong to it."""


class Machine:
    def __init__(self, heap: Heap | None = None, outer: "Machine | None" = None) -> None:
        self.heap: Heap = {name: dict(slots) for name, slots in (heap or {}).items()}
        self.threads: list[Thread] = []
        self.below: list[Frame] = list(outer.callers()) if outer else []
        """The frames that wait for the region which this machine runs."""

    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        raise NotImplementedError

    def run(self, thread: Thread, bounds: Bounds | None = None, is_loop: bool = False) -> Outcome:
        raise NotImplementedError

    def callers(self) -> Iterator[Frame]:
        yield from self.below
        for thread in self.threads[:-1]:
            yield from thread

    def frames(self) -> list[Frame]:
        return [*self.callers(), *(self.threads[-1] if self.threads else ())]

    @property
    def is_in_a_try(self) -> bool:
        return any(catches(frame.node) for frame in self.frames())

    def new(self, kind: type, slots: dict[Any, Any]) -> Ref:
        ref = Ref(fresh_name(), kind)
        self.heap[ref.name] = slots
        return ref

    def load(self, name: str, slot: Any = CONTENT) -> Any:
        slots = self.heap[name]
        if type(value := slots.get(slot, UNBOUND)) is Variant:
            return value.settled()
        return value

    def store(self, ref: Ref, content: Any) -> None:
        self.heap[ref.name][CONTENT] = content

    def suspend(self, frame: Frame) -> None:
        """Put all of a frame on the heap, but for the variables that are dead."""
        slots, live = self.heap[frame.name], frame.flow.live[frame.node]
        kept = {name: slots.get(name, UNBOUND) for name in sorted(live)}
        kept |= {name: slots[name] for name in (GLOBALS, SENT, "(exception)") if name in slots}
        resume = _resume_point(frame.flow, frame.node, len(frame.stack))
        self.heap[frame.name] = {**kept, **dict(enumerate(frame.stack)), RESUME: resume}

    def resumed(self, name: str) -> Frame | None:
        """Return a suspended frame, or None if it has ended."""
        point = self.load(name, RESUME)
        if point is None:
            return None
        if point is UNBOUND:
            raise Untraceable("a generator draws from itself")
        slots, frame = self.heap[name], Frame(name, point.flow, point.node)
        for place in range(point.depth):
            is_stored_next = place == point.depth - 1 and point.node.op == "store"
            frame.stack.append(slots[place] if is_stored_next else self.load(name, place))
        for slot in (RESUME, *range(point.depth)):
            del slots[slot]
        return frame

    def finish(self, frame: Frame) -> None:
        self.heap[frame.name] = {RESUME: None}


@dataclass(frozen=True, eq=False)
class _ResumePoint:
    flow: Flow
    node: Node
    depth: int


_resume_point = lru_cache(maxsize=65_536)(_ResumePoint)


def evaluated(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call something that is known to be pure, on values that are known."""
    try:
        with np.errstate(all="ignore"):
            return function(*arguments, **keywords)
    except Exception as error:
        raise Raised(error) from None


def traced(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call a part of the framework that is written to take symbols."""
    try:
        return function(*arguments, **keywords)
    except DefinitionError as error:  # a symbol may fit less well than its value
        raise (Raised if isinstance(error, UnknownField) else Halt)(error) from None
    except (TypeError, AttributeError, RecursionError) as error:
        raise unusable(f"{type(error).__name__}: {error}", *arguments) from None
    except Exception as error:
        raise Raised(error) from None


@dataclass(frozen=True)
class Primitive:
    """A function that the interpreter carries out itself, on its own values."""

    function: Callable[..., Any]


def primitive(function: Callable[..., Any]) -> Any:
    return Primitive(function)
