"""Writing files: checked before the work, and so that a reader never sees a part."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from transitions.errors import InputError

FilePath = str | os.PathLike[str]


def check_writable(path: FilePath) -> None:
    """Refuse a path that cannot be written, before a long run is spent on it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if not _is_device(target) and not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: its folder is read-only. Choose another.")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block succeeds."""
    check_writable(path)
    target = Path(path)
    if _is_device(target):
        yield target
        return
    target = target.resolve()  # write through a link, and keep it a link
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_atomically(path: FilePath, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def _is_device(path: Path) -> bool:
    """A pipe or /dev/null must be written to, since renaming would replace it."""
    return path.exists() and not path.is_file() and not path.is_dir()


def check_outputs(outputs: Iterable[FilePath | None], inputs: Iterable[object] = ()) -> None:
    """Refuse a file that cannot be written, or that would replace an input or another output."""
    taken = {
        Path(given).resolve()
        for given in inputs
        if isinstance(given, str | os.PathLike) and os.path.isfile(given)
    }
    for path in outputs:
        if path is not None:
            if not os.fspath(path):
                raise InputError("The name of a file to write is empty. Give one.")
            if Path(path).suffix.lower() == ".py":
                raise InputError(
                    f"{path} is the name of a Python file, so no output is written to it. Choose "
                    "another name."
                )
            check_writable(path)
            if Path(path).resolve() in taken and not Path(path).is_char_device():
                raise InputError(
                    f"{path} is named twice, and would be overwritten. Choose another name."
                )
            taken.add(Path(path).resolve())


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("TRANSITIONS_CACHE") or user_cache_path("transition-tables", False))
