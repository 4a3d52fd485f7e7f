"""Random networks keep their laws, compile, and end alike on both engines.

GENERATED_EXAMPLES=200 makes the search deeper.
"""

import os
from collections import Counter
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, example, given, note, settings
from hypothesis import strategies as st

import transitions as tt
from tests.parts.networks import described, network
from transitions.engine import compiled
from transitions.engine.reference import transitions_from
from transitions.engine.stop import Stop
from transitions.table.differences import differences
from transitions.verify.watch import Watch


def examples(count):
    return settings(
        max_examples=int(os.environ.get("GENERATED_EXAMPLES", count)),
        derandomize=True,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def lawful_end(model, events):
    """Return the last world of a reference run, which a deadlock may cut short."""
    world, watch = tt.initial_world(model), Watch(model.invariants, Counter())
    watch.begin(world)
    try:
        for transition in transitions_from(model, world, Stop(events=events)):
            watch.follow(transition)
            world = transition.after
    except tt.ModelError as error:
        if "Deadlock among" not in str(error):
            raise
    return world


@pytest.mark.usefixtures("untraced")
@examples(4)
@example(Random(2003))  # a server goes for its repair in a network that has a capacity
@given(st.randoms(use_true_random=True))
def test_a_network_keeps_its_laws(rng):
    found, model = network(rng)
    note(described(found))
    assert lawful_end(model, 200).monitor.arrived > 0


@examples(1)
@given(st.randoms(use_true_random=True))
def test_a_network_compiles_and_ends_as_on_the_reference_engine(rng):
    found, model = network(rng, most=2)
    note(described(found))
    expected = lawful_end(model, 300)
    before, compiled.SAFETY_NET = compiled.SAFETY_NET, False
    try:
        world = tt.simulate(model, events=expected.steps, engine="compiled")
    finally:
        compiled.SAFETY_NET = before
    assert list(differences(world, expected)) == []
