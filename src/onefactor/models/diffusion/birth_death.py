"""A rate that jumps to the next state up or down, and its steps through time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg.lapack import zgttrf, zgttrs

from ..._inputs import Array


def _pade(top: int, bottom: int) -> tuple[Array, Array]:
    """Poles and weights with exp(x) ≈ Re Σ weight / (x - pole): Padé's approximant."""
    numerator, denominator = (
        np.polynomial.Polynomial(
            [sign**k * math.comb(n, k) / math.perm(top + bottom, k) for k in range(n + 1)]
        )
        for n, sign in ((top, 1), (bottom, -1))
    )
    roots: Any = denominator.roots()
    poles = roots[roots.imag > 0]  # Each stands for its conjugate too.
    gaps = poles[:, None] - roots
    return poles, 2 * numerator(poles) / np.where(gaps, gaps, 1).prod(1) / denominator.coef[-1]


# It is of order 10 near zero, and vanishes far from it, so the fastest jumps do no harm.
_POLES, _WEIGHTS = _pade(4, 6)
#: Added to more jumps in a step than this, the discounting would lose digits that matter.
_STIFF = 2e3


def _pivots(below: Array, above: Array, rest: Array) -> Array:
    """The pivots of a tridiagonal matrix whose rows sum to ``-rest``, with no cancellation.

    Elimination carries the sum of each row, as in the method of Grassmann, Taksar and Heyman.
    """
    pivots, share = [], 0j
    for down, up, own in zip(below.tolist(), above.tolist(), rest.tolist(), strict=True):
        left = own + down * share
        share = left / (left + up)
        pivots.append(-(left + up))
    return np.array(pivots)


@dataclass(frozen=True, eq=False)
class BirthDeath:
    """States with increasing ``rates``, each left for the next one ``up`` or ``down`` times a year.

    Today's state is number ``start``. A step through time is made in at least ``pieces`` parts.
    """

    rates: Array
    up: Array
    down: Array
    start: int
    pieces: int

    def spread(self, times: Array, discounted: bool) -> Iterator[Array]:
        """The Arrow-Debreu prices, or the probabilities, at each of some increasing times."""
        mass = 1.0 * (np.arange(self.rates.size) == self.start)
        for dt in np.diff(times, prepend=0).tolist():
            mass = self.step(dt, discounted).forward(mass) if dt else mass
            yield mass

    def density(self, mass: Array, rates: Array) -> Array:
        """The density that ``mass`` stands for. The end states may hold atoms, and are left out."""
        spline = CubicSpline(self.rates[1:-1], (mass / np.gradient(self.rates))[1:-1])
        return np.where((self.rates[0] <= rates) & (rates <= self.rates[-1]), spline(rates), 0)

    def step(self, dt: float, discounted: bool = True, whole: bool = False) -> Exponential:
        """The matrix of state prices over ``dt`` years, or of probabilities.

        A step that is one of many short ones can be taken ``whole``.
        """
        killing = self.rates * discounted
        up, down = self.up[self.start], self.down[self.start]
        # Discounting, and a drift that outruns the noise, each call for more parts.
        growth = dt * (abs(killing[self.start]) - min(killing[0], 0))
        travel = abs(up - down) * math.sqrt(dt / (up + down + 1e-300))
        pieces = int((1 if whole else self.pieces) * (1 + min(travel / 2, 8)) + growth)
        h = dt / pieces
        return Exponential(h * self.down, h * self.up, h * killing, pieces)


class Exponential:
    """exp(A) to a power, where A is the generator of the jumps less ``killing`` on its diagonal.

    It is never formed, so its cost is that of a row.
    """

    def __init__(self, down: Array, up: Array, killing: Array, power: int) -> None:
        # The matrices A - pole lie along the diagonal of one, which one call then solves.
        below, above = np.tile(down + 0j, _POLES.size), np.tile(up + 0j, _POLES.size)
        rest, self._power = (killing + _POLES[:, None]).ravel(), power
        if (up + down).max() < _STIFF:
            self._factors = zgttrf(below[1:], -(below + above + rest), above[:-1])[:5]
        else:
            pivots, unswapped = _pivots(below, above, rest), np.arange(1, rest.size + 1)
            self._factors = below[1:] / pivots[:-1], pivots, above[:-1], 0 * rest[2:], unswapped

    def backward(self, values: Array) -> Array:
        """What each row of ``values`` is worth one step earlier."""
        return self._times(values, "N")

    def forward(self, mass: Array) -> Array:
        """The mass on each state one step later."""
        return self._times(mass[None], "T")[0]

    def _times(self, rows: Array, transpose: str) -> Array:
        work = np.empty((len(rows), _POLES.size, rows.shape[1]), dtype=complex)
        for _ in range(self._power):
            work[:] = rows[:, None]
            solved = zgttrs(*self._factors, work.reshape(len(rows), -1).T, transpose, True)[0]
            rows = (_WEIGHTS @ solved.T.reshape(work.shape)).real
        return rows
