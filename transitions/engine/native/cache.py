"""The disk cache of machine code. Whatever goes wrong with it costs only time."""

import os
from contextlib import suppress
from hashlib import sha256

from transitions.errors import InputError
from transitions.files import cache_folder, write_atomically

MAX_FILES = 1_000


def key_of(*inputs: object) -> str:
    return sha256(repr(inputs).encode()).hexdigest()


def _seal(key: str, code: bytes) -> bytes:
    """A digest that ties the code to its name: damaged machine code must never be run."""
    return sha256(key.encode() + code).digest()


def read(key: str) -> bytes | None:
    with suppress(OSError, RuntimeError):
        content = (cache_folder() / f"{key}.o").read_bytes()
        if content[:32] == _seal(key, content[32:]):
            return content[32:]
    return None


def write(key: str, code: bytes) -> None:
    with suppress(OSError, RuntimeError, InputError):
        cache_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(cache_folder() / f"{key}.o", _seal(key, code) + code)
        ours = list(cache_folder().glob("?" * len(key) + ".o"))
        if len(ours) > MAX_FILES:
            for old in sorted(ours, key=os.path.getmtime)[: MAX_FILES // 2]:
                old.unlink()
