"""The solvers of large chains, against products of small ones."""

from functools import reduce

import numpy as np
import pytest
from scipy import sparse

from transitions.markov.numerics import balance


def line(size, up, down):
    shares = (up / down) ** np.arange(size)
    rates = sparse.diags_array([np.full(size - 1, up), np.full(size - 1, down)], offsets=[1, -1])
    return rates, shares / shares.sum()


def product(*lines):
    rates = reduce(sparse.kronsum, (rates for rates, _ in lines))
    return sparse.csr_array(rates), reduce(np.kron, [shares for _, shares in lines][::-1])


def test_factors_keep_the_digits_of_tiny_shares_under_stiff_rates():
    rates, shares = product(line(80, 1e3, 2e3), line(80, 3e-3, 1e-3))
    np.testing.assert_allclose(balance._factored(rates).shares, shares, rtol=1e-9)


@pytest.mark.parametrize("slow", [1.0, 1e-5, 1e-13])
def test_iteration_is_right_even_where_parts_seldom_meet(slow):
    rates, shares = product(*[line(6, 1.0, 3.0)] * 4, line(3, 3 * slow, slow))
    found = balance._iterated(rates, print)
    assert found.residual < 1e-12 and found.error < 1e-9
    np.testing.assert_allclose(found.shares, shares, rtol=1e-7)


def test_iteration_owns_up_to_what_it_has_not_reached(monkeypatch):
    monkeypatch.setattr(balance, "_MOST_CLUSTERS", 0)
    rates, shares = product(*[line(6, 1.0, 3.0)] * 4, line(3, 3e-17, 1e-17))
    found = balance._iterated(rates, print)
    assert found.residual < 1e-12 and found.error > np.abs(found.shares - shares).sum() / 100 > 1e-3
