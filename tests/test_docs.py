"""Every example in the README and the manual runs, and every link in them leads somewhere.

A page's `python` blocks run in order in one namespace, or are saved if they start with
`# file: NAME`. Each `$ ` line of a `console` block must exit with 0, or as its `# exits N` says.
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
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return re.findall(r"^```(python|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_commands(text):
    for command in re.findall(r"^\$ ((?:.*\\\n)*.*)", text, re.M):
        expected = re.search(r"# exits (\d)", command)
        done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, input="")
        assert done.returncode == (int(expected[1]) if expected else 0), (command, done.stderr)
        assert "Traceback" not in done.stderr, (command, done.stderr)


def run_page(page):
    sys.path.insert(0, os.getcwd())
    module = sys.modules["__main__"] = types.ModuleType("__main__")  # as in a notebook
    for number, (language, text) in enumerate(blocks(page), 1):
        if language == "console":
            run_commands(text)
        elif file := re.match(r"# file: (\S+)\n", text):
            Path(file[1]).write_text(text, "utf-8")
        else:
            name = f"{page.name}, block {number}"
            linecache.cache[name] = (len(text), None, text.splitlines(keepends=True), name)
            exec(compile(text, name, "exec"), vars(module))


@pytest.mark.skipif(os.name == "nt", reason="the examples are written for a POSIX shell")
@every_page
def test_examples_run(page, tmp_path):
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    command = [sys.executable, __file__, page]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_opens_with_a_short_model():
    _, model = blocks(PAGES[0])[0]
    assert "tt.Model(" in model
    assert len([line for line in model.splitlines() if line.strip()]) <= 35


if __name__ == "__main__":
    del sys.path[0]  # this folder's names, such as `models`, are not a user's
    run_page(Path(sys.argv[1]))
