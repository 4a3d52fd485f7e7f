"""Write anew the output and the pictures that the manual quotes. `-k` picks pages."""

import os
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

if __name__ == "__main__":
    os.chdir(ROOT)
    os.environ["REFRESH_DOCS"] = "1"
    del sys.path[0]  # this folder's names, such as `models`, would hide the project's
    pages = [
        f"tests/test_docs.py::test_examples_run[{page.as_posix()}]"
        for page in (Path("README.md"), *sorted(Path("docs").rglob("*.md")))
        if re.search(r"^```text output|images/", page.read_text("utf-8"), re.M)
    ]
    screenshot = "tests/explain/test_page.py::test_the_manuals_screenshot_shows_todays_page"
    sys.exit(pytest.main(["-q", *pages, screenshot, "tests/test_studies.py", *sys.argv[1:]]))
