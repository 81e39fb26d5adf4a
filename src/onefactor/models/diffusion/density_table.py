"""A density on the whole line, integrated from the slope of its logarithm.

The variable is the coordinate u of a :class:`Line`. A power tail in the rate is then a straight
line in the log density, and is followed for as far as it matters, even past the largest float.
Integrating the slope outwards from the peak avoids the cancellation that ruins the closed forms
when the peak is sharp, or when two roots or two exponents nearly meet.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from ..._inputs import Array
from ...special import panels

#: Gives the slope of the log density at each u, and the size of its rounding error.
Slope = Callable[[Array], tuple[Array, Array]]

_DEPTH = 700  # How far below its peak the log density is still resolved.
_FAR = np.geomspace(750, 1e13, 100)
#: The first panels. Far from any real rate they start wide, and are halved only where need be.
_EDGES = np.unique([*np.arange(-40, 40, 0.5), *np.arange(-744, 750, 8), *-_FAR, *_FAR])
#: Where peaks and troughs are sought.
_SEARCH = np.unique([*np.arange(-15, 5, 0.005), *np.arange(-750, 750, 0.5), *-_FAR, *_FAR])
_MAX_PANELS = 50_000
_REFUSAL = (
    "The stationary density is too narrow, or too near to not existing, for floating point. "
    "Raise the volatility, or move the parameters away from that limit."
)


class DensityTable:
    """The density with a given ``slope``, fine enough for the mean of exp(m u) at each ``tilt``."""

    def __init__(self, slope: Slope, tilts: Collection[int]) -> None:
        def unresolved(left: Array, right: Array) -> Array:
            (slopes, noise), widths = slope(panels.nodes(left, right)), right - left
            excess = (panels.remainder(slopes) - 30 * noise.max(axis=1)) * widths
            return (excess > 1e-14) & (widths > 1e-11)

        turns = np.concatenate([_turns(slope, m) for m in sorted(tilts, key=abs)])
        edges = panels.halve(np.union1d(_EDGES, turns), unresolved, _MAX_PANELS, _REFUSAL)
        draft = panels.polynomials(edges, _logs(slope, edges, turns[0]))
        tilted = draft(edges) + np.multiply.outer([*tilts], edges)
        depths = tilted.max(axis=1, keepdims=True) - _DEPTH
        if np.any(tilted[:, [0, -1]] > depths):
            raise ValueError(_REFUSAL)

        def steep(left: Array, right: Array) -> Array:
            start, end = (draft(u) + np.multiply.outer([*tilts], u) for u in (left, right))
            split = ((np.maximum(start, end) > depths) & (np.abs(end - start) > 1.5)).any(axis=0)
            if np.any(split & (right - left < 1e-12)):
                raise ValueError(_REFUSAL)
            return split

        peak = edges[draft(edges).argmax()]
        self.edges = edges = panels.halve(edges, steep, _MAX_PANELS, _REFUSAL)
        logs = _logs(slope, edges, peak)
        shares = logs + np.log(np.diff(edges)[:, None] * panels.WEIGHTS)
        total = logsumexp(shares)
        #: The nodes, with the logarithms of their densities and of their shares of the mass.
        self.u = panels.nodes(edges[:-1], edges[1:])
        self.logs, self.log_shares = logs - total, shares - total
        self.log_density = panels.polynomials(edges, self.logs)

    @cached_property
    def below(self) -> Tail:
        """The probability below u."""
        return Tail(self.edges, np.exp(self.logs))

    @cached_property
    def above(self) -> Tail:
        """The probability above u, as a function of -u."""
        return Tail(-self.edges[::-1], np.exp(self.logs[::-1, ::-1]))


class Tail:
    """The integral of a density from the left, with small probabilities as accurate as large."""

    def __init__(self, edges: Array, density: Array) -> None:
        first, last = np.flatnonzero(density.max(axis=1) > math.exp(-_DEPTH + 5))[[0, -1]]
        self.edges = edges[first : last + 2]
        self.density = panels.polynomials(self.edges, density[first : last + 1])
        self.area = self.density.antiderivative()

    def __call__(self, u: Array) -> Array:
        return np.clip(self.area(np.clip(u, self.edges[0], self.edges[-1])), 0, 1)

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Levels and their places, so close that a straight line between two is good to 1e-5."""
        u = np.linspace(self.edges[:-1], self.edges[1:], 256, endpoint=False).T.ravel()
        return np.maximum.accumulate(self(u)), u

    def inverse(self, levels: Array) -> Array:
        """One step of Newton's method from the knots. Sorting makes every look-up quick."""
        order, result = np.argsort(levels), np.empty_like(levels)
        wanted = levels[order]
        u = np.interp(wanted, *self._knots)
        step = (self.area(u) - wanted) / np.maximum(self.density(u), 1e-305)
        # In an empty valley between two peaks there is no slope to follow.
        result[order] = u - np.where(np.abs(step) < 1e-3 * (1 + np.abs(u)), step, 0)
        return result


def _turns(slope: Slope, tilt: int) -> Array:
    """The peaks and troughs of exp(tilt u) times the density. Between them it is monotone."""

    def tilted(u: Array | float) -> Array:
        return slope(np.asarray(u))[0] + tilt

    changes = np.flatnonzero(np.diff(tilted(_SEARCH) > 0))
    found = [brentq(tilted, _SEARCH[i], _SEARCH[i + 1], xtol=1e-15) for i in changes]
    return np.round(found or [0.0], 14)


def _logs(slope: Slope, edges: Array, peak: float) -> Array:
    """The log density at the nodes, summed in both directions from 0 at its highest peak."""
    slopes = slope(panels.nodes(edges[:-1], edges[1:]))[0]
    rises, start = panels.integrals(slopes, np.diff(edges)[:, None]), np.searchsorted(edges, peak)
    while True:
        before, after = rises[:start, -1], rises[start:, -1]
        heights = np.concatenate([-np.cumsum(before[::-1])[::-1], [0], np.cumsum(after)])
        if not heights.max() > 1:
            return heights[:-1, None] + rises
        start = heights.argmax()
