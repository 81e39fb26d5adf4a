r"""The Gaussian driver :math:`x_t = g(t) W(T(t))` of Schmidt's (2), and its moments.

Five moments over an interval give every closed form, lattice and path. They are relative to the
interval's start, so neither g nor T is formed and a strong mean reversion does not overflow.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from ... import _inputs
from ..._inputs import Array, Function
from ...market.piecewise import Piecewise
from ...special import panels

Parameter = float | Function


class Moments(NamedTuple):
    """Moments of x(t) and of I, the integral of x from s to t, given x(s)."""

    decay: Array  # E[x(t)] / x(s)
    variance: Array  # Var x(t)
    duration: Array  # E[I] / x(s)
    covariance: Array  # Cov(I, x(t))
    convexity: Array  # Var I

    def then(self, later: Moments) -> Moments:
        """The moments over this interval and the next one together."""
        carried = self.covariance + later.duration * self.variance
        return Moments(
            self.decay * later.decay,
            later.decay**2 * self.variance + later.variance,
            self.duration + self.decay * later.duration,
            later.decay * carried + later.covariance,
            self.convexity + later.duration * (self.covariance + carried) + later.convexity,
        )


class Profile(NamedTuple):
    """The driver at some times: all that a Gaussian model's bonds and options depend on.

    The duration from t to a later u is tail(t) - tail(u) g(u) / g(t).
    """

    log_scale: Array  # ln g(t)
    variance: Array  # Var x(t)
    tail: Array  # The duration from t to the last of the times


class Driver(ABC):
    @abstractmethod
    def moments(self, s: ArrayLike, t: ArrayLike) -> Moments:
        """The moments from times s to times t."""

    @abstractmethod
    def profile(self, t: Array) -> Profile:
        """The profile at times of any shape and order, for much less work than the moments."""

    def breaks(self, horizon: float) -> Array:
        """The times at which a parameter has a jump or a corner."""
        return np.empty(0)


# Var I = σ² τ³ (z - 2 (1 - e^-z) + (1 - e^-2z) / 2) / z³ at z = aτ cancels near 0: use its series.
_SERIES = np.array([(-1) ** k * (2 ** (k + 2) - 2) / math.factorial(k + 3) for k in range(18)])


class Constant(Driver):
    """dx = -a x dt + σ dW, in closed form and smooth through a = 0."""

    def __init__(self, a: float, sigma: float) -> None:
        self.a, self.sigma = a, sigma

    def moments(self, s: ArrayLike, t: ArrayLike) -> Moments:
        tau = np.asarray(t, dtype=float) - np.asarray(s)
        z, v = self.a * tau, self.sigma**2
        once, twice = exprel(-z), exprel(-2 * z)
        small = np.abs(z) < 0.5
        series = (z * small)[..., None] ** np.arange(_SERIES.size) @ _SERIES
        shape = np.where(small, series, (1 - 2 * once + twice) / (z + small) ** 2)
        duration = tau * once
        return Moments(
            np.exp(-z), v * tau * twice, duration, v * duration**2 / 2, v * tau**3 * shape
        )

    def profile(self, t: Array) -> Profile:
        fall, left = -self.a * t, t.max() - t
        return Profile(fall, self.sigma**2 * t * exprel(2 * fall), left * exprel(-self.a * left))


_MAX_CELLS = 200_000
_MARGIN = 1e-13  # Nodes are drawn in a hair, so that a jump at a cell's edge stays outside it.


class Varying(Driver):
    """A driver made from two functions of time, integrated on cells where both are smooth."""

    def __init__(self, **parameters: Parameter) -> None:
        self._functions = [_checked(name, value) for name, value in parameters.items()]
        self._knots = [t for p in parameters.values() if isinstance(p, Piecewise) for t in p.times]
        #: Whether the knots alone make cells that are fine enough, with no need to look.
        self._known = False
        self._names = " or ".join(parameters)
        self._found: dict[float, Array] = {}

    @abstractmethod
    def _local(self, edges: Array, nodes: Array) -> tuple[Array, Array, Array, Array]:
        """g and T at each cell's nodes and at its end, restarted from g = 1 and T = 0."""

    def _rough(self, samples: list[Array], widths: Array) -> Array:
        """Which cells a polynomial does not describe."""
        errors = [panels.remainder(f) / (np.abs(f).max(1) + 1e-300) for f in samples]
        return np.maximum(*errors) * widths > 1e-13

    def _edges(self, horizon: float) -> Array:
        """Halve cells until the functions are smooth on each, which closes in on any jump."""

        def rough(left: Array, right: Array) -> Array:
            samples = [f(panels.nodes(left, right, _MARGIN)) for f in self._functions]
            return self._rough(samples, right - left) * (right - left > 1e-11)

        if horizon not in self._found:
            _inputs.count("The horizon in years", math.ceil(horizon), at_least=0, limit=10_000)
            edges = np.array(
                sorted({*np.arange(0, horizon, 0.5).tolist(), *self._knots, 0.0, horizon})
            )
            edges = edges[edges <= horizon]
            if not self._known:
                refusal = f"{self._names} is too rough to integrate. Use a Piecewise."
                edges = panels.halve(edges, rough, _MAX_CELLS, refusal)
            self._found = {horizon: edges}
        return self._found[horizon]

    def breaks(self, horizon: float) -> Array:
        edges = self._edges(horizon)
        narrow = edges[1:][np.diff(edges) < 1e-4]
        clusters = np.split(narrow, np.flatnonzero(np.diff(narrow) > 1e-3) + 1)
        return np.array([*self._knots, *(np.median(c) for c in clusters if c.size)])

    def profile(self, t: Array) -> Profile:
        edges = np.concatenate([self._edges(float(t.max())), t.ravel(), [np.inf]])
        edges.sort()
        edges = edges[:-1][edges[1:] > edges[:-1]]  # np.unique takes several times as long.
        widths = (edges[1:] - edges[:-1])[:, None]
        g, _, g_end, clock_end = self._local(edges, panels.nodes(edges[:-1], edges[1:], _MARGIN))
        log_scale, (ticks, areas) = np.zeros(edges.size), np.full((2, edges.size), -np.inf)
        log_scale[1:] = np.log(g_end).cumsum()
        with np.errstate(divide="ignore"):  # Sum T and the integral of g in logarithms.
            ticks[1:] = np.log(clock_end) - 2 * log_scale[:-1]
            areas[:-1] = np.log(g @ panels.WEIGHTS * widths[:, 0]) + log_scale[:-1]
        variance = np.exp(np.logaddexp.accumulate(ticks) + 2 * log_scale)
        tail = np.exp(np.logaddexp.accumulate(areas[::-1])[::-1] - log_scale)
        places = edges.searchsorted(t)
        return Profile(log_scale[places], variance[places], tail[places])

    def moments(self, s: ArrayLike, t: ArrayLike) -> Moments:
        s, t = np.broadcast_arrays(np.asarray(s, dtype=float), np.asarray(t, dtype=float))
        edges = np.unique(np.concatenate([self._edges(float(t.max())), s.ravel(), t.ravel()]))
        widths = np.diff(edges)[:, None]
        g, clock, g_end, clock_end = self._local(
            edges, panels.nodes(edges[:-1], edges[1:], _MARGIN)
        )
        inner = panels.integrals(g * clock, widths)
        duration = panels.integrals(g, widths)[:, -1]
        convexity = 2 * panels.integrals(g * inner, widths)[:, -1]
        runs = np.array([g_end, g_end**2 * clock_end, duration, g_end * inner[:, -1], convexity])

        # Join each interval's cells in runs of 1, 2, 4, ..., by the binary digits of their count.
        first = np.searchsorted(edges, s.ravel())
        cells = np.searchsorted(edges, t.ravel()) - first
        total = np.zeros((5, s.size))
        total[0] = 1
        for run in (2**k for k in range(int(cells.max()).bit_length())):
            use = (cells & run) > 0
            total[:, use] = Moments(*total[:, use]).then(Moments(*runs[:, first[use]]))
            first = first + run * use
            runs = np.array(Moments(*runs[:, :-run]).then(Moments(*runs[:, run:])))
        return Moments(*total.reshape(5, *s.shape))


class Reverting(Varying):
    """dx = -a(t) x dt + σ(t) dW, for which g = exp(-∫a) and T = ∫σ²/g² (Schmidt's Lemma 1)."""

    def __init__(self, a: Parameter, sigma: Parameter) -> None:
        super().__init__(a=a, sigma=sigma)
        if all(isinstance(p, Piecewise) or not callable(p) for p in (a, sigma)):
            speeds: Any = getattr(a, "values", a)
            self._known = np.abs(speeds).max() <= 2

    def _rough(self, samples: list[Array], widths: Array) -> Array:
        return super()._rough(samples, widths) + (np.abs(samples[0]).max(1) * widths > 1)

    def _local(self, edges: Array, nodes: Array) -> tuple[Array, Array, Array, Array]:
        a, sigma = (f(nodes) for f in self._functions)
        widths = (edges[1:] - edges[:-1])[:, None]
        g = np.exp(-panels.integrals(a, widths))
        clock = panels.integrals((sigma / g) ** 2, widths)
        return g, clock, g[:, -1], clock[:, -1]


class Clocked(Varying):
    """The driver of a scale g and a clock T that are given directly."""

    def _local(self, edges: Array, nodes: Array) -> tuple[Array, Array, Array, Array]:
        scale, clock = self._functions
        g, elapsed = scale(edges), clock(edges)
        if np.any(g <= 0):
            where = int(np.argmax(g <= 0))
            name = self._names.split()[0]
            raise ValueError(f"{name} must be positive, but is {g[where]:g} at t={edges[where]:g}.")
        ticks = np.diff(elapsed)
        falls = ticks < -1e-12 * elapsed[1:]
        if falls.any():
            i = falls.argmax()
            raise ValueError(
                f"clock must increase, but falls from t={edges[i]:g} to {edges[i + 1]:g}."
            )
        g0 = g[:-1, None]
        local_clock = g0**2 * (clock(nodes) - elapsed[:-1, None])
        return scale(nodes) / g0, local_clock, g[1:] / g[:-1], g[:-1] ** 2 * np.maximum(ticks, 0)


def reverting(a: Parameter, sigma: Parameter) -> Driver:
    """The driver with mean reversion ``a`` and volatility ``sigma``, numbers or functions."""
    if callable(a) or callable(sigma):
        return Reverting(a=a, sigma=sigma)
    return Constant(_inputs.number("a", a), _inputs.number("sigma", sigma, at_least=0))


def _checked(name: str, value: Parameter) -> Callable[[Array], Array]:
    """A parameter as a function of arrays that refuses values it must not take."""
    lowest = 0.0 if name == "sigma" else -math.inf
    if not callable(value):
        level = _inputs.number(name, value, at_least=lowest)
        return lambda t: np.full(t.shape, level)
    if isinstance(value, Piecewise) and min(value.values) >= lowest:
        return value
    function = _inputs.on_arrays(name, value)

    def checked(t: Array) -> Array:
        values = function(t)
        bad = ~(np.isfinite(values) & (values >= lowest))
        if bad.any():
            _inputs.number(f"{name}({t[bad][0]:.6g})", values[bad][0], at_least=lowest)
        return values

    return checked
