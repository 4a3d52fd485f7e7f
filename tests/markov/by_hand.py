"""A chain from a function that lists its jumps, solved by dense algebra that is none of ours."""

import numpy as np
from scipy.linalg import expm


class ByHand:
    """`jumps(*state)` yields each rate with the next state. A `level` takes the same arguments."""

    def __init__(self, first, jumps, stop=lambda *state: False):
        self.states, numbers, entries = [first], {first: 0}, []
        for source, state in enumerate(self.states):
            for rate, target in () if stop(*state) else jumps(*state):
                if rate:
                    if numbers.setdefault(target, len(numbers)) == len(self.states):
                        self.states.append(target)
                    entries.append((source, numbers[target], rate))
        self.rates = np.zeros((len(numbers), len(numbers)))
        for source, target, rate in entries:
            self.rates[source, target] += rate
        self.rates -= np.diag(self.rates.sum(axis=1))

    def _levels(self, level):
        return np.array([level(*state) for state in self.states], float)

    def mean(self, level):
        balance = np.vstack([np.ones(len(self.rates)), self.rates.T[1:]])
        return np.linalg.solve(balance, np.eye(len(balance))[0]) @ self._levels(level)

    def at(self, time, level):
        return expm(self.rates * time)[0] @ self._levels(level)

    def until(self, time, level):
        """The integral of the level."""
        wider = np.zeros((len(self.rates) + 1,) * 2)
        wider[:-1, :-1], wider[:-1, -1] = self.rates, self._levels(level)
        return expm(wider * time)[0, -1]

    def until_the_end(self, level=lambda *state: 1):
        going = np.diag(self.rates) < 0
        return np.linalg.solve(-self.rates[going][:, going], self._levels(level)[going])[0]
