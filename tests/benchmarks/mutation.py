"""How many of the mutants that change a catalogue model's behaviour does `check` find?

    python -m tests.benchmarks.mutation [--proof] [--sample N] [MODEL ...]

A mutant changes behaviour if, on any of many seeded and tie-heavy runs, its events, metrics or log
differ from the original's by more than rounding. `check` sees the mutant alone.

With `--proof`, the prover is asked about all that runs of a mutant break. It must prove none of
that. `--sample` takes so many mutants of each model, by a fixed seed.
"""

import copy
import math
import random
import signal
import sys
from argparse import ArgumentParser
from collections import Counter
from contextlib import contextmanager
from functools import cache
from itertools import chain
from unittest.mock import patch

import transitions as tt
from tests.benchmarks.mutations import control, mutants
from transitions.engine.faults import GuardError
from transitions.engine.reference import transitions_from
from transitions.engine.start import started
from transitions.engine.stop import Stop
from transitions.errors import DefinitionError
from transitions.models import NAMES
from transitions.table import inside
from transitions.verify.checking import Check
from transitions.verify.compiled.watched import unobserved
from transitions.verify.faults import Fault
from transitions.verify.search.cases import Case, blank_of, streams_of
from transitions.verify.search.draws import free_streams, producible
from transitions.verify.search.generation import search_cases
from transitions.verify.search.hunt import EXAMPLES, Search
from transitions.verify.search.parameters import Space
from transitions.verify.search.trial import Trial
from transitions.verify.standard_checks import NOT_EMPTY, ONE_GUARD
from transitions.verify.watch import Watch

PARAMETER_SETS = 60
EVENTS = 50
PROOF_RUNS = 10
PATIENCE = 30  # seconds of CPU; a mutant that hangs `check` counts as missed

_UNLINTED = patch("transitions.engine.model.lint", lambda model: None)  # it traces every action


class Hung(BaseException):
    pass


@contextmanager
def _at_most(seconds):
    def give_up(*_):
        raise Hung

    previous = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


@cache
def _cases(name):
    """Runs of the original. Their draws owe nothing to the strategies that `check` uses."""
    model, rng = tt.load_model(name), random.Random(0)
    space = Space(model, None)
    varied = [case.settings for case in search_cases(space, PARAMETER_SETS, seed=99)]
    cases = [Case(10 * EVENTS, seed=7)]
    for seed, settings in enumerate([*varied, *space.suggested * 10], start=100):
        values = rng.choice([(0, 1, 2, 3), (0, 0.25, 0.5, 1), (0.5, 1, 1, 2, 8)])
        script = {
            s.path: tuple(producible(s.source, rng.choice(values)) for _ in range(EVENTS))
            for s in free_streams(model, streams_of(model, settings)[1])
        }
        cases += [Case(EVENTS, settings, script), Case(EVENTS, settings, seed=seed)]
    return cases


@cache
def _baseline(name):
    model = tt.load_model(name)
    return [(case, _behaviour(model, case)) for case in _cases(name)]


def _behaviour(model, case):
    seen = []
    try:
        world = started(model, blank_of(model, case))
        for transition in transitions_from(model, world, Stop(events=case.events)):
            world = transition.after
            seen += [transition.event, world.now]
        seen += tt.measure(model, world).values()
        for row in getattr(world.monitor, model.log.field) if model.log else ():
            seen += vars(row).values()
    except Exception as error:
        seen.append(type(error.__cause__ or error))
    return seen


def _same(one, other):
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, abs_tol=1e-9) or (one != one and other != other)
    return one == other


def _changes_behaviour(baseline, broken):
    for case, expected in baseline:
        try:
            with _at_most(2):
                seen = _behaviour(broken, case)
        except Hung:
            return True
        if len(seen) != len(expected) or not all(map(_same, seen, expected)):
            return True
    return False


def _finds_a_fault(model):
    """The whole of `check` but for the shrinking."""
    search = Search(Space(model, None), seed=1)
    with _at_most(PATIENCE):
        Check(search).complete(EXAMPLES)
    return search.fault is not None


def verdict(name, mutant):
    """Return "found", "missed" or "equivalent"."""
    baseline = _baseline(name)
    try:
        with mutant.applied() as broken:
            if not _changes_behaviour(baseline, broken):
                return "equivalent"
            return "found" if _finds_a_fault(broken) else "missed"
    except DefinitionError:  # refused as soon as it is loaded
        return "found"
    except Hung:
        return "missed"


def _prover(model, first):
    search = Search(Space(model, None), seed=1)
    search.passed.append(Trial(Case(0), first))
    return Check(search).prover


@cache
def _provable(name):
    """The properties that the prover takes up, and the worlds from which runs start."""
    model = tt.load_model(name)
    prover = _prover(model, tt.initial_world(model))
    claims = [each.claim for each in prover.system.verdicts] if prover else []
    return claims, [unobserved(model, blank_of(model, case)) for case in _cases(name)[:PROOF_RUNS]]


def wrongly_proved(name, mutant):
    """Return the names of what some run breaks, and those of them that are proved all the same."""
    claims, blanks = _provable(name)
    try:
        with _UNLINTED, mutant.applied() as model, _at_most(PATIENCE):
            blanks = [inside.altered(blank, events=model.Events()) for blank in blanks]
            if not (broken := _broken(model, claims, blanks)):
                return set(), set()
            model = copy.copy(model)
            model.invariants = tuple(claim for claim in claims if claim.name in broken)
            prover = _prover(model, started(model, blanks[0]))
            return broken, set(prover.prove(broken).proved if prover else ())
    except (tt.ModelError, Hung):  # refused, or failing at the start: there is no run
        return set(), set()


def _broken(model, claims, blanks):
    """Runs go on past a broken property, so that each is judged alone."""
    broken = set()
    for blank in blanks:
        watches = {claim.name: Watch([claim], Counter()) for claim in claims}
        try:
            world = started(model, blank)
            for step in chain([None], transitions_from(model, world, Stop(events=EVENTS))):
                for name in watches.keys() - broken:
                    try:
                        watches[name].follow(step) if step else watches[name].begin(world)
                    except Fault:
                        broken.add(name)
        except GuardError:
            broken.add(ONE_GUARD)
        except tt.ModelError as error:
            broken |= {NOT_EMPTY} if isinstance(error.__cause__, IndexError) else set()
    return broken


def _row(label, counts):
    changed = counts["found"] + counts["missed"]
    share = counts["found"] / changed
    return f"{label:<20}{counts.total():>8}{changed:>9}{counts['found']:>7}{share:>8.1%}"


def _sampled(name, count):
    every = mutants(tt.load_model(name))
    return random.Random(name).sample(every, min(count or len(every), len(every)))


def proofs(names, count):
    print(f"{'':<20}{'mutants':>8}{'broken':>8}{'claims':>8}{'proved':>8}")
    total = 0
    for name in names:
        results = {mutant: wrongly_proved(name, mutant) for mutant in _sampled(name, count)}
        broken = [len(claims) for claims, _ in results.values() if claims]
        wrong = [f"    {m.what}: {claims}" for m, (_, claims) in results.items() if claims]
        row = f"{name:<20}{len(results):>8}{len(broken):>8}{sum(broken):>8}{len(wrong):>8}"
        print(row, *wrong, sep="\n", flush=True)
        total += len(wrong)
    return total > 0


def faults(names, count):
    print(f"{'':<20}{'mutants':>8}{'changed':>9}{'found':>7}")
    by_kind = {}
    for name in names:
        with control(tt.load_model(name)) as sound:
            assert not _finds_a_fault(sound), f"{name} fails unbroken, so a find means nothing"
        results = [(mutant, verdict(name, mutant)) for mutant in _sampled(name, count)]
        print(_row(name, Counter(result for _, result in results)), flush=True)
        for mutant, result in results:
            by_kind.setdefault(mutant.kind, Counter())[result] += 1
            if result == "missed":
                print(f"    missed: {mutant.kind}: {mutant.what}", flush=True)
    print()
    for kind, counts in {**by_kind, "all": sum(by_kind.values(), Counter())}.items():
        print(_row(kind, counts))


if __name__ == "__main__":
    parser = ArgumentParser()
    parser.add_argument("models", nargs="*", default=NAMES)
    parser.add_argument("--proof", action="store_true")
    parser.add_argument("--sample", type=int)
    options = parser.parse_args()
    sys.exit((proofs if options.proof else faults)(options.models, options.sample))
