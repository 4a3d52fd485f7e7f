"""A seed draws what it drew in each release. Stored runs hold only positions in their streams."""

import pytest

from tests.release.draws import drawn
from tests.release.support import recorded, same_numbers


@pytest.mark.parametrize("engine", ["reference", "compiled"])
@pytest.mark.parametrize(("release", "name", "old"), recorded("draws"))
def test_a_seed_draws_the_same_values(release, name, old, engine):
    expected = old["near"] | (old["far"] if engine == "compiled" else {})
    values = drawn(positions=map(int, expected), engine=engine, **old["stream"])
    assert values == same_numbers(list(expected.values()))
