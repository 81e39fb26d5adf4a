"""The lattice of a Wiener model on grids of its standardised driver.

Each step discounts once, on an inner layer that stands for the whole step: its state is the mean
of g over the step, times W at the g-weighted mean of the clock. That state has the same covariance
with both ends of the step as the driver's own average. So a Gaussian model has no time-step error,
and any other errs in even powers of the step.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._inputs import SAME_TIME, Array
from ...models.base import subdivide
from ...models.wiener.driver import Driver
from ...models.wiener.time_changed import WienerModel
from .fitting import LevelSolver, fitted_lattice
from .kinks import expectation, positive_part
from .lattice import Lattice
from .moves import Dense, Indices, Move
from .normal import FORGOTTEN, Grid, NormalMove, Resolution, ticks_between

MAX_LAYERS = 100_000
_MAX_NODES = 100_000_000
_MAX_BREAKS = 400
_FURTHER = (0, 1.5, 3, 5, 8)  # Deviations to add to the reach of the grids
_BLOCK = 64  # Moves are prepared so many at a time.


class Layers(NamedTuple):
    """The driver on each layer is its deviation times a standard normal state."""

    #: The period over which each layer discounts, which is empty on a date.
    starts: Array
    ends: Array
    deviations: Array
    #: The tick of each step: the states at its ends have the correlation exp(-tick).
    ticks: Array
    #: Which layers are on dates.
    dates: Indices

    @classmethod
    def of(cls, driver: Driver, times: Array, dates: Array, variance: float = 0.0) -> Layers:
        """A layer inside each step between ``times``, and one at each of them that is a date.

        ``variance`` is that of the driver at the first time.
        """
        steps = times.size - 1
        both = driver.moments(
            np.concatenate([times[:1].repeat(steps + 1), times[:-1]]),
            np.concatenate([times, times[1:]]),
        )
        at_times = both.variance[: steps + 1] + variance * both.decay[: steps + 1] ** 2
        decay, _, duration, covariance, _ = (moment[steps + 1 :] for moment in both)
        mean_scale = duration / (times[1:] - times[:-1])

        variances, log_scales = np.zeros((2, 2 * steps + 1))
        variances[::2] = at_times
        variances[1::2] = mean_scale**2 * (at_times[:-1] + covariance / (decay * duration))
        log_scales[2::2] = np.log(decay).cumsum()
        log_scales[1::2] = log_scales[:-1:2] + np.log(mean_scale)

        # The other ends of steps need no layer: the two half steps there make one move.
        on_date = np.zeros(2 * steps + 1, dtype=bool)
        on_date[2 * times.searchsorted(dates - SAME_TIME)] = True
        needed = on_date.copy()
        needed[1::2] = True
        kept = needed.nonzero()[0]
        return cls(
            starts=times[kept // 2],
            ends=times[(kept + 1) // 2],
            deviations=np.sqrt(variances[kept]),
            ticks=ticks_between(log_scales[kept], variances[kept]),
            dates=on_date[kept].nonzero()[0],
        )

    @property
    def times(self) -> Array:
        return (self.starts + self.ends) / 2

    def grids(self, resolution: Resolution, kinks: Sequence[Array]) -> list[Grid]:
        """Each layer's grid. ``kinks`` holds, for each option, the times of its decisions."""
        times, clock = self.times, np.append(0, self.ticks.cumsum())
        shortest = np.full(times.size + 1, FORGOTTEN)  # Entry k is for the step into layer k.
        for decisions in kinks:
            layers = times.searchsorted(decisions - SAME_TIME)
            layers = layers[self.deviations[layers] > 0]
            if layers.size > 1:
                spanned = shortest[layers[0] + 1 : layers[-1] + 1]
                np.minimum(spanned, np.repeat(np.diff(clock[layers]), np.diff(layers)), out=spanned)
        # A link such as exp bends over about one unit of the driver.
        widest = 0.4 / max(self.deviations.max(), 1)
        return resolution.grids(np.minimum(shortest[:-1], shortest[1:]), widest)

    def moves(self, grids: list[Grid]) -> Callable[[int], NormalMove]:
        """The move after each layer. They are prepared in blocks, and only a few are kept."""

        @lru_cache(maxsize=4)
        def block(start: int) -> list[NormalMove]:
            moves = []
            for grid, run in groupby(
                range(start, min(start + _BLOCK, self.ticks.size)), grids.__getitem__
            ):
                steps = list(run)
                product, transform, parts = grid.factors(self.ticks[steps, None])
                for n, k in enumerate(steps):
                    factors = product[n, 0], transform[n, 0], parts[n]
                    moves.append(NormalMove(grid, grids[k + 1], self.ticks.item(k), *factors))
            return moves

        return lambda k: block(k - k % _BLOCK)[k % _BLOCK]


class DriverLattice:
    """A fitted ``lattice``, with the driver's states on it. Layer 0 has today's one state.

    If ``sampled``, its moves have true probabilities, and the grids must resolve every step.
    """

    #: How far its grids had to reach beyond the resolution that :meth:`fit` was given.
    further: float = 0

    def __init__(
        self, model: WienerModel, layers: Layers, grids: list[Grid], sampled: bool
    ) -> None:
        self.model, self.layers, self._grids = model, layers, grids
        self._solver, moves = LevelSolver(model), layers.moves(grids)
        first = Dense((grids[1].weights() * grids[1].envelope)[None])

        def move(k: int) -> Move:
            return first if k == 0 else moves(k).sampled() if sampled else moves(k)

        self.lattice: Lattice = fitted_lattice(
            model,
            layers.times,
            move,
            self.states,
            (layers.starts[:-1], layers.ends[:-1]),
            keep=layers.starts[layers.dates],
            positive_part=positive_part,
            short_rates=lambda k: model.rate_at(self.drift(k) + self.states(k)),
            expectation=expectation,
        )
        self.lattice.dates = layers.dates

    @classmethod
    def fit(
        cls,
        model: WienerModel,
        layers: Layers,
        resolution: Resolution,
        kinks: Sequence[Array] | None,
        further: float = 0,
    ) -> DriverLattice | None:
        """The lattice, or None if it would be too large.

        With ``kinks`` as None, any layer may have one, and the moves have true probabilities.
        The grids reach at least so much ``further``, as a coarser lattice was found to need.
        """
        sampled, kinks = kinks is None, [layers.times] if kinks is None else kinks
        if not layers.deviations.max() < 1e3:
            return None
        for extra in _FURTHER[_FURTHER.index(further) :]:
            grids = layers.grids(Resolution(resolution.fineness, resolution.reach + extra), kinks)
            if sum(grid.size for grid in grids) > _MAX_NODES:
                return None
            built = cls(model, layers, grids, sampled)
            # Discounting moves weight to low rates. If that shows, reach further.
            prices = built.lattice.prices[layers.ticks.size]
            if -2 * (prices @ grids[-1].states) / prices.sum() < extra + 0.5:
                built.further = extra
                return built
        raise ValueError(
            f"Discount factors under {model!r} overflow before {layers.ends[-1]:g} years. Check "
            "the units of the times and of sigma, and the sign of a."
        )

    def states(self, k: int) -> Array:
        """The driver on each state of layer k."""
        return self.layers.deviations[k] * self._grids[k].states if k else np.zeros(1)

    def drift(self, k: int) -> float:
        """f on a date's layer, at which the rate's forward-measure mean is the forward rate."""
        t = self.layers.starts[k]
        forward = float(self.model.curve.forward(t))
        return self._solver.at_instant(self.lattice.prices[k], self.states(k), t, forward)


def breaks(model: WienerModel, dates: Array) -> Array:
    """The jumps and corners of the parameters and the curve, but for those that are on a date.

    The error of a step is regular enough to extrapolate only if none of them falls inside it.
    """
    knots = model.curve.times[model.curve.times < dates[-1]]
    if knots.size > _MAX_BREAKS:  # Keep the sharpest.
        near = model.curve.forward(np.abs(knots + np.array([[-1e-3], [0], [1e-3]])))
        knots = knots[np.argsort(np.abs(np.diff(near, 2, axis=0)[0]))[-_MAX_BREAKS:]]
    times = np.concatenate([knots, model.driver.breaks(float(dates[-1]))])
    times = times[(times > 0) & (times < dates[-1])]
    if not times.size:
        return times
    times.sort()
    after = dates.searchsorted(times)
    apart = np.minimum(dates[after] - times, times - dates[after - 1]) > 1e-4
    return times[apart & (np.diff(times, prepend=0) > 1e-4)]


def coarsest_steps(model: WienerModel, cuts: Array) -> Array:
    """How many steps to take from each time to the next, before any are halved."""
    log_scale = model.driver.profile(cuts).log_scale
    needed = 2 * np.abs(log_scale[1:] - log_scale[:-1])
    if not model.gaussian:
        needed = np.maximum(needed, cuts[1:] - cuts[:-1])
    return np.maximum(np.ceil(needed - 1e-6), 1)


def fine_lattice(model: WienerModel, dates: Array, kinks: Sequence[Array] | None) -> DriverLattice:
    """One lattice with about eight steps a year."""
    cuts = dates if model.gaussian else np.union1d(dates, breaks(model, dates))
    counts, built = coarsest_steps(model, cuts), None
    counts = np.ceil(8 * np.maximum(np.diff(cuts), counts * (counts > 1)))
    if counts.sum() + dates.size <= MAX_LAYERS:
        layers = Layers.of(model.driver, subdivide(cuts, counts)[0], dates)
        built = DriverLattice.fit(model, layers, Resolution(0.6, 7.0), kinks)
    if built is None:
        raise ValueError(
            f"{dates.size - 1:,} times over {dates[-1]:g} years are past the size limit of "
            "GaussianLattice. Use fewer times."
        )
    return built
