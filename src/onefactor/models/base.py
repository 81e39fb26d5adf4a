"""What the verbs ask of a model. A model overrides what it can answer."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Iterator
from dataclasses import is_dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import Array
from ..market.curves import Curve
from ..products.claims import Europeans, Option


class Model:
    """The base of every model. Override the hooks that yours can answer.

    ``None`` from a hook means that the model has no formula, and :func:`price` then turns to the
    default method of the model's ``family``. The hooks take arrays that are already checked.

    >>> import numpy as np, onefactor as of
    >>> class Frozen(of.Model):
    ...     def discounts(self, times):
    ...         return np.exp(-0.05 * times)
    >>> round(of.price(of.ZeroBond(maturity=2), Frozen()), 6)
    0.904837
    """

    #: The methods that suit the model are those with this among their ``families``.
    family: ClassVar[str | None] = None
    #: Whether the model is made to reprice its ``curve``, so that :func:`risk` can move that.
    fits_curve: ClassVar[bool] = False
    #: Steps a year of the trapezoid rule in :meth:`discounted_paths`.
    steps_per_year = 50

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the parameters, and not what has been computed from them."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    @property
    def today(self) -> datetime.date | None:
        """The date of time 0, if the model knows it."""
        return None

    @property
    def gaussian(self) -> bool:
        """Whether the short rate is a function of time plus a Gaussian process."""
        return False

    @property
    def unshifted(self) -> Model:
        """The model to which ``fitted_to`` added a function of time, or else this one."""
        return self

    def with_parameters(self, **changes: Any) -> Model:
        """The model with some parameters changed, and no new warning about their units."""
        if not is_dataclass(self):
            raise ValueError(f"{type(self).__name__} must be made again, so make it a dataclass.")
        with warnings.catch_warnings(action="ignore"):
            return replace(self, **changes)

    @property
    def has_european_prices(self) -> bool:
        """False saves the work of asking, if :meth:`european_prices` never has an answer."""
        return True

    def discounts(self, times: Array) -> Array | None:
        """Today's zero bond prices."""
        return None

    def closed_form(self, option: Option) -> float | None:
        """Today's price of a European option."""
        return None

    def european_prices(self, options: Europeans) -> Array | None:
        """As :meth:`closed_form` for a whole table at once. NaN marks a row that has no formula."""
        return np.array([self.closed_form(option) for option in options], dtype=float)

    def bond_table(self, t: float, maturities: Array, rates: Array) -> Array | None:
        """Zero bond prices at time t, with a row for each short rate."""
        return None

    def walk(self, times: Array, paths: int, rng: np.random.Generator) -> Iterator[Array]:
        """Yield the short rate of every path at each of the increasing times, the first being 0."""
        raise ValueError(
            f"{type(self).__name__} does not model the short rate, so it has no paths. "
            "Use a short-rate model such as HullWhite."
        )

    def discounted_paths(
        self, times: Array, paths: int, rng: np.random.Generator
    ) -> Iterator[tuple[Array, Array]]:
        """Yield the short rate and exp(-∫r) of every path, at times as in :meth:`walk`."""
        grid, marks = subdivide(times, np.ceil(np.diff(times) * self.steps_per_year))
        wanted, integral, previous = set(marks.tolist()), np.zeros(paths), np.zeros(paths)
        for i, rates in enumerate(self.walk(grid, paths, rng)):
            integral += (previous + rates) * (grid[i] - grid[max(i - 1, 0)]) / 2
            previous = rates
            if i in wanted:
                yield rates, np.exp(-integral)


class Fitted(Model):
    """A model that takes today's curve as given."""

    curve: Curve
    fits_curve = True

    def __post_init__(self) -> None:
        _inputs.store_floats(self)
        if not isinstance(self.curve, Curve):
            raise ValueError(
                f"curve must be a Curve, such as Curve.flat(0.04), not {self.curve!r}."
            )

    @property
    def today(self) -> datetime.date | None:
        return self.curve.today

    def discounts(self, times: Array) -> Array:
        return np.exp(-self.curve.exponent(times))


def subdivide(times: Array, counts: Array) -> tuple[Array, np.typing.NDArray[np.intp]]:
    """Cut each interval into its count of equal steps. Also gives the places of ``times``."""
    marks = np.append(0, np.cumsum(counts))
    if not marks[-1] < 1e7:
        raise ValueError(f"A horizon of {times[-1]:g} years needs too many steps. Times are years.")
    return np.interp(np.arange(marks[-1] + 1), marks, times), marks.astype(np.intp)


def in_order(t: ArrayLike, maturity: ArrayLike) -> tuple[Array, Array]:
    """A time and a maturity as checked arrays."""
    start, end = _inputs.array("t", t, at_least=0), _inputs.array("maturity", maturity)
    if np.any(end < start):
        raise ValueError(f"maturity={end} must not come before t={start}.")
    return start, end
