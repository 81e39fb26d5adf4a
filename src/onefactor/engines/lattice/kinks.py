"""Kinks and jumps on an even grid, treated so that sums over the grid stay accurate.

A sum over a grid integrates a smooth function almost exactly, but an exercise boundary is a kink,
which costs O(h²). The Euler-Maclaurin formula gives that error, and it can be moved into the
eight states around the boundary.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import zeta

from ..._inputs import Array
from .moves import Indices

_ORDERS = np.arange(8)
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_ORDERS - 3.0, increasing=True))
# For a boundary at θ between states 0 and 1, the integral of x^m from θ up, less its sum over the
# states from 1 up, is -θ^(m+1)/(m+1) - ζ(-m). The weights reproduce that for m = 0, ..., 7.
_WEIGHTS = -_TO_POLYNOMIAL.T @ np.column_stack([zeta(-1.0 * _ORDERS), np.diag(1 / (_ORDERS + 1))])
#: How a rise through zero and a fall look in a row of booleans, and the weights of each.
_CROSSINGS = (b"\0\1", _WEIGHTS), (b"\1\0", -_WEIGHTS)
_ZERO = np.zeros(())  # NumPy would convert a plain 0 at each call.
_POWERS = np.arange(9.0)
_SIXTH_DIFFERENCES = np.diff(np.eye(8), 6, axis=0)
_FEW_ROWS = 6  # So many are quicker one by one.
_NOISE = 1e-14  # A gain that changes less than this is rounding: exercise makes no difference.


def positive_part(gain: Array, edge: int = 0) -> Array:
    """max(gain, 0), to be summed against smooth weights. ``gain`` is one row of states, or many.

    A kink within ``edge`` states of an end is left as it is.
    """
    if gain.ndim == 1:  # Python's bytes and floats are quicker than arrays of one number.
        result, above = np.maximum(gain, _ZERO), (gain > _ZERO).tobytes()
        for crossing, weights in _CROSSINGS:
            k = edge + 2
            while (k := above.find(crossing, k + 1, -edge - 3)) >= 0:
                near, corrected = gain[k - 3 : k + 5], result[k - 3 : k + 5]
                left, right = near.item(3), near.item(4)
                if abs(right - left) > _NOISE:
                    theta = _boundary(_TO_POLYNOMIAL.dot(near).tolist(), left, right)
                    corrected += weights.dot(theta**_POWERS) * near
        return result
    if len(gain) <= _FEW_ROWS:
        return np.array([positive_part(row, edge) for row in gain])
    result, places = np.maximum(gain, _ZERO, order="C"), _kinks(gain, edge)
    near = gain.take(places)
    real = np.abs(near[4] - near[3]) > _NOISE
    if not real.all():
        places, near = places[:, real], near[:, real]
    theta = _boundary(_TO_POLYNOMIAL @ near, near[3], near[4])
    corrections = _WEIGHTS @ theta ** _POWERS[:, None] * near * np.sign(near[4] - near[3])
    np.add.at(result.reshape(-1), places.ravel(), corrections.ravel())
    return result


def roughness(gains: Array, weights: Array, edge: int) -> Array:
    """For each row of gains, the size of the sixth differences around its kinks, weighted.

    The correction of a kink is exact for a polynomial, so these measure what it misses.
    """
    places = _kinks(gains, edge)
    rows, states = np.divmod(places[3], gains.shape[1])
    sizes = np.add.reduce(np.abs(_SIXTH_DIFFERENCES.dot(gains.take(places))))
    return np.asarray(np.bincount(rows, sizes * weights[states], len(gains)), float)


def _kinks(gains: Array, edge: int) -> Indices:
    """A column for each change of sign along a row: the flat places of the eight states."""
    above = gains[:, edge + 3 : -edge - 3] > 0.0
    crossings = above[:, 1:] != above[:, :-1]
    found = crossings.ravel().nonzero()[0]
    return found + found // crossings.shape[1] * (2 * edge + 7) + (edge + _ORDERS)[:, None]


def _boundary(coefficients: Any, left: Any, right: Any) -> Any:
    """The zero in [0, 1] of the polynomial through the eight states, by Newton's method.

    The slope need not be exact: an error in the zero changes the correction by its square.
    """
    x = left / (left - right)
    c0, c1, c2, c3, c4, c5, c6, c7 = coefficients
    for _ in range(2):
        value = c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * (c5 + x * (c6 + x * c7))))))
        slope = c1 + x * (2.0 * c2 + x * (3.0 * c3 + x * 4.0 * c4))
        x = x - value / (slope + (slope == 0.0))
        x = (abs(x) - abs(x - 1.0) + 1.0) / 2.0  # Clips a float or an array.
    return x


# Lobatto's rule has both ends among its points, so a jump cannot hide at the edge of a cell.
_POINTS = np.array([-1, -(0.2**0.5), 0.2**0.5, 1]) / 2 + 0.5
_SHARES = np.array([1, 5, 5, 1]) / 12
_MAX_CELLS = 200_000


def expectation(prices: Array, rates: Array, amount: Callable[[Array], Array]) -> float:
    """Σ prices × amount(rates) as an integral between the states, for an amount that may jump."""
    if prices.size < 8:
        return float(prices @ amount(rates))
    states = np.arange(prices.size)
    density, rate = (make_interp_spline(states, y, k=7) for y in (prices, rates))

    def integrals(starts: Array, width: float) -> Array:
        x = (starts[:, None] + width * _POINTS).ravel()
        between = np.clip(rate(x), rates.min(), rates.max())
        return (density(x) * amount(between)).reshape(-1, _POINTS.size) @ _SHARES * width

    starts, width = np.linspace(0, prices.size - 1, 4096, endpoint=False, retstep=True)
    coarse, total = integrals(starts, width), 0.0
    tolerance = 1e-12 * np.abs(coarse).sum()
    while starts.size:  # Halve the cells that the halving changes.
        if starts.size > _MAX_CELLS:
            raise ValueError("amount is too rough a function of the rate to integrate.")
        starts, width = starts + np.array([[0], [width / 2]]), width / 2
        halves = integrals(starts.ravel(), width).reshape(2, -1)
        rough = (np.abs(halves.sum(axis=0) - coarse) > tolerance) & (width > 1e-12)
        total += halves[:, ~rough].sum()
        starts, coarse = starts[:, rough].ravel(), halves[:, rough].ravel()
    return float(total)
