"""The loop that runs instructions, and that decides where a region begins."""

import math
from typing import Any

from transitions.engine.code.flow import Nodes
from transitions.engine.symbolic.numbers import Number
from transitions.engine.symbolic.paths import CURRENT, Halt, Overgrown, Placed, Raised, Untraceable
from transitions.engine.symbolic.python import calls
from transitions.engine.symbolic.python.instructions import CONTROL, PLAIN
from transitions.engine.symbolic.python.known import class_of, member_of
from transitions.engine.symbolic.python.machine import Bounds, Frame, Machine, Outcome, Thread
from transitions.engine.symbolic.python.objects import UNKNOWN, Cursor
from transitions.engine.symbolic.python.regions import run_region
from transitions.engine.symbolic.python.sequences import can_be_looped_over, sequence_of, size_of
from transitions.table.rules import value_of

_FORKING = ("binary", "compare", "in", "get_item", "store_item")
_VALUE_OF = value_of.__code__
_SIMPLE = (int, float, bool, Number)


class Interpreter(Machine):
    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        return calls.call(self, function, arguments, keywords)

    def run(self, thread: Thread, bounds: Bounds | None = None, is_loop: bool = False) -> Outcome:
        """Run until the first frame returns; or, from the start of a region, until its end."""
        session = CURRENT.get().session
        top = (thread[-1].name, thread[-1].node) if is_loop else None
        is_opening, bounds = bounds is not None, bounds or {}
        self.threads.append(thread)
        joins, most = session.style.joins, session.style.most_steps
        try:
            while True:
                frame = thread[-1]
                if not is_opening and frame.name in bounds and frame.node not in bounds[frame.name]:
                    return Outcome("again" if (frame.name, frame.node) == top else "leave")
                session.instructions += 1
                if session.instructions > most:
                    raise Overgrown(
                        "it takes too many steps to trace. Split it into smaller actions"
                    )
                may_enter = not is_opening and (
                    joins or frame.node in frame.flow.loops or frame.flow.code is _VALUE_OF
                )
                outcome = self._step(thread, bounds, may_enter)
                if outcome and outcome.how != "leave":
                    return outcome
                is_opening = False
        finally:
            self.threads.pop()

    def _step(self, thread: Thread, bounds: Bounds, may_enter: bool) -> Outcome | None:
        frame, node = thread[-1], thread[-1].node
        try:
            try:
                if may_enter and (region := self._region_at(frame)):
                    return self._enter(thread, bounds, *region)
                if node.op in CONTROL:
                    return CONTROL[node.op](self, thread)
                PLAIN[node.op](self, frame, node.arg)
                frame.node = node.next
                return None
            except RecursionError:
                raise Overgrown("its calls and branches are nested too deeply") from None
            except Exception as error:  # the interpreter's own limit, and no fault of the model's
                raise Untraceable(f"tracing it fails ({type(error).__name__}: {error})") from error
        except Placed as problem:
            problem.place = problem.place or frame.place
            if type(problem) is Raised:
                return self._unwind(thread, problem)
            # What is not known need not be traced on the way to an error, which ends the run.
            if type(problem) is Untraceable and node in frame.flow.doomed and not self.is_in_a_try:
                raise Halt(RuntimeError()) from None
            raise

    def _unwind(self, thread: Thread, raised: Raised) -> Outcome | None:
        while thread:
            frame = thread[-1]
            if frame.node.handler:
                depth, has_offset = frame.node.cleanup
                frame.stack[depth:] = [*[None] * has_offset, raised.error]
                frame.node = frame.node.handler
                return None
            self.finish(thread.pop())
            if thread and isinstance(raised.error, StopIteration):
                raise Halt(RuntimeError())
        return Outcome("raise", raised)

    def _region_at(self, frame: Frame) -> tuple[Nodes, bool] | None:
        """Return the nodes of the region that begins here, and whether it is a loop."""
        node, session = frame.node, CURRENT.get().session
        if node in frame.flow.loops and self._is_rolled(frame):
            session.has_rolled = True
            return frame.flow.loops[node] - {node}, True
        if not session.style.joins:
            return (
                (frozenset(), False) if frame.flow.code is _VALUE_OF and node.op == "call" else None
            )
        if (
            node.op == "branch"
            and frame.stack[-1] is not None
            and type(frame.stack[-1]) is not bool
        ):
            arms = frame.flow.arms(node)
            return None if arms is None else (arms, False)
        return (frozenset(), False) if _may_fork(frame) else None

    def _is_rolled(self, frame: Frame) -> bool:
        longest = CURRENT.get().session.style.longest_unrolled
        if frame.node.op != "for":
            return longest < math.inf
        source = frame.stack[-1]
        if class_of(source) is not Cursor:
            return source is UNKNOWN  # the generator's own loop takes this one in
        items = sequence_of(self, self.load(source.name, "over"))
        left = size_of(items) - self.load(source.name, "(index)")
        return type(left) is Number or (left > longest and can_be_looped_over(items))

    def _enter(self, thread: Thread, outer: Bounds, nodes: Nodes, is_loop: bool) -> Outcome:
        """A generator's region goes on through a `yield`, into the loops that draw from it."""
        bounds = {f.name: f.flow.loops.get(f.node, frozenset([f.node])) for f in thread[:-1]}
        bounds[thread[-1].name] = nodes
        bounds = {name: own & outer.get(name, own) for name, own in bounds.items()}
        return run_region(self, thread, bounds, is_loop, is_loop and thread[-1].node.op != "for")


def _may_fork(frame: Frame) -> bool:
    if frame.node.op != "apply":
        return frame.node.op == "call"
    name, count, extra = frame.node.arg
    if name == "get_attribute":
        return type(member_of(class_of(frame.stack[-1]), *extra)) is property
    return name in _FORKING and any(type(x) not in _SIMPLE for x in frame.stack[-count:])
