"""An even grid for a standard normal state, and the exact step from one such state to the next.

Divided by its own deviation, every Gaussian driver is the same process z. Two of its values have
the correlation exp(-tick), where the tick is half the growth of ln T between them. For a function
times the envelope exp(-z²/4), Mehler's formula splits the expectation over a step into a product,
a convolution with a normal density, and the product again. The Fourier transform makes that
convolution exact for a smooth function however short the step is. So only kinks set the spacing.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len
from scipy.fftpack import irfft, rfft
from scipy.fftpack.convolve import convolve

from ..._inputs import Array
from .moves import Branching, Indices

FORGOTTEN = 21.0  # A tick after which the correlation is below 1e-9
_LONGEST = 0.6  # A longer tick is taken in parts, or the convolution would wrap around the grid.
_SHORTEST = 1e-5  # Kinks closer than this tick are as good as one, and ask for no finer a grid.
_MATRIX_GRID = 128  # Up to this size, the Fourier transform is quicker as a matrix.
_SMALL_GRID = 384  # Up to this size, a smaller grid for some layers would save nothing.


class Resolution(NamedTuple):
    """How fine a grid is, and how many deviations it keeps on each side."""

    #: The spacing, as a share of the deviation of the step from one kink to the next.
    fineness: float
    reach: float

    def grids(self, ticks: Array, widest: float = 0.4) -> list[Grid]:
        """A grid for each layer, given the shortest tick between the kinks beside it."""
        deviations = np.minimum(np.sqrt(2 * np.maximum(ticks, _SHORTEST)), widest)
        needs = (2 * self.reach / self.fineness / deviations).tolist()
        if max(needs) <= _SMALL_GRID:
            return [Grid(math.ceil(max(needs)), self.reach)] * len(needs)
        # Sizes go up in steps of a quarter, so that neighbouring layers share a grid.
        rungs = [math.ceil(math.log(max(need / _SMALL_GRID, 1), 1.25)) for need in needs]
        grids = {n: Grid(math.ceil(_SMALL_GRID * 1.25**n), self.reach) for n in set(rungs)}
        return [grids[n] for n in rungs]


class Grid:
    """At least ``size`` even states from ``-reach`` up to ``reach``."""

    def __init__(self, size: int, reach: float) -> None:
        self.size = next_fast_len(size, real=True)
        self.spacing, counts = 2 * reach / self.size, np.arange(self.size)
        self.states = counts * self.spacing - reach
        self.log_envelope = self.states**2 / -4
        self.envelope = np.exp(self.log_envelope)
        # The real transform lists the constant, and then a cosine and a sine of each frequency.
        self._frequencies = (counts + 1) // 2
        self._squared_frequencies = (counts[: self.size // 2 + 1] * (math.pi / reach)) ** 2

    def weights(self) -> Array:
        """What to sum a function times the envelope against, to get its mean."""
        return self.envelope / self.envelope.dot(self.envelope)

    def powers(self, count: int) -> Array:
        """A row for each n below ``count``: zⁿ / n! times the envelope."""
        rows = np.empty((count, self.size))
        rows[0], rows[1:] = self.envelope, self.states / np.arange(1.0, count)[:, None]
        return rows.cumprod(axis=0)

    def factors(self, ticks: Array) -> tuple[Array, Array, list[int]]:
        """The arguments of :func:`step` for a table of ticks: a row for each step."""
        parts = [math.ceil(longest / _LONGEST) for longest in ticks.max(axis=1).tolist()]
        ticks = (ticks if max(parts) <= 1 else ticks / np.maximum(parts, 1)[:, None])[..., None]
        product = np.exp(np.tanh(ticks / 2) * self.log_envelope)
        # The floor keeps the transform clear of subnormal numbers, which are slow.
        exponent = np.maximum(ticks / 2 - np.sinh(ticks) * self._squared_frequencies, -100.0)
        return product, np.exp(exponent).take(self._frequencies, axis=-1), parts

    def resampled(self, values: Array) -> Array:
        """Values from another grid of the same reach, with the frequencies that both hold."""
        size = values.shape[-1]
        if size == self.size:
            return values
        shared = (min(size, self.size) - 1) // 2 * 2 + 1
        return irfft(rfft(values)[..., :shared], self.size) * (self.size / size)


def step(values: Array, product: Array, transform: Array, parts: int) -> Array:
    """The expectation over a step, of a function times the envelope, times the envelope."""
    size = values.shape[-1]
    for _ in range(parts):
        if size <= _MATRIX_GRID:
            forward, inverse = _fourier(size)
            values = ((values * product).dot(forward) * transform).dot(inverse) * product
        elif values.ndim == 1:
            values = convolve(values * product, transform) / size * product
        else:
            values = irfft(rfft(values * product) * transform) * product
    return values


@cache
def _fourier(size: int) -> tuple[Array, Array]:
    """The matrices of the Fourier transform of a row, and of its inverse."""
    return rfft(np.eye(size)), irfft(np.eye(size))


def ticks_between(log_scales: Array, variances: Array) -> Array:
    """The tick of each step along the first axis. It is 0 while the driver has not yet moved."""
    logs = np.log(np.maximum(variances, 1e-300)) / 2 - log_scales * (variances > 0)
    return np.minimum(np.maximum(logs[1:] - logs[:-1], 0), FORGOTTEN)


class NormalMove(NamedTuple):
    """The step as a lattice's move. It is exact, but some of its weights are below zero."""

    source: Grid
    target: Grid
    tick: float
    product: Array
    transform: Array
    parts: int

    def forward(self, mass: Array) -> Array:
        source, target = self.source, self.target
        moved = step(mass / source.envelope, self.product, self.transform, self.parts)
        if source is not target:
            moved = target.resampled(moved) * (source.size / target.size)
        return moved * target.envelope

    def backward(self, values: Array) -> Array:
        values = self.source.resampled(values * self.target.envelope)
        return step(values, self.product, self.transform, self.parts) / self.source.envelope

    def draw(self, states: Indices, uniform: Array) -> Indices:
        return self.sampled().draw(states, uniform)

    def sampled(self) -> Branching:
        """The move with true probabilities: the normal density, at the states that it reaches."""
        states, spacing, size = self.target.states, self.target.spacing, self.target.size
        means = math.exp(-self.tick) * self.source.states
        variance = max(-math.expm1(-2 * self.tick), 1e-12)
        width = min(2 * math.ceil(8 * math.sqrt(variance) / spacing) + 1, size)
        lowest = np.rint((means - states[0]) / spacing).astype(np.intp) - width // 2
        targets = np.clip(lowest, 0, size - width) + np.arange(width)[:, None]
        exponents = (states[targets] - means) ** 2 / (-2 * variance)
        density = np.exp(exponents - exponents.max(axis=0))
        return Branching(targets, density / density.sum(axis=0), size)
