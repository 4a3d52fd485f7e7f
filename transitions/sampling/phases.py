"""Phase-type distributions: the time that a small Markov chain takes to end."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from transitions.errors import InputError
from transitions.sampling.arguments import numbers
from transitions.sampling.base import Continuous, Distribution, Floats, Scaled
from transitions.sampling.common import GammaLike
from transitions.sampling.continuous import Hyperexponential, Weibull
from transitions.sampling.from_scipy import Scipy

MOST_PHASES = 1_000
_ROUNDING = 1e-9


class PhaseType(Continuous):
    """Begins in phase i with chance `initial[i]`, and moves on to j at the rate `rates[i][j]`.

    `rates[i][i]` is minus the rate at which phase i is left. What a row lacks to 0 ends the time.
    """

    spelling, example = "phasetype", "initial=[1,0],rates=[[-3,1],[0,-2]]"
    initial: Floats
    moves: Floats
    """The rates between phases, with 0 on the diagonal."""
    exits: Floats
    means: Floats
    """The mean time to the end, from each phase."""

    def __init__(self, *, initial: ArrayLike, rates: ArrayLike) -> None:
        chances = numbers("initial", initial)
        given = rates if isinstance(rates, Iterable) else ()
        rows = [numbers("each row of rates", row, signed=True) for row in given]
        if not len(chances) or {len(rows), *map(len, rows)} != {len(chances)}:
            raise InputError("rates must have a row and a column for each entry of initial.")
        if abs(chances.sum() - 1) > _ROUNDING:
            raise InputError(f"initial must add up to 1, not to {chances.sum():g}.")
        matrix = np.array(rows)
        leaving = -matrix.diagonal()
        moves = matrix + np.diag(leaving)
        exits = leaving - moves.sum(axis=1)
        if (moves < 0).any() or (leaving <= 0).any() or (exits < -_ROUNDING * leaving).any():
            raise InputError(
                "in rates, the diagonal must be below 0, the rest 0 or more, and no row may add "
                "up to more than 0."
            )
        exits = np.where(exits > 1e-14 * leaving, exits, 0.0)
        self._define_phases({"initial": chances, "rates": matrix}, chances, moves, exits)

    def _define_phases(
        self, arguments: dict[str, Floats], initial: Floats, moves: Floats, exits: Floats
    ) -> None:
        if len(initial) > MOST_PHASES:
            raise InputError(f"there may be at most {MOST_PHASES:,} phases.")
        ends = exits > 0
        while (more := ~ends & (moves[:, ends] > 0).any(axis=1)).any():
            ends |= more
        if not ends.all():
            raise InputError(f"from phase {ends.argmin()} the time never ends.")
        initial, leaving = initial / initial.sum(), np.diag(moves.sum(axis=1) + exits) - moves
        means = np.linalg.solve(leaving, np.ones(len(exits)))
        mean = float(initial @ means)
        variance = 2 * float(initial @ np.linalg.solve(leaving, means)) - mean * mean
        phases = {"initial": initial, "moves": moves, "exits": exits, "means": means}
        self._define(arguments, **phases, mean=mean, variance=variance)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        ends = np.cumsum(np.column_stack([self.moves, self.exits]), axis=1)
        values, running = np.zeros(size), np.arange(size)
        phases = rng.choice(len(self.initial), size, p=self.initial)
        while len(running):
            rates = ends[phases, -1]
            values[running] += rng.standard_exponential(len(running)) / rates
            phases = (ends[phases] <= (rng.random(len(running)) * rates)[:, None]).sum(axis=1)
            goes_on = phases < len(self.initial)
            running, phases = running[goes_on], phases[goes_on]
        return values

    def _shares_at(self, x: Floats) -> Floats:
        """Return the chance to be in each phase at each time, by the binary digits of the time.

        Nothing is subtracted, so that the tail keeps its digits.
        """
        rate, step, powers = self._uniformized
        ticks = np.minimum(x.ravel() * rate, 2.0 ** len(powers) - 1)
        counts, rest = np.floor(ticks).astype(np.int64), (ticks % 1)[:, None]
        shares = term = np.exp(-rest) * self.initial
        for n in range(1, 20 + len(self.initial)):
            term = term @ step * (rest / n)
            shares = shares + term
        for digit, power in enumerate(powers[: int(counts.max(initial=0)).bit_length()]):
            shares = np.where((counts >> digit & 1)[:, None], shares @ power, shares)
        return np.asarray(shares.reshape(*x.shape, -1))

    @cached_property
    def _uniformized(self) -> tuple[float, Floats, list[Floats]]:
        leaving = self.moves.sum(axis=1) + self.exits
        rate = float(leaving.max())
        step = (self.moves + np.diag(rate - leaving)) / rate
        power = term = np.eye(len(step)) / math.e
        for n in range(1, 20 + min(len(step), 100)):
            term = term @ step / n
            power = power + term
        powers = [power]
        while powers[-1].any() and len(powers) < 52:
            powers.append(powers[-1] @ powers[-1])
        return rate, step, powers

    def _survival(self, x: Floats) -> Floats:
        return np.asarray(np.minimum(self._shares_at(x).sum(axis=-1), 1.0))

    def _density(self, x: Floats) -> Floats:
        return self._shares_at(x) @ self.exits

    def _identity(self) -> Hashable:
        return self.initial.tobytes(), self.moves.tobytes(), self.exits.tobytes()


class Coxian(PhaseType):
    """Phases in a row, at these `rates`. After phase i the next follows with chance `onward[i]`."""

    spelling, example = "coxian", "rates=[3,1],onward=[0.4]"

    def __init__(self, *, rates: ArrayLike, onward: ArrayLike | float) -> None:
        speeds = numbers("rates", rates)
        chances = numbers("onward", [onward] if isinstance(onward, Real) else onward)
        if not (len(speeds) and speeds.all()):
            raise InputError("rates must hold a number above 0 for each phase.")
        if len(chances) != len(speeds) - 1 or (chances > 1).any():
            raise InputError("onward must hold a chance from 0 to 1 for each phase but the last.")
        initial = np.eye(1, len(speeds))[0]
        moves, exits = np.diag(speeds[:-1] * chances, 1), speeds * (1 - np.append(chances, 0))
        self._define_phases({"rates": speeds, "onward": chances}, initial, moves, exits)


def phases_of(source: Distribution) -> PhaseType | None:
    """Return the same distribution as a phase-type one, if it is known to be one."""
    if isinstance(source, PhaseType):
        return source
    if isinstance(source, Scaled):
        base = phases_of(source.base)
        return base and phases_of(base.scaled(source.factor))
    if isinstance(source, Hyperexponential):
        means, chances = source.phases.atoms
        fits = len(means) <= MOST_PHASES
        return PhaseType(initial=chances, rates=np.diag(-1 / means)) if fits else None
    count = _erlang_shape(source)
    if not (1 <= count <= MOST_PHASES and count % 1 == 0):
        return None
    return Coxian(rates=[count / source.mean] * int(count), onward=[1] * (int(count) - 1))


def _erlang_shape(source: Distribution) -> float:
    if isinstance(source, Scipy) and source.is_standard and source.support[0] == 0:
        if source.family_name in ("expon", "gamma", "erlang"):
            return float(source.arguments.get("a", 1))
        return float(source.family_name == "weibull_min" and source.arguments["c"] == 1)
    if isinstance(source, GammaLike):
        return source.shape
    return float(isinstance(source, Weibull) and source.shape == 1)
