"""Stationary laws as SciPy distributions. Importing this file imports ``scipy.stats``."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.integrate import quad

from ... import _inputs
from ..._inputs import Array
from .density_table import DensityTable, Slope
from .ends import Line, Motion
from .powers import Powers, limit, quotient

#: Past this shape SciPy's gamma laws lose digits, or tails in ``expect``, and the table does not.
_SHARP = 1e4
#: ``expect`` follows each tail until this much probability is left.
_RAREST = 1e-100


def power_law(top: Powers, bottom: Powers, floor: float) -> Any:
    """The law of floor + y, where the log density of ln y has the slope top / bottom."""
    if len(bottom) == 1:
        ((q, size),) = bottom.items()
        slope = {p - q: c / size for p, c in top.items()}
        if slope.keys() == {0, 1} and slope[0] < _SHARP:
            return stats.gamma(slope[0], loc=floor, scale=-1 / slope[1])
        if slope.keys() == {-1, 0} and -slope[0] < _SHARP:
            return _InverseGamma(a=0, name="invgamma")(-slope[0], loc=floor, scale=slope[-1])
    tails = math.inf, -limit(top, bottom, 1)
    return _Tabulated(partial(quotient, top, bottom), tails, {}, a=floor, name="stationary")()


def measured_law(motion: Motion, name: str) -> Any:
    """The law of any diffusion, from its μ and σ as functions."""
    for end, bound, absorbs in zip(motion.ends, motion.line, motion.absorbs, strict=True):
        if absorbs or not end.tail > 1e-6:
            raise ValueError(
                f"{name} has no stationary density: it needs a drift that keeps the rate from "
                f"ending up at {bound:g}, and a volatility above 0."
            )
    (lower, upper), tails = motion.line, (motion.ends[0].tail, motion.ends[1].tail)
    return _Tabulated(partial(_slope, motion), tails, {}, a=lower, b=upper, name="stationary")()


def _slope(motion: Motion, u: Array) -> tuple[Array, Array]:
    """The slope of the log density of u, and its error. Past the floats it stays as it was."""
    line, nudge = motion.line, 1e-4
    u = np.add.outer([-nudge, 0, nudge], np.clip(u, *line.span))
    rates, stretch = line.rate(u), np.exp(line.log_slope(u))
    mu, sigma = motion.coefficients(rates)
    with np.errstate(all="ignore"):
        pull, logs = 2 * mu[1] / sigma[1] * stretch[1] / sigma[1], np.log(stretch / sigma**2)
        slope = np.nan_to_num(pull + (logs[2] - logs[0]) / (2 * nudge), nan=0)
    # Where μ or σ overflows, the density is taken to have vanished.
    slope = np.where(np.isfinite(pull + logs.sum(axis=0)), slope, -1e100 * np.sign(u[1]))
    rounding = 1e-15 * (1 + (np.abs(rates[1]) + abs(line.origin)) / stretch[1])
    return np.clip(slope, -1e100, 1e100), rounding * (np.abs(slope) + 1 / nudge)


def _exists(order: Any, tail: Any) -> Any:
    """Whether a moment is finite, if P(y > x) falls as x^-tail. Rounding must not make it so."""
    return order < tail - 1e-10


class _ByQuantiles(stats.rv_continuous):  # type: ignore[misc]
    """SciPy's ``expect`` steps over a sharp peak's tails, and cuts a divergent integral short."""

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        args: tuple[float, ...] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> float:
        """The mean of ``func``, integrated over the logarithm of each tail's probability."""
        shape = (*args, loc, scale)
        ends = np.array([-math.inf if lb is None else lb, math.inf if ub is None else ub])
        options = {"epsabs": 1e-14, "epsrel": 1e-10, "limit": 200} | options

        def term(log: float, quantile: Callable[..., float]) -> float:
            rate = quantile(math.exp(log), *shape)
            with np.errstate(over="ignore"):
                return (rate if func is None else func(rate)) * math.exp(log)

        total = mass = 0.0
        halves = (self.ppf, self.cdf(ends, *shape)), (self.isf, self.sf(ends[::-1], *shape))
        for quantile, levels in halves:
            low, high = np.log(np.clip(levels, _RAREST, 0.5))
            if levels[0] < _RAREST < levels[1]:
                last, near = (abs(term(log, quantile)) for log in (low, (low + high) / 2))
                if not last <= max(1e-5 * near, 1e-16) or last == math.inf:
                    raise ValueError(
                        "The expectation does not exist, or hangs on rates too rare to follow. "
                        "Use moment for a power of the rate, or give the limits lb and ub."
                    )
            total += quad(term, low, high, (quantile,), **options)[0]
            mass += math.exp(high) - math.exp(low)
        return total / mass if conditional else total


class _InverseGamma(_ByQuantiles, type(stats.invgamma)):  # type: ignore[misc]
    """SciPy's, except that ``moment`` is infinite past the tail, where SciPy's is NaN or wrong."""

    def _stats(self, a: Array, moments: str = "mvsk") -> tuple[Array, ...]:
        found = zip(super()._stats(a, "mvsk"), (np.inf, np.inf, np.nan, np.nan), strict=True)
        return tuple(np.where(_exists(n, a), *pair) for n, pair in enumerate(found, 1))

    def moment(self, order: int, a: float, loc: float = 0, scale: float = 1) -> float:
        if not _exists(_inputs.count("order", order, at_least=0), a):
            return math.inf if order else 1.0
        k = np.arange(order + 1)
        raw = np.cumprod(np.append(1, scale / (a - k[1:])))
        return float(special.comb(order, k) * loc ** (order - k) @ raw)

    def _rvs(self, a: Array, size: Any = None, random_state: Any = None) -> Array:
        return 1 / random_state.standard_gamma(a, size)


class _Tabulated(_ByQuantiles):
    """A stationary law that SciPy does not have, between its attributes ``a`` and ``b``.

    Beyond a rate x, the probability in each of its two ``tails`` falls as that power of 1 / |x|.
    """

    def __init__(
        self, slope: Slope, tails: Any, tables: dict[int, DensityTable], **options: Any
    ) -> None:
        super().__init__(**options)
        self._slope, self._tails, self._tables = slope, tails, tables
        self._line, self._open = Line(self.a, self.b), np.isinf([self.a, self.b])
        self._table(0)

    def _updated_ctor_param(self) -> dict[str, Any]:
        own = {"slope": self._slope, "tails": self._tails, "tables": self._tables}
        return super()._updated_ctor_param() | own

    def _table(self, order: int = 0) -> DensityTable:
        """The table that is fine enough for the moment of an order."""
        if order not in self._tables:
            tilts = {0, *np.compress(self._open, [-order, order])}
            self._tables[order] = DensityTable(self._slope, tilts)
        return self._tables[order]

    def _logpdf(self, x: Array) -> Array:
        u = self._line.place(x)
        logs = self._table().log_density(u) - self._line.log_slope(u)
        return np.where((self.a < x) & (x < self.b), logs, -np.inf)

    def _pdf(self, x: Array) -> Array:
        return np.exp(self._logpdf(x))

    def _cdf(self, x: Array) -> Array:
        return self._table().below(self._line.place(x))

    def _sf(self, x: Array) -> Array:
        return self._table().above(-self._line.place(x))

    def _quantile(self, below: Array, above: Array) -> Array:
        table, left, u = self._table(), below < above, np.empty(np.shape(below))
        u[left], u[~left] = table.below.inverse(below[left]), -table.above.inverse(above[~left])
        with np.errstate(over="ignore"):
            return self._line.rate(u)

    def _ppf(self, q: Array) -> Array:
        return self._quantile(np.asarray(q), np.asarray(1 - q))

    def _isf(self, q: Array) -> Array:
        return self._quantile(np.asarray(1 - q), np.asarray(q))

    def _about(self, order: int, centre: float) -> float:
        """The moment about a point, which is measured from the origin of the line."""
        heavy = self._open & ~_exists(order, np.array(self._tails))
        if heavy.any():  # Two tails that pull opposite ways leave it undefined.
            return sum(side**order * math.inf for side in np.compress(heavy, [-1, 1]).tolist())
        # Far out, where the rate would overflow, its logarithm grows as u does.
        table = self._table(order)
        u = np.clip(table.u, *np.where(self._open, [-300, 300], [-np.inf, np.inf]))
        gaps = self._line.offset(u) - centre
        with np.errstate(divide="ignore", over="ignore"):
            logs = table.log_shares + order * (np.log(np.abs(gaps)) + np.abs(table.u - u))
            log, sign = special.logsumexp(logs, b=np.sign(gaps) ** order, return_sign=True)
            return float(sign * np.exp(log))

    def moment(self, order: int) -> float:
        order = _inputs.count("order", order, at_least=0, limit=100)
        return self._about(order, -self._line.origin) if order else 1.0

    def _stats(self, moments: str = "mv") -> tuple[float, ...]:
        # About the mean itself: raw moments would cancel when the peak is sharp.
        height = self._about(1, 0)
        if not math.isfinite(height):
            return height, math.inf, math.nan, math.nan
        second, third, fourth = (
            self._about(n, height) if set(moments) & set(users) else math.nan
            for n, users in ((2, "vsk"), (3, "s"), (4, "k"))
        )
        skewness = third / second**1.5 if math.isfinite(third) else math.nan
        kurtosis = fourth / second**2 - 3 if math.isfinite(fourth) else math.nan
        return self._line.origin + height, second, skewness, kurtosis

    def _entropy(self) -> float:
        table = self._table()
        return float(
            np.sum(np.exp(table.log_shares) * (self._line.log_slope(table.u) - table.logs))
        )
