"""The square-root model of Cox, Ingersoll and Ross (1985)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel

from ... import _inputs
from ..._inputs import Array
from ...products.claims import Option
from ..base import in_order
from ..homogeneous import paired, sign_changes
from .power_model import Dynamics, PowerModel, transition_density
from .square_root import ChiSquare


@dataclass(frozen=True, kw_only=True)
class CIR(PowerModel):
    r""":math:`dr = a(\theta - r)\,dt + \sigma\sqrt{r}\,dW`: Medvedev's (1) with γ = 1/2.

    ``a`` is per year, and :math:`\sigma\sqrt{r}` is a normal volatility: at a rate of 4%,
    ``sigma=0.05`` is 100 basis points a year. :math:`a\theta` must not be negative. Zero bonds and
    European options have closed forms, and paths are exact, whether or not Feller's condition
    :math:`2a\theta \ge \sigma^2` keeps the rate off zero. The stationary law is a gamma law.

    >>> import onefactor as of
    >>> model = of.CIR(r0=0.03, a=0.2, theta=0.05, sigma=0.08)
    >>> round(of.price(of.ZeroBond(maturity=10), model), 6)
    0.668736
    >>> round(of.price(of.BondOption(expiry=2, maturity=10, strike=0.7), model), 6)
    0.025727
    """

    r0: float
    a: float
    theta: float
    sigma: float

    def dynamics(self) -> Dynamics:
        return Dynamics.reverting(self.a, self.theta, self.sigma, 0.5)

    def bond(self, t: ArrayLike, maturity: ArrayLike, rate: ArrayLike) -> Any:
        r"""A zero bond's price at ``t``, given the rate: :math:`\exp(-a\theta\int B - B r)`.

        :math:`B` solves :math:`B' = 1 - aB - \sigma^2 B^2 / 2` from 0, over the years to maturity.

        >>> round(CIR(r0=0.03, a=0.2, theta=0.05, sigma=0.08).bond(2, 5, rate=0.04), 6)
        0.881027
        """
        t, maturity = in_order(t, maturity)
        rate = _inputs.array("rate", rate, at_least=0)
        paired(t=t, maturity=maturity, rate=rate)  # Refuses shapes that do not match.
        return _inputs.float_or_array(np.exp(-self._exponent(maturity - t, rate)))

    def transition_pdf(self, t: ArrayLike, rate: ArrayLike) -> Any:
        r"""The density of the rate ``t`` years from today: a scaled noncentral chi-square.

        The scale is :math:`\sigma^2 (1 - e^{-at}) / 4a`, with :math:`4a\theta / \sigma^2` degrees
        of freedom. If :math:`a\theta = 0`, the rest of the probability lies at zero.

        >>> round(CIR(r0=0.03, a=0.2, theta=0.05, sigma=0.08).transition_pdf(1, 0.04), 4)
        23.5404
        """
        variance = _inputs.number("sigma", self.sigma, above=0) ** 2

        def log_density(t: Array, rate: Array) -> Array:
            return ChiSquare.after(t, self.r0, self.a * self.theta, self.a, variance).logpdf(rate)

        return transition_density(log_density, t, rate)

    def _affine(self, t: Array) -> tuple[Array, Array, Array]:
        """aθ∫B, B and B', in a form with no cancellation as a or σ tends to 0, and no overflow."""
        h = math.copysign(math.hypot(self.a, math.sqrt(2) * self.sigma), self.a)
        if h == 0:
            return 0 * t, t, np.ones_like(t)
        early = np.minimum(t, 300 / abs(h))  # By then B has stopped changing.
        duration = early * exprel(-h * early)
        x = -self.sigma / (h + self.a) * self.sigma * duration
        b = duration / (1 + x)
        area = early - duration / exprel(np.log1p(x))
        level = self.theta * (2 * self.a / (h + self.a) * area + self.a * b * (t - early))
        return level, b, np.exp(-h * early) / (1 + x) ** 2

    def _exponent(self, t: Array, rate: Array | float) -> Array:
        level, b, _ = self._affine(t)
        return level + b * rate

    def _at_expiry(self, t: Array) -> ChiSquare:
        """The law of the rate at t, with the bond that matures then as the unit of account."""
        _, b, slope = self._affine(t)
        return ChiSquare(self.sigma**2 * b / 4, self.a * self.theta * b, self.r0 * slope)

    def term_structure(self, times: Array) -> Array:
        return np.array([self._exponent(times, self.r0), self._at_expiry(times).mean])

    def discounts(self, times: Array) -> Array:
        return np.exp(-self._exponent(times, self.r0))

    def bond_table(self, t: float, maturities: Array, rates: Array) -> Array:
        return np.exp(-self._exponent(maturities - t, rates[:, None]))

    def closed_form(self, option: Option) -> float | None:
        """Jamshidian's decomposition: one rate at expiry splits exercise from no exercise."""
        times, amounts = option.flows()
        if sign_changes(amounts) > 1:
            return None
        expiry = min(option.exercise[0], times[0])
        values, law = amounts * self.discounts(times), self._at_expiry(np.asarray(expiry))
        level, b, _ = self._affine(times - expiry)
        logs = np.log(np.abs(amounts) + (amounts == 0)) - level

        def balance(rate: float) -> float:
            terms = logs - b * rate
            return np.logaddexp.reduce(terms[amounts > 0]) - np.logaddexp.reduce(terms[amounts < 0])

        # Outside these, no probability is left in a float.
        reach = 40 * math.sqrt(law.cumulant(2))
        low = max(law.mean / (1 + 2 * law.scale * b.max()) ** 2 - reach, 0)
        high = law.mean + reach + 1500 * law.scale
        if reach < 1e-18 or not balance(low) * balance(high) < 0:
            return max(float(values.sum()), 0.0)
        split = brentq(balance, low, high, xtol=1e-18)
        return max(float(values @ law.tilted_tail(split, b, below=balance(low) > 0)), 0.0)
