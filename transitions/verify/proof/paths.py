"""A tree as a formula: the condition of each path, and what it leaves. Loops are summed up."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import z3

from transitions.engine.symbolic.expr import Expr, spread
from transitions.engine.symbolic.trees import Block, Branch, Fault, Jump, Tree, Writes
from transitions.errors import DefinitionError
from transitions.verify.linear import Row, null_space
from transitions.verify.proof.expressions import Places, Scope
from transitions.verify.proof.terms import (
    OutOfWork,
    Term,
    Terms,
    both,
    choice,
    chosen,
    either,
    negated,
    sorts_of,
)


class End(NamedTuple):
    condition: Term
    node: Any
    scope: Scope


@dataclass
class Paths:
    """Follows trees, and gathers the conditions under which they do not come to a leaf."""

    errors: list[tuple[Term, BaseException]] = field(default_factory=list)
    lost: list[Term] = field(default_factory=list)
    """Where only the reference engine knows how it goes on."""

    def ends(self, tree: Tree[Any], scope: Scope, condition: Term = True) -> Iterator[End]:
        if scope.terms.work <= 0:
            raise OutOfWork
        while condition is not False:
            if isinstance(tree, Branch):
                test = scope.term(tree.condition)
                if not _is_nan_test(tree):
                    yield from self.ends(tree.otherwise, scope, both(condition, negated(test)))
                tree, condition = tree.then, both(condition, test)
            elif isinstance(tree, Block):
                scope, condition = self._after(tree, scope, condition)
                tree = tree.rest
            elif not isinstance(tree, Fault):
                yield End(condition, tree, scope)
                return
            elif type(tree.error) in (ArithmeticError, DefinitionError):
                self.lost.append(condition)
                return
            else:
                self.errors.append((condition, tree.error))
                return

    def applied(self, tree: Tree[Any], scope: Scope, condition: Term) -> tuple[Places, Term]:
        """Return the world after an action, and the condition that it gets there."""
        ends = list(self.ends(tree, scope, condition))
        changes = merged(
            scope, [(e.condition, written(e.node.value.writes, e.scope)) for e in ends]
        )
        return scope.places | changes, either(*(end.condition for end in ends))

    def _after(self, block: Block[Any], scope: Scope, condition: Term) -> tuple[Scope, Term]:
        scope = scope.having(written(block.start, scope))
        if changing := list(dict.fromkeys(_changed_in_rounds(block.body))):
            scope, is_reached = _at_any_round(block.body, scope, changing)
            condition = both(condition, is_reached)
        exits = [end for end in self.ends(block.body, scope, condition) if not end.node.again]
        locals = merged(scope, [(end.condition, _left_by(end, scope)) for end in exits])
        return scope.having(locals), either(*(end.condition for end in exits))


def _is_nan_test(branch: Branch[Any]) -> bool:
    """Sorting by a NaN is an error on the reference engine too."""
    test = branch.condition
    return (
        test.op == "eq"
        and test.args[0] is test.args[1]
        and isinstance(branch.otherwise, Fault)
        and type(branch.otherwise.error) is ArithmeticError
    )


def written(writes: Writes, scope: Scope) -> Places:
    pairs = (zip(spread(place), spread(value), strict=True) for place, value in writes)
    return {place: scope(value) for each in pairs for place, value in each}


def merged(scope: Scope, paths: list[tuple[Term, Places]]) -> Places:
    """Join the changes of paths of which one is taken."""
    joined = {}
    for place in dict.fromkeys(place for _, changes in paths for place in changes):
        values = [changes[place] if place in changes else scope(place) for _, changes in paths]
        joined[place] = values[-1]
        for (condition, _), value in zip(paths[-2::-1], values[-2::-1], strict=True):
            joined[place] = choice(condition, value, joined[place])
    return joined


def _left_by(end: End, top: Scope) -> Places:
    inner = {k: v for k, v in end.scope.places.items() if v is not top.places.get(k)}
    return inner | written(end.node.writes, end.scope)


def _changed_in_rounds(body: Tree[Any]) -> Iterator[Expr]:
    if isinstance(body, Branch):
        yield from (*_changed_in_rounds(body.then), *_changed_in_rounds(body.otherwise))
    elif isinstance(body, Block):
        yield from _changed_in_rounds(body.rest)
    elif isinstance(body, Jump) and body.again:
        yield from (part for place, _ in body.writes for part in spread(place))


def _at_any_round(body: Tree[Any], first: Scope, changing: list[Expr]) -> tuple[Scope, Term]:
    """Return the top of a loop after no round, or after one more than some number of them.

    Of those earlier rounds it keeps what each is known to keep: sums, and the way a count moves.
    """
    terms = first.terms
    known = len(terms.facts)
    earlier = first.having({local: terms.unknown(local.kind) for local in changing})
    rounds = [end for end in Paths().ends(body, earlier) if end.node.again]
    later = earlier.having(merged(earlier, [(e.condition, _left_by(e, earlier)) for e in rounds]))
    goes_round = either(*(end.condition for end in rounds))
    solver = terms.solver(goes_round, *terms.facts[known:])

    def counts(scope: Scope) -> list[Term]:
        one, zero = terms.whole(1), terms.whole(0)
        pairs = (zip(sorts_of(x.kind), scope(x), strict=True) for x in changing)
        return [
            t if s == "I" else chosen(t, one, zero) for each in pairs for s, t in each if s != "R"
        ]

    step = [new - old for new, old in zip(counts(later), counts(earlier), strict=True)]
    so_far = [new - old for new, old in zip(counts(earlier), counts(first), strict=True)]
    kept = [_sum(relation, so_far) == 0 for relation in _relations(terms, solver, step)]
    for change, total in zip(step, so_far, strict=True):
        kept += [total >= 0] if terms.check(solver, change < 0) == z3.unsat else []
        kept += [total <= 0] if terms.check(solver, change > 0) == z3.unsat else []
    is_first = terms.new("B")
    top = first.having({x: choice(is_first, first(x), later(x)) for x in changing})
    return top, either(is_first, both(goes_round, *kept))


def _sum(relation: Row, terms: list[Term]) -> Term:
    return z3.Sum([factor * term for factor, term in zip(relation, terms, strict=True) if factor])


def _relations(terms: Terms, solver: Any, step: list[Term]) -> list[Row]:
    """Return the weighted sums that no step changes."""
    seen: list[Row] = []
    while relations := null_space(seen, len(step), range(len(step))):
        solver.push()
        solver.add(either(*(_sum(relation, step) != 0 for relation in relations)))
        if (verdict := terms.check(solver)) == z3.sat:
            model = solver.model()
            seen.append(tuple(model.eval(change, True).as_long() for change in step))
        solver.pop()
        if verdict != z3.sat:
            return relations if verdict == z3.unsat else []
    return []
