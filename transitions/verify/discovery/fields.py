"""What the trees show of each field: who reads it, who changes it, and whether it is cleared."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from transitions.engine.symbolic.expr import Expr, const, edits_of, field, path_of, walk
from transitions.engine.symbolic.program import Program
from transitions.engine.symbolic.purity import users_functions
from transitions.engine.symbolic.trees import (
    Branch,
    Effects,
    Fault,
    Leaf,
    Tree,
    computed_by,
    nodes,
    writes_of,
)
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values.collections import Line
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER, Kind
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld
from transitions.verify.discovery.evidence import Evidence
from transitions.verify.discovery.law import Suspect
from transitions.verify.faults import first_draws
from transitions.verify.purity import names_in

Place = tuple[str, ...]
"""A part of the world, and a field of that."""


class Uses:
    def __init__(self, model: AnyModel, program: Program) -> None:
        self.model, self.program = model, program
        self.read: set[Place] = set()
        """What is read, other than to change that very field."""
        self.kept: set[Place] = set()
        """What goes into the value of another field."""
        self.written: dict[Place, list[tuple[str, Expr]]] = defaultdict(list)
        """The new values of each field, with their events."""
        self.tests: list[Expr] = []
        """The guards, and the conditions that lead to no error."""
        for event, rules in program.rules.items():
            for rule in rules:
                for tree in (rule.guard, *rule.actions):
                    self._note(event, tree)
        for tree in program.closing:
            self._note("", tree)
        self.read |= self.kept
        self.comparisons = [expr for expr in walk(self.tests) if expr.op in ("lt", "le", "eq")]

    def _note(self, event: str, tree: Tree[Any]) -> None:
        for node in nodes(tree):
            if isinstance(node, Leaf) and isinstance(node.value, Effects):
                for place, value in node.value.writes:
                    own = (path_of(place) or ())[:2]
                    self.written[own].append((event, value))
                    self.kept |= places_in([value]) - {own}
                self.read |= places_in([draws.stream for draws in node.value.draws])
            elif isinstance(node, Branch) and (_fails(node.then) or _fails(node.otherwise)):
                continue
            else:
                self.read |= places_in(computed_by(node))
                self.tests += computed_by(node) if isinstance(node, Branch | Leaf) else []

    def takers(self, line: Place) -> set[str]:
        """Return the events whose rules may take an item from a line."""
        return {
            event
            for event, value in self.written.get(line, ())
            if path_of(edits_of(value)[0]) != line
            or any(e.op != "push" for e in edits_of(value)[1])
        }

    def is_drawn(self, event: str) -> bool:
        """Tell whether an event's delay is random. One that no rule schedules is taken to be."""
        values = [value for _, value in self.written.get(("events", event), ())]
        return not values or any(expr.op == "variate" for expr in walk(values))

    def means_to_end(self, evidence: Evidence, first: AnyWorld) -> bool:
        """Tell whether the model has a closing time, or a quota that is used up."""
        with_limits = places_in([e for e in self.comparisons if const(0) not in e.args])
        tested: dict[tuple[int, ...], set[Place]] = {
            (-1,): places_in(self.tests),
            (1,): with_limits,
        }
        has_quota = any(
            ("state", quantity.name) in tested.get(tuple(evidence.signs(column)), ())
            for column, quantity in enumerate(evidence.quantities)
            if not quantity.opposite
        )
        times = {first.now + value for _, value in first_draws(first)}
        has_deadline = any(
            kind == FLOAT and getattr(first.events, event) not in (*times, NEVER)
            for event, kind in inside.kinds(first.events).items()
            if ("events", event) not in self.written
        )
        clocks = (places_in([e]) for e in self.comparisons if e.op != "eq")
        reads_the_clock = any(
            ("now",) in each and not any(p[0] == "state" for p in each) for each in clocks
        )
        return has_quota or has_deadline or reads_the_clock

    def suspects(self, is_finite: bool) -> Iterator[Suspect]:
        model = self.model
        untraced = (
            model.start,
            model.theory,
            model.replay,
            model.load,
            model.log,
            *model.metrics.values(),
            *model.invariants,
        )
        holders = [x for each in untraced for x in (each, *getattr(each, "__dict__", {}).values())]
        derived = [m.func for _, m in inspect.getmembers(model.Params) if hasattr(m, "func")]
        named = names_in(users_functions(*holders, *derived)) | {
            x for x in holders if isinstance(x, str)
        }
        at_start = names_in(users_functions(*model.start))
        for part, record in (
            ("params", model.Params),
            ("state", model.State),
            ("monitor", model.Monitor),
        ):
            for name in inside.kinds(record):
                if not self._is_own(record, name) or (model.log and name == model.log.field):
                    continue
                place, path = (part, name), f"{part}.{name}"
                values = {value for _, value in self.written.get(place, ())}
                default = getattr(record(), name) if part != "params" else None
                is_read = name in named or place in self.read or (part,) in self.read
                if part != "monitor" and not is_read:
                    yield Suspect(
                        f"{path} is never read. Does a rule use another field in its place?"
                    )
                elif part == "params" or name in at_start or (part,) in self.written:
                    continue
                elif all(value.op == "const" and value.args[0] == default for value in values):
                    yield Suspect(f"{path} never changes. Is an action missing?")
                elif part == "state" and not is_finite and self._is_never_cleared(name, values):
                    yield Suspect(
                        f"{path} is set, but no rule ever clears it. Is an action missing?"
                    )
                elif part == "state" and isinstance(default, Line):
                    if not (is_finite or self.takers(place)):
                        yield Suspect(f"Items join {path}, but no rule ever takes one from it.")
                    elif name not in named and self._loses_times(place):
                        yield Suspect(
                            f"The times in {path} are never read, though the model measures "
                            "times. Does a rule use w.now in place of one?"
                        )

    def _loses_times(self, line: Place) -> bool:
        """Tell whether a line gets the time of day, and its items are only ever counted."""
        stamps = (edit for _, value in self.written[line] for edit in edits_of(value)[1])
        if not any(e.op == "push" and ("now",) in places_in([e.args[1]]) for e in stamps):
            return False
        copied = (
            value
            for tree in self.program.trees()
            for node in nodes(tree)
            for place, value in writes_of(node)
            if path_of(place) != line
        )
        operands = (
            arg
            for expr in self.program.expressions
            if expr.op not in ("len", "push", "pop", "field")
            for arg in expr.args
            if isinstance(arg, Expr)
        )
        is_read = any(path_of(edits_of(each)[0]) == line for each in (*copied, *operands))
        return not is_read and Kind(Tally) in inside.kinds(self.model.Monitor).values()

    def _is_own(self, record: type, name: str) -> bool:
        """A record that several models share may well have a field that one leaves alone."""
        home = next(
            base
            for base in record.__mro__
            if name in inspect.get_annotations(base) or base is object
        )
        return home.__module__ == self.model.Params.__module__ == self.model.State.__module__

    def _is_never_cleared(self, name: str, values: set[Expr]) -> bool:
        place = field(self.program.variables["state"], name)
        if place.kind == BOOL:
            return len(values) == 1 and next(iter(values)).op == "const"
        # A count that is only compared with 0 serves as a flag.
        tests = [e for e in walk(self.tests) if place in e.args]
        rises = all(
            v.op == "add" and v.args[0] is place and v.args[1].op == "const" for v in values
        )
        return (
            place.kind == INT and rises and bool(tests) and all(const(0) in e.args for e in tests)
        )


def _fails(tree: Tree[Any]) -> bool:
    return isinstance(tree, Fault) or (
        isinstance(tree, Branch) and _fails(tree.then) and _fails(tree.otherwise)
    )


def places_in(roots: list[Expr]) -> set[Place]:
    """A record counts as read only where it is used whole."""
    operands = (a for e in walk(roots) if e.op != "field" for a in e.args if isinstance(a, Expr))
    return {path[:2] for expr in (*roots, *operands) if (path := path_of(expr))}
