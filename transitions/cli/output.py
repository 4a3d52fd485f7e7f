"""What commands print and write."""

import json
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from typing import Any, TextIO


def printing_aside() -> AbstractContextManager[Any]:
    """Send what a user's model prints to standard error, where it cannot spoil a result."""
    return redirect_stdout(sys.stderr)


def print_json(content: Any, indent: int | None = 1, file: TextIO | None = None) -> None:
    print(json.dumps(content, allow_nan=False, indent=indent), file=file)


def check_files(outputs: dict[str, str | None], inputs: list[str | None]) -> None:
    """Refuse, before the run, an output that could not be written after it."""
    from transitions.files import check_outputs
    from transitions.report.formats import format_of

    for kind, path in outputs.items():
        if path is not None and kind in ("plot", "report"):
            format_of(path, kind)
    check_outputs(
        outputs.values(),
        [name and name.partition(".py:")[0] + ".py" * (".py:" in name) for name in inputs],
    )


def deliver(result: Any, as_json: bool, **files: str | None) -> None:
    """Write each file by the result's method of that name, and print the result even so.

    The files come first, since the reader of a pipe may leave early.
    """
    try:
        with printing_aside():
            for method, path in files.items():
                if path is not None:
                    getattr(result, method)(path)
    finally:
        _show(result, as_json)


def _show(result: Any, as_json: bool) -> None:
    from transitions.report.text import as_text
    from transitions.text.escape import escape_terminal
    from transitions.text.prose import wrapped

    for note in result.notes:
        first, *rest = escape_terminal(f"Note: {note}").splitlines()
        print(wrapped(first, "  "), *rest, sep="\n", file=sys.stderr)
    if as_json:
        print_json(result.as_dict())
    else:
        encoding = sys.stdout.encoding or "utf-8"
        text = as_text(result, with_notes=False)
        print(text if "±".encode(encoding, "ignore") else text.replace("±", "+-"))


@contextmanager
def working() -> Iterator[None]:
    """Keep standard output for the result. On Ctrl-C, say what has been kept."""
    try:
        with printing_aside():
            yield
    except KeyboardInterrupt as interrupt:
        print(f"Interrupted. {interrupt}".strip(), file=sys.stderr)
        raise
