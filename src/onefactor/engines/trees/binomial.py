"""Schmidt's Example 1: equal probabilities, and steps that are equal in the clock T."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from ... import _inputs
from ..._inputs import SAME_TIME, Array
from ...models.wiener.time_changed import WienerModel
from ..lattice.fitting import fitted_lattice
from ..lattice.lattice import Lattice
from ..lattice.moves import Walk
from ..method import MAX_STEPS
from .base import Tree, scale_and_clock


class _EqualOdds(Tree):
    branches: int
    drift: str

    def __post_init__(self) -> None:
        super().__post_init__()
        _inputs.choice("drift", self.drift, ("fitted", "analytic"))

    def lattice(self, model: WienerModel, dates: Array) -> Lattice:
        times, jumps = self._grid(model, dates)
        scale, clock = scale_and_clock(model, times)
        extra = self.branches - 1
        # A jump over 0, 1, ..., extra has variance extra (extra + 2) / 12.
        spacing = scale * np.sqrt(clock / np.maximum(jumps, 1) * 12 / (extra * (extra + 2)))
        moves = Walk(np.ones(1)), Walk(np.full(self.branches, 1 / self.branches))
        options = {"drift": model.drift(times[:-1])} if self.drift == "analytic" else {}
        return fitted_lattice(
            model,
            times,
            lambda i: moves[jumps[i + 1] - jumps[i]],
            lambda i: (np.arange(jumps[i] * extra + 1) - jumps[i] * extra / 2) * spacing[i],
            keep=dates,
            **options,
        )

    def _grid(self, model: WienerModel, dates: Array) -> tuple[Array, np.typing.NDArray[np.intp]]:
        """The layers' times, and how many jumps the walk has made by each."""
        clock = scale_and_clock(model, dates)[1]
        if clock[-1] == 0:
            times = self._even_times(dates)
            return times, np.arange(times.size)
        due = self.steps * clock / clock[-1]
        starved = dates[(due > 0) & (due < 0.5) & (dates > 2 * dates[-1] / self.steps)]
        if starved.size:
            _inputs.warn(
                f"{self!r} has no step to spare for the first {starved[-1]:g} years, because its "
                "steps are equal in the clock T. Use more steps, HullWhiteTree or GaussianLattice."
            )
        # Each date takes the nearest count of jumps, and the steps between are equal in T.
        made = np.maximum(np.rint(due), clock > 0).astype(np.intp)
        jumps = np.setdiff1d(np.arange(self.steps), made)
        after = np.searchsorted(made, jumps)
        found = np.empty(0)
        if jumps.size:
            found = find_root(
                lambda t, target: scale_and_clock(model, t)[1] - target,
                (dates[after - 1], dates[after]),
                args=(np.interp(jumps, made, clock),),
                tolerances={"xatol": SAME_TIME * 1e-4},
            ).x
        times = np.append(dates, found)
        order = np.argsort(times)
        return times[order], np.append(made, jumps)[order]


@dataclass(frozen=True, kw_only=True)
class BinomialTree(_EqualOdds):
    r"""Schmidt's Example 1: up or down with probability 1/2, in ``steps`` steps equal in T.

    Under :class:`BlackDermanToy` the clock is time itself, and this is the tree of Conlon's (4.1).
    Every date of the instrument gets a layer, with the exact variance, so steps are equal only
    between dates. ``drift="analytic"`` takes :math:`f` from Schmidt's (17) instead of fitting it,
    as his tables do. That needs a Gaussian model, and reprices the curve only in the limit.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.06), a=0.22, sigma=0.018)
    >>> of.BinomialTree(steps=4).build(model, 5).times.round(2)
    array([0.  , 2.5 , 3.66, 4.43, 5.  ])
    """

    drift: str = "fitted"
    branches = 2


@dataclass(frozen=True, kw_only=True)
class MultinomialTree(_EqualOdds):
    """Schmidt's N-nomial lattice: a :class:`BinomialTree` with ``branches`` equally likely jumps.

    >>> import onefactor as of
    >>> model = of.HoLee(of.Curve.flat(0.04), sigma=0.01)
    >>> of.MultinomialTree(steps=2, branches=4).build(model, 1).probabilities(0)
    array([[0.25, 0.25, 0.25, 0.25]])
    """

    branches: int
    drift = "fitted"

    def __post_init__(self) -> None:
        super().__post_init__()
        branches = _inputs.count("branches", self.branches, at_least=2, limit=100)
        _inputs.count("steps × (branches - 1)", self.steps * (branches - 1), limit=2 * MAX_STEPS)
        object.__setattr__(self, "branches", branches)
