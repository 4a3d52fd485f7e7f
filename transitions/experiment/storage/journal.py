"""The finished points of a sweep, a line each, so that an interrupted sweep loses none."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from transitions.errors import InputError
from transitions.experiment.runs.subject import EDITION
from transitions.experiment.storage.encoding import sealed, unsealed
from transitions.files import FilePath, cache_folder

KIND, FORMAT = "transitions sweep", 1


class Journal:
    """Points are filed under a digest of all that decides them, so a stale one is never found."""

    def __init__(self, path: Path, is_wanted: bool = True) -> None:
        self.path, self.is_wanted = path, is_wanted
        self.failure: OSError | None = None
        self.points: dict[str, Any] = {}
        self.outdated = 0
        """How many points are filed under the first edition's digest, which proves too little."""

    def read(self, strict: bool) -> None:
        """Skip a line that a kill has cut short. If `strict`, refuse a file that is no journal."""
        try:
            lines = self.path.read_bytes().split(b"\n")
        except OSError:
            return
        faults = []
        for line in filter(None, lines):
            try:
                entry = unsealed(KIND, FORMAT, line)
                self.points[entry["key"]] = entry["result"]
                self.outdated += "edition" not in entry
            except InputError as error:
                is_cut_short = line.startswith(
                    sealed(KIND, FORMAT, None).encode()[: min(len(line), 38)]
                )
                faults += [] if is_cut_short else [error]
        if strict and faults and not self.points:
            raise InputError(f"Cannot use {self.path} as a journal: {faults[0]} Name another file.")

    def add(self, key: str, result: Any) -> None:
        if not self.is_wanted:
            return
        line = sealed(KIND, FORMAT, {"key": key, "edition": EDITION, "result": result})
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="utf-8") as file:
                file.write(f"\n{line}")  # the break comes first, to close a line that was cut short
        except OSError as error:
            self.failure = error


@contextmanager
def open_journal(path: FilePath | None, name: str, is_wanted: bool) -> Iterator[Journal]:
    """Use `path`, or else a file in the cache folder, which is deleted once the sweep is whole."""
    file = Path(path) if path is not None else cache_folder() / "sweeps" / f"{name}.jsonl"
    journal = Journal(file, is_wanted)
    journal.read(strict=path is not None)
    yield journal
    if path is None:
        with suppress(OSError):
            os.unlink(journal.path)
