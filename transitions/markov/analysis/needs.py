"""What a state must keep: the fields that steer, and the means of those that are only measured."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum, IntFlag

from transitions.engine.symbolic.expr import Expr, path_of, spread, walk
from transitions.engine.symbolic.trees import Block, Branch, Fault, Tree, Writes, nodes
from transitions.markov.analysis.flow import (
    ITEM,
    LINEAR,
    TIMES,
    Flow,
    Node,
    Path,
    Use,
    cell_of,
    is_place,
    parts_of,
    paths_in,
)
from transitions.markov.analysis.rewriting import NOW
from transitions.markov.analysis.rules import Rules, Step
from transitions.markov.analysis.serials import find_serials
from transitions.markov.channels import Channel, Counter, Gauge, Wanted, channels_in
from transitions.table.values.kinds import FLOAT, INT


class Need(IntFlag):
    MEAN = 1
    ONSET = 2
    """The mean of `min(it, now)`."""
    EXACT = 4


class Keeping(IntEnum):
    """How a state keeps a number that may be a time or a draw."""

    MEAN = 0
    """Only its mean is followed, outside the state."""
    ONSET = 1
    """Likewise, and the state does not even say whether it is NEVER."""
    SIGNED = 2
    """Its mean is followed, and the state has its sign."""
    EXACT = 3
    """The state has all that can be known. A choice stays open until a rule reads it."""
    EAGER = 4
    """Likewise, but a choice is made at once, since a rate or a level reads it."""
    CLOCK = 5
    SERIAL = 6
    """This and the numbers after it stand for the families of serial numbers."""


class Needs:
    """If `is_whole`, the state keeps all its fields, whether they matter or not."""

    def __init__(self, rules: Rules, wanted: Wanted, is_whole: bool) -> None:
        self.rules, self.channels = rules, channels_in(wanted)
        gauges = [channel for channel in self.channels if isinstance(channel, Gauge)]
        levels = [step for gauge in gauges for step in rules.steps_of(gauge) if step]
        self.flow = flow = Flow(rules, levels)
        self.checks: set[Branch[Writes]] = set()
        """The tests that are kept, of those that lead to a fault."""
        state, events = rules.variables["state"], rules.variables["events"]
        self._clocks = {
            (events, (event.name, *(TIMES if event.fired else ()))): None
            for event in rules.events
            if event.clock
        }
        self._tests = {step: list(self._tests_in(step.tree, ())) for step in flow.effects}
        fields = [(state, path) for path in paths_in(state.kind) if is_whole]
        steps = (step for step in flow.effects if step not in levels or self._is_rate(step))
        self._base = [*self._clocks, *fields, *(n for step in steps for n in self._roots(step))]
        roots = {channel: list(self._asked(channel)) for channel in self.channels}
        self._metrics = {n: [r for c in some for r, _ in roots[c]] for n, some in wanted.items()}

        self._needs: dict[Node, Need] = {}
        self._ask((node, Need.EXACT) for node in self._base)
        self._ask(pair for gauge in gauges for pair in roots[gauge])
        self._kept = {cell_of(node)[0] for node in self._needs if is_place(node)}
        self._ask(pair for some in roots.values() for pair in some)
        self._kept |= {cell_of(n)[0] for n in self._needs if is_place(n, "state", "events")}
        measured = [n for n, need in self._needs.items() if self._is_kept(n) and need < Need.EXACT]
        self._ask([(node, Need.EXACT) for node in measured if not self._is_endless(node)])
        self._carried = {node for node in measured if self._needs[node] < Need.EXACT}
        self._wanted = {(e, path[:n]) for e, path in self._needs for n in range(len(path) + 1)}
        self.loose = self._loose()
        """The nodes whose values may be open."""
        self.serials = find_serials(flow, self._needs, self.loose | set(fields))
        readers = [*levels, *(event.rate for event in rules.events if event.rate)]
        self._eager = set(flow.read_by(node for step in readers for node in self._roots(step)))
        live = self._live([*readers, rules.goal]) | {
            cell_of(n)[0] for n in (*self._clocks, *fields)
        }
        cells = [
            c for part in ("state", "monitor", "events") for c in spread(rules.variables[part])
        ]
        self.cells = [cell for cell in cells if self.wants(*node_of(cell))]
        """The numbers and collections of the world that anything needs."""
        self.packed = [cell for cell in self.cells if cell in live and cell in self._kept]
        """Those that make up a state. Others are written before they are read, or only counted."""

    def wants(self, expr: Expr, path: Path = ()) -> bool:
        return (expr, path) in self._wanted

    def constants(self) -> set[float]:
        found = (expr for expr, _ in self._needs if expr.op == "const")
        return {expr.args[0] for expr in found if expr.kind in (INT, FLOAT)}

    def is_exact(self, expr: Expr) -> bool:
        return Need.EXACT in self._needs[expr, ()]

    def keeping(self, node: Node) -> int | None:
        """Return how a place is kept, or None if it is as a plain number."""
        if node in self.serials.families:
            return Keeping.SERIAL + self.serials.families[node]
        if node not in self.loose:
            return None
        if node in self._clocks:
            return Keeping.CLOCK
        if Need.EXACT in (need := self._needs[node]):
            return Keeping.EAGER if node in self._eager else Keeping.EXACT
        return {Need.MEAN: Keeping.MEAN, Need.ONSET: Keeping.ONSET}.get(need, Keeping.SIGNED)

    def resting_on(self, expr: Expr) -> list[str] | None:
        """Return the metrics that need an expression, or None if the course of the table does."""

        def needs_it(roots: list[Node]) -> bool:
            return any(node[0] is expr for node in self.flow.upstream(roots))

        found = [name for name, roots in self._metrics.items() if needs_it(roots)]
        return None if needs_it(self._base) or not found else found

    def with_means(self) -> list[str]:
        """Return the metrics for whose sake means are followed."""
        return [
            name
            for name, roots in self._metrics.items()
            if not self._carried.isdisjoint(self.flow.upstream(roots))
        ]

    def _is_rate(self, step: Step) -> bool:
        return any(event.rate is step for event in self.rules.events)

    def _is_kept(self, node: Node) -> bool:
        return is_place(node) and cell_of(node)[0] in self._kept

    def _roots(self, step: Step) -> list[Node]:
        return [(expr, ()) for expr in (*self._tests[step], step.result) if expr]

    def _asked(self, channel: Channel) -> Iterator[tuple[Node, Need]]:
        if isinstance(channel, Counter):
            monitor = self.rules.variables["monitor"]
            items = [ITEM] * (ITEM in parts_of(monitor.kind.fields[channel.field]))
            yield (monitor, (channel.field, *items, *filter(None, [channel.part]))), Need.MEAN
            return
        for place, step in enumerate(self.rules.steps_of(channel)):
            for node in self._roots(step) if step else ():
                is_level = step and not place and node[0] is step.result
                yield node, Need.MEAN if is_level else Need.EXACT

    def _ask(self, asked: Iterable[tuple[Node, Need]]) -> None:
        pending = list(asked)
        while pending:
            node, need = pending.pop()
            if need not in (known := self._needs.get(node, Need(0))):
                need = self._needs[node] = known | need
                pending += [(s, self._passed(node, s, u, need)) for s, u in self.flow.sources(node)]

    def _passed(self, node: Node, source: Node, use: Use, need: Need) -> Need:
        if use is Use.COPY:
            return need
        if use is Use.ONSET and Need.EXACT not in need:
            return Need.ONSET
        if need == Need.MEAN and use is Use.FACTOR:
            one, other = node[0].args
            other = other if one is source[0] else one
            is_fixed = other.op == "const" or (path_of(other) or "?")[0] == "params"
            is_linear = is_fixed or (self._is_timed(source) and not self._is_timed((other, ())))
            return need if is_linear else Need.EXACT
        return need if need == Need.MEAN and use in (Use.STEP, Use.SUM) else Need.EXACT

    def _is_origin(self, node: Node) -> bool:
        return node[0] is NOW or node[0].op in ("variate", "coin") or node in self._clocks

    def _is_timed(self, node: Node) -> bool:
        return any(map(self._is_origin, self.flow.upstream([node], LINEAR)))

    def _is_endless(self, node: Node) -> bool:
        """Tell whether a place holds a time, a draw, or a count that only grows."""
        upstream = self.flow.upstream([node], LINEAR)
        on_cycles = {
            each[0].op
            for each in upstream
            if each[0].op in ("add", "sub", "neg", "tally")
            and each in self.flow.upstream((s for s, _ in self.flow.sources(each)), LINEAR)
        }
        return any(map(self._is_origin, upstream)) or set() < on_cycles <= {"add", "tally"}

    def _loose(self) -> set[Node]:
        users: dict[Node, list[Node]] = defaultdict(list)
        for node in self._needs:
            for source, use in self.flow.sources(node):
                users[source] += [node] * (use in LINEAR)
        counted = (node for node in self._needs if is_place(node) and not self._is_kept(node))
        pending = [*filter(self._is_origin, self._needs), *self._carried, *counted]
        loose: set[Node] = set()
        while pending:
            if (node := pending.pop()) not in loose:
                loose.add(node)
                pending += users[node]
        return loose

    def _tests_in(self, tree: Tree[Writes], above: tuple[Expr, ...]) -> Iterator[Expr]:
        """Yield the conditions that lead to faults, except those that no state could decide.

        The explorer has its own tests of indices, divisors and delays.
        """
        if isinstance(tree, Block):
            yield from self._tests_in(tree.body, (*above, self.flow.again[tree]))
            yield from self._tests_in(tree.rest, above)
        elif isinstance(tree, Branch):
            test, sides = tree.condition, (tree.then, tree.otherwise)
            fault = next((side for side in sides if isinstance(side, Fault)), None)
            if fault and self._is_worth_testing(test, fault, above):
                self.checks.add(tree)
                yield from (*above, test)
            for side in sides:
                yield from self._tests_in(side, above if fault else (*above, test))

    def _is_worth_testing(self, test: Expr, fault: Fault, above: tuple[Expr, ...]) -> bool:
        is_trivial = test.op == "ran" or (test.op == "eq" and test.args[0] is test.args[1])
        if is_trivial or (isinstance(fault.error, IndexError) and not fault.place):
            return False
        is_assumption = type(fault.error) is ArithmeticError  # on which the trace itself rests
        return not any(
            operand.kind == FLOAT and self._is_timed((operand, ()))
            for expr in walk([test] if is_assumption else [test, *above])
            if expr.op in ("lt", "le", "eq")
            for operand in expr.args
        )

    def _live(self, readers: list[Step | None]) -> set[Expr]:
        """Return the cells that some rule reads before it has written them."""
        reads: dict[Step, set[Expr]] = {}
        for step, effects in self.flow.effects.items():
            values = [
                (value, path)
                for cell, value in effects.items()
                if path_of(cell)
                for path in paths_in(cell.kind)
                if node_of(cell, path) in self._needs
            ]
            tests = (node.condition for node in nodes(step.tree) if isinstance(node, Branch))
            values += [(test, ()) for test in tests if self.wants(test)]
            reads[step] = {cell_of(n)[0] for n in self.flow.read_by(values + self._roots(step))}
        live = {cell for step, cells in reads.items() if step in readers for cell in cells}
        for row in self.rules.rows:
            written: set[Expr] = set()
            for step in (row.guard, *row.actions):
                live |= reads[step] - written
                written.update(self.flow.effects[step])
        return live | set(spread(self.rules.variables["monitor"]))


def node_of(cell: Expr, path: Path = ()) -> Node:
    """Undo `cell_of`."""
    while cell.op == "field":
        cell, path = cell.args[0], (cell.args[1], *path)
    return cell, path
