"""Sentences for a terminal of 80 columns."""

import textwrap

WIDTH = 80


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def prose_wrapped(text: str) -> str:
    """Wrap each line, but for the indented ones, which hold code and tables."""
    return "\n".join(line if line.startswith(" ") else wrapped(line) for line in text.splitlines())


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some_of(names: list[str]) -> str:
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(names[:6]) + more
