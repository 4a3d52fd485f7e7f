import pytest

from transitions.engine import compiled


@pytest.fixture
def no_safety_net(monkeypatch):
    monkeypatch.setattr(compiled, "SAFETY_NET", False)


@pytest.fixture
def handovers(monkeypatch):
    """The rules whose steps the machine code has left to the reference engine."""
    rules = []
    monkeypatch.setattr(compiled.CompiledEngine, "_note_handover", lambda _, r: rules.append(r))
    return rules
