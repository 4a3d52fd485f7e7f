"""Where a level next has a step or a corner: its tree, run with a slope beside each float.

Each comparison and each rounding of a value that moves evenly changes at a time that follows from
that value and its slope. The first of those times ends the piece.
"""

from collections.abc import Sequence

from transitions.engine.clock.uses import moving_in, operands
from transitions.engine.clock.writing import Derived, Unwritable, Writer
from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.guided import NOW
from transitions.engine.symbolic.trees import Fault, Leaf, Tree
from transitions.table.values.kinds import BOOL, FLOAT, INT

_ROUNDINGS = ("floor", "ceil", "round", "floordiv")
_SLOPES = {
    "add": "{1} + {3}",
    "sub": "{1} - {3}",
    "neg": "-{1}",
    "abs": "slopes.of_size({0}, {1})",
    "mul": "slopes.of_product({0}, {1}, {2}, {3})",
    "div": "{1} / {2} + slopes.of_curve({3})",
    **dict.fromkeys(("mod", "fmod"), "{1} + slopes.of_curve({3})"),
}
_CHANGES = {
    "abs": ("slopes.to_zero(lasts, {0}, {1})", "{1}"),
    **dict.fromkeys(
        ("lt", "le", "eq"), ("slopes.to_zero(lasts, {0} - {2}, {1} - {3})", "{1} - {3}")
    ),
    **dict.fromkeys(("floor", "ceil", "cast"), ("slopes.to_multiple(lasts, {0}, {1}, 1.0)", "{1}")),
    "round": ("slopes.to_multiple(lasts, {0} + 0.5, {1}, 1.0)", "{1}"),
    **dict.fromkeys(
        ("floordiv", "mod", "fmod"),
        ("slopes.to_multiple(lasts, {0}, {1}, {2})", "{1} + slopes.of_curve({3})"),
    ),
}
"""How long an operation keeps its form, and the slope on which that rests."""


def pieces_of(trees: Sequence[Tree[Expr]]) -> Derived:
    """Return the `guides.Piece` of some levels, which ends when that of any one does."""
    out = _Pieces()
    with out.under("def derived(w, time)"):
        out.line("lasts, bend = math.inf, 0.0")
        for tree in trees:
            out.sliding = moving_in(tree, _slides)
            with out.forgetting():
                out.declare(tree)
                out.tree(tree)
        out.line("return lasts, bend == 0.0")
    return out.finished()


def _slides(expr: Expr) -> bool:
    return expr.kind not in (INT, BOOL) and expr.op not in _ROUNDINGS


class _Pieces(Writer):
    """The slope of the variable `v1` is in `dv1`. `bend` becomes NaN if any that counts does."""

    sliding: set[Expr]

    def slope(self, expr: Expr) -> str:
        return f"d{self.value(expr)}" if expr in self.sliding else "0.0"

    def computed(self, expr: Expr) -> str:
        if expr in self.sliding and (expr.kind != FLOAT or expr.op in ("field", "item")):
            raise Unwritable("it collects values that move with the clock.")
        name = self.named("time") if expr is NOW else super().computed(expr)
        given, op = operands(expr), expr.args[0] if expr.op == "call" else expr.op
        if expr is NOW:
            self.line(f"d{name} = 1.0")
        elif op not in ("if", "select") and not self.sliding.isdisjoint(given):
            pairs = [text for part in given for text in (self.value(part), self.slope(part))]
            if op in _CHANGES:
                lasts, slope = (text.format(*pairs) for text in _CHANGES[op])
                self.line(f"lasts = {lasts}")
                self.line(f"bend += 0.0 * ({slope})")
            if expr in self.sliding:
                curve = " + ".join(f"slopes.of_curve({slope})" for slope in pairs[1::2])
                self.line(f"d{name} = {_SLOPES.get(op, curve).format(*pairs)}")
        return name

    def assign(self, pairs: Sequence[tuple[str, Expr]]) -> None:
        floats = [(name, value) for name, value in pairs if value.kind == FLOAT]
        slopes = [self.slope(value) for _, value in floats]
        values = [self.value(value) for _, value in pairs]
        if names := [name for name, _ in pairs] + [f"d{name}" for name, _ in floats]:
            self.line(f"{', '.join(names)} = {', '.join(values + slopes)}")

    def declare(self, tree: Tree[Expr]) -> None:
        super().declare(tree)
        for local, name in self.locals.items():
            if local.kind == FLOAT:
                self.line(f"d{name} = 0.0")

    def end(self, end: Leaf[Expr] | Fault) -> None:
        """A fault is left for the level itself to raise."""
        if isinstance(end, Fault):
            self.line("return lasts, True")
        else:
            self.value(end.value)
            self.line(f"bend += 0.0 * {self.slope(end.value)}")
