"""Any diffusion dr = μ(r) dt + σ(r) dW: its ends, its laws, its bonds and its paths."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import FrozenInstanceError, make_dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from ... import _inputs
from ..._inputs import Array, Function
from ..base import in_order
from ..homogeneous import Homogeneous, mean_growth, paired
from .birth_death import BirthDeath
from .ends import Boundaries, End, Line, Motion
from .grid import Grid
from .stepping import Step, Stepper

#: μ and σ must be finite up to rates of this size. Further out they may overflow.
_LARGEST_RATE = 5
_ARGUMENTS: Any = make_dataclass(
    "Arguments", ["r0", "mu", "sigma", "lower", "upper", "absorbing"], frozen=True
)


class _UninheritedFields:
    """Makes the arguments of a plain :class:`Diffusion` its fields, for ``dataclasses.replace``.

    The ``dataclass`` decorator would hand them down, and :class:`CIR` must not take ``mu``.
    """

    def __get__(self, model: Any, cls: Any) -> dict[str, Any]:
        if cls.__init__ is not Diffusion.__init__:
            raise AttributeError(f"{cls.__name__} has other arguments, and is no dataclass.")
        return {} if model is None else _ARGUMENTS.__dataclass_fields__


class Diffusion(Homogeneous):
    r""":math:`dr = \mu(r)\,dt + \sigma(r)\,dW` from ``r0``, between ``lower`` and ``upper``.

    ``mu`` and ``sigma`` take an array of rates. ``mu`` is per year, and ``sigma`` is a normal
    volatility, which must be positive between the bounds. Both should be continuous. An end
    that the rate can both reach and leave reflects it, or keeps it if ``absorbing``.

    Every instrument is priced by :class:`ChainLattice`, on a grid where the diffusion is a
    birth-death chain. Paths come from an adaptive scheme of weak order two.

    >>> import numpy as np, onefactor as of
    >>> model = of.Diffusion(
    ...     r0=0.03,
    ...     mu=lambda r: 0.25 * (0.04 - r),
    ...     sigma=lambda r: 0.15 * np.sqrt(r * (0.12 - r)),
    ...     lower=0,
    ...     upper=0.12,
    ... )
    >>> round(of.price(of.Swaption(start=1, end=10, strike=0.035, exercise="bermudan"), model), 5)
    0.03025

    For parameters that :func:`calibrate` can fit, write a frozen dataclass on this one, with a
    field ``r0`` and the methods :meth:`drift` and :meth:`volatility`.
    """

    family = "diffusion"
    r0: float
    mu: Any
    sigma: Any
    lower = -math.inf
    upper = math.inf
    absorbing = False
    __dataclass_fields__: ClassVar[Any] = _UninheritedFields()
    __dataclass_params__ = _ARGUMENTS.__dataclass_params__

    def __init__(
        self,
        *,
        r0: float,
        mu: Function,
        sigma: Function,
        lower: float = -math.inf,
        upper: float = math.inf,
        absorbing: bool = False,
    ) -> None:
        vars(self).update(r0=r0, mu=mu, sigma=sigma, lower=lower, upper=upper, absorbing=absorbing)
        self.__post_init__()

    def __post_init__(self) -> None:
        _inputs.store_floats(self)
        _inputs.decimal("r0", _inputs.number("r0", self.r0))
        _inputs.flag("absorbing", self.absorbing)
        lower = self.lower if self.lower == -math.inf else _inputs.number("lower", self.lower)
        if self.upper != math.inf:
            _inputs.number("upper", self.upper, above=lower)
        self.within("r0", self.r0)
        self._probe()

    def _probe(self) -> None:
        """Try μ and σ on rates from one bound to the other."""
        rates = self._line.rate(np.linspace(-12, 12, 800))
        rates = rates[np.abs(rates) <= _LARGEST_RATE]
        mu, sigma = self.coefficients(rates)
        if sigma.any() and not sigma.min() > 0:
            raise ValueError(f"sigma is not positive {self._at(rates[sigma <= 0])}")
        for name, values in (("mu", mu), ("sigma", sigma)):
            changes = np.abs(np.diff(values))
            jumps = changes[1:-1] > 10 * (changes[:-2] + changes[2:]) + 1e-6
            if jumps.any():
                _inputs.warn(
                    f"{name} jumps near r={rates[1:-2][jumps][0]:.2g}. Prices then settle slowly, "
                    "and may miss their tolerance. Smooth the jump, as with np.tanh."
                )
        if self.lower < self.r0 < self.upper:
            self.check_units(self.coefficients(np.array([float(self.r0)]))[1, 0])

    def _at(self, bad: Array) -> str:
        rate = bad[np.abs(bad - self.r0).argmin()]
        return f"at r={rate:.6g}. If the rate never goes there, say so with lower or upper."

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}(r0={self.r0}, lower={self.lower}, upper={self.upper})"

    def drift(self, rate: ArrayLike) -> Any:
        r"""The drift :math:`\mu` at each rate, per year."""
        return _inputs.on_arrays("mu", self.mu)(np.asarray(rate, dtype=float))[()]

    def volatility(self, rate: ArrayLike) -> Any:
        r"""The normal volatility :math:`\sigma` at each rate."""
        return _inputs.on_arrays("sigma", self.sigma)(np.asarray(rate, dtype=float))[()]

    def boundaries(self) -> Boundaries:
        r"""Feller's class of the lower and of the upper end.

        The rate can reach an ``"exit"`` end and then stays, and can only start from an
        ``"entrance"``. It can do both at a ``"regular"`` end, and neither at a ``"natural"`` one.
        The test takes :math:`\mu` and :math:`\sigma` to behave as powers near each end.

        >>> import onefactor as of
        >>> of.CIR(r0=0.03, a=0.1, theta=0.03, sigma=0.1).boundaries()
        Boundaries(lower='regular', upper='natural')
        """
        return Boundaries(*(end.feller_class for end in self.ends))

    def stationary(self) -> Any:
        r"""The long-run law of the rate, as a frozen ``scipy.stats`` distribution.

        Its density is proportional to :math:`\sigma^{-2}(r) \exp \int^r 2\mu / \sigma^2`, as in
        Medvedev's Section 4. A moment that diverges is infinite, or NaN if it does so both ways.
        As in SciPy, a skewness or kurtosis that needs such a moment is NaN, and ``stats`` gives the
        excess kurtosis. If there is no such law, the ``ValueError`` names the broken condition.

        >>> import onefactor as of
        >>> law = of.BrennanSchwartz(r0=0.05, a=0.1, theta=0.05, sigma=0.4).stationary()
        >>> print(f"{law.mean():.4f} {law.std():.4f} {law.moment(3)}")
        0.0500 0.1000 inf
        """
        from .stationary import measured_law  # Slow to import, and not needed for prices.

        return measured_law(self.motion, repr(self))

    def transition_pdf(self, t: ArrayLike, rate: ArrayLike) -> Any:
        r"""The density of the rate ``t`` years from today, leaving out what an end has absorbed.

        It solves the forward equation on a grid, to a relative 1e-5 where the density is above 1.

        >>> import onefactor as of
        >>> round(of.CKLS(r0=0.05, a=0.3, theta=0.06, sigma=1.3).transition_pdf(1, 0.05), 2)
        33.42
        """
        t, rate = times_and_rates(t, rate)
        if not t.size:
            return t
        times = np.unique(t)

        def densities(chain: BirthDeath) -> Array:
            result = np.zeros(t.shape)
            for time, mass in zip(times, chain.spread(times, discounted=False), strict=True):
                result[t == time] = chain.density(mass, rate[t == time])
            return result

        found = self.grid(times[0], times[-1], discounted=False).settled(densities, 1)
        return _inputs.float_or_array(np.maximum(found, 0))

    def bond(self, t: ArrayLike, maturity: ArrayLike, rate: ArrayLike) -> Any:
        r"""A zero bond's price at ``t``, given the rate: the mean of :math:`\exp(-\int r)`.

        >>> import onefactor as of
        >>> round(of.CKLS(r0=0.05, a=0.3, theta=0.06, sigma=1.3).bond(2, 12, rate=0.05), 5)
        0.57346
        """
        t, maturity = in_order(t, maturity)
        t, maturity, rate = paired(t=t, maturity=maturity, rate=self.within("rate", rate))
        lives = np.unique(np.append(0, maturity - t))

        def prices(chain: BirthDeath) -> Array:
            result, bonds = np.ones(rate.shape), np.ones((1, chain.rates.size))
            for life, dt in zip(lives[1:], np.diff(lives), strict=True):
                bonds, now = chain.step(dt).backward(bonds), maturity - t == life
                result[now] = CubicSpline(chain.rates, bonds[0])(rate[now])
            return result

        horizon = max(lives[-1], 1e-3)
        return _inputs.float_or_array(
            self.grid(horizon, horizon, rate.ravel()).settled(prices, 1e-3)
        )

    def term_structure(self, times: Array) -> Array:
        def rows(chain: BirthDeath) -> Array:
            prices = np.array(list(chain.spread(times, discounted=True)))
            bonds = prices.sum(axis=1)
            return np.array([-np.log(bonds), prices @ chain.rates / bonds])

        horizon = max(times[-1], 1e-3)
        return self.grid(horizon, horizon).settled(rows, 0.1)

    def growth(self, start: float, end: float) -> tuple[float, bool]:
        def interest(chain: BirthDeath) -> Array:
            (chances,) = chain.spread(np.array([start]), discounted=False)
            bonds = chain.step(end - start).backward(np.ones((1, chances.size)))[0]
            return np.array([mean_growth(chances, bonds) - 1])

        growth, top = 1 + float(self.grid(start, end).settled(interest, 1e-4)[0]), self.ends[1]
        if math.isfinite(self.upper) or top.light or top.noise < -0.999:
            return growth, False
        # A bond falls as r^-α, with α (α - push) = 2 r³ / σ² far out. The tail must fall faster.
        sigma = self.coefficients(np.array([1e6]))[1, 0]
        return growth, not 2e18 / sigma**2 < top.tail * (top.tail - top.push) < math.inf

    def walk(self, times: Array, paths: int, rng: np.random.Generator) -> Iterator[Array]:
        step, rates = self.path_step(times[-1]), np.full(paths, float(self.r0))
        yield rates
        for t, dt in zip(times[1:], np.diff(times), strict=True):
            rates = step(rates, dt, rng)
            if not np.isfinite(rates).all():
                raise ValueError(
                    f"A path of {self!r} explodes before {t:g} years: far out, the drift pushes "
                    "the rate away too hard. Make it pull back, or shorten the horizon."
                )
            yield rates

    def path_step(self, horizon: float) -> Step:
        """The hook for exact paths: a function of rates, a time step and a random generator."""
        stepper = Stepper(self.motion)
        stepper.check(self.r0, horizon)
        return stepper.advance

    def coefficients(self, rates: Array) -> Array:
        """μ and σ at an array of rates, as two rows that have been checked."""
        rows = np.empty((2, *rates.shape))
        for row, name, hook in ((0, "mu", self.drift), (1, "sigma", self.volatility)):
            try:
                with np.errstate(all="ignore"):
                    rows[row] = hook(rates)
            except (TypeError, ValueError) as error:
                raise ValueError(
                    f"{name} must return one number for each rate from lower={self.lower:g} to "
                    f"upper={self.upper:g}, but failed: {error}"
                ) from None
        if not np.isfinite(rows).all():
            for name, values in zip(("mu", "sigma"), rows, strict=True):
                bad = rates[~np.isfinite(values) & (np.abs(rates) <= _LARGEST_RATE)]
                if bad.size:
                    raise ValueError(f"{name} is NaN or infinite {self._at(bad)}")
        return rows

    @cached_property
    def ends(self) -> tuple[End, End]:
        """How the rate moves near its lower and its upper end."""
        lower = End.measured(self.coefficients, self.lower, -1)
        return lower, End.measured(self.coefficients, self.upper, 1)

    @property
    def motion(self) -> Motion:
        """What the numerical methods need to know of the model."""
        lower, upper = (end.absorbs(self.absorbing) for end in self.ends)
        return Motion(self.coefficients, self._line, self.ends, (lower, upper))

    def grid(
        self, soonest: float, horizon: float, others: ArrayLike = (), discounted: bool = True
    ) -> Grid:
        """The states for dates from ``soonest`` to ``horizon``, from today's rate or ``others``."""
        grid = Grid(self.motion, np.append(self.r0, others), soonest, horizon)
        for end, bound, reached in zip(self.ends, self._line, grid.reaches, strict=True):
            if reached and end.reachable and math.isinf(bound):
                raise ValueError(
                    f"{self!r} explodes: the rate can reach {bound} within {horizon:g} years. "
                    "Make the drift pull back far out, or shorten the horizon."
                )
        if discounted and math.isinf(self.lower) and not self.ends[0].light:
            raise ValueError(
                f"Under {self!r} a bond may be worth infinitely much, as negative rates are so "
                "likely. Give a lower bound, or a sigma that grows more slowly as the rate falls."
            )
        return grid

    def within(self, name: str, rates: ArrayLike) -> Array:
        """A caller's rates, if they are within the bounds."""
        rates = _inputs.array(name, rates)
        outside = rates[(rates < self.lower - 1e-14) | (rates > self.upper + 1e-14)]
        if outside.size:
            raise ValueError(
                f"{name}={outside[0]:g} is outside the bounds of this {type(self).__name__}, "
                f"which are {self.lower:g} and {self.upper:g}."
            )
        return rates

    def check_units(self, volatility: float) -> None:
        """Warn if today's normal volatility looks like a percentage."""
        if volatility >= 0.5 and self.r0 < 1:
            _inputs.warn(
                f"{self!r} moves today's rate by {volatility * 1e4:,.0f} basis points a year. "
                "Parameters are decimals: is the volatility in percent?"
            )

    @property
    def _line(self) -> Line:
        return Line(float(self.lower), float(self.upper))


def times_and_rates(t: ArrayLike, rate: ArrayLike) -> tuple[Array, ...]:
    """The arguments of a transition density, checked and of one shape."""
    t = _inputs.array("t", t)
    _inputs.number("t", t.min(initial=1), above=0)
    return paired(t=t, rate=_inputs.array("rate", rate))
