"""The public API, and the package as it is installed outside the checkout."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import transitions

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def test_every_name_in_the_stub_exists():
    assert all(getattr(transitions, name) is not None for name in transitions.__all__)


def test_the_reference_describes_every_public_name():
    reference = "".join(page.read_text("utf-8") for page in (ROOT / "docs/reference").glob("*.md"))
    assert [name for name in transitions.__all__ if f"`{name}" not in reference] == []


def test_models_use_the_public_api_alone():
    for file in (ROOT / "models").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not (node.module or "").startswith("transitions."), file
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self":
                assert not node.attr.startswith("_") or node.attr.endswith("__"), (file, node.attr)


def test_no_folder_has_more_than_twenty_source_files():
    folders = [
        file.parent
        for top in ("transitions", "models")
        for file in (ROOT / top).rglob("__init__.py")
    ]
    assert [f for f in folders if sum(file.is_file() for file in f.iterdir()) > 20] == []


def test_the_engine_reaches_upward_only_to_display_itself():
    """import-linter lets these imports pass, wherever in a file they stand."""
    reaching = {
        getattr(scope, "name", file.name)
        for file in (ROOT / "transitions/engine").rglob("*.py")
        for scope in ast.walk(ast.parse(file.read_text("utf-8")))
        for node in ast.iter_child_nodes(scope)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("transitions.explain")
    }
    assert reaching == {"_repr_html_"}


def from_git(source):
    """From such an address pip builds a wheel, and installs that."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "All"]):
        subprocess.run(["git", *arguments], cwd=source, check=True)
    return f"git+{source.as_uri()}"


def test_it_runs_once_installed_beside_a_users_own_models_file(tmp_path):
    source, site, home = (tmp_path / name for name in ("source", "site", "home"))
    for folder in ("transitions", "models"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pyc*"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    ours = {file.relative_to(source) for file in source.glob("*/**/*.*")}
    install = [*PIP, "install", *OFFLINE, "--no-compile", "--target", site, from_git(source)]
    subprocess.run(install, check=True)
    homes = {"transitions": site, "models": site / "transitions"}
    assert [file for file in ours if not (homes[file.parts[0]] / file).exists()] == []

    home.mkdir()
    (home / "models.py").write_text("raise SystemExit('the wrong models was imported')")
    command = ["run", "s1q1", "--engine", "compiled", "--customers", "5000", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "transitions", *command],
        cwd=home,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
    )
    assert json.loads(done.stdout)["engine"] == "compiled", done.stderr
