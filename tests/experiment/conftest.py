import shutil
from pathlib import Path

import pytest

import transitions as tt

STORED = Path(__file__).parent / "stored"


@pytest.fixture
def stored(tmp_path):
    """A copy of the stored samples and their model."""
    return Path(shutil.copytree(STORED, tmp_path / "stored"))


@pytest.fixture(scope="session")
def depot():
    return tt.load_model(STORED / "depot.py")
