"""Early exercise in a Gaussian model, with one step from each exercise date to the next.

In units of the bond that matures with an option's last payment, nothing is discounted, and a
payment is worth its value today times exp(b z - b²/2), where z is the standardised driver. Let
G be the option less the trade that exercise brings. On exercise date k,

    G(k) = max(E G(k + 1) - given up, 0),

where waiting gives up this date's trade for the next one: a few payments and two strikes. No
lattice is fitted, so options with different dates can take their steps side by side.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ..._inputs import SAME_TIME, Array
from ...models.wiener.time_changed import WienerModel
from ...products.claims import Option
from .kinks import positive_part, roughness
from .moves import Indices
from .normal import FORGOTTEN, Grid, Resolution, step, ticks_between

_BLOCK = 30_000  # About this many states are prepared at once, so that they stay in the cache.
# A date adds to the error so many times the roughness at its kinks and the density at the grid's
# ends. The errors of many dates largely cancel, so the worst date is counted again, to be safe.
_KINK_ERROR, _END_ERROR, _WORST_AGAIN = 1e-3, 100.0, 4
_MAX_STATES = 2e8
_MAX_EXPOSURE = 6.0  # Past this b, rounding swamps the price.


class Deflated:
    """Options with no rival, each with its times of exercise, ready to value at any resolution.

    Tables have a row for each exercise date and a column for each option. A slot is a flat index
    into one. An option with fewer dates than the rest repeats its last, with nothing given up.
    """

    def __init__(self, model: WienerModel, options: Sequence[Option], exercise: Sequence[Array]):
        counts, columns = [times.size for times in exercise], len(options)
        dates = np.empty((max(counts), columns))
        for column, times in enumerate(exercise):
            dates[:, column] = times[-1]
            dates[: times.size, column] = times
        flows = list(map(_given_up, options, exercise))
        slots = np.concatenate([rows * columns + n for n, (rows, _, _) in enumerate(flows)])
        order = slots.argsort(kind="stable")
        self.slots = slots = slots[order]
        times = np.concatenate([times for _, times, _ in flows])[order]
        values = np.concatenate([amounts for *_, amounts in flows])[order] * model.discounts(times)
        owners = slots % columns
        #: The trades telescope, so what is given up sums to the first trade.
        self.first_trades = np.bincount(owners, values)

        ends = [option.times[-1] for option in options]
        wanted = np.concatenate([dates.ravel(), times, ends])
        log_scale, variance, tail = model.driver.profile(wanted)
        paid, end = slice(dates.size, -columns), owners - columns
        durations = tail[paid] - np.exp(log_scale[end] - log_scale[paid]) * tail[end]
        decays = np.exp(log_scale[paid] - log_scale[slots])
        self.exposures = b = durations * decays * np.sqrt(variance[slots])
        self.values = values * -np.exp(b * b * -0.5)

        log_scale, variance = (x[: dates.size].reshape(dates.shape) for x in (log_scale, variance))
        self.ticks = np.zeros(dates.shape)  # The last row steps back from nothing.
        self.ticks[:-1] = ticks_between(log_scale, variance)
        kinked = (np.arange(1, len(dates) + 1)[:, None] < counts) & (variance > 0)
        self.shortest = np.where(kinked, self.ticks, FORGOTTEN).min(axis=1)
        self.shortest[1:] = np.minimum(self.shortest[1:], self.shortest[:-1])
        #: The largest b, which moves the weight of a payment off the middle of the grid.
        self.tilt, self._largest = float(b.max()), float(np.abs(b).max())

    def prices(self, resolution: Resolution, anytime: bool) -> tuple[Array, Array] | None:
        """The options' values to their holders and bounds on their errors, unless too costly."""
        if not self.tilt < _MAX_EXPOSURE:
            raise ValueError(
                f"A bond's log price has a deviation of {self.tilt:.3g} on an exercise date, so "
                "its price overflows. Check the units of the times and of sigma, and the sign of a."
            )
        reach, columns = resolution.reach + 2 * self.tilt, self.ticks.shape[1]
        # The more often one may exercise, the less is at stake each time, and the weaker the kink.
        slack = 1 if anytime else max(len(self.ticks) / 60, 1) ** 0.3
        grids = Resolution(resolution.fineness * slack, reach).grids(self.shortest)
        if sum(grid.size for grid in grids) > _MAX_STATES or grids[0].size > 1e6:
            return None
        b = self._largest
        terms = math.ceil(14 + 22 * b + 2 * b**2)  # The rest of exp(b z - z²/4) is below rounding.
        stop, shape = len(grids), (columns, -1) if columns > 1 else (-1,)
        waiting = np.zeros((columns, grids[-1].size)).reshape(shape)
        errors = np.zeros(self.ticks.shape)
        for grid, run in groupby(reversed(grids)):
            waiting, first = grid.resampled(waiting), stop - len(list(run))
            powers, weights, edge = grid.powers(terms), grid.weights(), grid.size // 16
            while stop > first:
                start = max(first, stop - 1 - _BLOCK // waiting.size)
                *factors, parts = grid.factors(self.ticks[start:stop])
                gains = self._series(terms, start, stop).dot(powers)
                product, transform, gain = (
                    table.reshape(stop - start, *shape) for table in (*factors, gains)
                )
                for k in reversed(range(stop - start)):
                    row = gain[k]
                    row += step(waiting, product[k], transform[k], parts[k])
                    waiting = positive_part(row, edge)
                if not anytime:  # Extrapolation in time finds the error of those.
                    errors[start:stop] = _errors(gains, grid, weights, edge).reshape(-1, columns)
                stop = start
        bounds = np.add.reduce(errors) + _WORST_AGAIN * np.maximum.reduce(errors)
        return self.first_trades + waiting.dot(weights), bounds

    def _series(self, count: int, start: int, stop: int) -> Array:
        """Minus what waiting gives up in each slot of some rows, as a power series in z.

        A slot's flows add up to one series, which is quicker than their exponentials.
        """
        columns = self.ticks.shape[1]
        flows = slice(*self.slots.searchsorted([start * columns, stop * columns]).tolist())
        terms = np.empty((count, flows.stop - flows.start))
        terms[0], terms[1:] = self.values[flows], self.exposures[flows]
        places = (self.slots[flows] - start * columns) * count + np.arange(count)[:, None]
        size = (stop - start) * columns * count
        sums = np.bincount(places.ravel(), terms.cumprod(axis=0).ravel(), size)
        return np.asarray(sums, float).reshape(-1, count)


def _errors(gains: Array, grid: Grid, weights: Array, edge: int) -> Array:
    """What each row may add to the error of a price: at its kinks, and beyond the grid."""
    ends = np.abs(gains[:, 0]) + np.abs(gains[:, -1])
    beyond = ends * (_END_ERROR * weights.item(-1) / grid.spacing)
    return _KINK_ERROR * roughness(gains, weights, edge) + beyond


def _given_up(option: Option, exercise: Array) -> tuple[Indices, Array, Array]:
    """The flows by which each date's trade differs from the next: that date, time and amount."""
    settle, rows = option.settle(exercise), np.arange(exercise.size)
    strikes = option.strike(settle)
    paid = option.times.searchsorted(settle[0] + SAME_TIME, side="right")
    times = option.times[paid:]
    return (
        np.concatenate([rows, rows[:-1], settle.searchsorted(times - SAME_TIME) - 1]),
        np.concatenate([settle, settle[1:], times]),
        np.concatenate([-strikes, strikes[1:], option.amounts[paid:]]) * option.sign,
    )
