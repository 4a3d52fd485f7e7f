"""The check of a rate table on every transition from every state that it can reach."""

from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from transitions.engine.reference import step
from transitions.engine.start import started
from transitions.engine.symbolic.purity import users_functions
from transitions.errors import InputError, ModelError
from transitions.markov.chain import Chain
from transitions.markov.channels import Gauge
from transitions.table import inside
from transitions.table.params import CHOICE, HOLDING
from transitions.table.properties import Always, Property, Sometimes
from transitions.table.rates import rate_in
from transitions.table.world import AnyWorld
from transitions.verify.compiled.claims import Outcome, outcome_of
from transitions.verify.faults import Fault
from transitions.verify.purity import names_in
from transitions.verify.search.cases import Case, blank_of
from transitions.verify.search.trial import Coverage, Examiner, Trial
from transitions.verify.watch import Watch

_BROKEN, _IS_BROKEN = "a property is broken", int(Outcome.BROKEN)
_BESIDE_THE_STATE = ("now", "steps", "events", "monitor")
_NEAREST_STATES = 300
"""How many states are walked of a chain that has too many, or that needs no walk."""


@dataclass(frozen=True)
class Exploration:
    states: int | None = None
    """How many there are, if all were checked."""
    obstacle: str = ""
    failure: Trial | None = None


def explore_all(
    examiner: Examiner, settings: Mapping[str, Any], coverage: Coverage, most: int
) -> Exploration:
    """Check a chain of up to `most` states whole, and of a larger one the nearest states.

    The chain's compiled exploration meets every error of the rules, and judges the properties that
    read the state alone. The slow walk is for other properties, and to find the way to a fault.
    """
    claims = [claim for claim in examiner.model.invariants if not isinstance(claim, Sometimes)]
    gauge = Gauge(partial(_is_any_broken, tuple(claims)))
    if not (is_judged := all(map(_reads_the_state_alone, claims))):
        claims = []
    is_sound = False
    try:
        chain = Chain(examiner.model, settings, {_BROKEN: [gauge]} if claims else {}, is_whole=True)
        if not chain.is_plain:
            raise InputError
        with suppress(ModelError):  # the walk meets it again, and knows the way there
            chain.grow(most)
            if not chain.is_complete:
                obstacle = f"it has more than {chain.explored:,} states. More examples allow more."
                failure = _walk(examiner, settings, coverage, _NEAREST_STATES)
                return Exploration(None, obstacle, failure)
            is_judged &= not chain.left_out
            is_sound = is_judged and not (claims and chain.levels(gauge).any())
    except InputError:
        return Exploration(None, "its rules read the clock or draw numbers, beside its state.")
    failure = _walk(examiner, settings, coverage, _NEAREST_STATES if is_sound else chain.reached)
    return Exploration(None if failure else chain.explored, "", failure)


def _reads_the_state_alone(claim: Property) -> bool:
    names = names_in(users_functions(claim.holds, claim.when))
    return isinstance(claim, Always) and not claim.start and names.isdisjoint(_BESIDE_THE_STATE)


def _is_any_broken(claims: tuple[Any, ...], world: AnyWorld) -> bool:
    return any(outcome_of(c.when, world, c.holds, (world,)) == _IS_BROKEN for c in claims)


def _walk(
    examiner: Examiner, settings: Mapping[str, Any], coverage: Coverage, most: int
) -> Trial | None:
    model = examiner.model
    first = started(model, blank_of(model, Case(0, settings)))
    watch = Watch(model.invariants, coverage.exercised)
    watch.begin(first)
    # Each state as the shortest run reaches it, with the spins of the wheel that lead there.
    pending = deque([(first, watch.memories, tuple[float, ...]())])
    seen = {first.state}
    while pending:
        before, memories, route = pending.popleft()
        for spin, world in _each_outcome(examiner, before):
            watch.memories, spins = dict(memories), (*route, spin)
            try:
                transition = step(model, world)
                assert transition is not None
                examiner.examine(transition, coverage)
                watch.follow(transition)
            except (Fault, ModelError) as error:
                choice, holding = (inside.streams(first)[index].path for index in (CHOICE, HOLDING))
                script = {choice: spins, holding: (1.0,) * len(spins)}
                trial = examiner.run(Case(len(spins), settings, script))
                trial.fault = trial.fault or (error if isinstance(error, Fault) else None)
                return trial
            if transition.after.state not in seen and len(seen) < most:
                seen.add(transition.after.state)
                pending.append((transition.after, watch.memories, spins))
    return None


def _each_outcome(examiner: Examiner, world: AnyWorld) -> list[tuple[float, AnyWorld]]:
    """List the events that can come next: the draw that picks each, and the world if it does."""
    model = examiner.model
    race = inside.race(model)
    assert race is not None
    rates = {event: rate_in(world, event, rate) for event, rate in race.rates.items()}
    total, passed, outcomes = sum(rates.values()), 0.0, []
    for event, rate in rates.items():
        if rate:
            due = model.Events(**{event: world.now + 1 / total})
            outcomes.append(((passed + rate / 2) / total, inside.altered(world, events=due)))
        passed += rate
    return outcomes
