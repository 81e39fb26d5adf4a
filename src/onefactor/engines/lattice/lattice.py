"""The one lattice, with its forward induction and its roll-back."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ... import _inputs
from ..._inputs import SAME_TIME, Array
from .moves import Indices, Move

#: Given a step and its Arrow-Debreu prices: f at that step, and the discount from each state.
Fit = Callable[[int, Array], tuple[float, Array]]
#: Given a layer's Arrow-Debreu prices and short rates: the value of a function of the rate.
Expectation = Callable[[Array, Array, Callable[[Array], Array]], float]

_KEPT_NUMBERS = 2_000_000  # Past this many discount factors, they are computed again when needed.


class Lattice:
    """Layers of states, with a rate on each state and a move from each layer to the next.

    A method's ``build`` makes one. Layers count from 0, and states run from low to high.

    Attributes
    ----------
    times
        The time of each layer.
    drift
        Schmidt's f, which is Conlon's alpha, on each layer but the last.

    Examples
    --------
    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.04), a=0.1, sigma=0.01)
    >>> tree = of.HullWhiteTree(steps=3).build(model, 3)
    >>> tree.arrow_debreu(1).round(4)
    array([0.1601, 0.6405, 0.1601])
    """

    def __init__(
        self,
        times: Array,
        move: Callable[[int], Move],
        rates: Callable[[int, float], Array],
        *,
        fit: Fit | None = None,
        drift: Array | None = None,
        accruals: Array | None = None,
        keep: ArrayLike = (),
        positive_part: Callable[[Array], Array] = lambda gain: np.maximum(gain, 0),
        short_rates: Callable[[int], Array] | None = None,
        expectation: Expectation = lambda prices, rates, amount: float(prices @ amount(rates)),
    ) -> None:
        self._short_rates, self.expectation = short_rates, expectation
        self.times, self.move, self._rates, self.positive_part = times, move, rates, positive_part
        self.accruals = (np.diff(times) if accruals is None else accruals).tolist()
        self.drift = np.zeros(self.steps) if drift is None else drift
        #: The layers on which a payment or an exercise can fall.
        self.dates = np.arange(times.size)
        self._discounts: dict[int, Array] = {}
        self.prices = {0: np.ones(1)}
        self._induct(self.steps, set(self.layers(keep).tolist()), fit)
        self.times.flags.writeable = self.drift.flags.writeable = False

    def __repr__(self) -> str:
        return f"Lattice({self.steps} steps to {self.times[-1]:g} years)"

    @property
    def steps(self) -> int:
        """The number of steps, which is also the number of the last layer."""
        return self.times.size - 1

    def index(self, t: float) -> int:
        """The layer at time ``t``."""
        i = min(int(self.layers(_inputs.number("t", t))), self.steps)
        if abs(self.times[i] - t) > 2 * SAME_TIME:
            raise ValueError(f"No layer is at t={t:g}. Pass that time to build.")
        return i

    def rates(self, i: int) -> Array:
        """The continuously compounded rate on each state of layer ``i``, for the step after it.

        On a layer that does not discount, it is the short rate at that instant.
        """
        i = self._layer(i, self.steps if self._short_rates else self.steps - 1)
        if self._short_rates and (i == self.steps or not self.accruals[i]):
            return np.array(self._short_rates(i))
        with np.errstate(over="ignore"):
            return np.array(self._rates(i, self.drift[i]))

    def short_rates(self, i: int) -> Array:
        """The short rate on each state of a date's layer. On a tree that is :meth:`rates`."""
        return self._short_rates(i) if self._short_rates else self.rates(i)

    def probabilities(self, i: int) -> Array:
        """The matrix of probabilities from the states of layer ``i`` (rows) to the next layer."""
        i = self._layer(i, self.steps - 1)
        return np.array(list(map(self.move(i).forward, np.eye(self.arrow_debreu(i).size))))

    def arrow_debreu(self, i: int) -> Array:
        """Today's price of 1 paid at layer ``i`` in one state only: Schmidt's (5)."""
        i = self._layer(i, self.steps)
        return (self.prices[i] if i in self.prices else self._induct(i, set(), None)).copy()

    def roll_back(self, values: ArrayLike, start: int, stop: int = 0) -> Array:
        """What ``values``, paid at layer ``start``, are worth at layer ``stop``: Conlon's (3.1).

        ``values`` is one number, or one for each state, or rows of such.
        """
        stop = self._layer(stop, self._layer(start, self.steps))
        values, size = _inputs.array("values", values), self.arrow_debreu(start).size
        if values.ndim > 2 or values.shape[-1:] not in ((), (size,)):
            raise ValueError(
                f"values has shape {values.shape}, but layer {start} has {size} states."
            )
        with np.errstate(over="ignore"):
            rolled = self.carry_back(np.atleast_2d(values) * np.ones(size), int(start), stop)
        return rolled if values.ndim == 2 else rolled[0]

    def carry_back(self, values: Array, start: int, stop: int) -> Array:
        """As :meth:`roll_back`, for rows of values and with no checks."""
        for i in range(start - 1, stop - 1, -1):
            values = self.move(i).backward(values)
            if self.accruals[i]:
                values = values * self.discount(i)
        return values

    def _induct(self, stop: int, keep: set[int], fit: Fit | None) -> Array:
        """Carry Arrow-Debreu prices forward to ``stop``, fitting f on the way if asked to."""
        start = max(i for i in self.prices if i <= stop)
        prices, room = self.prices[start], _KEPT_NUMBERS
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for i in range(start, stop):
                if self.accruals[i] and fit:
                    self.drift[i], discount = fit(i, prices)
                    prices, room = prices * discount, room - discount.size
                    if room > 0:
                        self._discounts[i] = discount
                elif self.accruals[i]:
                    prices = prices * self.discount(i)
                prices = self.move(i).forward(prices)
                if i + 1 in keep:
                    self.prices[i + 1] = prices
        return prices

    def discount(self, i: int) -> Array:
        """The discount factor from each state of layer ``i``, over the step after it."""
        if i in self._discounts:
            return self._discounts[i]
        return np.exp(self._rates(i, self.drift[i]) * -self.accruals[i])

    def layers(self, times: ArrayLike) -> Indices:
        """The first layer at or after each time."""
        return self.times.searchsorted(np.asarray(times) - SAME_TIME)

    def _layer(self, i: int, last: int) -> int:
        if _inputs.count("The layer", i, at_least=0) > last:
            raise ValueError(f"The layer must be from 0 to {last}, but is {i}.")
        return int(i)
