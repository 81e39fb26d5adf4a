"""The recursion in the field, which sums over all 2^n states in n steps.

Write Z_i(h) for N_i(φ) at h = φ G_i. Site i + 1 is empty or occupied, and a particle there acts on
all later sites just as a field G_{i+1} would. So, from Z_{n-1} = 1,

    Z_i(h) = Z_{i+1}(w h) + τ L̃_{i+1} exp(w h) Z_{i+1}(w h + G_{i+1}).
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from ..._inputs import Array
from .panels import Recursion, span
from .sites import Sites


class Fields(Recursion):
    """ln Z_j, fitted to the curve, for fields from ``low`` to ``high`` at site ``first``."""

    def __init__(self, sites: Sites, first: int = 0, low: float = 0, high: float = 0) -> None:
        ranges = {first: span(min(low, 0), max(high, sites.variance[first]))}
        for j in range(first + 1, len(sites)):
            (low, high), w = ranges[j - 1], sites.decay[j - 1]
            ranges[j] = span(w * low, w * high + sites.variance[j])
        super().__init__(ranges)
        self.sites = sites
        self._fitted: dict[int, float] = {}

    def covering(self, i: int, h: Array) -> Fields:
        """These fields if they reach ``h`` at site i, and otherwise wider ones."""
        return self if self.covers(i, h) else Fields(self.sites, i, h.min(), h.max())

    def log_activity(self, j: int) -> float:
        """ln(τ L̃_j)."""
        if j not in self._fitted:
            self._fitted[j] = self.sites.log_activity(j, float(self[j](self.sites.variance[j])))
        return self._fitted[j]

    def log_activities(self, first: int = 0) -> Array:
        return np.array([self.log_activity(j) for j in range(first, len(self.sites))])

    def _branches(self, i: int, h: Array) -> tuple[Array, Array, Array]:
        """The fields passed on if site i + 1 is empty or occupied, and ln of those two terms."""
        passed = np.add.outer([0, self.sites.variance[i + 1]], self.sites.decay[i] * h)
        empty, occupied = self[i + 1](passed)
        return passed, empty, self.log_activity(i + 1) + passed[0] + occupied

    def step(self, j: int, x: Array) -> Array:
        return np.logaddexp(*self._branches(j, x)[1:])

    def occupation(self, i: int, h: float) -> Array:
        """The chance that each site after i is occupied, from the law of the field there."""
        fields, masses, chances = np.array([h]), np.ones(1), []
        for j in range(i + 1, len(self.sites)):
            passed, empty, occupied = self._branches(j - 1, fields)
            split = masses * expit([empty - occupied, occupied - empty])
            chances.append(split[1].sum())
            fields, masses = self[j].gather(passed.ravel(), split.ravel())
        return np.clip(chances, 0, 1)
