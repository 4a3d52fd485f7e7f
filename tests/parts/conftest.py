import pytest

from transitions.engine.clock import timing
from transitions.engine.clock.written import Scheduling


@pytest.fixture(scope="module")
def untraced():
    """Take it that events may tie. To find that out, a run traces all of its model."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timing, "scheduling_of", lambda *_: Scheduling(has_ties=True, awaits=True))
        yield
