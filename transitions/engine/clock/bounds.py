"""A bound on a rate over a span of time: its tree, run on ranges in place of numbers.

Where the span leaves a condition open, both sides are followed, and their ranges are joined.
"""

from collections.abc import Sequence
from contextlib import ExitStack, nullcontext

from transitions.engine.clock import ranges
from transitions.engine.clock.uses import assignments, forks, jumps_of, moving_in, operands
from transitions.engine.clock.writing import NUMBERS, Derived, Unwritable, Writer
from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.guided import NOW
from transitions.engine.symbolic.trees import Block, Branch, Fault, Jump, Leaf, Tree, goes_round
from transitions.table.values.kinds import BOOL, INT

# fmt: off
_FUNCTIONS = {
    **{name: name for name in (
        "add", "sub", "mul", "div", "floordiv", "mod", "neg", "floor", "ceil", "lt", "le", "eq",
        "within", "sin", "cos", "tan", "cosh", "fmod",
    )},
    "abs": "absolute", "round": "rounded", "pow": "power",
}
# fmt: on
_LOGIC = {"not": "negation", "and": "least", "or": "most", "xor": "xor"}
_LOOKUPS = ("field", "item", "len")
_MOST_OPEN_ROUNDS = 200
"""After so many rounds that each might be its last, a loop may give anything."""


def bounds_of(tree: Tree[Expr]) -> Derived:
    """Return the `guides.Bounds` of a rate."""
    out = _Bounds(moving_in(tree))
    with out.under("def derived(w, early, late)"):
        out.line("found, may_fail = ranges.NONE, False")
        out.declare(tree)
        out.tree(tree)
        out.line("return -1.0 if may_fail else found[0], found[1]")
    return out.finished()


class _Bounds(Writer):
    """A moving expression's value is a range."""

    def __init__(self, moving: set[Expr]) -> None:
        super().__init__()
        self._moving = moving
        self._joins: list[tuple[dict[Expr, tuple[str, str]], str] | None] = []
        """For each open block that forks: what its locals may be when it is left and when it goes
        round, and whether this round may leave it."""

    def range(self, expr: Expr) -> str:
        return self.value(expr) if expr in self._moving else f"ranges.point({self.value(expr)})"

    def computed(self, expr: Expr) -> str:
        op, args = expr.op, expr.args
        if expr not in self._moving:
            return super().computed(expr)
        if expr is NOW:
            return self.named("early, late")
        if expr.kind not in NUMBERS:
            raise Unwritable("it collects values that move with the clock. Add them up in a loop.")
        if op in ("if", "select"):
            return self._either(*args)
        if op in _LOOKUPS:
            return self._looked_up(expr)
        given = [self.range(operand) for operand in operands(expr)]
        if op == "ran" or (op == "eq" and args[0] is args[1]):
            return "(1.0, 1.0)"
        if op in ("cast", "widen"):
            return self.named(f"ranges.trunc({given[0]})" if expr.kind == INT else given[0])
        return self.named(self._applied(args[0] if op == "call" else op, expr, ", ".join(given)))

    def _applied(self, name: str, expr: Expr, given: str) -> str:
        if name == "pow":
            self.line(f"may_fail |= ranges.may_lack_a_power({given})")
        if domain := ranges.DOMAINS.get(name):
            self.line(f"may_fail |= ranges.may_leave({given}, {domain})")
        if domain := domain or ranges.SPANS.get(name):
            return f"ranges.monotone({name!r}, {given}, {domain})"
        if function := (_FUNCTIONS | _LOGIC if expr.kind == BOOL else _FUNCTIONS).get(name):
            return f"ranges.{function}({given})"
        raise Unwritable(f"it applies {name} to the time. Use arithmetic, or another function.")

    def _either(self, condition: Expr, then: Expr, otherwise: Expr) -> str:
        if condition.op in ("lt", "le") and {then, otherwise} == set(condition.args):
            extreme = "least" if then is condition.args[0] else "most"
            return self.named(f"ranges.{extreme}({self.range(then)}, {self.range(otherwise)})")
        name = self.named("ranges.NONE")
        for heading, side in zip(self._sides(condition), (then, otherwise), strict=True):
            with self.under(heading):
                self._join(name, self.range(side))
        return name

    def _sides(self, condition: Expr) -> Sequence[str]:
        truth = self.value(condition)
        if condition in self._moving:
            return f"if {truth}[1] > 0.0", f"if {truth}[0] < 1.0"
        return f"if {truth}", "else"

    def _join(self, name: str, other: str) -> None:
        self.line(f"{name} = ranges.hull({name}, {other})")

    def _looked_up(self, expr: Expr) -> str:
        """Join all the items that the moving indices can reach."""
        name = self.named("ranges.NONE")
        with ExitStack() as loops:

            def reached(part: Expr) -> str:
                if part not in self._moving:
                    return self.value(part)
                if part.op not in _LOOKUPS:
                    raise Unwritable("the clock decides what a list holds. Keep just a number.")
                whole = reached(part.args[0])
                if part.op != "item":
                    return self.named(self.form(part, [whole]))
                index, span = self.named(), self.range(part.args[1])
                heading = f"for {index} in ranges.indices({span}, len({whole}))"
                loops.enter_context(self.under(heading))
                return self.named(f"{whole}[{index}]")

            self._join(name, f"ranges.point({reached(expr)})")
        return name

    def blank(self, local: Expr) -> str | None:
        if local in self._moving and local.kind not in NUMBERS:
            raise Unwritable("the clock decides what a list holds. Keep just a number.")
        return "ranges.NONE" if local in self._moving else super().blank(local)

    def branch(self, branch: Branch[Expr], again: str | None) -> None:
        sides = branch.then, branch.otherwise
        if branch.condition.op == "ran":
            self.value(branch.condition)
            return self.tree(branch.then, again)
        for heading, side in zip(self._sides(branch.condition), sides, strict=True):
            with self.under(heading):
                self.tree(side, again)
        return None

    def write(self, node: Tree[Expr]) -> None:
        if pairs := assignments(node):
            values = [self.range(v) if p in self._moving else self.value(v) for p, v in pairs]
            self.line(f"{', '.join(self.locals[p] for p, _ in pairs)} = {', '.join(values)}")

    def block(self, block: Block[Expr]) -> None:
        if not forks(block, self._moving):
            self._joins.append(None)
            super().block(block)
        else:
            self._forked(block)
        self._joins.pop()

    def _forked(self, block: Block[Expr]) -> None:
        places = dict.fromkeys(p for jump in jumps_of(block.body) for p, _ in assignments(jump))
        joined = {place: (self.named("ranges.NONE"), self.named()) for place in places}
        again, may_leave, open_rounds = self.named("True"), self.named(), self.named("0")
        self._joins.append((joined, may_leave))
        is_loop = goes_round(block.body)
        with self.forgetting(), self.under(f"while {again}") if is_loop else nullcontext():
            self.line(f"{again} = {may_leave} = False")
            for _, following in joined.values():
                self.line(f"{following} = ranges.NONE")
            self.tree(block.body, again)
            if is_loop:
                self.line(f"{open_rounds} += {may_leave}")
                for place, (_, following) in joined.items():
                    self.line(f"{self.locals[place]} = {following}")
                with self.under(f"if {open_rounds} > {_MOST_OPEN_ROUNDS}"):
                    self.line(f"{again} = False")
                    for left, _ in joined.values():
                        self.line(f"{left} = ranges.ALL")
        for place, (left, _) in joined.items():
            self.line(f"{self.locals[place]} = {left}")

    def jump(self, jump: Jump, again: str | None) -> None:
        if self._joins[-1] is None:
            return super().jump(jump, again)
        (joined, may_leave), written = self._joins[-1], dict(assignments(jump))
        for place, names in joined.items():
            self._join(names[jump.again], self.range(written.get(place, place)))
        return self.line(f"{again if jump.again else may_leave} = True")

    def end(self, end: Leaf[Expr] | Fault) -> None:
        if isinstance(end, Fault):
            self.line("may_fail = True")
        else:
            self._join("found", self.range(end.value))
