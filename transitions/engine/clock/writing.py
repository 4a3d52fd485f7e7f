"""From a tree back to Python, so that both engines can run what is derived from a function."""

import math
from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from transitions.engine.clock import ranges, slopes
from transitions.engine.clock.uses import assignments, operands
from transitions.engine.symbolic.expr import Expr, field, fields_of
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Fault,
    Jump,
    Leaf,
    Tree,
    goes_round,
    nodes,
)
from transitions.table import inside
from transitions.table.values.kinds import BOOL, FLOAT, INT, OrNone

NUMBERS = (FLOAT, INT, BOOL)
# fmt: off
_FORMS = {
    "add": "{} + {}", "sub": "{} - {}", "mul": "{} * {}", "div": "{} / {}", "mod": "{} % {}",
    "floordiv": "{} // {}", "pow": "{} ** {}", "neg": "-{}", "abs": "abs({})", "widen": "float({})",
    "lt": "{} < {}", "le": "{} <= {}", "eq": "{} == {}", "within": "0 <= {} < {}", "not": "not {}",
    "and": "{} & {}", "or": "{} | {}", "xor": "{} ^ {}", "ran": "True",
    "floor": "{} // 1.0", "ceil": "-(-{} // 1.0)", "round": "float(round({}))",
    "len": "len({})", "item": "{}[{}]", "push": "{}.push({})", "pop": "{}.pop()",
    "put": "{}.set({}, {})", "has": "{}.has({})", "entry": "{}.get({})", "last_id": "{}.last_id",
    "mean": "{}.mean",
}
# fmt: on


class Unwritable(Exception):
    """A tree holds something that cannot be followed. The text continues "since"."""


class Derived:
    """A function that was written from a tree. It is pickled as its text."""

    def __init__(self, source: str, constants: dict[str, Any]) -> None:
        self.source, self.constants = source, constants
        names = {"math": math, "ranges": ranges, "slopes": slopes, **constants}
        exec(source, names)
        self.function = names["derived"]

    def __call__(self, *given: Any) -> Any:
        return self.function(*given)

    def __reduce__(self) -> tuple[Any, ...]:
        return Derived, (self.source, self.constants)


class Writer:
    """Writes what trees compute. A subclass adds what it wants to know about moving values."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._depth = self._count = 0
        self._known: ChainMap[Any, str] = ChainMap()
        self._constants: dict[str, Any] = {}
        self.locals: dict[Expr, str] = {}

    def finished(self) -> Derived:
        try:
            return Derived("\n".join(self._lines), self._constants)
        except SyntaxError:
            raise Unwritable("its branches are nested too deeply. Index a list.") from None

    def line(self, text: str) -> None:
        self._lines.append("    " * self._depth + text)

    @contextmanager
    def under(self, heading: str) -> Iterator[None]:
        self.line(f"{heading}:")
        self._depth, self._known, size = self._depth + 1, self._known.new_child(), len(self._lines)
        yield
        if len(self._lines) == size:
            self.line("pass")
        self._depth, self._known = self._depth - 1, self._known.parents

    def named(self, text: str | None = None) -> str:
        """Return a new variable, which holds `text` if that is given."""
        self._count += 1
        if text is not None:
            self.line(f"v{self._count} = {text}")
        return f"v{self._count}"

    def constant(self, value: Any) -> str:
        if type(value) in (bool, int, float) and math.isfinite(value):
            return f"({value!r})"
        self._constants[name := self.named()] = value
        return name

    # Expressions

    def value(self, expr: Expr) -> str:
        """Return a name for the value of an expression, which is computed here if need be."""
        if expr in self.locals:
            return self.locals[expr]
        if expr not in self._known:
            self._known[expr] = self.computed(expr)
        return self._known[expr]

    def computed(self, expr: Expr) -> str:
        op, args = expr.op, expr.args
        if op in ("const", "table", "empty"):
            return self.constant(_constant(expr))
        if op == "var":
            return f"w.{args[0]}"
        if op == "field" and args[0].op in ("if", "select"):
            sides = (field(side, args[1]) for side in args[0].args[1:])
            return self.value(Expr("if", expr.kind, args[0].args[0], *sides))
        if op in ("if", "select"):
            return self.chosen(self.value(args[0]), args[1:])
        return self.named(self.form(expr, [self.value(operand) for operand in operands(expr)]))

    def chosen(self, condition: str, sides: Sequence[Expr]) -> str:
        name = self.named()
        for heading, side in zip((f"if {condition}", "else"), sides, strict=True):
            with self.under(heading):
                self.assign([(name, side)])
        return name

    def form(self, expr: Expr, given: Sequence[str]) -> str:
        op, args = expr.op, expr.args
        if op == "field" and args[0].kind.type is OrNone:
            return f"{given[0]} is not None" if args[1] == "is_set" else given[0]
        if op in ("field", "part"):
            is_index = args[1].isdigit()
            return f"{given[0]}[{args[1]}]" if is_index else f"getattr({given[0]}, {args[1]!r})"
        if op == "call" and type(args[0]) is not str:
            raise Unwritable(f"it calls {args[0]}. Use arithmetic and the math module.")
        if op in ("cast", "call"):
            function = expr.kind.type.__name__ if op == "cast" else f"math.{args[0]}"
            return f"{function}({', '.join(given)})"
        if op not in _FORMS:
            raise Unwritable("it draws a value, or builds a record. Use only numbers.")
        return _FORMS[op].format(*given)

    def assign(self, pairs: Sequence[tuple[str, Expr]]) -> None:
        if pairs:
            values = ", ".join([self.value(value) for _, value in pairs])
            self.line(f"{', '.join(name for name, _ in pairs)} = {values}")

    # Trees

    def declare(self, tree: Tree[Expr]) -> None:
        self.locals = {}
        for place in dict.fromkeys(p for node in nodes(tree) for p, _ in assignments(node)):
            self.locals[place] = self.named(self.blank(place))

    def blank(self, local: Expr) -> str | None:
        return repr(local.kind.type()) if local.kind in NUMBERS else None

    def tree(self, tree: Tree[Expr], again: str | None = None) -> None:
        if isinstance(tree, Branch):
            self.branch(tree, again)
        elif isinstance(tree, Block):
            self.write(tree)
            self.block(tree)
            self.tree(tree.rest, again)
        elif isinstance(tree, Jump):
            self.jump(tree, again)
        else:
            self.end(tree)

    def branch(self, branch: Branch[Expr], again: str | None) -> None:
        with self.under(f"if {self.value(branch.condition)}"):
            self.tree(branch.then, again)
        with self.under("else"):
            self.tree(branch.otherwise, again)

    def write(self, node: Tree[Expr]) -> None:
        self.assign([(self.locals[place], value) for place, value in assignments(node)])

    def block(self, block: Block[Expr]) -> None:
        if not goes_round(block.body):
            with self.forgetting():
                return self.tree(block.body)
        again = self.named("True")
        with self.under(f"while {again}"):
            self.line(f"{again} = False")
            return self.tree(block.body, again)

    @contextmanager
    def forgetting(self) -> Iterator[None]:
        """What is computed inside may rest on locals that then change."""
        self._known = self._known.new_child()
        yield
        self._known = self._known.parents

    def jump(self, jump: Jump, again: str | None) -> None:
        self.write(jump)
        if jump.again:
            self.line(f"{again} = True")

    def end(self, end: Leaf[Expr] | Fault) -> None:
        raise NotImplementedError


def _constant(expr: Expr) -> Any:
    if expr.op == "const":
        return expr.args[0]
    parts, kind = [_constant(part) for part in expr.args], expr.kind
    if expr.op != "record":
        return kind.fit(kind.type(parts))
    if kind.type is OrNone:
        return parts[1] if parts[0] else None
    if kind.fields:
        return inside.record_of(kind.type, dict(zip(fields_of(kind), parts, strict=True)))
    return tuple(parts)
