"""A plain numeric Markov chain, as a check that shares nothing with the formulas."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


class Chain:
    """`moves(state)` yields pairs of a next state and its rate."""

    def __init__(self, start, moves):
        self.states, numbers, entries = [start], {start: 0}, []
        for source, state in enumerate(self.states):
            for target, rate in moves(state):
                if rate > 0:
                    if target not in numbers:
                        numbers[target] = len(self.states)
                        self.states.append(target)
                    entries += [(rate, numbers[target], source), (-rate, source, source)]
        rates, rows, columns = zip(*entries, strict=True)
        balance = sparse.csc_array((rates, (rows, columns)))
        weights = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
        self.shares = weights / weights.sum()

    def mean(self, function):
        return self.shares @ [float(function(state)) for state in self.states]


def agree(values, rel=1e-8, **expected):
    for name, value in expected.items():
        np.testing.assert_allclose(values[name], value, rtol=rel, err_msg=name)
