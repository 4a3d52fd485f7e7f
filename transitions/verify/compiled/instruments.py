"""A program that also tests properties and keeps counts, in variables of its own."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from transitions.engine.symbolic.expr import EDITS, Expr, const, field, substituted, walk
from transitions.engine.symbolic.program import Program, TracedRule
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Effects,
    Jump,
    Leaf,
    Tree,
    expressions,
    goes_round,
    grafted,
    leaves,
    rewritten,
)
from transitions.table import inside
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.properties import Sometimes
from transitions.table.values.kinds import BOOL, INT, Kind
from transitions.table.values.record import record_type
from transitions.table.window import blank_of
from transitions.verify.compiled.branches import Branches
from transitions.verify.compiled.claims import RULE, Claims, Outcome, TracedClaim, loops_in

DOUBTED = Expr("var", INT, "the property in doubt")
"""Its place among the traced, counting from 1."""
ROUNDS = Expr("var", INT, "the work of the loops")
THOROUGH = Expr("var", BOOL, "whether properties that loop are tested")
_WORK_OF_AN_EDIT = 20


class Instrumented:
    """The variables are the fields of `Notes`, which lies where a run keeps its time averages."""

    def __init__(self, program: Program, claims: Claims, branches: Branches | None) -> None:
        self.claims, self.model, self.branches = claims, claims.model, branches
        self.fired = [Expr("var", INT, f"fired {n}") for n in range(len(self.model.rules))]
        self.exercised = [Expr("var", INT, f"exercised {c.claim!r}") for c in claims.traced]
        self.heeded = [Expr("var", BOOL, f"heeded {c.claim!r}") for c in claims.traced]
        self.Notes = record_type("Notes", {})
        self.program = self._with_notes(self._extended(program))
        self.blank = {name: blank_of(kind) for name, kind in inside.kinds(self.Notes).items()}

    def _extended(self, program: Program) -> Program:
        """Return the program with the counting, the copies of the past, and the properties."""
        by_claim = [self._tests(place) for place in range(len(self.heeded))]
        copies = {moment: dict(places) for moment, places in self.claims.past.items()}
        sizes = {}  # to copy a collection only for its length would be slow
        for expr in _read(chain(*by_claim)):
            for places in copies.values():
                if expr.op in ("len", "part", "last_id") and expr.args[0] in places:
                    sizes[expr] = size = Expr("var", expr.kind, str(expr))
                    places[size] = substituted(expr, places)
        shorter = partial(rewritten, change=partial(substituted, swaps=sizes))
        by_claim = [list(map(shorter, trees)) for trees in by_claim]
        tests = list(chain(*by_claim))
        read = set(_read(tests))
        plain = [
            t
            for each, trees in zip(self.claims.traced, by_claim, strict=True)
            if not each.loops
            for t in trees
        ]
        always_read = set(_read(plain))

        def copying(moment: str) -> Tree[Effects]:
            thorough, hasty = (
                _writing(*(pair for pair in copies[moment].items() if pair[0] in wanted))
                for wanted in (read, always_read)
            )
            return hasty if thorough == hasty else Branch(THOROUGH, thorough, hasty)

        before, seen = copying("before"), copying("seen")

        def extended(place: int, traced: TracedRule) -> TracedRule:
            rule, actions = self.model.rules[place], list(traced.actions)
            for n, action in enumerate(rule.actions):
                with suppress(CannotCompile):
                    actions[n] = (
                        self.branches.marked(action, rule.event) if self.branches else actions[n]
                    )
            count = _writing(_raised(self.fired[place]), (RULE, const(place)))
            return TracedRule(traced.guard, (seen, count, *map(_metered, actions)))

        rules = {}
        for event, traced in program.rules.items():
            rows = (n for n, rule in enumerate(self.model.rules) if rule.event == event)
            rules[event] = tuple(map(extended, rows, traced))
        return replace(
            program,
            rules=rules,
            integrators=(*program.integrators, before),
            closing=(*program.closing, *map(_metered, tests)),
            when=Leaf(Expr("lt", BOOL, const(0), DOUBTED)),
        )

    def _tests(self, place: int) -> list[Tree[Effects]]:
        traced: TracedClaim = self.claims.traced[place]
        counted = _writing(_raised(self.exercised[place]))
        is_demand = not isinstance(traced.claim, Sometimes)
        broken = _writing((DOUBTED, const(place + 1))) if is_demand else _writing()

        def judged(outcome: Expr) -> Tree[Effects]:
            holds, skipped = (
                Expr("eq", BOOL, outcome, const(int(each)))
                for each in (Outcome.HOLDS, Outcome.SKIPPED)
            )
            return Branch(holds, counted, Branch(skipped, _writing(), broken))

        trees = [*([traced.remember] if traced.remember else []), grafted(traced.outcome, judged)]
        return [Branch(self.heeded[place], tree, _writing()) for tree in trees]

    def _with_notes(self, program: Program) -> Program:
        """Make the check's own variables the fields of one record."""
        written = (
            place
            for tree in program.trees()
            for each in leaves(tree)
            if isinstance(each, Effects)
            for place, _ in each.writes
        )
        own = [
            expr
            for expr in dict.fromkeys(
                [DOUBTED, ROUNDS, THOROUGH, *self.exercised, *program.expressions, *written]
            )
            if expr.op == "var"
            and expr.args[0] not in (*program.variables, "fired", *BUILT_IN_STREAMS)
        ]
        inside.kinds(self.Notes).update({str(expr): expr.kind for expr in own})
        notes = Expr("var", Kind(self.Notes), "_areas")
        to_notes = partial(substituted, swaps={expr: field(notes, str(expr)) for expr in own})
        moved = program.mapped(partial(rewritten, change=to_notes))
        return replace(moved, variables={**program.variables, "_areas": notes})


def size_of(loop: Block[Any]) -> int:
    """Estimate the work of one round."""
    computed = (e for e in _read([loop.body]) if e.op not in ("const", "var", "local", "field"))
    return sum(_WORK_OF_AN_EDIT if expr.op in EDITS else 1 for expr in computed)


def _metered(tree: Tree[Effects]) -> Tree[Effects]:
    """Return an action that also counts the work of its loops."""
    total = Expr("local", INT, str(ROUNDS), "")

    def metered(node: Tree[Any]) -> Tree[Any]:
        if isinstance(node, Branch):
            return Branch(node.condition, metered(node.then), metered(node.otherwise))
        if not isinstance(node, Block):
            return node
        body = metered(node.body)
        if goes_round(body):
            body = Block(((total, Expr("add", INT, total, const(size_of(node)))),), Jump(), body)
        return replace(node, body=body, rest=metered(node.rest))

    if not loops_in(tree):
        return tree
    tree = grafted(metered(tree), lambda e: Leaf(replace(e, writes=(*e.writes, (ROUNDS, total)))))
    return Block(((total, ROUNDS),), Jump(), tree)


def _read(trees: Iterable[Tree[Any]]) -> Iterable[Expr]:
    return walk(expr for tree in trees for expr in expressions(tree))


def _writing(*writes: tuple[Expr, Expr]) -> Tree[Effects]:
    return Leaf(Effects(writes, ()))


def _raised(count: Expr) -> tuple[Expr, Expr]:
    return count, Expr("add", INT, count, const(1))
