"""Every example in the README and the manual runs, and every link in them leads somewhere.

A page's `python` blocks run in order in one namespace, or are saved if they start with
`# file: NAME`. Each `$ ` line of a `console` block must exit with 0, or as its `# exits N` says.

A `text output` block is what the last command printed, or with `1:3 7:9` those lines of it; after
`roughly`, its numbers may differ. An SVG that a page shows must say what its commands draw.
refresh_docs.py writes them all anew.
"""

import linecache
import os
import re
import subprocess
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|console|text output[^\n]*)\n(.*?)^```", re.M | re.S)
REFRESH = bool(os.environ.get("REFRESH_DOCS"))
STALE = "The manual is out of date. Run python tests/refresh_docs.py."


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return re.findall(BLOCK, page.read_text("utf-8"))


def run_commands(text):
    for command in re.findall(r"^\$ ((?:.*\\\n)*.*)", text, re.M):
        expected = re.search(r"# exits (\d)", command)
        shell = ["bash", "-c", re.sub(r"^python (?=\S+\.py)", "warm-python ", command)]
        done = subprocess.run(shell, capture_output=True, text=True, input="")
        assert done.returncode == (int(expected[1]) if expected else 0), (command, done.stderr)
        assert "Traceback" not in done.stderr, (command, done.stderr)
    return done.stdout


def quoted(kind, text, printed):
    """Return what a block of output should say."""
    lines, parts = printed.splitlines(), re.findall(r"(\d+):(\d*)", kind) or [(1, "")]
    pieces = ("\n".join(lines[int(first) - 1 : int(last or len(lines))]) for first, last in parts)
    fresh = "\n...\n".join(pieces).strip("\n") + "\n"
    old, new = (re.sub(r"[-\d.,\s]+", " ", t) if "roughly" in kind else t for t in (text, fresh))
    assert REFRESH or old == new, f"{STALE}\n{fresh}"
    return fresh


def hold_pictures(page):
    for link in re.findall(r"\]\(([^)]+\.svg)\)", page.read_text("utf-8")):
        kept, drawn = page.parent / link, Path(Path(link).name)
        if REFRESH:
            kept.write_bytes(drawn.read_bytes())
        old, new = (re.findall(r">([^<]+)</text>", svg.read_text("utf-8")) for svg in (kept, drawn))
        assert old == new, f"{STALE} {link}"


def run_page(page):
    sys.path.insert(0, os.getcwd())
    module = sys.modules["__main__"] = types.ModuleType("__main__")  # as in a notebook
    printed = ""

    def run(block):
        nonlocal printed
        kind, text = block.groups()
        if kind == "console":
            printed = run_commands(text)
        elif kind != "python":
            return f"```{kind}\n{quoted(kind, text, printed)}```"
        elif file := re.match(r"# file: (\S+)\n", text):
            Path(file[1]).write_text(text, "utf-8")
        else:
            name = f"{page.name}, the block at character {block.start()}"
            linecache.cache[name] = (len(text), None, text.splitlines(keepends=True), name)
            exec(compile(text, name, "exec"), vars(module))
        return block[0]

    fresh = BLOCK.sub(run, page.read_text("utf-8"))
    hold_pictures(page)
    if REFRESH:
        page.write_text(fresh, "utf-8")


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=name_of)
def test_examples_run(page, tmp_path, warm):
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    environment = os.environ | {"MPLBACKEND": "Agg", "COLUMNS": "80"}
    command = ["warm-python", __file__, page]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs" / "course" / "queues.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    kinds = {kind for found in outputs for output in found for kind in output.get("data", ())}
    assert all(outputs) and kinds >= {"text/html", "image/svg+xml", "image/png"}


def test_the_readme_has_a_short_model():
    model = next(text for kind, text in blocks(PAGES[0]) if kind == "python")
    assert "tt.Model(" in model
    assert len([line for line in model.splitlines() if line.strip()]) <= 35


if __name__ == "__main__":
    del sys.path[0]  # this folder's names, such as `models`, are not a user's
    run_page(Path(sys.argv[1]))
