"""What Medvedev's models share: a drift and a variance that are sums of powers."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from ... import _inputs
from ..._inputs import Array
from .base import Diffusion, times_and_rates
from .ends import End
from .powers import Powers, evaluate, leading, limit, powers
from .square_root import ChiSquare
from .stepping import Step

#: Rates are measured from the floor, and from this one they are still good to 1e-10.
_LOWEST_FLOOR = -1e6


class Dynamics(NamedTuple):
    """μ and σ² in powers of the height above ``floor``.

    With no floor they are in powers of the rate, and must be Vasicek's.
    """

    drift: Powers
    variance: Powers
    floor: float | None = 0.0

    @classmethod
    def reverting(cls, a: float, theta: float, sigma: float, gamma: float) -> Dynamics:
        """Medvedev's (1): dr = a (θ - r) dt + σ r^γ dW, which has no floor if γ = 0."""
        drift, variance = powers([(0, a * theta), (1, -a)]), powers([(2 * gamma, sigma**2)])
        return cls(drift, variance, 0.0 if gamma else None)

    def end(self, side: int, outward: int) -> End:
        """The end at which the height tends to infinity (``side=1``) or to zero (-1)."""
        p, q = (leading(f, side) if f else math.nan for f in (self.drift, self.variance))
        sign = outward * (outward**p if side > 0 and self.drift else 1)
        return End.of(side, p, q, 2 * sign * self.drift.get(p, 0) / self.variance.get(q, 1))


class PowerModel(Diffusion):
    """A frozen dataclass of numbers that states its dynamics, which gives it exact tails."""

    #: The least value of some parameters.
    least: ClassVar[dict[str, float]] = {"sigma": 0}
    #: In the model's own parameters: what keeps mass from piling up at the floor, and what keeps
    #: it from escaping to infinity.
    needs: ClassVar[tuple[str, str]] = ("a * theta > 0", "a > 0")

    @abstractmethod
    def dynamics(self) -> Dynamics:
        """The hook: the drift and the variance."""

    @cached_property
    def _dynamics(self) -> Dynamics:
        return self.dynamics()

    def __post_init__(self) -> None:
        _inputs.store_floats(self)
        for name in (field.name for field in fields(self)):
            least = self.least.get(name, -math.inf)
            vars(self)[name] = _inputs.number(name, getattr(self, name), at_least=least)
            if name in ("r0", "theta"):
                _inputs.decimal(name, getattr(self, name))
        try:
            drift, variance, floor = self._dynamics
            today = evaluate(variance, max(self.r0 - (floor or 0), 0))
        except ArithmeticError:
            raise ValueError(
                f"A parameter of {self!r} is too large or too small for floating point. "
                "Parameters are decimals, and one that is meant to vanish should be 0."
            ) from None
        if floor is not None and floor < _LOWEST_FLOOR:
            raise ValueError(
                f"The floor of {self!r} is at {floor:g}, so far down that rates measured from it "
                "lose their digits. For a constant variance, set its other terms to 0."
            )
        if floor is not None and self.r0 < floor - 1e-14:
            raise ValueError(
                f"r0={self.r0:g} is below {floor:g}, the lowest rate that this "
                f"{type(self).__name__} allows. Start higher, or use a model such as Vasicek."
            )
        if floor is not None and 0 not in variance and limit(drift, {0: 1}, -1) < 0:
            raise ValueError(
                f"The drift of {self!r} would push the rate through its floor at {floor:g}. To "
                f"push it back the model needs {self.needs[0]}."
            )
        self.check_units(math.sqrt(abs(today)))

    @property
    def lower(self) -> float:  # type: ignore[override]
        return -math.inf if self._dynamics.floor is None else self._dynamics.floor

    def drift(self, rate: ArrayLike) -> Any:
        return evaluate(self._dynamics.drift, self._height(rate))

    def volatility(self, rate: ArrayLike) -> Any:
        return np.sqrt(evaluate(self._dynamics.variance, self._height(rate)))

    def _height(self, rate: ArrayLike) -> Array:
        return np.asarray(rate, dtype=float) - (self._dynamics.floor or 0)

    @cached_property
    def ends(self) -> tuple[End, End]:
        return self._dynamics.end(1 if math.isinf(self.lower) else -1, -1), self._dynamics.end(1, 1)

    def stationary(self) -> Any:
        from scipy import stats  # Slow to import, and not needed for prices.

        from .stationary import power_law

        drift, variance, floor = self._dynamics
        refusal = f"{self!r} has no stationary density: it needs"
        if not variance:
            raise ValueError(f"{refusal} a volatility above 0.")
        # The log density of ln y has the slope 1 + y (2μ - (σ²)') / σ², which is top / variance.
        top = powers(
            [(p + 1, 2 * c) for p, c in drift.items()]
            + [(q, (1 - q) * d) for q, d in variance.items()]
        )
        if not limit(top, variance, 1) < 0:
            raise ValueError(f"{refusal} {self.needs[1]}, or the rate wanders off for good.")
        if floor is None:
            speed = -drift[1]
            return stats.norm(drift.get(0, 0) / speed, math.sqrt(variance[0] / (2 * speed)))
        if not limit(top, variance, -1) > 0:
            raise ValueError(f"{refusal} {self.needs[0]}, or the rate sinks to {floor:g}.")
        return power_law(top, variance, floor)

    def path_step(self, horizon: float) -> Step:
        drift, variance, floor = self._dynamics
        inflow, speed = drift.get(0, 0.0), -drift.get(1, 0.0)

        def normal(r: Array, dt: float, rng: np.random.Generator) -> Array:
            mean = r + (inflow - speed * r) * dt * exprel(-speed * dt)
            spread = np.sqrt(variance.get(0, 0.0) * dt * exprel(-2 * speed * dt))
            return mean + rng.normal(0, spread, r.size)

        def square_root(r: Array, dt: float, rng: np.random.Generator) -> Array:
            y = np.maximum(r - self.lower, 0)
            return self.lower + ChiSquare.after(dt, y, inflow, speed, variance.get(1, 0)).draw(rng)

        if floor is None:
            return normal
        if drift.keys() <= {0, 1} and variance.keys() <= {1}:
            return square_root
        return super().path_step(horizon)


def transition_density(
    log_density: Callable[[Array, Array], Array], t: ArrayLike, rate: ArrayLike
) -> Any:
    """A density on rates above zero, at a caller's times and rates."""
    t, rate = times_and_rates(t, rate)
    with np.errstate(all="ignore"):
        density = np.exp(log_density(t, np.where(rate > 0, rate, 1)))
    return finite(np.where(rate > 0, density, 0), t)


def finite(values: Array, t: Array) -> Any:
    """A result for the caller at times ``t``, unless it overflowed on the way."""
    if not np.isfinite(values).all():
        raise ValueError(
            f"By t={t.max():g} the result is out of the range of floating point. Times are years, "
            "rates are decimals, and parameters are per year."
        )
    return _inputs.float_or_array(values)
