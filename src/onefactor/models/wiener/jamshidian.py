"""Jamshidian's decomposition, for a table of European options in a Gaussian model."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from ..._inputs import Array

_FAR = 40.0  # Beyond so many deviations, no normal probability is left in a float.


def jamshidian(values: Array, spreads: Array) -> Array:
    """For each row, E max(Σ values · exp(-spreads z - spreads²/2), 0) with z standard normal.

    If the payments change sign once, one z splits exercise from no exercise, and the option is a
    sum of options on zero bonds that are all struck there. A row that changes sign more often may
    have several such z, and gets NaN.
    """
    signs = np.sign(values)
    first = signs[np.arange(len(signs)), (signs != 0).argmax(axis=1)][:, None]
    early, late = signs * first > 0, signs * first < 0
    result = np.maximum(values.sum(axis=1), 0)  # The value if the outcome is certain
    rows = late.any(axis=1) & (spreads[:, -1] > spreads[:, 0] + 1e-14)
    if rows.any():
        z = _boundary(np.abs(values[rows]), spreads[rows], early[rows], late[rows])
        chances = ndtr(-first[rows] * (z + spreads[rows]))
        result[rows] = np.maximum((values[rows] * chances).sum(axis=1), 0)
    result[~np.isfinite(spreads).all(axis=1)] = np.inf
    result[(early & np.logical_or.accumulate(late, axis=1)).any(axis=1)] = np.nan
    return result


def _boundary(sizes: Array, spreads: Array, early: Array, late: Array) -> Array:
    """The z at which the early and the late payments balance, by Newton's method in logarithms."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(sizes * np.array([early, late])) - spreads**2 / 2
        low, high = -_FAR - spreads[:, -1:], np.full((len(sizes), 1), _FAR)
        z = np.zeros_like(high)
        for _ in range(200):
            terms = logs - spreads * z
            top = terms.max(axis=2, keepdims=True)
            weights = np.exp(terms - top)
            total = weights.sum(axis=2, keepdims=True)
            level, fall = top + np.log(total), (weights * spreads).sum(2, keepdims=True) / total
            step = (level[1] - level[0]) / (fall[1] - fall[0])
            low, high = np.where(step > 0, z, low), np.where(step < 0, z, high)
            z = np.where((low <= z + step) & (z + step <= high), z + step, (low + high) / 2)
            # The price is at its maximum over z, so an error in z costs only its square.
            if not (np.minimum(np.abs(step), high - low) > 1e-7).any():
                break
    return z
