"""Medvedev's two models with θ = 0. A power of the rate is a square-root process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc

from ... import _inputs
from ..._inputs import Array
from .power_model import Dynamics, PowerModel, finite, transition_density
from .square_root import ChiSquare
from .stepping import Step


class _ConstantElasticity(PowerModel):
    """The power p = 2 - 2γ of the rate moves as a square-root process, of order ν = 1 / abs(p)."""

    a: float
    sigma: float
    gamma: float
    absorbing = True
    least: ClassVar[dict[str, float]] = {"gamma": 0}

    def dynamics(self) -> Dynamics:
        _inputs.number("r0", self.r0, above=0)
        _inputs.number("sigma", self.sigma, above=0)
        if abs(self._power * np.log(self.r0)) > 600:
            raise OverflowError("r0 ** (2 - 2 * gamma)")
        return Dynamics.reverting(self.a, 0, self.sigma, self.gamma)._replace(floor=0.0)

    @property
    def _power(self) -> float:
        """Within 1e-8 of the lognormal case, rounding would cost more than taking that case."""
        return 2 - 2 * self.gamma if abs(1 - self.gamma) > 1e-8 else 0.0

    def _law(self, t: Any, rate: Any) -> ChiSquare:
        """For γ > 1, the law of the power. For γ < 1, that of its twin which never reaches zero."""
        p, variance = self._power, (self._power * self.sigma) ** 2
        return ChiSquare.after(t, rate**p, variance * (1 + 1 / abs(p)) / 2, self.a * p, variance)

    def _threshold(self, t: Array) -> tuple[float, Array]:
        """ν and half the noncentrality: the arguments of the incomplete gamma functions."""
        law = self._law(np.maximum(t, 1e-200), self.r0)
        return 1 / abs(self._power), law.carried / law.scale / 2

    def stationary(self) -> Any:
        r"""The long-run law, which exists only if :math:`a < 0` and :math:`\gamma > 1`.

        The drift then lifts a low rate, and the noise brings a high one back.

        >>> import onefactor as of
        >>> print(f"{of.CEV(r0=0.03, a=-0.1, sigma=2, gamma=1.5).stationary().mean():.4f}")
        0.0500
        """
        if self.a < 0 and self.gamma > 1:
            return super().stationary()
        raise ValueError(
            f"{self!r} has no stationary density: with theta at 0, that needs a < 0 and gamma > 1. "
            "Use transition_pdf, or CKLS with a * theta > 0."
        )

    def transition_pdf(self, t: ArrayLike, rate: ArrayLike) -> Any:
        r"""The density of the rate ``t`` years from today, leaving out what is :meth:`absorbed`.

        It solves the forward equations at the end of Medvedev's Section 5. With
        :math:`p = 2 - 2\gamma`, it is a noncentral chi-square density in :math:`r^p`.

        >>> import onefactor as of
        >>> round(of.CEV(r0=0.05, a=0.02, sigma=0.2, gamma=1).transition_pdf(1, 0.05), 3)
        39.104
        """
        p = self._power

        def log_density(t: Array, rate: Array) -> Array:
            if p == 0:
                variance = self.sigma**2 * t
                surprise = np.log(rate / self.r0) + self.a * t + variance / 2
                return -(surprise**2 / variance + np.log(2 * np.pi * variance)) / 2 - np.log(rate)
            law, y = self._law(t, self.r0), np.exp(np.clip(p * np.log(rate), -600, 600))
            # With absorption, the start and the end change places in the formula.
            log = law.logpdf(y) if p < 0 else law._replace(carried=y).logpdf(law.carried)
            return log + np.log(abs(p)) + (p - 1) * np.log(rate)

        return transition_density(log_density, t, rate)

    def absorbed(self, t: ArrayLike) -> Any:
        r"""The chance that the rate has reached zero by ``t``. It is 0 if :math:`\gamma \ge 1`.

        With :math:`\gamma = 1/2` and :math:`a = 0` it is :math:`\exp(-2 r_0 / \sigma^2 t)`.

        >>> import onefactor as of
        >>> round(of.CEV(r0=0.05, a=0, sigma=0.1, gamma=0.5).absorbed(10), 6)
        0.367879
        """
        t = _inputs.array("t", t, at_least=0)
        with np.errstate(all="ignore"):
            return finite(gammaincc(*self._threshold(t)) if self._power > 0 else 0 * t, t)

    def mean(self, t: ArrayLike) -> Any:
        r"""The expected rate at ``t``: :math:`r_0 e^{-at}` if :math:`\gamma \le 1`, and else less.

        In :class:`CIR1980` it is :math:`r_0 (1 - \exp(-2 / \sigma^2 r_0 t))`.

        >>> import onefactor as of
        >>> round(of.CIR1980(r0=0.05, sigma=2).mean(10), 6)
        0.031606
        """
        t = _inputs.array("t", t, at_least=0)
        with np.errstate(all="ignore"):
            kept = gammainc(*self._threshold(t)) if self._power < 0 else 1
            return finite(self.r0 * np.exp(-self.a * t) * kept, t)

    def path_step(self, horizon: float) -> Step:
        p = self._power

        def step(rates: Array, dt: float, rng: np.random.Generator) -> Array:
            if p == 0:
                growth = -(self.a + self.sigma**2 / 2) * dt
                return rates * rng.lognormal(growth, self.sigma * np.sqrt(dt), rates.size)
            if p < 0:
                return self._law(dt, np.maximum(rates, 1e-300)).draw(rng) ** (1 / p)
            scale, _, carried = self._law(dt, rates)
            return ChiSquare(scale, scale * (2 - 2 / p), carried).draw_absorbed(rng) ** (1 / p)

        return step


@dataclass(frozen=True, kw_only=True)
class CEV(_ConstantElasticity):
    r""":math:`dr = -a r\,dt + \sigma r^\gamma dW`: Medvedev's (1) with :math:`\theta = 0`.

    This is the constant elasticity of variance model of Cox and Ross. ``a`` is per year, of either
    sign; the paper's :math:`\beta` is :math:`-a`. If :math:`\gamma < 1` the rate can reach zero,
    and then stays there. Paths are exact. There is no stationary law, unless :math:`a < 0` and
    :math:`\gamma > 1`.

    >>> round(CEV(r0=0.05, a=0.1, sigma=0.1, gamma=0.75).mean(10), 6)
    0.018394
    """

    r0: float
    a: float
    sigma: float
    gamma: float


@dataclass(frozen=True, kw_only=True)
class CIR1980(_ConstantElasticity):
    r""":math:`dr = \sigma r^{3/2} dW`: Medvedev's (1) with :math:`a = 0` and :math:`\gamma = 3/2`.

    This is the model of Cox, Ingersoll and Ross (1980). It has no drift, and yet its mean falls.
    Paths are exact. There is no stationary law.

    >>> CIR1980(r0=0.05, sigma=2).mean([0, 10]).round(6).tolist()
    [0.05, 0.031606]
    """

    r0: float
    sigma: float
    a = 0.0
    gamma = 1.5
