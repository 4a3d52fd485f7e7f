"""Which ways the branches and loops in a model's actions have gone, in compiled runs."""

import copy
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from linecache import getline
from pathlib import Path
from typing import Any, ClassVar

from transitions.engine import reference
from transitions.engine.code.bytecode import Node
from transitions.engine.code.flow import Flow, reached
from transitions.engine.faults import is_editable
from transitions.engine.symbolic.expr import Expr, const
from transitions.engine.symbolic.paths import CURRENT, assume
from transitions.engine.symbolic.python.interpreter import Interpreter
from transitions.engine.symbolic.python.machine import Bounds, Outcome, Thread
from transitions.engine.symbolic.tracing import JOINED, Tracer
from transitions.engine.symbolic.trees import Block, Branch, Effects, Jump, Leaf, Tree, grafted
from transitions.table.rules import Action
from transitions.table.values.kinds import BOOL, INT


@dataclass(frozen=True)
class Way:
    """One side of a test, or the way into a loop."""

    flow: Flow
    fork: Node
    target: Node


class _Marking(Interpreter):
    """Leaves a mark in the tree wherever the user's code takes a way."""

    marks: ClassVar[dict[Way, Expr]]
    flows: ClassVar[set[Flow]]

    def _step(self, thread: Thread, bounds: Bounds, may_enter: bool) -> Outcome | None:
        frame, node = thread[-1], thread[-1].node
        if frame.flow not in self.flows:
            if not is_editable(frame.flow.code.co_filename):
                return super()._step(thread, bounds, may_enter)
            self.flows.add(frame.flow)
            self.marks.update(
                {
                    w: Expr("var", INT, f"way {n}")
                    for n, w in enumerate(_ways(frame.flow), len(self.marks))
                }
            )
        for head in frame.flow.loops:
            if head.op == "for" and head.next is node:
                self._mark(Way(frame.flow, head, node))
        outcome = super()._step(thread, bounds, may_enter)
        # A region, whose own interpreter takes the branch, hands back a new frame.
        if node.op == "branch" and thread and thread[-1] is frame:
            self._mark(Way(frame.flow, node, frame.node))
        return outcome

    def _mark(self, way: Way) -> None:
        if way in self.marks:
            assume(_is_set(self.marks[way]))


def _is_set(mark: Expr) -> Expr:
    return Expr("eq", BOOL, mark, const(1))


def _ways(flow: Flow) -> Iterator[Way]:
    """A test that only leads to an error is meant to go one way."""
    for node in flow.nodes:
        sides = {"branch": (node.next, node.jump), "for": (node.next,)}.get(node.op, ())
        if flow.doomed.isdisjoint(sides) and (node.op != "for" or node in flow.loops):
            yield from (Way(flow, node, side) for side in dict.fromkeys(sides))


class Branches:
    """Traces actions so that they set a flag for each way that they take."""

    def __init__(self, tracer: Tracer) -> None:
        self.tracer = tracer
        self.marks: dict[Way, Expr] = {}
        self._traced: dict[tuple[int, str], Tree[Effects]] = {}
        self._interpreter = type("Marking", (_Marking,), {"marks": self.marks, "flows": set()})

    def marked(self, action: Action, event: str) -> Tree[Effects]:
        """Only an agenda's `fired` makes an action differ from one event to the next."""
        if known := self._traced.get((id(action), "")) or self._traced.get((id(action), event)):
            return known
        tracer, sessions = copy.copy(self.tracer), []
        if course := tracer.course_of(action):
            style, files = course
            if not any(map(is_editable, files)):
                return tracer.applied(action, event)
            tracer.styles = tracer.styles[style is JOINED :]

        def run() -> Effects:
            sessions.append(CURRENT.get().session)
            machine = self._interpreter()
            after = reference.act(lambda world: machine.call(action, world), self.tracer.world)
            return self.tracer.effects(after)

        tree = self._flagged(tracer.explored(run, action, event=event))
        self._traced[id(action), event * sessions[-1].has_read_fired] = tree
        return tree

    def _flagged(self, tree: Tree[Effects]) -> Tree[Effects]:
        """The world changes only at a leaf, so locals carry the flags there."""
        marks = {_is_set(mark): mark for mark in self.marks.values()}
        used: dict[Expr, Expr] = {}

        def flagged(node: Tree[Any]) -> Tree[Any]:
            if isinstance(node, Branch) and node.condition in marks:
                mark = marks[node.condition]
                used[mark] = flag = Expr("local", INT, str(mark), "")
                return Block(((flag, const(1)),), Jump(), flagged(node.then))
            if isinstance(node, Branch):
                return Branch(node.condition, flagged(node.then), flagged(node.otherwise))
            if isinstance(node, Block):
                return replace(node, body=flagged(node.body), rest=flagged(node.rest))
            return node

        tree = grafted(flagged(tree), lambda e: Leaf(replace(e, writes=(*e.writes, *used.items()))))
        return Block(tuple((flag, mark) for mark, flag in used.items()), Jump(), tree)

    def missed(self, taken: Collection[Expr]) -> list[str]:
        """List the lines that never ran, and the tests that always went one way."""
        found = set()
        for flow in {way.flow for way, mark in self.marks.items() if mark in taken}:
            shut = {(w.fork, w.target) for w, m in self.marks.items() if m not in taken}
            ran = reached(
                flow.nodes[:1],
                lambda n, shut=shut: [s for s in n.successors if (n, s) not in shut],  # type: ignore[misc]
            )
            lines = {n.line for n in flow.nodes if n not in flow.doomed} - {n.line for n in ran}
            one_way = {
                f.line
                for f, target in shut
                if f in ran and f.op != "for" and target.line not in lines
            }
            file = flow.code.co_filename
            found |= {(file, line, "never ran") for line in lines}
            found |= {(file, line, "went only one way") for line in one_way}
        return [
            f"{Path(file).name}, line {line}, {what}: {getline(file, line).strip()}".rstrip(": ")
            for file, line, what in sorted(found)
        ]
