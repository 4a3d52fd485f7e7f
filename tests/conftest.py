"""Settings for all tests: seeded properties, and a compile cache that is not the user's."""

import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.warm import commands_in

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the collector the modules and the tests, which all live to the end."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _compile_cache(tmp_path_factory):
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRANSITIONS_CACHE", str(shared / "compiled"))
        yield


@pytest.fixture(scope="session")
def _warm_commands(tmp_path_factory, _compile_cache):
    if not hasattr(os, "fork"):
        pytest.skip("it needs a POSIX system")
    folder = tmp_path_factory.mktemp("warm")
    with commands_in(folder):
        yield folder


@pytest.fixture
def warm(_warm_commands, monkeypatch):
    """Make `transitions` and `warm-python` commands that start with everything imported."""
    monkeypatch.setenv("PATH", str(_warm_commands), prepend=os.pathsep)
