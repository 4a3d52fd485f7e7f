"""A progress bar, on a terminal, for work that has turned out to be long."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from transitions.text.escape import escape_terminal
from transitions.text.prose import wrapped

Show = Callable[[float], None]
"""Is told what share of the work is done."""

_PATIENCE = 1.0  # seconds


def unshown(share: float) -> None:
    """Show nothing."""


def announce(warnings: Iterable[str], wanted: bool = True) -> None:
    """Say now what would be a waste to learn only after long work."""
    if wanted and sys.stderr:
        for warning in dict.fromkeys(warnings):
            text = escape_terminal(f"Warning: {warning}")
            print(wrapped(text, "  ") if sys.stderr.isatty() else text, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str, wanted: bool = True) -> Iterator[Show]:
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield unshown
        return
    bars: list[Any] = []
    done = 0.0

    def show(share: float) -> None:
        nonlocal done
        done = share
        for bar in bars:
            bar.update(bar.task_ids[0], completed=share)

    def appear() -> None:
        bars.append(_new_bar(label))
        show(done)
        bars[0].start()

    timer = threading.Timer(_PATIENCE, appear)
    timer.start()
    try:
        yield show
    finally:
        timer.cancel()
        timer.join()
        for bar in bars:
            bar.stop()


def _new_bar(label: str) -> Any:
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeRemainingColumn,
    )

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task(label, total=1.0)
    return bar
