"""Simplified expressions as text, in Python's notation."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum

from transitions.engine.symbolic.expr import FALSE, TRUE, Expr, const, edits_of, path_of, walk
from transitions.explain.effects import may_be_a_time
from transitions.explain.table.algebra import is_uniform, opposite, tidy
from transitions.explain.table.loops import BREAK, SKIP
from transitions.explain.table.sheet import Line
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values.collections import Stack, Vector
from transitions.table.values.kinds import BOOL, INT, NEVER, Kind

_CHOICE, _OR, _AND, _NOT, _TEST, _BITS, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(11)
# fmt: off
_INFIX = {
    "lt": ("<", _TEST), "le": ("<=", _TEST), "eq": ("==", _TEST),
    "gt": (">", _TEST), "ge": (">=", _TEST), "ne": ("!=", _TEST),
    "is": ("is", _TEST), "is_not": ("is not", _TEST),
    "and": ("&", _BITS), "or": ("|", _BITS), "xor": ("^", _BITS),
    "add": ("+", _SUM), "sub": ("-", _SUM), "pow": ("**", _POWER),
    "mul": ("*", _PRODUCT), "div": ("/", _PRODUCT), "floordiv": ("//", _PRODUCT),
    "mod": ("%", _PRODUCT),
}
_METHODS = {
    "push": "push", "pop": "pop", "put": "set", "tally": "add", "has": "has", "entry": "get",
    "index": "index", "cancel": "cancel", "schedule": "schedule",
}
# fmt: on
_MOST_LISTED = 24
_UPDATES = ("add", "sub", "push", "pop", "tally")


def field_names(model: AnyModel) -> dict[str, list[str]]:
    """Return the fields of each part. A name in two parts stands for the earlier part's."""
    return {
        "state": list(inside.kinds(model.State)),
        "params": list(Kind(model.Params).fields),
        "events": list(inside.kinds(model.Events)),
        "monitor": list(inside.kinds(model.Monitor)),
    }


def updates_of(place: Expr, value: Expr) -> list[Expr]:
    """Return the additions, pushes and pops that lead from a place to its value, if they do."""
    chain = []
    while value.op in _UPDATES:
        chain.append(value)
        value = value.args[0]
    return chain if value is place else []


def part_of(place: Expr) -> str:
    """Return the part of the world that holds a place, such as "state"."""
    return next((e.args[0] for e in walk([place]) if e.op == "var"), "state")


class Printer:
    def __init__(self, model: AnyModel, aliases: dict[Expr, str]) -> None:
        self._model = model
        self.names = dict(aliases)
        """The expressions that are written as a name."""
        self._owners: dict[str, str] = dict.fromkeys(("now", "steps", "fired", "payload"), "")
        renamed = {path_of(expr) for expr in aliases}
        for part, names in field_names(model).items():
            for name in names:
                if (part, name) not in renamed:
                    self._owners.setdefault(name, part)

    def text(self, expr: Expr, tightness: int = _CHOICE) -> str:
        """Return the expression, in brackets if it binds more loosely than `tightness`."""
        text, own = (self.names[expr], _ATOM) if expr in self.names else self.spelt(expr)
        return text if own >= tightness else f"({text})"

    def spelt(self, expr: Expr) -> tuple[str, int]:
        op, args = expr.op, expr.args
        if op in ("and", "or") and expr.kind == BOOL:
            level = _AND if op == "and" else _OR
            return f" {op} ".join(self.text(a, level if a.op == op else _NOT) for a in args), level
        if op in _INFIX:
            sign, level = _INFIX[op]
            left = self.text(args[0], level + (level in (_TEST, _BITS, _POWER)))
            is_limit = args[1] is const(NEVER) and self._is_limit(args[0])
            right = "inf" if is_limit else self.text(args[1], level + 1)
            return f"{left} {sign} {right}", level
        if op == "if":
            condition, then = (self.text(arg, _OR) for arg in args[:2])
            return f"{then} if {condition} else {self.text(args[2])}", _CHOICE
        if op == "not":
            return f"not {self.text(args[0], _NOT)}", _NOT
        if op == "neg":
            return f"-{self.text(args[0], _POWER)}", _SIGN
        if op == "const":
            text = _constant(args[0])
            return text, _SIGN if text.startswith("-") else _ATOM
        return self._atom(expr), _ATOM

    def _is_limit(self, expr: Expr) -> bool:
        """Tell whether this is a field such as a capacity, whose infinity is no time."""
        while expr.op == "item":
            expr = expr.args[0]
        is_field = expr.op == "field"
        return is_field and not may_be_a_time(self._model, f"{part_of(expr)}.{expr.args[1]}")

    def _atom(self, expr: Expr) -> str:
        op, args = expr.op, expr.args
        if path := path_of(expr):
            if path == ("fired", "payload"):
                return "payload"
            if len(path) == 2 and self._owners.get(path[1]) == path[0]:
                return path[1]
        if op in ("var", "local"):
            return str(args[0])
        base, edits = edits_of(expr)
        if base.op == "empty" and all(edit.op == "push" for edit in edits):
            items = [self.text(edit.args[1]) for edit in edits]
            return f"[{', '.join(items[::-1] if expr.kind.type is Stack else items)}]"
        if op == "table" or (op == "record" and expr.kind.type is tuple):
            items = [*map(self.text, args[:_MOST_LISTED]), *["..."] * (len(args) > _MOST_LISTED)]
            return f"[{', '.join(items)}]" if op == "table" else f"({', '.join(items)})"
        if op == "variate":
            stream = "uniform" if is_uniform(expr) else self.text(args[0], _ATOM)
            if args[1].op == "const":
                return stream + (f"#{args[1].args[0] + 1}" if args[1].args[0] else "")
            return f"{stream}#({self.text(args[1])} + 1)"
        if op == "each":
            return self._loop(*args)
        if op == "record":
            defaults = expr.kind.type.__dataclass_fields__
            named = zip(expr.kind.fields, args, strict=True)
            given = [
                (n, v)
                for n, v in named
                if not (v.op == "const" and v.args[0] == defaults[n].default)
            ]
            return f"{expr.kind}({', '.join(f'{name}={self.text(v)}' for name, v in given)})"
        if op in ("field", "part", "item", "mean", "last_id", "replace", *_METHODS):
            return self.text(args[0], _ATOM) + self._suffix(expr)
        if op in ("chance", "choose"):
            earlier = args[1].args[1]
            again = f"#{earlier.args[0] + 1}" if earlier.op == "const" and earlier.args[0] else ""
            return f"{op}{again}({self.text(args[0])})"
        function, args = (
            (args[0], args[1:]) if op == "call" else ({"cast": "int"}.get(op, op), args)
        )
        return f"{function}({', '.join(map(self.text, args))})"

    def _suffix(self, expr: Expr) -> str:
        op, (owner, *args) = expr.op, expr.args
        if op in ("field", "part"):
            return f"[{args[0]}]" if args[0].isdigit() else f".{args[0]}"
        if op == "item":
            if args[0] is tidy("sub", INT, Expr("len", INT, owner), const(1)):
                return ".last"
            is_front = args[0] is const(0) and owner.kind.type is not Vector
            return ".first" if is_front else f"[{self.text(args[0])}]"
        if op == "replace":
            pairs = zip(args[::2], args[1::2], strict=True)
            return f".replace({', '.join(f'{name}={self.text(value)}' for name, value in pairs)})"
        return f".{_METHODS[op]}({', '.join(map(self.text, args))})" if op in _METHODS else f".{op}"

    def _loop(self, function: str, variable: Expr, source: Expr, element: Expr, test: Expr) -> str:
        name, condition = variable.args[0], "" if test is TRUE else f" if {self.text(test, _OR)}"
        clause = f"for {name} in {self.text(source, _OR)}{condition}"
        if function == "list":
            return f"[{self.text(element)} {clause}]"
        if element is variable:
            function = function.removesuffix(" by")
        is_plain, word = element is variable and test is TRUE, function.split()[0]
        items = self.text(source) if is_plain else f"{self.text(element)} {clause}"
        options = [", reverse=true"] * ("down" in function)
        if function.endswith(" by"):
            is_plain = test is TRUE
            items = self.text(source) if is_plain else f"{name} {clause}"
            options.insert(0, f", key=lambda {name}: {self.text(element)}")
        return f"{word}({f'({items})' if options and not is_plain else items}{''.join(options)})"

    def lines(self, statements: list[Expr], depth: int = 0) -> Iterator[Line]:
        """Set out statements, those under one condition together."""
        branches: dict[Expr, tuple[list[Expr], list[Expr]]] = {}
        for statement in statements:
            if statement.op == "if":
                condition, *sides = statement.args
                if opposite(condition) in branches:
                    condition, sides = opposite(condition), sides[::-1]
                for group, side in zip(
                    branches.setdefault(condition, ([], [])), sides, strict=True
                ):
                    group.extend([side] * (side is not SKIP))
            elif statement.op in ("in_turn", "at_once"):
                parts = [statement.args] if statement.op == "at_once" else zip(statement.args)
                yield from (line for part in parts for line in self.lines(list(part), depth))
            elif statement.op in ("for", "while", "else"):
                *head, body = statement.args
                yield Line(
                    " ".join([statement.op, " in ".join(map(self.text, head))]).strip() + ":", depth
                )
                yield from list(self.lines([body], depth + 1)) or [Line("pass", depth + 1)]
            elif statement is not SKIP:
                yield Line(self._statement(statement), depth)
        for condition, (then, otherwise) in branches.items():
            if not then:
                condition, then, otherwise = opposite(condition), otherwise, then
            yield Line(f"if {self.text(condition)}:", depth)
            yield from self.lines(then, depth + 1)
            rest = list(self.lines(otherwise, depth))
            heads = [line.text.split()[0] for line in rest if line.depth == depth]
            if heads[:1] == ["if"] and set(heads[1:]) <= {"elif", "else:"}:
                yield from (Line(f"el{rest[0].text}", depth), *rest[1:])
            elif rest:
                yield Line("else:", depth)
                yield from (replace(line, depth=line.depth + 1) for line in rest)

    def _statement(self, statement: Expr) -> str:
        if statement is BREAK:
            return "break"
        op, (place, *args) = statement.op, statement.args
        if op in ("raise", "untraced"):
            return f"raise {place}" if op == "raise" else f"{place}(w)"
        target = self._place(place)
        if op == "cancel":
            return f"{target}.cancel({self.text(args[0])})"
        if op == "schedule":
            payload = "" if args[1] is const(None) else f" with {self.text(args[1], _OR)}"
            return f"{target} at {self.text(args[0], _OR)}{payload}"
        value = args[0]
        updates = updates_of(place, value)
        if value.op in ("add", "sub") and part_of(place) != "monitor":
            if len(updates) == 1:
                return f"{target} {_INFIX[value.op][0]}= {self.text(value.args[1])}"
        elif updates:  # `queue.pop()` and a monitor's `accepted + 1` need no `=`
            return target + self.text(value).removeprefix(self.text(place))
        return f"{target} = {self.text(value)}"

    def _place(self, place: Expr) -> str:
        """A field that is written needs no prefix, since its column says where it is."""
        if place.op == "local":
            return str(place.args[0])
        owner = place.args[0]
        if owner.op == "var":
            return str(place.args[1])
        return self._place(owner) + self._suffix(place)


def _constant(value: object) -> str:
    if isinstance(value, Enum):
        return value.name
    if const(value) in (TRUE, FALSE):
        return str(value).lower()
    if isinstance(value, float):
        return "never" if value == NEVER else f"{value:.12g}"
    return str(value)
