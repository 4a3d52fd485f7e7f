"""The search for an invariant that rules out each failure.

First come many guesses, of which those that a transition can break are dropped until the rest
keep each other true (Flanagan and Leino's Houdini). For what that leaves open, z3's engine for
Horn clauses looks for an invariant of its own.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import z3

from transitions.engine.symbolic.expr import path_of
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.table.rules import Guard
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER
from transitions.table.world import AnyWorld
from transitions.verify.proof.expressions import Places
from transitions.verify.proof.system import System, Verdict
from transitions.verify.proof.terms import (
    OutOfWork,
    Term,
    both,
    chosen,
    either,
    implies,
    negated,
    same,
    sorts_of,
)
from transitions.verify.standard_checks import NOT_EMPTY, ONE_GUARD

K = TypeVar("K")
_HORN_STEPS = 400_000
_UNROLLED = 8
_SIZES = (10, 300, 20_000)
"""The bounds within which the parameters of a counterexample are sought, in turn."""


@dataclass(frozen=True, eq=False)
class _Guess:
    before: Verdict
    fails_after: Term


@dataclass(frozen=True, eq=False)
class Doubt:
    """A failure that the strongest invariant does not rule out."""

    invariant: Term
    fails: Term
    has_a_run: bool
    """Whether the solver is sure that its view of the model, at least, gets there."""


@dataclass
class Proof:
    proved: list[str] = field(default_factory=list)
    domain: int = 0
    """The place of the widest domain of parameters in which all of that holds."""
    doubts: list[Doubt] = field(default_factory=list)


class Prover:
    """`laws` are hints. Once the work is spent, no question gets a verdict."""

    def __init__(
        self, system: System, laws: Iterable[Guard], domains: Iterable[Iterable[Guard]]
    ) -> None:
        self.system, self.terms, tracer = system, system.terms, system.claims.tracer
        self._known = both(system.limits, system.kinds)
        self._domains = [
            both(*(system.verdict(tracer.guard(bound), {}).holds for bound in domain))
            for domain in domains
        ]
        verdicts = [(each.outcome, verdict) for each, verdict in system.verdicts.items()]
        for law in laws:
            with suppress(CannotCompile, OutOfWork):
                verdicts.append((tree := tracer.guard(law), system.verdict(tree, system.before)))
        self._guesses = [
            _Guess(v, system.verdict(tree, system.after).fails) for tree, v in verdicts
        ]
        self._guesses += _plain(self._bounds(system.before), self._bounds(system.after))

    def prove(self, names: Container[str] | None = None) -> Proof:
        """Try to prove all that could fail, or just `names`, in each domain in turn."""
        system, invariants = self.system, list[Term]()
        asked = {n: fails for n, fails in system.failures.items() if names is None or n in names}
        proved = dict.fromkeys(self._ruled_out(True, asked), 0)

        def unproved() -> dict[str, Term]:
            return {name: fails for name, fails in asked.items() if name not in proved}

        for place, assumed in enumerate(self._domains):
            if unproved():
                invariants.append(self._invariant(system.start, assumed, self._guesses))
                proved |= dict.fromkeys(self._ruled_out(invariants[-1], unproved()), place)
        doubts = []
        for name, fails in unproved().items():
            if (verdict := self._horn(invariants[-1], fails)) == z3.sat:
                wider = (n for n, i in enumerate(invariants[:-1]) if self._horn(i, fails) == z3.sat)
                proved[name] = next(wider, len(invariants) - 1)
            else:
                doubts.append(Doubt(invariants[-1], fails, verdict == z3.unsat))
        order = (ONE_GUARD, NOT_EMPTY, *(claim.name for claim in system.model.invariants))
        return Proof([n for n in order if n in proved], max(proved.values(), default=0), doubts)

    def leads(self, doubt: Doubt, defaults: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """Yield changes to the `defaults` with which the solver thinks that a claim could fail."""
        runs = self._unrolled(doubt.invariant, doubt.fails) if doubt.has_a_run else []
        for way in (both(doubt.invariant, doubt.fails), *runs):
            if changes := self._parameters(way, defaults):
                yield changes

    def dead(self, places: Iterable[int]) -> list[int]:
        """Return those of the rules that cannot fire, whatever the parameters."""
        invariant = self._invariant(self.system.start, True, self._guesses)
        fires = {place: self.system.fires[place] for place in places}
        dead = self._ruled_out(invariant, fires)
        return [n for n in fires if n in dead or self._horn(invariant, fires[n]) == z3.sat]

    def never_again(self, world: AnyWorld, places: Iterable[int]) -> list[int]:
        """Return those of the rules that cannot fire in any run that goes on from `world`."""
        system = self.system
        start = system.is_at(world)
        solver = self.terms.solver(start)
        if self.terms.check(solver) != z3.sat:
            return []
        model = solver.model()
        values = [model.eval(count, True) for count in _counts(system.before)]
        fixed = both(*(same(t, model.eval(t, True)) for t in _unknowns(system.params)))

        def bounds(places: Places) -> Iterator[Term]:
            for count, value in zip(_counts(places), values, strict=True):
                yield from (count >= value, count <= value, count > 0)

        guesses = [*self._guesses, *_plain(bounds(system.before), bounds(system.after))]
        invariant = self._invariant(start, fixed, guesses)
        return self._ruled_out(invariant, {place: system.fires[place] for place in places})

    def _bounds(self, places: Places) -> Iterator[Term]:
        now = places[self.system.program.variables["now"]][0]
        limits = [
            v
            for p, v in self.system.params.items()
            if p.kind == INT or (p.kind == FLOAT and z3.is_to_real(v[0]))
        ]
        yield now >= 0
        for place, value in places.items():
            part = (path_of(place) or "?")[0]
            for sort, term in zip(sorts_of(place.kind), value, strict=True):
                if sort == "B" and not isinstance(term, bool):
                    yield from (term, negated(term))
            if place.kind == FLOAT:
                yield from (
                    either(value[1], bound)
                    for bound in (value[0] >= 0, value[0] <= now, value[0] >= now)
                )
            elif place.kind != BOOL:
                yield from (value[0] >= 0, value[0] <= 0)
                if part in ("state", "events"):
                    yield from (either(*limit[1:], value[0] <= limit[0]) for limit in limits)

    def _check(self, solver: Any, *more: Term) -> tuple[Any, Any]:
        solver.push()
        solver.add(self.terms.term(both(*more)))
        verdict = self.terms.check(solver)
        model = solver.model() if verdict == z3.sat else None
        solver.pop()
        return verdict, model

    def _invariant(self, start: Term, assumed: Term, guesses: Sequence[_Guess]) -> Term:
        """Return the greatest set of guesses that hold at the start, and after any transition."""
        kept = list(guesses)
        for is_start in (True, False):
            if not kept:
                break
            way = start if is_start else self.system.step
            kept = self._unbroken(
                both(self._known, assumed, way),
                kept,
                [True if is_start else guess.before.holds for guess in kept],
                [guess.before.fails if is_start else guess.fails_after for guess in kept],
            )
        return both(
            assumed,
            *(guess.before.holds for guess in kept),
            negated(either(*(g.before.fails for g in kept))),
        )

    def _unbroken(
        self, facts: Term, guesses: list[_Guess], holds: list[Term], fails: list[Term]
    ) -> list[_Guess]:
        """Drop guesses until none `fails` where all that are left hold.

        Each has a switch, so that one solver serves for all rounds and keeps what it has learnt.
        """
        terms = self.terms
        switches = [z3.Bool(f"is kept {n}", terms.context) for n in range(len(guesses))]
        solver = terms.solver(
            facts, *map(implies, switches, holds), either(*map(both, switches, fails))
        )
        # One question to the model, and not one for each guess.
        one, zero = (z3.BitVecVal(bit, 1, terms.context) for bit in (1, 0))
        bits = (chosen(terms.term(each), one, zero) for each in reversed(fails))
        failing = z3.Concat(zero, *bits)
        kept = list(range(len(guesses)))
        while (verdict := terms.check(solver, *(switches[n] for n in kept))) == z3.sat:
            broken = solver.model().eval(failing, True).as_long()
            if not (dropped := [switches[n] for n in kept if broken >> n & 1]):
                return []
            solver.add(negated(either(*dropped)))
            kept = [n for n in kept if not broken >> n & 1]
        return [guesses[n] for n in kept] if verdict == z3.unsat else []

    def _ruled_out(self, invariant: Term, failures: Mapping[K, Term]) -> list[K]:
        solver = self.terms.solver(self._known, invariant)
        return [
            name for name, fails in failures.items() if self._check(solver, fails)[0] == z3.unsat
        ]

    def _horn(self, invariant: Term, fails: Term) -> Any:
        """Return sat if some invariant rules out the failure, and unsat if none can."""
        if self.terms.work <= 0:
            return z3.unknown
        system, terms = self.system, self.terms
        params = _unknowns(system.params)
        before, after = ([*params, *_unknowns(each)] for each in (system.before, system.after))
        reached = z3.Function("reached", *(x.sort() for x in before), z3.BoolSort(terms.context))
        known = both(self._known, invariant)
        clauses = (
            implies(both(known, system.start), reached(before)),
            implies(both(known, reached(before), system.step), reached(after)),
            implies(both(known, reached(before), fails), False),
        )
        closed = (z3.ForAll(terms.unknowns, terms.term(clause)) for clause in clauses)
        return terms.check(terms.solver(*closed, logic="HORN"), most=_HORN_STEPS)

    def _unrolled(self, invariant: Term, fails: Term) -> list[Term]:
        """Return the shortest run to a failure as a formula, if it is short."""
        system, terms = self.system, self.terms
        params = {x.get_id() for x in _unknowns(system.params)}
        own = [x for x in terms.unknowns if x.get_id() not in params]
        known = both(self._known, invariant)
        run, following = both(known, system.start), _unknowns(system.before)
        for _ in range(_UNROLLED):
            copies = {x.get_id(): z3.FreshConst(x.sort()) for x in own}
            copies |= {
                x.get_id(): y for x, y in zip(_unknowns(system.before), following, strict=True)
            }
            pairs = [(x, copies[x.get_id()]) for x in own]
            end, step = (
                z3.substitute(terms.term(both(known, x)), pairs) for x in (fails, system.step)
            )
            if (verdict := self._check(terms.solver(run, end))[0]) != z3.unsat:
                return [both(run, end)] if verdict == z3.sat else []
            run, following = both(run, step), [copies[x.get_id()] for x in _unknowns(system.after)]
        return []

    def _parameters(self, way: Term, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameters that must differ from their defaults, for a formula to hold."""
        solver, changed = self.terms.solver(self._known, way), {}
        for place, value in self.system.params.items():
            name = ".".join((path_of(place) or ())[1:])
            if place.kind in (INT, FLOAT, BOOL) and name in defaults:
                default = self.terms.constant(defaults[name], place.kind)
                stays = both(*map(same, value, default)) if defaults[name] != NEVER else value[1]
                if self._check(solver, stays)[0] == z3.sat:
                    solver.add(self.terms.term(stays))
                else:
                    changed[name] = place.kind, value
        numbers = [value[0] for kind, value in changed.values() if kind != BOOL]
        for size in _SIZES if changed else ():
            if (
                model := self._check(solver, *(both(-size <= x, x <= size) for x in numbers))[1]
            ) is not None:
                return {
                    name: _real(model, self.terms.term(v[0]), k.type)
                    if k != FLOAT or z3.is_false(model.eval(self.terms.term(v[1]), True))
                    else NEVER
                    for name, (k, v) in changed.items()
                }
        return {}


def _real(model: Any, term: Term, kind: type) -> Any:
    value = model.eval(term, True)
    if kind is bool:
        return z3.is_true(value)
    return value.as_long() if kind is int else float(value.as_fraction())


def _plain(before: Iterable[Term], after: Iterable[Term]) -> list[_Guess]:
    pairs = zip(before, after, strict=True)
    return [_Guess(Verdict(old, negated(old)), negated(new)) for old, new in pairs]


def _unknowns(places: Places) -> list[Term]:
    terms = (term for value in places.values() for term in value if not isinstance(term, bool))
    return [term.arg(0) if z3.is_to_real(term) else term for term in terms]


def _counts(places: Places) -> list[Term]:
    steering = (p for p in places if (path_of(p) or "?")[0] in ("state", "events"))
    return [places[place][0] for place in steering if sorts_of(place.kind)[0] == "I"]
