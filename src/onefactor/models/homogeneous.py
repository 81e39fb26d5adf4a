"""Models with no time in their parameters, and the shift that fits one to today's curve."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import Array
from ..market.curves import Curve
from ..market.dates import years
from ..products.claims import Europeans
from .base import Fitted, Model, in_order


class Homogeneous(Model, ABC):
    """A diffusion or a chain. It starts from a rate ``r0``, and implies a curve of its own."""

    @abstractmethod
    def term_structure(self, times: Array) -> Array:
        """The hook: -ln P(0, t) and its slope, as two rows, at increasing times."""

    @abstractmethod
    def bond(self, t: ArrayLike, maturity: ArrayLike, rate: ArrayLike) -> Any:
        """A zero bond's price at ``t``, given the rate."""

    @abstractmethod
    def growth(self, start: float, end: float) -> tuple[float, bool]:
        """The hook: the mean of 1 / P(start, end), and whether it leaves out a tail too heavy."""

    @cached_property
    def curve(self) -> Curve:
        """Today's curve, as the model implies it."""
        return Curve(partial(self._row, 0), partial(self._row, 1), f"implied by {self!r}")

    def fitted_to(self, curve: Curve) -> Shifted:
        r"""This model plus the function of time :math:`\varphi` that makes it reprice ``curve``.

        :math:`\varphi(t)` is the curve's forward rate less the model's. For :class:`CIR` the result
        is Brigo and Mercurio's CIR++. It keeps the model's formulas, and has the model as ``.base``
        and :math:`\varphi` as ``.shift(t)``. :func:`calibrate` fits the model's parameters.

        >>> import onefactor as of
        >>> model = of.CIR(r0=0.03, a=0.2, theta=0.05, sigma=0.08).fitted_to(of.Curve.flat(0.04))
        >>> round(of.price(of.ZeroBond(maturity=10), model), 6), round(model.shift(0), 6)
        (0.67032, 0.01)
        """
        return Shifted(curve, self)

    def _row(self, row: int, t: ArrayLike) -> Array:
        times, places = np.unique(np.append(0, t), return_inverse=True)
        return self.term_structure(times)[row][places[1:]].reshape(np.shape(t))


@dataclass(frozen=True)
class Shifted(Fitted):
    """The rate of ``base`` plus a function of time. Its parameters read as those of ``base``."""

    curve: Curve
    base: Homogeneous

    def __repr__(self) -> str:
        return f"{self.base!r}.fitted_to({self.curve!r})"

    def __getattr__(self, name: str) -> Any:
        base = vars(self).get("base")
        if name in getattr(base, "__dataclass_fields__", ()):
            return getattr(base, name)
        raise AttributeError(f"A fitted model has no {name!r}. Look for it on its .base.")

    @property
    def family(self) -> str | None:  # type: ignore[override]
        return self.base.family

    @property
    def unshifted(self) -> Homogeneous:
        return self.base

    def with_parameters(self, **changes: Any) -> Shifted:
        curve = changes.pop("curve", self.curve)
        return Shifted(curve, cast(Homogeneous, self.base.with_parameters(**changes)))

    def fitted_to(self, curve: Curve) -> Shifted:
        """The same model, fitted to another curve."""
        return Shifted(curve, self.base)

    def shift(self, t: ArrayLike) -> Any:
        """What is added to the rate of ``base`` at time ``t``."""
        t = years("t", t, self.today)
        return _inputs.float_or_array(self.curve.forward(t) - self.base.curve.forward(t))

    def bond(self, t: ArrayLike, maturity: ArrayLike, rate: ArrayLike) -> Any:
        """A zero bond's price at ``t``, given the rate."""
        t, maturity = in_order(years("t", t, self.today), years("maturity", maturity, self.today))
        t, maturity, rate = paired(t=t, maturity=maturity, rate=_inputs.array("rate", rate))
        start, end = self._factor(np.array([t, maturity]))
        return _inputs.float_or_array(
            self.base.bond(t, maturity, rate - self.shift(t)) * end / start
        )

    def transition_pdf(self, t: ArrayLike, rate: ArrayLike) -> Any:
        """The density of the rate ``t`` years from today, if ``base`` is a diffusion."""
        if not hasattr(self.base, "transition_pdf"):
            raise ValueError(f"{self.base!r} has states, and no density. Use base.transition.")
        t, rate = paired(t=years("t", t, self.today), rate=_inputs.array("rate", rate))
        return self.base.transition_pdf(t, rate - self.shift(t))

    def european_prices(self, options: Europeans) -> Array | None:
        if self.base.discounts(np.zeros(1)) is None:  # It has no formulas.
            return None
        amounts = options.amounts * self._factor(options.times)
        return self.base.european_prices(replace(options, amounts=amounts, swap=None))

    def bond_table(self, t: float, maturities: Array, rates: Array) -> Array | None:
        if self.base.bond_table(t, maturities, rates[:0]) is None:
            return None
        factors = self._factor(np.append(t, maturities))
        bonds = self.base.bond_table(t, maturities, rates - self.shift(t))
        return np.asarray(bonds) * factors[1:] / factors[0]

    def walk(self, times: Array, paths: int, rng: np.random.Generator) -> Iterator[Array]:
        for shift, rates in zip(self.shift(times), self.base.walk(times, paths, rng), strict=True):
            yield rates + shift

    def discounted_paths(
        self, times: Array, paths: int, rng: np.random.Generator
    ) -> Iterator[tuple[Array, Array]]:
        shifts, factors = self.shift(times), self._factor(times)
        for i, (rates, discounts) in enumerate(self.base.discounted_paths(times, paths, rng)):
            yield rates + shifts[i], discounts * factors[i]

    def growth(self, start: float, end: float) -> tuple[float, bool]:
        growth, heavy = self.base.growth(start, end)
        early, late = self._factor(np.array([start, end])).tolist()
        return growth * early / late, heavy

    def _factor(self, t: Array) -> Array:
        """The discount that the shift adds."""
        return np.exp(self.base.curve.exponent(t) - self.curve.exponent(t))


class Chain(Homogeneous):
    """A short rate that moves among finitely many states."""

    family = "chain"

    @property
    @abstractmethod
    def states(self) -> Array:
        """The rate in each state."""

    @abstractmethod
    def start_state(self) -> int:
        """The number of today's state. Raises ``ValueError`` if no lattice can be built."""

    @abstractmethod
    def jump_rates(self) -> Array:
        """The generator: how many times a year each state (row) jumps to each other."""

    @abstractmethod
    def transition(self, t: float) -> Array:
        """The matrix of probabilities from state (row) to state over ``t`` years."""

    @abstractmethod
    def state_prices(self, dt: float) -> Array:
        """Entry (i, j) is the price in state i of 1 paid ``dt`` later, in state j only."""

    def growth(self, start: float, end: float) -> tuple[float, bool]:
        chances = self.transition(start)[self.start_state()]
        return float(chances @ (1 / self.state_prices(end - start).sum(axis=1))), False


def mean_growth(chances: Array, bonds: Array) -> float:
    """The mean of 1 / bonds on a grid, or NaN if the highest rates there carry weight in it."""
    remote = bonds < 1e-5  # Rounding spoils smaller bonds.
    if chances[:-1] @ remote[:-1] > 1e-11:  # The last state may stand for infinity.
        return np.nan
    return float(chances[~remote] @ (1 / bonds[~remote]))


def sign_changes(amounts: Array) -> int:
    """Jamshidian's decomposition needs this to be at most 1."""
    return int(np.count_nonzero(np.diff(amounts[amounts != 0] > 0)))


def paired(**arrays: Array) -> tuple[Any, ...]:
    """A caller's arguments, broadcast to one shape."""
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has shape {values.shape}" for name, values in arrays.items())
        raise ValueError(f"{shapes}. Give them one shape, or pass single numbers.") from None
