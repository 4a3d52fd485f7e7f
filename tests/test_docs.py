"""Every example in the README and the manual runs, and every link in them leads somewhere.

test_studies.py holds what the studies' page quotes, and explain/test_page.py the screenshot.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest

from tests import manual

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def blocks(page):
    return re.findall(manual.BLOCK, page.read_text("utf-8"))


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=name_of)
def test_examples_run(page, tmp_path, warm):
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    environment = os.environ | {"MPLBACKEND": "Agg", "COLUMNS": "80"}
    command = ["warm-python", manual.__file__, page]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors_in(target)), (file, anchor)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_output_is_quoted_from_memory(page):
    kinds = re.findall(r"^```(.*)\n(?s:.*?)^```", page.read_text("utf-8"), re.M)
    assert not {"", "text"} & set(kinds)


def test_the_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs" / "course" / "queues.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=None)
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    kinds = {kind for found in outputs for output in found for kind in output.get("data", ())}
    assert all(outputs) and kinds >= {"text/html", "image/svg+xml", "image/png"}


def test_the_readme_has_a_short_model():
    model = next(text for kind, text in blocks(PAGES[0]) if kind == "python")
    assert "tt.Model(" in model
    assert len([line for line in model.splitlines() if line.strip()]) <= 35
