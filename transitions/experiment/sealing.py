"""Stored JSON that says what it is, in which version, and whether it is whole."""

import hashlib
import json
from typing import Any

from transitions.errors import InputError

DAMAGED = "the file is damaged, or was not written by this program."


def sealed(kind: str, version: int, content: Any) -> str:
    """Return one line of JSON."""
    return _text(
        {"format": version, "kind": kind, "sha256": _checksum(content), "content": content}
    )


def unsealed(kind: str, version: int, text: bytes) -> Any:
    """Return what `sealed` was given, or raise an InputError whose text continues a sentence."""
    try:
        found = json.loads(text)
        is_ours, is_known = found["kind"] == kind, found["format"] == version
        is_whole = is_known and found["sha256"] == _checksum(found["content"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(DAMAGED) from None
    if is_ours and not is_known:
        raise InputError(
            f"it has format {found['format']!r:.20}, and this version reads format {version}. "
            "Upgrade transition-tables."
        )
    if not (is_ours and is_whole):
        raise InputError(DAMAGED)
    return found["content"]


def _text(content: Any, sort_keys: bool = False) -> str:
    return json.dumps(content, allow_nan=False, separators=(",", ":"), sort_keys=sort_keys)


def _checksum(content: Any) -> str:
    return hashlib.sha256(_text(content, sort_keys=True).encode()).hexdigest()
