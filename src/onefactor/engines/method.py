"""What a method is, and which one suits a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import SAME_TIME, Array
from ..market.dates import years
from ..models.base import Model, subdivide
from ..products.claims import Claim
from .lattice.lattice import Lattice
from .lattice.walker import Walker
from .valuation import value

MAX_STEPS = 20_000
INSTANT = 1e-6
#: At level 0, so many times stand in for exercise at any time.
FIRST_STEPS = 8


class Timeline(NamedTuple):
    """When things happen to some claims."""

    #: Today and every date of the claims, in order.
    dates: Array
    #: For each gap between two dates, whether an option can be exercised all through it.
    anytime: np.typing.NDArray[np.bool_]

    @classmethod
    def of(cls, claims: Sequence[Claim]) -> Timeline:
        # A tree knows the short rate on a layer only if a step follows it.
        after = [payment.time + INSTANT for claim in claims for payment in claim.contingent]
        dates = np.concatenate([[0.0, max(after, default=0)], *(claim.dates() for claim in claims)])
        dates = _inputs.distinct(dates)
        _inputs.count("The number of dates", dates.size - 1, at_least=0, limit=MAX_STEPS)
        if dates.size == 1:  # A lattice needs one step, even if everything is paid today.
            dates = np.array([0, INSTANT])
        middles, anytime = (dates[:-1] + dates[1:]) / 2, np.zeros(dates.size - 1, dtype=bool)
        for claim in claims:
            for first, last in claim.windows:
                anytime |= (first < middles) & (middles < last)
        return cls(dates, anytime)

    def including(self, times: Array) -> Timeline:
        """The timeline with more dates, all strictly between those that it has."""
        if not times.size:
            return self
        dates = np.union1d(self.dates, times)
        return Timeline(dates, self.anytime[self.dates.searchsorted(dates[1:]) - 1])

    @property
    def window(self) -> float:
        """The time in all during which exercise is continuous."""
        return float((self.dates[1:] - self.dates[:-1]).dot(self.anytime))

    def exercise_times(self, level: int) -> Array:
        """The dates, and times between them that stand in for exercise at any time.

        Each level halves their steps, which are equal in the fourth root of time. Whether to wait
        at all, when today's rate is near the boundary, is decided within minutes. Equal steps
        would miss that at level after level, and so agree on the value of exercising at once.
        """
        if not self.anytime.any():
            return self.dates
        roots = self.dates**0.25
        lengths = np.diff(roots) * self.anytime
        counts = np.maximum(np.rint(FIRST_STEPS * lengths / lengths.sum()), 1)
        steps, marks = subdivide(roots, np.where(self.anytime, counts * 2**level, 1))
        inner = np.delete(steps, marks) ** 4
        # Times closer than SAME_TIME are one date, so the first few steps may be left out.
        return _inputs.distinct(np.append(self.dates, inner[inner > 4 * SAME_TIME]))


class Method(ABC):
    """The base of every numerical method: a way to build a :class:`Lattice`.

    A subclass gives :meth:`lattice`, and names in ``families`` the models that it can take.
    :func:`price` and :func:`monte_carlo` then value every instrument on that lattice.
    """

    #: The values of a model's ``family`` that the method suits.
    families: ClassVar[tuple[str, ...]] = ("wiener",)
    #: Whether the paths of :meth:`walker` are the model's own, and not held to a lattice's states.
    exact_paths: ClassVar[bool] = False

    @abstractmethod
    def lattice(self, model: Any, dates: Array) -> Lattice:
        """The hook: the lattice with a layer at each of ``dates``, which increase from 0."""

    def build(self, model: Model, times: ArrayLike) -> Lattice:
        """The lattice of ``model`` up to a time, or with a layer at each of a list of ``times``."""
        self.check(model)
        dates = _inputs.distinct(np.append(0, years("times", times, model.today)))
        _inputs.number("The last of times", dates[-1], above=0)
        _inputs.count("The number of times", dates.size - 1, limit=MAX_STEPS)
        return self.lattice(model, dates)

    def check(self, model: Model) -> None:
        """Refuse a model that the method does not suit."""
        if getattr(model, "family", None) not in self.families:
            raise ValueError(
                f"{type(self).__name__} cannot be built for {type(model).__name__}. The trees and "
                "GaussianLattice take Vasicek and the short-rate models fitted to a curve, such as "
                "HullWhite. ChainLattice takes Ehrenfest and the other chains and diffusions. "
                "Leave out the method to get the default."
            )

    def values(self, claims: Sequence[Claim], model: Any) -> Array:
        """Today's value of each claim. A price depends on the grid, so each gets its own."""
        lattices = (self.pricing_lattice(model, Timeline.of([claim]).dates) for claim in claims)
        return np.concatenate([value([c], one) for c, one in zip(claims, lattices, strict=True)])

    def pricing_lattice(self, model: Any, dates: Array) -> Lattice:
        """As :meth:`lattice`, but it may leave out states that no price can feel."""
        return self.lattice(model, dates)

    def walker(self, claim: Claim, model: Any) -> Walker:
        """The lattice that :func:`monte_carlo` consults for a claim, and paths that follow it."""
        return Walker(self.lattice(model, Timeline.of([claim]).dates))

    def pinned(self, claims: Sequence[Claim], model: Any) -> Method:
        """This method with its resolution fixed, so that prices are smooth in the inputs."""
        return self

    def rough(self, level: int = 0) -> Method:
        """This method where speed matters more than the last digits. Level 0 is the quickest."""
        return self
