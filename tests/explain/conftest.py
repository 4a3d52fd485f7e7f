"""Deriving a table is slow, and many tests read the same ones."""

from functools import cache

import pytest

from transitions.explain.table import cells


@pytest.fixture(scope="session", autouse=True)
def _each_table_is_derived_once():
    author = cells._Author

    @cache
    def once(*given, **named):
        made = author(*given, **named)
        made.sheet = cache(made.sheet)
        return made

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "_Author", once)
        yield
