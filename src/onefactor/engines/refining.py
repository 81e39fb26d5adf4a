"""Methods that halve their steps, and extrapolate, until the price has settled."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from .. import _inputs
from .._inputs import Array
from ..products.claims import Claim
from ..special.richardson import Bounded, extrapolate
from .lattice.lattice import Lattice
from .lattice.walker import Walker
from .method import FIRST_STEPS, Method, Timeline
from .valuation import value

#: A price below this is met to ``tolerance`` times this, rather than times itself.
SMALL_PRICE = 1e-4
#: The powers of the step by which exercise at ``Timeline.exercise_times`` errs.
ANYTIME_POWERS = (1, 1.5, 2)
#: The level of those times at which simulated paths may exercise.
PATH_LEVEL = 4


@dataclass(frozen=True, kw_only=True)
class Refining(Method):
    """A method that gives finer and finer lattices, and the powers of the step in their error."""

    tolerance: float = 1e-5
    #: The level to stop at whatever the error, once the method is pinned.
    last_level: int | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        _inputs.number("tolerance", self.tolerance, above=0)

    @abstractmethod
    def refined(self, model: Any, timeline: Timeline, level: int) -> Lattice | None:
        """The lattice with its steps halved ``level`` times, or None if that is too large."""

    def error_powers(self, model: Any, timeline: Timeline) -> tuple[float, ...]:
        """The powers of the step that extrapolation is to remove from the error, lowest first."""
        return ANYTIME_POWERS if timeline.window else (2, 4)

    def margin(self, powers: Sequence[float]) -> float:
        """What to multiply the estimate of the error by, where the ``powers`` are in doubt."""
        return 1

    def values(self, claims: Sequence[Claim], model: Any) -> Array:
        return self.settle(claims, model)[0]

    def walker(self, claim: Claim, model: Any) -> Walker:
        timeline = Timeline.of([claim])
        lattice = self.refined(model, timeline, PATH_LEVEL) if timeline.window else None
        return super().walker(claim, model) if lattice is None else Walker(lattice)

    def pinned(self, claims: Sequence[Claim], model: Any) -> Self:
        return self._stopping_at(self.settle(claims, model)[1])

    def rough(self, level: int = 0) -> Self:
        return self._stopping_at(level)

    def _stopping_at(self, level: int) -> Self:
        method = copy.copy(self)
        object.__setattr__(method, "last_level", level)
        return method

    def settle(self, claims: Sequence[Claim], model: Any) -> tuple[Array, int]:
        """The claims' values on lattices that they share, and the level that was needed."""
        timeline = Timeline.of(claims)

        def approximate(level: int) -> Array | None:
            lattice = self.refined(model, timeline, level)
            return None if lattice is None else value(claims, lattice)

        return self.limit(
            approximate, self.error_powers(model, timeline), claims=claims, model=model
        )

    def limit(
        self,
        approximate: Callable[[int], Array | Bounded | None],
        powers: Sequence[float],
        claims: Sequence[Claim] = (),
        model: Any = None,
    ) -> tuple[Array, int]:
        """Extrapolate any values that depend on the level, and warn if they do not settle.

        If they are the values of ``claims`` under ``model``, what counts as a small one follows
        the notional, and a value of exercising at once is believed only at a fine enough level.
        """
        small = SMALL_PRICE * np.array([claim.scale for claim in claims] or 1.0)
        unseen = _unseen_premium(claims, model) if claims and powers == ANYTIME_POWERS else None
        margin = self.margin(powers)
        tolerance = self.tolerance / margin
        found = extrapolate(approximate, powers, tolerance, small, self.last_level, unseen)
        if found is None:
            raise ValueError(
                f"{self!r} would pass its size limit. Use fewer dates or a shorter horizon, and "
                "check that times are years."
            )
        error = found.error * margin
        if error > self.tolerance and found.level != self.last_level:
            left = f"is about {error:.1e}" if np.isfinite(error) else "is unknown"
            _inputs.warn(f"{self!r} reached its size limit before its tolerance: the error {left}.")
        return found.values, found.level


def _unseen_premium(claims: Sequence[Claim], model: Any) -> Callable[[Array, int], Array]:
    """What waiting may be worth, where the levels so far have said to exercise at once.

    Exercise at N graded times moves today's boundary by a distance of order 1/N. Within it every
    level agrees on the immediate value, and misses up to c T / N², where waiting costs c a year and
    the right lasts T years. In trials the most that was missed was 0.6 of that.
    """
    immediate, stakes = np.zeros((2, len(claims)))
    for n, claim in enumerate(claims):
        for right in (right for option in claim.options for right in option.rights):
            if right.anytime and right.exercise[0] == 0 < right.exercise[-1]:
                soon = np.array([0, min(right.exercise[1] / 2, 0.01)])
                now, later = right.strike(soon) * model.curve.discount(soon)
                cost = right.sign * (later - now) / soon[1]
                if cost > 0:
                    times, amounts = right.flows()
                    times = np.append(times, claim.times)
                    amounts = np.append(right.side * amounts, claim.amounts)
                    immediate[n] = amounts @ model.curve.discount(times)
                    stakes[n] = cost * right.exercise[-1]

    def unseen(values: Array, level: int) -> Array:
        bound = stakes / (FIRST_STEPS * 2**level) ** 2
        return bound * (np.abs(values - immediate) < 4 * bound + 1e-6 * np.abs(values))

    return unseen
