"""Fit f to today's curve one step at a time: Schmidt's Section 3.2, Conlon's (2.40) and (4.7)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ..._inputs import Array
from ...models.wiener.time_changed import WienerModel
from .lattice import Lattice
from .moves import Move

_PROBES = np.sinh(np.linspace(-3, 3, 121))


def fitted_lattice(
    model: WienerModel,
    times: Array,
    move: Callable[[int], Move],
    states: Callable[[int], Array],
    periods: tuple[Array, Array] | None = None,
    **options: Any,
) -> Lattice:
    """The lattice with rates F(f + states) that reprices the model's curve.

    ``states(i)`` gives the driver on each state of the layer at ``times[i]``, and ``move(i)`` takes
    that layer to the next. Layer i discounts over the i-th of ``periods``, by default from its own
    time to the next. To save memory, pass as ``keep`` the only times that claims will need.

    >>> import numpy as np, onefactor as of
    >>> model, coin = of.HoLee(of.Curve.flat(0.04), sigma=0.01), of.Walk(np.array([0.5, 0.5]))
    >>> def states(i):
    ...     return 0.01 * np.arange(-i, i + 1, 2)
    >>> of.fitted_lattice(model, np.arange(3.0), lambda i: coin, states).rates(1).round(5)
    array([0.03005, 0.05005])
    """
    starts, ends = periods or (times[:-1], times[1:])
    solver, accruals = LevelSolver(model), ends - starts
    growths = model.curve.exponent(ends) - model.curve.exponent(starts)
    steps = list(zip(starts.tolist(), accruals.tolist(), growths.tolist(), strict=True))
    return Lattice(
        times,
        move,
        lambda i, level: model.rate_at(level + states(i)),
        fit=None if "drift" in options else lambda i, q: solver.over_step(q, states(i), *steps[i]),
        accruals=accruals,
        **{"keep": times, **options},
    )


class LevelSolver:
    """Finds f at one time after another, each search starting from the last. F is only called.

    ``prices`` are the Arrow-Debreu prices of the driver's states ``x``, or any multiple of them.
    """

    def __init__(self, model: WienerModel) -> None:
        self.model, self.link, self.gaussian = model, model.rate_at, model.gaussian
        self.level, self.slope = 0.0, math.nan
        #: The last two levels that were found, which point to the next.
        self._found = math.nan, math.nan
        self._last = np.empty(0), 0.0, np.empty(0)

    def over_step(
        self, prices: Array, x: Array, start: float, dt: float, growth: float
    ) -> tuple[float, Array]:
        """The f at which a step's mean discount is exp(-growth), and the discounts there."""
        mass = float(np.add.reduce(prices))
        if self.gaussian:  # f comes out of the sum.
            if x is not self._last[0] or abs(dt - self._last[1]) > 1e-14:  # A tree's layers repeat.
                self._last = x, dt, np.exp(x * -dt)
            ratio = mass / prices.dot(self._last[2])
            log_factor = math.log(ratio) - growth if ratio > 0 else math.nan
            return -log_factor / dt, self._last[2] * (ratio * math.exp(-growth))

        tried: dict[float, Array] = {}

        def excess(f: float) -> float:
            tried[f] = exponents = self.link(f + x) * -dt
            lost = float(prices.dot(np.expm1(exponents))) / mass
            return -(growth + math.log1p(lost)) / dt if lost > -1 else math.inf

        level = self._solve(excess, start, start + dt, growth / dt)
        return level, np.exp(tried[level])

    def at_instant(self, prices: Array, x: Array, t: float, forward: float) -> float:
        """The f at which the mean short rate is ``forward``: the limit of a short step."""
        x, weights = x[prices > 0], prices[prices > 0] / prices.sum()
        with np.errstate(over="ignore", invalid="ignore"):
            return self._solve(lambda f: weights.dot(self.link(f + x)) - forward, t, t, forward)

    def _solve(
        self, excess: Callable[[float], float], start: float, end: float, forward: float
    ) -> float:
        """The largest zero of ``excess``, the model's forward rate less the curve's."""
        if math.isnan(self.slope):
            self._first_guess(forward)
        level = self._secant(excess, 1e-13 * abs(forward) + 1e-17)
        if level is None:
            level = self._bracketed(excess)
        if level is None:
            raise ValueError(
                f"{type(self.model).__name__} cannot reach the curve's forward rate of "
                f"{forward:.4%} from {start:.4g} to {end:.4g} years. {self.model.remedy}"
            )
        self.level, self._found = level, (self._found[1], level)
        return level

    def _first_guess(self, forward: float) -> None:
        """Where F itself last rises through the forward rate, and its slope there."""
        rates = self.link(_PROBES)
        rises = ((rates[:-1] < forward) & (forward <= rates[1:])).nonzero()[0]
        if rises.size:
            k = rises[-1]
            self.slope = float((rates[k + 1] - rates[k]) / (_PROBES[k + 1] - _PROBES[k]))
            self.level = float(_PROBES[k] + (forward - rates[k]) / self.slope)

    def _secant(self, excess: Callable[[float], float], tolerance: float) -> float | None:
        level, slope = self.level, self.slope
        if not slope > 0:
            return None
        trend = self._found[1] - self._found[0]
        level += trend if abs(trend) < 0.1 else 0
        value = excess(level)
        for _ in range(12):
            if abs(value) <= tolerance:
                self.slope = slope
                return level
            step = -value / slope
            if not 0 < abs(step) < 2:
                return None
            level, previous, value = level + step, value, excess(level + step)
            if abs(step) > 1e-11:  # Over shorter steps rounding swamps the slope.
                slope = (value - previous) / step
            if not 0 < slope < math.inf:
                return None
        return None

    def _bracketed(self, excess: Callable[[float], float]) -> float | None:
        """Step up until the excess is positive and rising, then down until it is negative."""
        steps = [0.01 * 2.0**k for k in range(24)]
        for high in (self.level + step for step in steps):
            value = excess(high)
            if value > 0 and excess(high + 1e-3) >= value:
                break
        else:
            return None
        top = high
        for low in (top - step for step in steps):
            previous, value = value, excess(low)
            if value > previous + 1e-12:  # F is not increasing: look in the valley just passed.
                low = minimize_scalar(excess, bounds=(low, top), options={"xatol": 1e-10}).x
                value, high = excess(low), top
                if value >= 0:
                    return None
            if value < -1e-15:
                level = brentq(lambda f: min(excess(f), 1e6), low, high, xtol=1e-15, maxiter=500)
                self.slope = (excess(level + 1e-6) - excess(level)) / 1e-6
                return level
            high = low if value > 0 else high
        return None
