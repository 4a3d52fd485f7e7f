import pytest

from transitions.engine import compiled


@pytest.fixture(scope="module")
def no_safety_net():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiled, "SAFETY_NET", False)
        yield


@pytest.fixture
def handovers(monkeypatch):
    """The rules whose steps the machine code has left to the reference engine."""
    rules = []
    monkeypatch.setattr(compiled.CompiledEngine, "_note_handover", lambda _, r: rules.append(r))
    return rules
