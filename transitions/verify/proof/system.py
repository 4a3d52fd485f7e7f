"""A table as formulas: its first worlds, its transitions, and the ways in which it could fail."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate, combinations
from typing import Any, NamedTuple

import z3

from transitions.engine.symbolic.expr import Expr, const, field, path_of, spread
from transitions.engine.symbolic.program import trace_program
from transitions.engine.symbolic.tracing import CannotCompile, interpret
from transitions.engine.symbolic.trees import Tree
from transitions.table import inside
from transitions.table.differences import VISIBLE
from transitions.table.params import BUILT_IN_STREAMS, CHOICE, Limits, limits_of
from transitions.table.properties import Always
from transitions.table.rules import Otherwise
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.kinds import FLOAT, INT, NEVER, Kind
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld
from transitions.verify.compiled.claims import RULE, Claims, Outcome, loops_in
from transitions.verify.proof.expressions import Places, Scope, item_of
from transitions.verify.proof.paths import Paths, merged
from transitions.verify.proof.terms import (
    Term,
    Terms,
    Value,
    both,
    choice,
    either,
    implies,
    is_never,
    negated,
    same,
    sorts_of,
)
from transitions.verify.standard_checks import NOT_EMPTY, ONE_GUARD

_MOST_LOOPS = 6
"""In all the properties together. To sum up a loop is much work."""
_OF_AN_EMPTY_COLLECTION = LookupError, StopIteration, ValueError


class Verdict(NamedTuple):
    """Both may be possible in one world, where the solver does not see all that decides it."""

    holds: Term
    fails: Term


class System:
    """`may_end` tells, from its path, whether a distribution may give infinity.

    Raises `CannotCompile` if the model cannot be traced, and `OutOfWork` if `work` is too little.
    """

    def __init__(self, claims: Claims, may_end: Callable[[str], bool], work: int) -> None:
        self.claims, self.model = claims, claims.model
        self.program = trace_program(self.model, claims.sample)
        self.terms, self._may_end = Terms(work), may_end
        self._is_rate_table = bool(inside.race(self.model))
        always = (each for each in claims.traced if isinstance(each.claim, Always))
        # A memory that loops over the items needs more of them than the solver sees.
        plain = sorted(
            (each for each in always if not (each.remember and loops_in(each.remember))),
            key=lambda each: each.loops,
        )
        loops = accumulate(each.loops for each in plain)
        self._always = [each for each, n in zip(plain, loops, strict=True) if n <= _MOST_LOOPS]
        variables = self.program.variables
        self.params = {place: self._parameter(place) for place in spread(variables["params"])}
        self.limits = both(self._accepted(), self.terms.taken_facts())
        """What the model declares of its parameters."""
        parts = (variables[n] for n in VISIBLE if n != "events" or not self._is_rate_table)
        places = (*parts, *(place for each in self._always for place in each.memory))
        self.before = self._any_world([p for each in places for p in spread(each)])
        self.kinds = self.terms.taken_facts()
        """What the kinds of its fields say of the world `before`."""
        self.after = self._any_world([place for place in self.before if place.args != ("now",)])
        self.terms.taken_facts()
        self.start = self._start()
        self.fires: list[Term] = [False] * len(self.model.rules)
        """For each rule, that its event comes next and its guard holds."""
        self.failures: dict[str, Term] = {}
        """By name, that a promise is broken in `before`, or in the transition from there."""
        self.step = self._step()
        self.verdicts = {each: self.verdict(each.outcome, self.before) for each in self._always}
        for each, (_, fails) in self.verdicts.items():
            self.failures[each.claim.name] = either(
                fails, self.failures.pop(each.claim.name, False)
            )

    def scope(self, places: Places) -> Scope:
        return Scope(self.terms, self.params | places, self._drawn)

    def verdict(self, tree: Tree[Expr], places: Places) -> Verdict:
        """Judge a world by the tree of a guard, or of a property's outcome."""
        paths, holds, fails = Paths(), [], []
        for condition, leaf, scope in paths.ends(tree, self.scope(places)):
            result = scope.term(leaf.value)
            is_broken = result == int(Outcome.BROKEN) if leaf.value.kind == INT else negated(result)
            holds.append(both(condition, negated(is_broken)))
            fails.append(both(condition, is_broken))
        facts = self.terms.taken_facts()
        fails += (*paths.lost, *(condition for condition, _ in paths.errors))
        return Verdict(both(facts, either(*holds)), both(facts, either(*fails)))

    def is_at(self, world: AnyWorld) -> Term:
        """Say that the parameters and `before` are those of a real world."""
        places = {
            p: v
            for p, v in (self.params | self.before).items()
            if hasattr(world, (path_of(p) or "?")[0])
        }
        return both(self._equal(places, self._constants(places, world)), self.terms.taken_facts())

    def _any_world(self, places: list[Expr]) -> Places:
        now = self.terms.new("R"), False, False
        return {self.program.variables["now"]: now} | {
            p: self.terms.unknown(p.kind) for p in places
        }

    def _limits_of(self, place: Expr) -> Limits | None:
        """Return the declared range of a parameter. A derived one has none."""
        if place.op != "field" or not path_of(place):
            return None
        record, name = place.args[0].kind.type, place.args[1]
        if not issubclass(record, Record) or name not in inside.kinds(record):
            return None
        is_given = place.args[0].op == "var" or self._limits_of(place.args[0])
        return limits_of(record, name) if is_given else None

    def _parameter(self, place: Expr) -> Value:
        terms, limits, value = self.terms, self._limits_of(place), self.terms.unknown(place.kind)
        if limits and place.kind.item == FLOAT and not limits.infinite:
            terms.facts.append(value[2])
        if not limits or place.kind not in (INT, FLOAT):
            return value
        is_infinite = place.kind == FLOAT and limits.infinite and limits.high == NEVER and value[1]
        if place.kind == FLOAT:
            value = z3.ToReal(terms.new("I")) if limits.whole else value[0], is_infinite, False
        for bound, sign in (limits.low, 1), (limits.high, -1):
            if math.isfinite(bound):
                terms.facts.append(sign * (value[0] - terms.constant(float(bound), FLOAT)[0]) >= 0)
        return value

    def _accepted(self) -> Term:
        """Say that `__post_init__` raises no error."""
        tracer, paths = self.claims.tracer, Paths()

        def run() -> Expr:
            interpret(self.model.Params.__post_init__, tracer.world.params)
            return const(True)

        try:
            ends = list(paths.ends(tracer.explored(run, run), self.scope({})))
        except CannotCompile:
            return True
        return either(*(end.condition for end in ends), *paths.lost)

    def _drawn(self, stream: Expr) -> Value:
        real, path, limits = self.terms.new("R"), path_of(stream) or (), self._limits_of(stream)
        if stream.op == "var":
            self.terms.facts += [real >= 0, path[0] != BUILT_IN_STREAMS[CHOICE] or real < 1]
            return real, False, False
        if limits and limits.low >= 0:
            self.terms.facts.append(real >= 0)
        return real, self._may_end(".".join(path[1:])) and self.terms.new("B"), False

    def _constants(self, places: Places, world: Any) -> Places:
        found = {}
        for place in places:
            value = world
            with suppress(AttributeError):  # the parts of an `X | None` stay unknown
                for name in path_of(place) or ():
                    value = getattr(value, name)
                found[place] = self.terms.constant(value, place.kind)
        return found

    def _equal(self, places: Places, values: Places) -> Term:
        pairs = (
            zip(value, values[place], strict=True)
            for place, value in places.items()
            if place in values
        )
        return both(*(same(*pair) for each in pairs for pair in each))

    def _start(self) -> Term:
        """Where the start cannot be traced, the first world may be any."""
        model, tracer, variables = self.model, self.claims.tracer, self.program.variables
        blank = self.scope({variables["now"]: self.terms.constant(0.0, FLOAT)})
        places = dict(blank.places)
        for name, record in zip(VISIBLE, (model.State, model.Events, model.Monitor), strict=True):
            places |= _spread(variables[name], self.terms.constant(record(), variables[name].kind))
        paths, goes_on = Paths(), True
        try:
            for action in model.start:
                places, goes_on = paths.applied(
                    tracer.actions([action]), self.scope(places), goes_on
                )
        except CannotCompile:
            self.terms.taken_facts()
            return True
        for each in self._always:
            assert isinstance(each.claim, Always)
            with suppress(CannotCompile):
                if each.claim.start:
                    tree = self.claims.stored(each.memory, each.claim.start, tracer.world)
                    places, _ = self._remembered(tree, places)
        is_first = both(goes_on, self._equal(self.before, places))
        return both(either(is_first, *paths.lost), self.terms.taken_facts())

    def _remembered(self, tree: Tree[Any], places: Places) -> tuple[Places, Term]:
        """A property that fails ends no run here, so that no proof rests on another property."""
        paths = Paths()
        after, succeeds = paths.applied(tree, self.scope(places), True)
        fails = either(*paths.lost, *(condition for condition, _ in paths.errors))
        self.terms.facts.append(either(succeeds, fails))
        for place, value in after.items():
            if value is not (self.params | places).get(place):
                after[place] = choice(fails, self.terms.unknown(place.kind), value)
        return after, fails

    def _step(self) -> Term:
        guards, actions, overlaps, results = Paths(), Paths(), [], []
        turn = self.terms.new("I")
        for number, (event, traced) in enumerate(self.program.rules.items()):
            seen, comes = self._fired(event, guards)
            comes, scope = both(turn == number, comes), self.scope(seen)
            rules = {n: rule for n, rule in enumerate(self.model.rules) if rule.event == event}
            verdicts, judged = {}, comes
            for (place, rule), each in zip(rules.items(), traced, strict=True):
                if not isinstance(rule.guard, Otherwise):
                    result, judged = self._result(each.guard, scope, guards, judged)
                    verdicts[place] = result[0] if result else False
            none = negated(either(*verdicts.values()))
            several = either(*(both(*pair) for pair in combinations(verdicts.values(), 2)))
            overlaps.append(both(judged, either(several, len(verdicts) == len(rules) and none)))
            for place, each in zip(rules, traced, strict=True):
                self.fires[place] = both(judged, verdicts.get(place, none))
                places, goes_on = seen, both(self.fires[place], negated(several))
                for action in each.actions:
                    places, goes_on = actions.applied(action, self.scope(places), goes_on)
                results.append((goes_on, places | {RULE: (self.terms.whole(place),)}))
        kept = {*self.before, RULE}
        results = [
            (when, {p: v for p, v in places.items() if p in kept}) for when, places in results
        ]
        places, goes_on = (
            merged(self.scope(self.before), results),
            either(*(when for when, _ in results)),
        )
        places |= {
            c: self.before[p] for c, p in self.claims.past["before"].items() if p in self.before
        }
        for claim in self._always:
            if claim.remember:
                places, fails = self._remembered(claim.remember, places)
                self.failures[claim.claim.name] = both(goes_on, fails)
        facts, lost = self.terms.taken_facts(), either(*guards.lost, *actions.lost)
        errors = (*guards.errors, *actions.errors)
        empty = (when for when, error in errors if isinstance(error, _OF_AN_EMPTY_COLLECTION))
        self.failures = {
            ONE_GUARD: either(*guards.lost, *overlaps),
            NOT_EMPTY: either(lost, *empty),
            **self.failures,
        }
        self.failures = {name: both(facts, fails) for name, fails in self.failures.items()}
        self.fires = [both(facts, either(*guards.lost, fires)) for fires in self.fires]
        return both(facts, either(lost, both(goes_on, self._equal(self.after, places))))

    def _result(
        self, tree: Tree[Expr], scope: Scope, paths: Paths, condition: Term
    ) -> tuple[Value, Term]:
        ends = list(paths.ends(tree, scope, condition))
        result = Expr("var", INT, "result")
        joined = merged(
            scope, [(end.condition, {result: end.scope(end.node.value)}) for end in ends]
        )
        return joined.get(result, ()), either(*(end.condition for end in ends))

    def _fired(self, event: str, paths: Paths) -> tuple[Places, Term]:
        """Return what the rules of an event see, and the condition that it can come next."""
        terms, variables = self.terms, self.program.variables
        time = terms.new("R")
        seen = self.before | {variables["now"]: (time, False, False)}
        conditions = [time >= self.before[variables["now"]][0]]
        if self._is_rate_table:
            return seen, both(*conditions, self._has_a_rate(event, paths))
        for name in self.program.rules:
            place = field(variables["events"], name)
            due = self.before[place]
            if place.kind.type is not Agenda:
                is_timed = negated(either(*due[1:]))
                conditions.append(
                    implies(is_timed, time == due[0] if name == event else time <= due[0])
                )
            if name == event and place.kind.type is Agenda:
                entry = Expr("var", Kind(Entry, place.kind.item), "fired")
                seen |= _spread(entry, (time, *item_of(terms, due, place.kind)[1:]))
                seen[place] = due[0] - 1, *due[1:]
                conditions.append(due[0] > 0)
            elif name == event:
                seen[place] = terms.constant(NEVER, FLOAT)
                conditions.append(negated(is_never(due)))
        return seen, both(*conditions)

    def _has_a_rate(self, event: str, paths: Paths) -> Term:
        """A rate that reads the clock may do so at any time."""
        rate: Any = inside.rules_of(self.model, event)[0].rate
        if rate is None:
            return True
        now = {self.program.variables["now"]: (self.terms.new("R"), False, False)}
        tree = self.claims.tracer.guard(lambda world: rate(world) > 0)
        result, goes_on = self._result(tree, self.scope(self.before | now), paths, True)
        return both(goes_on, *result)


def _spread(whole: Expr, value: Value) -> Places:
    terms = iter(value)
    return {part: tuple(next(terms) for _ in sorts_of(part.kind)) for part in spread(whole)}
