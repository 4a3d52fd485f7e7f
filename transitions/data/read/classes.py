"""The classes of customers, and their labels."""

import re

import numpy as np

from transitions.data.read.column import Column, Integers, fold, quote

_GREATEST = 999
_SHOWN = 20


def read_classes(column: Column, notes: list[str]) -> tuple[Integers, tuple[str, ...]]:
    """Small whole numbers are their own indices. Names are numbered in alphabetical order."""
    column.refuse_empty("is empty, so the class is missing. Fill it in or delete the row.")
    spellings, kinds = column.kinds()
    wholes = [re.fullmatch(r"([0-9]{1,9})(?:[.,]0+)?", cell) for cell in spellings]
    indices = [int(whole[1]) for whole in wholes if whole]
    are_numbers = len(indices) == len(spellings) and max(indices) <= _GREATEST
    if not are_numbers:
        keys = sorted({fold(cell) for cell in spellings}, key=_natural)
        ranks = {key: rank for rank, key in enumerate(keys)}
        indices = [ranks[fold(cell)] for cell in spellings]
    written = dict(zip(indices[::-1], spellings[::-1], strict=True))  # the first spelling stands
    labels = tuple(written.get(index, str(index)) for index in range(max(indices) + 1))
    if not are_numbers:
        shown = ", ".join(f"{k} is {quote(label)}" for k, label in enumerate(labels[:_SHOWN]))
        notes.append(f"Class {shown}{', and so on' if len(labels) > _SHOWN else ''}.")
    return np.array(indices, np.int64)[kinds], labels


def _natural(label: str) -> tuple[str, str]:
    """Sort P2 before P10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), label), label
