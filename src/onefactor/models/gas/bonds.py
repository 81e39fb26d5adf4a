"""Bonds as functions of the driver, by the roll-back (12), and options on them.

Each P̂ is a sum of terms c exp(m x), and such a term moves a normal density up by m variances.
Every integral here runs far enough to hold the steepest term. One that stopped at a few standard
deviations would miss the transition.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.optimize import brentq

from ..._inputs import Array
from .field import Fields
from .panels import Recursion, span

#: The limit on the sum of all covariances, which sets how far the integrals must run.
MAX_ATTRACTION = 2e5
#: Beyond this many standard deviations lies 1e-17 of a normal law.
_TAIL = 8.5
#: At this spacing the trapezoid rule integrates any shifted normal density to 1e-13.
_SPACING = 0.8
_NODES, _WEIGHTS = leggauss(12)
_CHUNK = 1_000_000


class Bonds(Recursion):
    """ln P̂_{j,j+1}(x), for x from ``low`` to ``high`` at site ``first``."""

    def __init__(self, fields: Fields, first: int = 0, low: float = 0, high: float = 0) -> None:
        sites = fields.sites
        sites.limit(MAX_ATTRACTION, "for bonds and options")
        ranges = {first: span(low, high)}
        for j in range(first + 1, len(sites)):
            (low, high), w, shock = ranges[j - 1], sites.decay[j - 1], sites.shock[j - 1]
            margin = (_TAIL + _SPACING) * math.sqrt(shock)
            ranges[j] = span(w * low - margin, w * high + margin + shock * (1 + sites.reach[j]))
        super().__init__(ranges)
        self.fields, self.sites = fields, sites

    def step(self, j: int, x: Array) -> Array:
        return self._rolled_back(j, j + 1, x)

    def covering(self, i: int, x: Array) -> Bonds:
        """These bonds if they reach ``x`` at site i, and otherwise wider ones."""
        return self if self.covers(i, x) else Bonds(self.fields, i, x.min(), x.max())

    def log_bond(self, i: int, k: int, x: Array) -> Array:
        """ln P̂_{i,k}(x), for k from i to n."""
        if k == i:
            log_interest = self.fields.log_activity(i) + x - self.sites.variance[i] / 2
            return self[i](x) + np.logaddexp(0, log_interest)
        if k == len(self.sites):
            return np.zeros_like(x)
        return self[i](x) if k == i + 1 else self._rolled_back(i, k, x)

    def _rolled_back(self, i: int, k: int, x: Array) -> Array:
        """ln E[P̂_{k,k} | x_i = x]."""
        decay, variance = self.sites.transition(i, k)
        spread = math.sqrt(variance)
        z = np.arange(-_TAIL, _TAIL + _SPACING + spread * (1 + self.sites.reach[k]), _SPACING)
        parts = []
        for part in np.array_split(x.ravel(), 1 + x.size * z.size // _CHUNK):
            logs = self.log_bond(k, k, decay * part[:, None] + spread * z) - z**2 / 2
            largest = logs.max(1)
            weights = np.exp(logs - largest[:, None]) * (_SPACING / math.sqrt(2 * math.pi))
            parts.append(largest + np.log(weights.sum(1)))
        return np.concatenate(parts).reshape(x.shape)

    def option(self, i: int, dates: list[int], amounts: Array) -> float:
        """E max(Σ amounts P̂_{i,dates}, 0) for two payments, in units of the last bond."""
        spread = math.sqrt(self.sites.variance[i])

        def logs(z: Array) -> Array:
            bonds = [self.log_bond(i, k, spread * z) for k in dates]
            return np.log(np.abs(amounts))[:, None] + bonds

        def balance(z: float) -> float:
            """Positive where the option is exercised. Monotone, as every Libor rises with z."""
            return float(np.sign(amounts) @ logs(np.array([z]))[:, 0])

        ends = [-_TAIL, _TAIL + spread * (1 + self.sites.reach[i])]
        exercised = [balance(z) > 0 for z in ends]
        if not any(exercised):
            return 0.0
        if not all(exercised):
            ends[exercised.index(False)] = brentq(balance, *ends)
        panels = math.ceil((ends[1] - ends[0]) / 2) + 1
        half = (ends[1] - ends[0]) / panels / 2
        z = (ends[0] + half * (2 * np.arange(panels)[:, None] + 1 + _NODES)).ravel()
        payoff = np.sign(amounts) @ np.exp(logs(z) - z**2 / 2) / math.sqrt(2 * math.pi)
        return half * float(payoff @ np.tile(_WEIGHTS, panels))
