"""Medvedev's models with a stationary law. Each only says what its drift and variance are."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ... import _inputs
from ..._inputs import Array
from .power_model import Dynamics, PowerModel
from .powers import powers
from .square_root import ChiSquare
from .stepping import Step


@dataclass(frozen=True, kw_only=True)
class CKLS(PowerModel):
    r""":math:`dr = a(\theta - r)\,dt + \sigma r^\gamma dW`: Medvedev's (1), unrestricted model II.

    The default :math:`\gamma = 3/2` is the model of Chan, Karolyi, Longstaff and Sanders. ``a`` is
    per year, and :math:`\sigma r^\gamma` is a normal volatility. The stationary density is
    Medvedev's (2). If :math:`\gamma > 1`, its moments exist below order :math:`2\gamma - 1`, and
    its mean is below :math:`\theta`. If :math:`0 < \gamma < 1/2` the rate is reflected at zero;
    :math:`\gamma = 0` is Vasicek's model, which has no floor. Paths are exact for :math:`\gamma` of
    0 and 1/2, and otherwise come from an adaptive scheme of weak order two.

    >>> law = CKLS(r0=0.05, a=0.1, theta=0.05, sigma=2).stationary()
    >>> print(f"{law.mean():.10f} {law.var()}")
    0.0388319363 inf
    """

    r0: float
    a: float
    theta: float
    sigma: float
    gamma: float = 1.5
    least: ClassVar[dict[str, float]] = {"sigma": 0, "gamma": 0}

    def dynamics(self) -> Dynamics:
        return Dynamics.reverting(self.a, self.theta, self.sigma, self.gamma)


@dataclass(frozen=True, kw_only=True)
class BrennanSchwartz(PowerModel):
    r""":math:`dr = a(\theta - r)\,dt + \sigma r\,dW`: Medvedev's (1) with :math:`\gamma = 1`.

    ``a`` is per year, and ``sigma`` is a lognormal volatility. The stationary law is an inverse
    gamma law, whose moments exist below order :math:`1 + 2a/\sigma^2`. Paths come from an adaptive
    scheme of weak order two.

    >>> law = BrennanSchwartz(r0=0.05, a=0.1, theta=0.05, sigma=0.2).stationary()
    >>> print(f"{law.mean():.4f} {law.std():.4f}")
    0.0500 0.0250
    """

    r0: float
    a: float
    theta: float
    sigma: float

    def dynamics(self) -> Dynamics:
        return Dynamics.reverting(self.a, self.theta, self.sigma, 1)


@dataclass(frozen=True, kw_only=True)
class DuffieKan(PowerModel):
    r""":math:`dr = a(\theta - r)\,dt + \sqrt{\alpha + \beta r}\,dW`, from Medvedev's first table.

    It is :class:`CIR` moved to the floor :math:`-\alpha/\beta`, so paths are exact and the
    stationary law is a shifted gamma law. ``a`` and the variance are per year. With
    :math:`\beta = 0` it is Vasicek's model.

    >>> law = DuffieKan(r0=0, a=0.2, theta=0.04, alpha=4e-5, beta=0.002).stationary()
    >>> print(f"{law.support()[0]:.4f} {law.mean():.4f} {law.var():.4f}")
    -0.0200 0.0400 0.0003
    """

    r0: float
    a: float
    theta: float
    alpha: float
    beta: float
    least: ClassVar[dict[str, float]] = {"beta": 0}
    needs = ("a * (theta + alpha / beta) > 0", "a > 0")

    def dynamics(self) -> Dynamics:
        if self.beta == 0:
            volatility = math.sqrt(_inputs.number("alpha", self.alpha, at_least=0))
            return Dynamics.reverting(self.a, self.theta, volatility, 0)
        floor = 0 - self.alpha / self.beta  # Unlike -x, 0 - x never prints as -0.
        drift = powers([(0, self.a * (self.theta - floor)), (1, -self.a)])
        return Dynamics(drift, {1: self.beta}, floor)


@dataclass(frozen=True, kw_only=True)
class AhnGao(PowerModel):
    r""":math:`dr = a(\theta - r)\,r\,dt + \sigma r^{3/2} dW`, from Medvedev's first table.

    The speed of reversion is :math:`a r` a year, so ``a`` is some twenty times the usual size.
    :math:`1/r` is a :class:`CIR` process, so paths are exact and the stationary law is an inverse
    gamma law, with mean :math:`2a\theta / (2a + \sigma^2)`.

    >>> print(f"{AhnGao(r0=0.05, a=2, theta=0.05, sigma=1).stationary().mean():.4f}")
    0.0400
    """

    r0: float
    a: float
    theta: float
    sigma: float
    least: ClassVar[dict[str, float]] = {"a": 0, "sigma": 0}

    def dynamics(self) -> Dynamics:
        _inputs.number("r0", self.r0, above=0)
        drift = powers([(1, self.a * self.theta), (2, -self.a)])
        return Dynamics(drift, powers([(3, self.sigma**2)]))

    def path_step(self, horizon: float) -> Step:
        def step(rates: Array, dt: float, rng: np.random.Generator) -> Array:
            inflow, speed = self.a + self.sigma**2, self.a * self.theta
            return 1 / ChiSquare.after(dt, 1 / rates, inflow, speed, self.sigma**2).draw(rng)

        return step


@dataclass(frozen=True, kw_only=True)
class AitSahalia(PowerModel):
    r"""The model of Medvedev's Section 2, with a drift that bends at both ends.

    .. math::

        dr = (\alpha_0 + \alpha_1 r + \alpha_2 r^2 + \alpha_{-1} / r)\,dt
            + \sqrt{\beta_0 + \beta_1 r + \beta_2 r^2}\,dW

    The drift and the variance are per year, and the variance must be positive at every rate above
    zero. A rate that reaches zero is reflected, unless :math:`2\alpha_{-1} \le -\beta_0` holds it
    there. If :math:`\alpha_2 < 0`, every stationary moment exists. Paths come from an adaptive
    scheme of weak order two.

    >>> model = AitSahalia(
    ...     r0=0.05, alpha0=-0.02, alpha1=0.6, alpha2=-5, alpha_minus1=2e-4,
    ...     beta0=1e-4, beta1=-2e-3, beta2=0.05,
    ... )
    >>> print(f"{model.stationary().mean():.6f}")
    0.049901
    """

    r0: float
    alpha0: float
    alpha1: float
    alpha2: float
    alpha_minus1: float
    beta0: float
    beta1: float
    beta2: float
    least: ClassVar[dict[str, float]] = {"beta0": 0, "beta2": 0}
    needs = (
        "2 * alpha_minus1 + beta0 > 0 (or, with both 0, alpha0 > 0)",
        "alpha2 < 0 (or alpha2 = 0 and 2 * alpha1 < beta2)",
    )

    def dynamics(self) -> Dynamics:
        least = -2 * math.sqrt(self.beta0 * self.beta2)
        if self.beta1 < 0 and self.beta1 <= least * (1 - 1e-12):
            raise ValueError(
                f"beta1={self.beta1:g} makes the variance vanish at a rate above zero. It must be "
                f"above -2 * sqrt(beta0 * beta2), which is {least + 0:g}."
            )
        drift = enumerate([self.alpha_minus1, self.alpha0, self.alpha1, self.alpha2], -1)
        return Dynamics(powers(drift), powers(enumerate([self.beta0, self.beta1, self.beta2])))


@dataclass(frozen=True, kw_only=True)
class UnrestrictedI(PowerModel):
    r"""Unrestricted model I of Medvedev's Section 4, which nests five others.

    .. math::

        dr = (\alpha_1 + \alpha_2 r + \alpha_3 r^2)\,dt
            + \sqrt{\alpha_4 + \alpha_5 r + \alpha_6 r^3}\,dW

    The drift and the variance are per year. The rate lives above the largest real root of the
    variance, however many there are; with three, the stationary density is Medvedev's (9). Its
    moments exist below order :math:`2 - 2\alpha_3/\alpha_6`. If :math:`1/2 < \alpha_3/\alpha_6 < 1`
    the rate can explode, and the density is that of a rate sent back from infinity. Paths are exact
    in the affine cases, and otherwise come from an adaptive scheme of weak order two.

    >>> ckls = UnrestrictedI(
    ...     r0=0.05, alpha1=0.005, alpha2=-0.1, alpha3=0, alpha4=0, alpha5=0, alpha6=4
    ... )
    >>> print(f"{ckls.stationary().mean():.10f}")
    0.0388319363
    """

    r0: float
    alpha1: float
    alpha2: float
    alpha3: float
    alpha4: float
    alpha5: float
    alpha6: float
    least: ClassVar[dict[str, float]] = {"alpha6": 0}
    needs = (
        "alpha1 + alpha2 * r + alpha3 * r**2 > 0 at the largest root r of the variance",
        "alpha3 < alpha6 (or, with both 0, alpha2 < 0)",
    )

    def dynamics(self) -> Dynamics:
        if self.alpha6 == 0:
            _inputs.number("With alpha6=0, alpha5", self.alpha5, at_least=0)
        if self.alpha5 == self.alpha6 == 0:
            _inputs.number("With alpha5 and alpha6 both 0, alpha4", self.alpha4, at_least=0)
            if self.alpha3:
                raise ValueError(
                    f"With a constant variance, alpha3={self.alpha3:g} sends the rate to infinity. "
                    "Set alpha3=0, or give the rate a floor with alpha5 or alpha6."
                )
            drift = powers([(0, self.alpha1), (1, self.alpha2)])
            return Dynamics(drift, powers([(0, self.alpha4)]), None)
        r, slope = self._floor()
        push = self.alpha1 + self.alpha2 * r + self.alpha3 * r**2
        drift = powers(enumerate([push, self.alpha2 + 2 * self.alpha3 * r, self.alpha3]))
        return Dynamics(drift, powers(enumerate([slope, 3 * self.alpha6 * r, self.alpha6], 1)), r)

    def _floor(self) -> tuple[float, float]:
        """The largest real root of the variance, and the variance's slope there."""
        if self.alpha6 == 0:
            return 0 - self.alpha4 / self.alpha5, self.alpha5
        p, q = self.alpha5 / (3 * self.alpha6), self.alpha4 / (2 * self.alpha6)
        if p <= 0 <= q and abs(p**3 + q**2) <= 1e-14 * q**2:  # The largest root is multiple.
            return math.sqrt(0 - p), 0.0
        # Cardano's roots in the forms that do not cancel.
        size = math.sqrt(abs(p))
        if p == 0:
            root = -float(np.cbrt(2 * q))
        elif p > 0:
            root = 0 - 2 * size * math.sinh(math.asinh(q / size**3) / 3)
        elif abs(q) > size**3:
            root = -math.copysign(2 * size, q) * math.cosh(math.acosh(abs(q) / size**3) / 3)
        else:
            root = 2 * size * math.cos(math.acos(-q / size**3) / 3)
        return root, self.alpha5 + 3 * self.alpha6 * root**2
