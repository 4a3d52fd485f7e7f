import pytest

from transitions.engine import start


@pytest.fixture(scope="module")
def untraced():
    """Skip the tracing of how a model uses the clock, which outlasts these runs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(start, "timed", lambda model, params, world: world)
        yield
