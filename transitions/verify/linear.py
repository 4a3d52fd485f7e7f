"""Exact linear algebra on whole numbers."""

from collections.abc import Iterable, Sequence
from math import gcd
from operator import mul

Row = tuple[int, ...]


def dot(one: Sequence[int], other: Sequence[int]) -> int:
    total: int = sum(map(mul, one, other))
    return total


def null_space(rows: Iterable[Row], width: int, columns: Iterable[int]) -> list[Row]:
    """Return a basis of the relations among `columns` that every row keeps at 0.

    Each gives one column in terms of earlier ones, and no term can be left out of it.

    >>> null_space([(1, 0, 1), (1, 1, 0)], 3, [0, 1, 2])
    [(-1, 1, 1)]
    """
    basis = [(0,) * column + (1,) + (0,) * (width - column - 1) for column in columns]
    for row in dict.fromkeys(rows):
        terms = [(column, factor) for column, factor in enumerate(row) if factor]
        sums = [0] * len(basis)
        for column, factor in terms:  # of which there are few
            sums = [total + factor * each[column] for total, each in zip(sums, basis, strict=True)]
        if (at := next((n for n, total in enumerate(sums) if total), None)) is not None:
            pivot, scale = basis.pop(at), sums.pop(at)
            basis = [
                _reduced(
                    [(a * scale - b * total) * scale for a, b in zip(relation, pivot, strict=True)]
                )
                if total
                else relation
                for relation, total in zip(basis, sums, strict=True)
            ]
    return basis


def _reduced(row: list[int]) -> Row:
    divisor = gcd(*row)
    return tuple(term // divisor for term in row)
