import shutil

import pytest


@pytest.fixture
def in_a_copy(release, tmp_path, monkeypatch):
    """Work in a copy of the release's files, since a command may write to them."""
    monkeypatch.chdir(shutil.copytree(release / "files", tmp_path / "files"))
