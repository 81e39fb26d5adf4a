"""Today's yield curve."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, PPoly
from scipy.optimize import root

from .. import _inputs
from .._inputs import Array
from . import dates
from .dates import Date
from .schedules import Conventions, count_back

MAX_PAR_YIELDS = 1_000


@dataclass(frozen=True, repr=False)
class Curve:
    r"""Discount factors :math:`P(0, t)` for every time :math:`t \ge 0`, in years.

    Make one with :meth:`flat`, :meth:`from_zero_rates`, :meth:`from_discounts`,
    :meth:`from_par_yields` or :func:`read_curve`. Between the given points, ``interpolation`` is

    ``"monotone"``
        a shape-preserving cubic in :math:`\ln P`. Forward rates are continuous, and do not turn
        negative where the given discount factors fall.
    ``"cubic"``
        a natural cubic spline in :math:`\ln P`. Forward rates are smooth, but may overshoot.
    ``"linear_zero"``
        linear in the continuous zero rate, which is flat before the first point.
    ``"log_linear"``
        linear in :math:`\ln P`. Forward rates are flat between points.

    Past the last point the instantaneous forward rate keeps the value that it has there.

    Each constructor takes ``today``. On a curve that has it, a date may go wherever a time does,
    and stands for its days from today over 365.

    Examples
    --------
    >>> curve = Curve.from_zero_rates([1, 2], [0.03, 0.04])
    >>> round(curve.discount(2), 6), round(curve.forward_rate(1, 2), 6)
    (0.923116, 0.051271)
    >>> round(Curve.flat(0.04, today="2025-01-15").discount("2026-01-15"), 6)
    0.960789
    """

    #: The function -ln P(0, t) of an array of years, which it does not check.
    exponent: Callable[[Any], Array] = field(compare=False)
    #: Its derivative, the instantaneous forward rate.
    forward: Callable[[Any], Array] = field(compare=False)
    _label: str = field(compare=False)
    _knots: tuple[float, ...] = ()
    #: How :func:`read_curve` understood the file, or ``None`` for a curve made from numbers.
    reading: Any = field(default=None, compare=False)
    #: The date of time 0, or ``None``.
    today: datetime.date | None = None
    #: All else that the curve was made from. It decides whether two curves are equal.
    _recipe: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "today", dates.optional_date("today", self.today))
        if self._recipe is None:  # A model's own curve is fixed by the model.
            method = getattr(self.exponent, "func", self.exponent)
            object.__setattr__(self, "_recipe", getattr(method, "__self__", self.exponent))

    def __repr__(self) -> str:
        return f"Curve({self._label}{f', today={self.today}' if self.today else ''})"

    @property
    def times(self) -> Array:
        """The times of the points that the curve was made from. A flat curve has none."""
        return np.array(self._knots)

    @classmethod
    def flat(
        cls, rate: float, compounding: str | float = "continuous", *, today: Date | None = None
    ) -> Curve:
        """The curve with the same zero rate at every maturity.

        ``compounding`` is ``"continuous"``, ``"simple"`` or a number of periods per year.

        >>> round(Curve.flat(0.05, compounding=1).discount(2), 6)
        0.907029
        """
        rate = _inputs.number("rate", rate)
        _inputs.decimal("rate", rate)
        exponent = partial(_exponent, rate, compounding)
        one_year = float(exponent(1.0))
        if compounding == "simple":
            forward = partial(_flat_forward, rate, rate)
        else:
            forward = partial(_flat_forward, one_year, 0)
        label = f"flat {rate:.4%}, compounding={compounding!r}"
        day = dates.optional_date("today", today)
        return cls(exponent, forward, label, today=day, _recipe=(rate, compounding))

    @classmethod
    def from_zero_rates(
        cls,
        times: ArrayLike,
        rates: ArrayLike,
        compounding: str | float = "continuous",
        interpolation: str = "monotone",
        *,
        today: Date | None = None,
    ) -> Curve:
        """The curve through zero rates, compounded as in :meth:`flat`."""
        t, z = _points(times, "rates", rates, today)
        _inputs.decimal("rates", z)
        return cls._through(t, _exponent(z, compounding, t), interpolation, today)

    @classmethod
    def from_discounts(
        cls,
        times: ArrayLike,
        discounts: ArrayLike,
        interpolation: str = "monotone",
        *,
        today: Date | None = None,
    ) -> Curve:
        """The curve through discount factors. The point :math:`P(0, 0) = 1` may be left out."""
        t, p = _points(times, "discounts", discounts, today)
        _inputs.number("discounts", p.min(), above=0)
        if t[0] == 0 and abs(p[0] - 1) > 1e-12:
            raise ValueError(f"discounts must be 1 at time 0, but starts with {p[0]:g}.")
        if p[0] > 5:
            _inputs.warn(f"discounts starts with {p[0]:g}. Prices are per unit: is it per 100?")
        return cls._through(t, -np.log(p), interpolation, today)

    @classmethod
    def from_par_yields(
        cls,
        times: ArrayLike,
        yields: ArrayLike,
        frequency: float = 2,
        interpolation: str = "monotone",
        *,
        today: Date | None = None,
    ) -> Curve:
        """The curve on which a bond that pays each yield as its coupon is worth 1, to 1e-12.

        Coupons fall ``frequency`` times a year, counted back from maturity. A short first period
        pays in proportion to its length, so a tenor under one period is a single payment with
        simple interest: :math:`P = 1 / (1 + y t)`. All points are solved together, because a
        coupon between two of them depends on the interpolation.

        >>> curve = Curve.from_par_yields([0.25, 2, 10], [0.056, 0.0496, 0.0466])
        >>> round(curve.swap_rate(0, 10, frequency=2), 12)
        0.0466
        """
        t, y = _points(times, "yields", yields, today)
        _inputs.number("times", t[0], above=0)
        _inputs.count("yields", t.size, limit=MAX_PAR_YIELDS)
        _inputs.decimal("yields", y)
        _inputs.choice("interpolation", interpolation, _INTERPOLATIONS)
        frequency = _inputs.number("frequency", frequency, above=0)
        return cls._through(t, _bootstrap(t, y, frequency, interpolation), interpolation, today)

    @classmethod
    def _through(
        cls, times: Array, exponents: Array, interpolation: str, today: Date | None
    ) -> Curve:
        _inputs.choice("interpolation", interpolation, _INTERPOLATIONS)
        times, exponents = times[times > 0], exponents[times > 0]
        if times.size == 0:
            raise ValueError("times must hold a time after 0.")
        spline = _interpolate(times, exponents, interpolation)
        straight_line = np.zeros((len(spline.c), 1))
        pieces = np.concatenate([spline.c, straight_line], axis=1)
        knots = np.concatenate([spline.x, times[-1:] + 1])
        powers = np.arange(len(pieces) - 1.0, 0, -1)
        slopes = pieces[:-1] * powers[:, None]
        slopes[-1, -1] = slopes[:, -2].dot((knots[-2] - knots[-3]) ** (powers - 1))
        pieces[-2:, -1] = slopes[-1, -1], exponents[-1]
        label = f"{times.size} points from {times[0]:.3g} to {times[-1]:g} years, {interpolation}"
        return cls(
            PPoly.construct_fast(pieces, knots),
            PPoly.construct_fast(slopes, knots),
            label,
            tuple(times.tolist()),
            today=dates.optional_date("today", today),
            _recipe=(interpolation, *exponents.tolist()),
        )

    def shifted(self, amount: ArrayLike) -> Curve:
        """The curve with ``amount`` added to every continuous zero rate.

        With one amount for each of :attr:`times`, the shift is linear between them and flat
        outside.

        >>> round(Curve.flat(0.04).shifted(0.0001).zero_rate(7), 6)
        0.0401
        """
        amounts = _inputs.array("amount", amount)
        if amounts.ndim and (amounts.shape != self.times.shape or not amounts.size):
            raise ValueError(
                f"amount must be one number, or one for each of the curve's {self.times.size} "
                f"points, but is {amount!r}."
            )
        _inputs.decimal("amount", amounts)
        times = self.times if amounts.ndim else np.zeros(1)
        shift = times, np.atleast_1d(amounts)
        size = "point by point" if amounts.ndim else f"by {amounts:.4%}"
        return replace(
            self,
            exponent=partial(_shifted_exponent, self.exponent, *shift),
            forward=partial(_shifted_forward, self.forward, *shift),
            _label=f"{self._label}, shifted {size}",
            reading=None,
            _recipe=(self._recipe, *amounts.ravel().tolist()),
        )

    def time(self, t: Any) -> Any:
        """The years from today to a date, or to each of several. Years stay as they are."""
        return _inputs.float_or_array(dates.years("t", t, self.today))

    def discount(self, t: Any) -> Any:
        """Today's price of 1 paid at time ``t``."""
        return _inputs.float_or_array(np.exp(-self.exponent(dates.years("t", t, self.today))))

    def zero_rate(self, t: Any) -> Any:
        r"""The continuously compounded rate :math:`-\ln P(0, t) / t`; the short rate at 0."""
        t = dates.years("t", t, self.today)
        rate = self.exponent(t) / np.where(t > 0, t, 1)
        return _inputs.float_or_array(np.where(t > 0, rate, self.forward(t)))

    def forward_rate(self, start: Any, end: Any) -> Any:
        """The simple rate agreed today for a loan from ``start`` to ``end``: Conlon's (1.3).

        Where the two times are equal it is the instantaneous forward rate.
        """
        s, t = dates.years("start", start, self.today), dates.years("end", end, self.today)
        if np.any(t < s):
            raise ValueError(f"end={t} must not come before start={s}.")
        rate = np.expm1(self.exponent(t) - self.exponent(s)) / np.where(t > s, t - s, 1)
        return _inputs.float_or_array(np.where(t > s, rate, self.forward(s)))

    def swap_rate(self, start: Any, end: Any, frequency: float = 1, **conventions: Any) -> Any:
        """The fixed rate at which a swap from ``start`` to ``end`` is worth 0: Conlon's (1.4).

        Given ``day_count`` and any other ``conventions`` of a :class:`Swap`, it is the rate of that
        dated swap. Without them, periods are counted back from ``end`` in years.
        """
        terms = Conventions(**conventions)

        def one(first: float, last: float) -> float:
            ends: Any = first, _inputs.number("end", last, above=first)
            if conventions and self.today:
                ends = dates.to_dates(np.array(ends), self.today)
            periods = terms.periods(ends[0], ends[1], frequency, self.today)
            p = self.discount(periods.times)
            return (p[0] - p[-1]) / (periods.fractions @ p[1:])

        starts, ends = dates.years("start", start, self.today), dates.years("end", end, self.today)
        return _inputs.float_or_array(np.vectorize(one, otypes=[float])(starts, ends))


def _points(times: Any, name: str, values: ArrayLike, today: Date | None) -> tuple[Array, Array]:
    t = _inputs.increasing(
        "times", dates.years("times", times, dates.optional_date("today", today))
    )
    _inputs.in_years("times", t[-1], first=t[0])
    v = np.atleast_1d(_inputs.array(name, values))
    if v.shape != t.shape:
        raise ValueError(f"times has {t.size} entries but {name} has {v.size}: give one for each.")
    return t, v


def _exponent(rate: Any, compounding: str | float, t: Any) -> Array:
    """-ln P(0, t) for a zero rate."""
    if compounding == "continuous":
        return np.multiply(rate, t)
    if compounding == "simple":
        periods, interest = 1.0, rate * t
    elif isinstance(compounding, str):
        raise ValueError(
            f"compounding must be 'continuous', 'simple' or periods per year, not {compounding!r}."
        )
    else:
        a_year = _inputs.number("compounding", compounding, above=0)
        periods, interest = a_year * t, rate / a_year
    if np.any(interest <= -1):
        raise ValueError(f"A rate of {np.min(rate):g} loses the whole loan. Rates are decimals.")
    return periods * np.log1p(interest)


def _flat_forward(rate: float, decline: float, t: Array) -> Array:
    return rate / (1 + decline * t)


def _shifted_exponent(base: Callable[[Any], Array], times: Array, amounts: Array, t: Any) -> Array:
    return base(t) + t * np.interp(t, times, amounts)


def _shifted_forward(base: Callable[[Any], Array], times: Array, amounts: Array, t: Any) -> Array:
    slopes = np.concatenate([[0], np.diff(amounts) / np.diff(times), [0]])
    return base(t) + np.interp(t, times, amounts) + t * slopes[times.searchsorted(t, side="right")]


# An interpolation takes times of shape (n, 1) and a column of -ln P for each of several curves.


def _monotone(t: Array, y: Array) -> Array:
    # Fritsch and Butland's slopes, as in SciPy's PchipInterpolator, which sets up slowly. Its end
    # slopes can be 0, a forward rate that no lognormal model fits, so use the end chords.
    widths, chords = t[1:] - t[:-1], _log_linear(t, y)[0]
    left, right = chords[:-1], chords[1:]
    share = (1 + widths[1:] / (widths[:-1] + widths[1:])) / 3
    agree = left * right > 0
    inner = agree * left * right / np.where(agree, share * right + (1 - share) * left, 1)
    slopes = np.concatenate([chords[:1], inner, chords[-1:]])
    bend = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
    return np.array([bend / widths, (chords - slopes[:-1]) / widths - bend, slopes[:-1], y[:-1]])


def _linear_zero(t: Array, y: Array) -> Array:
    zero = np.vstack([y[1] / t[1], y[1:] / t[1:]])
    slope = _log_linear(t, zero)[0]
    return np.array([slope, zero[:-1] + slope * t[:-1], y[:-1]])


def _log_linear(t: Array, y: Array) -> Array:
    return np.array([(y[1:] - y[:-1]) / (t[1:] - t[:-1]), y[:-1]])


_INTERPOLATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "monotone": _monotone,
    "cubic": lambda t, y: CubicSpline(t[:, 0], y, bc_type="natural").c,
    "linear_zero": _linear_zero,
    "log_linear": _log_linear,
}


def _interpolate(times: Array, exponents: Array, interpolation: str) -> PPoly:
    t, y = np.zeros(times.size + 1), np.zeros((times.size + 1, exponents.size // times.size))
    t[1:], y[1:] = times, exponents.reshape(times.size, -1)
    pieces = _INTERPOLATIONS[interpolation](t[:, None], y)
    return PPoly.construct_fast(np.ascontiguousarray(pieces.reshape(-1, *exponents.shape)), t)


def _bootstrap(times: Array, yields: Array, frequency: float, interpolation: str) -> Array:
    """Solve for -ln P at the given times, so that each par bond is worth 1."""
    schedules = [count_back(0, t, frequency) for t in times]
    coupons = np.concatenate([s[1:] for s in schedules])
    accruals = np.concatenate([np.diff(s) for s in schedules])
    firsts = np.cumsum([0] + [s.size - 1 for s in schedules[:-1]])

    def yield_errors(exponents: Array) -> Array:
        """For one curve, or for one in each column."""
        # A trial step may be wild; clipping keeps it finite.
        exponents = np.clip(np.nan_to_num(exponents), -200, 200)
        discounts = np.exp(-_interpolate(times, exponents, interpolation)(coupons))
        annuities = np.add.reduceat(accruals * discounts.T, firsts, axis=-1)
        return (-np.expm1(-exponents.T) / annuities - yields).T

    period = np.minimum(times, 1 / frequency)
    exponents = guess = _exponent(yields, "simple", period) * times / period
    with np.errstate(all="ignore"):
        # Newton's method, with the curve and all its bumped copies in one interpolation.
        bumps = 1e-8 * np.eye(times.size, times.size + 1, 1) * period[:, None]
        for _ in range(12 if coupons.size * times.size < 1e7 else 0):
            errors = yield_errors(exponents[:, None] + bumps)
            if np.abs(errors[:, 0]).max() < 1e-15:
                return exponents
            slopes = (errors[:, 1:] - errors[:, :1]) / (1e-8 * period)
            try:
                exponents = exponents - np.linalg.solve(slopes, errors[:, 0])
            except np.linalg.LinAlgError:
                break
        for method in ("hybr", "lm"):
            exponents = root(yield_errors, guess, method=method, tol=1e-14).x
            errors = np.abs(yield_errors(exponents))
            if errors.max() < 1e-14:
                return exponents
    worst = int(np.argmax(errors))
    raise ValueError(
        f"No positive discount factors reprice these yields: the {times[worst]:g}-year yield of "
        f"{yields[worst]:.4%} is missed most. Check it, its neighbours and the units."
    )
