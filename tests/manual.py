"""Running a page of the manual, and holding the output and the pictures that it quotes.

A page's `python` blocks run in order in one namespace, or are saved if they start with
`# file: NAME`. Each `$ ` line of a `console` block must exit with 0, or as its `# exits N` says.
A `text output` block is what the last of those printed, and a picture is the file of that name
that the page has written. With REFRESH_DOCS set, both are written anew.
"""

import io
import linecache
import os
import re
import subprocess
import sys
import types
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from PIL import Image

BLOCK = re.compile(r"^```(python|console|text output[^\n]*)\n(.*?)^```", re.M | re.S)
REFRESH = bool(os.environ.get("REFRESH_DOCS"))
STALE = "The manual is out of date. Run python tests/refresh_docs.py."


def quoted(kind, text, printed):
    """Return what a block should say: all that was printed, or with `1:3 7:` those lines of it.

    If its kind has the word `roughly`, its numbers may differ.
    """
    lines, parts = printed.splitlines(), re.findall(r"(\d+):(\d*)", kind) or [(1, "")]
    pieces = ("\n".join(lines[int(first) - 1 : int(last or len(lines))]) for first, last in parts)
    fresh = "\n...\n".join(pieces).strip("\n") + "\n"
    old, new = (re.sub(r"[-\d.,\s]+", " ", t) if "roughly" in kind else t for t in (text, fresh))
    assert REFRESH or old == new, f"{STALE}\n{fresh}"
    return fresh


def hold_picture(kept, drawn):
    """An SVG must have the same words, and a PNG look the same from afar."""
    if not _is_alike(kept, drawn):
        assert REFRESH, f"{STALE} {kept.name}"
        kept.write_bytes(drawn.read_bytes())


def _is_alike(*files):
    if files[0].suffix == ".svg":
        old, new = (re.findall(r">([^<]+)</text>", svg.read_text("utf-8")) for svg in files)
        return old == new and not REFRESH
    with Image.open(files[0]) as old, Image.open(files[1]) as new:
        one, other = (np.array(image.convert("L").reduce(16), int) for image in (old, new))
        return old.size == new.size and abs(one - other).max() <= (0 if REFRESH else 40)


def run_commands(text):
    for command in re.findall(r"^\$ ((?:.*\\\n)*.*)", text, re.M):
        expected = re.search(r"# exits (\d)", command)
        shell = ["bash", "-c", re.sub(r"^python (?=\S+\.py)", "warm-python ", command)]
        done = subprocess.run(shell, capture_output=True, text=True, input="")
        assert done.returncode == (int(expected[1]) if expected else 0), (command, done.stderr)
        assert "Traceback" not in done.stderr, (command, done.stderr)
    return done.stdout or done.stderr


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
            with redirect_stdout(io.StringIO()) as output:
                exec(compile(text, name, "exec"), vars(module))
            printed = output.getvalue()
        return block[0]

    fresh = BLOCK.sub(run, page.read_text("utf-8"))
    for link in re.findall(r"!\[.*\]\((.*images/.*)\)", fresh):
        if not link.endswith("trace.png"):
            hold_picture(page.parent / link, Path(Path(link).name))
    if REFRESH:
        page.write_text(fresh, "utf-8")


if __name__ == "__main__":
    del sys.path[0]  # this folder's names, such as `models`, are not a user's
    run_page(Path(sys.argv[1]))
