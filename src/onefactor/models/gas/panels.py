"""The gas's functions on panels, each starting from the panels of the one before.

The logarithms that the gas needs are straight over long ranges and turn sharply where it condenses.
So they need few panels, if those are in the right places.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.interpolate import PPoly

from ..._inputs import Array
from ...special import panels

_MAX_PANELS = 5_000
#: The last Chebyshev coefficients on a panel must fall below this, or below round-off.
_TOLERANCE = 1e-11
_ROUND_OFF = 8 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Panels:
    """A function of one variable between the first and last of ``edges``."""

    edges: Array
    _polynomials: PPoly
    #: How many panels each one is worth. The next, similar function starts from this.
    _shares: Array

    def __call__(self, x: Array | float) -> Array:
        return self._polynomials(x)

    def gather(self, points: Array, masses: Array) -> tuple[Array, Array]:
        """Move masses to the nodes, keeping their sum against any polynomial on each panel."""
        widths = np.diff(self.edges)
        panel = np.searchsorted(self.edges[1:-1], points)
        within = 2 * (points - self.edges[panel]) / widths[panel] - 1
        moments = np.zeros((widths.size, panels.DEGREE + 1))
        np.add.at(moments, panel, masses[:, None] * chebvander(within, panels.DEGREE))
        nodes = panels.nodes(self.edges[:-1], self.edges[1:])
        return nodes.ravel(), (moments @ panels.TO_SERIES.T).ravel()

    def _edges_for(self, low: float, high: float) -> Array:
        """Edges from ``low`` to ``high`` that would share this function's error evenly."""
        counts = np.concatenate([[0], self._shares.cumsum()])
        start, end = np.interp([low, high], self.edges, counts)
        count = int(end - start) + 1
        inner = np.interp(start + (end - start) / count * np.arange(1, count), counts, self.edges)
        return np.concatenate([[low], inner, [high]])


class Recursion(ABC):
    """A function at each site, found from that of the next. At the last site it is zero.

    ``recursion[j]`` is the table for site j, over ``ranges[j]``. Tables are made from the last site
    back, and only as far as they are asked for.
    """

    def __init__(self, ranges: dict[int, tuple[float, float]]) -> None:
        self._ranges, self._last = ranges, max(ranges)
        self._tables: dict[int, Panels] = {}

    @abstractmethod
    def step(self, j: int, x: Array) -> Array:
        """The function at site j, from the table of site j + 1."""

    def __getitem__(self, i: int) -> Panels:
        for j in range(self._last - len(self._tables), i - 1, -1):
            later = self._tables.get(j + 1)
            function = partial(self.step, j) if later else np.zeros_like
            self._tables[j] = resolve(function, *self._ranges[j], like=later)
        return self._tables[i]

    def covers(self, i: int, x: Array) -> bool:
        low, high = self._ranges[i]
        return bool(low <= x.min() and x.max() <= high)


def span(low: float, high: float) -> tuple[float, float]:
    """The range, widened if it is too short to hold a panel."""
    return low, max(high, low + 1e-3 * (1 + abs(low)))


def resolve(
    function: Callable[[Array], Array], low: float, high: float, like: Panels | None = None
) -> Panels:
    """Tabulate ``function`` over a range, starting from the panels of one ``like`` it."""
    kept: list[tuple[Array, Array, Array]] = []

    def rough(left: Array, right: Array) -> Array:
        values = function(panels.nodes(left, right))
        slope = np.abs(values[:, -1] - values[:, 0]) / (right - left)
        size = np.abs(values).max(1) + slope * np.maximum(-left, right)
        noise = _ROUND_OFF * size  # Narrower panels would not lessen this.
        excess = np.maximum(panels.remainder(values) - noise, 0) / (_TOLERANCE + noise)
        good = excess <= 1
        kept.append((left[good], values[good], excess[good]))
        return ~good

    refusal = "The lattice gas did not settle. Use a lower sigma, a higher a, or fewer steps."
    edges = like._edges_for(low, high) if like else np.array([low, high])
    edges = panels.halve(edges, rough, _MAX_PANELS, refusal)
    starts, values, excess = map(np.concatenate, zip(*kept, strict=True))
    order = starts.argsort()
    shares = np.maximum((100 * excess[order]) ** (1 / panels.DEGREE), 0.7)
    return Panels(edges, panels.polynomials(edges, values[order]), shares)
