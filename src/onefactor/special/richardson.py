"""Richardson's extrapolation, and the one rule for when a refinement has settled."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from .._inputs import Array


class Bounded(NamedTuple):
    """Values that come with a bound on the error of each."""

    values: Array
    errors: Array


class Limit(NamedTuple):
    """The best values, the largest estimate of their relative errors, and the last level used."""

    values: Array
    error: float
    level: int


def extrapolate(
    approximate: Callable[[int], Array | Bounded | None],
    powers: Sequence[float],
    tolerance: float,
    small: float | Array,
    last_level: int | None = None,
    unseen: Callable[[Array, int], Array] | None = None,
) -> Limit | None:
    """Refine until the values are within a relative ``tolerance``, or ``last_level`` is reached.

    ``approximate(level)`` has its steps halved ``level`` times, and errs in the given ``powers`` of
    the step. It returns None past its size limit: the error may then be too large, and the result
    is None if not even level 0 could be had. A value below ``small`` counts as that.
    ``unseen(values, level)`` bounds any error that does not show as a change from level to level.
    Values that are ``Bounded`` need no second level, if their own bounds are small enough.
    """
    row: list[Array] = []
    changes: list[Array] = []
    limit = None
    for level in count():
        values = approximate(level)
        if values is None:
            break
        values, bounds = values if isinstance(values, Bounded) else (values, None)
        coarser, row = row, [values]
        for power, coarse in zip(powers, coarser, strict=False):
            row.append(row[-1] + (row[-1] - coarse) / (2**power - 1))
        best, sizes = row[-1], np.maximum(np.abs(row[-1]), small)
        if limit:
            changes.append(np.abs(best - limit.values) / sizes)
        error = _error(changes, powers)
        if bounds is not None:
            error = min(error, float((bounds / sizes).max()))
        if unseen:
            error = max(error, float((unseen(best, level) / sizes).max()))
        limit = Limit(best, error, level)
        if level == last_level or (last_level is None and not limit.error > tolerance):
            break
    return limit


def _error(changes: list[Array], powers: Sequence[float]) -> float:
    """The error of the last result, from how far each level moved it."""
    if len(changes) < max(len(powers), 1):
        return math.inf
    if not powers:
        return float(changes[-1].max())
    if powers[0] >= 2:  # A smooth problem: the change is the error of the level before.
        return float(changes[-1].max()) / 4
    # With a free boundary two levels can agree by chance, so three must.
    if len(changes) <= len(powers):
        return math.inf
    return float(np.maximum(changes[-1], changes[-2] / 4).max())
