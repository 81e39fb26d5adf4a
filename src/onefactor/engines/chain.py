"""The lattice of a rate that jumps among states: a Markov chain, or a diffusion on a grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .. import _inputs
from .._inputs import SAME_TIME, Array
from ..models.base import subdivide
from ..models.diffusion.birth_death import Exponential
from ..models.homogeneous import Chain
from ..products.claims import Claim
from .lattice import kinks
from .lattice.lattice import Lattice
from .lattice.moves import Dense, Indices, Move
from .lattice.walker import RateWalker, Walker
from .method import MAX_STEPS, Timeline
from .refining import Refining
from .valuation import value

MAX_NODES = 10_000_000


class ChainLattice(Refining):
    """The default method of every chain and diffusion, with one step from each date to the next.

    A state's rate is its yield to the next layer, and the probabilities are those of that step's
    forward measure. A chain of up to 2,000 states is exact, except for American options, whose
    steps are refined. A :class:`Diffusion` becomes a birth-death chain, on a grid that is refined.

    >>> import onefactor as of
    >>> model = of.Ehrenfest(
    ...     r0=0.01, r_min=0, r_max=0.16, balls=160, alpha=0.1, beta=0.3, intensity=1
    ... )
    >>> prices = of.ChainLattice().build(model, 30).arrow_debreu(1)
    >>> prices.size, round(float(prices.sum()), 10)  # The bond of Kaplun's Fig. 3(b)
    (161, 0.3252761442)
    """

    families = ("chain", "diffusion")

    def error_powers(self, model: Any, timeline: Timeline) -> tuple[float, ...]:
        return (1, 2) if model.family == "chain" else super().error_powers(model, timeline)

    def settle(self, claims: Sequence[Claim], model: Any) -> tuple[Array, int]:
        timeline = Timeline.of(claims)
        if model.family == "chain" and not timeline.window:
            return value(claims, self.lattice(model, timeline.dates)), 0
        return super().settle(claims, model)

    def margin(self, powers: Sequence[float]) -> float:
        # Beside an end, or where the drift outruns the noise, the error can be of first order.
        return 4 if powers[0] == 2 else 1

    def walker(self, claim: Claim, model: Any) -> Walker:
        if model.family == "chain":
            return super().walker(claim, model)
        timeline = Timeline.of([claim])
        lattice = self.refined(model, timeline, 3) or self.lattice(model, timeline.dates)
        return RateWalker(lattice, model)

    def lattice(self, model: Any, dates: Array) -> Lattice:
        found = self.refined(model, Timeline(dates, np.zeros(dates.size - 1, dtype=bool)), 2)
        if found is None:
            raise ValueError(f"{self!r} would pass its size limit. Use fewer dates.")
        return found

    def refined(self, model: Any, timeline: Timeline, level: int) -> Lattice | None:
        return (_of_chain if model.family == "chain" else _of_grid)(model, timeline, level)


def _of_chain(model: Any, timeline: Timeline, level: int) -> Lattice | None:
    base = model.unshifted
    start, times = base.start_state(), timeline.dates
    if not timeline.window:
        return _lattice(model, times, base.states, start, lambda dt: Dense(base.state_prices(dt)))
    # Steps that are equal share a matrix. They should be short beside the wait for a jump.
    jumps, window = base.jump_rates(), timeline.window
    a_year = max(4, 8 / window, min(-jumps[start, start] / 2, 300 / window))
    counts = np.maximum(np.ceil(np.diff(times) * timeline.anytime * a_year) * 2**level, 1)
    if counts.sum() > MAX_STEPS:
        return None
    # A holder would exercise on the jump itself, and not wait for the end of the step. So a state
    # gets a share of its neighbours' gains. That errs towards waiting: otherwise level after level
    # could agree on exercising at once.
    waits = a_year * 2**level - np.diag(jumps)
    shares = sparse.csr_array((jumps - np.diag(np.diag(jumps))) / waits[:, None])

    def positive_part(gain: Array) -> Array:
        if gain.shape[-1] == 1:  # Today
            return np.maximum(gain, 0)
        return np.maximum(gain, (shares @ np.maximum(gain, 0).T).T)

    # Today's layer has no neighbours, so a whole one follows it at once.
    times = _inputs.distinct(np.append(subdivide(times, counts)[0], 10 * SAME_TIME))
    step = _short_steps(base, jumps)
    return _lattice(model, times, base.states, start, step, positive_part=positive_part)


def _of_grid(model: Any, timeline: Timeline, level: int) -> Lattice | None:
    dates, times = timeline.dates, timeline.exercise_times(level)
    # Exercise from today on is decided on a finer scale than any date shows.
    grid = model.unshifted.grid(dates[1] / 100 if timeline.anytime[0] else dates[1], dates[-1])
    # Where the steps in time are halved too, so is the square of the spacing.
    chain = grid.chain(level / 2 if timeline.window else level)
    if chain is None or chain.rates.size * times.size > MAX_NODES or times.size > MAX_STEPS + 1:
        return None

    def step(dt: float) -> Exponential:
        # Each of the many steps between exercise times is short enough to take whole.
        return chain.step(dt, whole=timeline.window > 0 and dt < timeline.window / 2**level)

    smooth = {"expectation": kinks.expectation, "positive_part": kinks.positive_part}
    return _lattice(model, times, chain.rates, chain.start, step, **smooth)


def _lattice(
    model: Any,
    times: Array,
    states: Array,
    start: int,
    step: Callable[[float], Any],
    **options: Any,
) -> Lattice:
    """The lattice whose ``step(dt)`` multiplies by state prices, fitted to a curve if need be."""
    lengths, fitted = np.diff(times), model.fits_curve
    rounded = [float(f"{dt:.10e}") for dt in lengths]  # Equal steps differ by rounding.
    log_forwards = -np.diff(model.curve.exponent(times)) if fitted else np.empty(0)

    @lru_cache(maxsize=16)
    def forward_measure(dt: float) -> _ForwardMove:
        prices = step(dt)
        bonds = prices.backward(np.ones((1, states.size)))[0]
        return _ForwardMove(prices, np.maximum(np.abs(bonds), 1e-300))  # They can underflow.

    def whole(i: int) -> _ForwardMove:
        return forward_measure(rounded[i])

    def bonds(i: int) -> Array:
        return whole(i).bonds if i else whole(0).bonds[[start]]

    def fit(i: int, prices: Array) -> tuple[float, Array]:
        log_factor = log_forwards[i] + np.log(prices.sum() / prices.dot(bonds(i)))
        return -log_factor / lengths[i], bonds(i) * np.exp(log_factor)

    def short_rates(i: int) -> Array:
        rates = states if i else states[[start]]
        if not fitted:
            return rates
        prices = lattice.arrow_debreu(i)  # Their mean rate is the forward rate.
        return rates + model.curve.forward(times[i]) - prices.dot(rates) / prices.sum()

    lattice = Lattice(
        times,
        lambda i: whole(i) if i else _FirstMove(whole(0), np.arange(states.size) == start),
        lambda i, shift: shift - np.log(bonds(i)) / lengths[i],
        fit=fit if fitted else None,
        keep=times,
        short_rates=short_rates,
        **options,
    )
    return lattice


class _ForwardMove(NamedTuple):
    """State prices over a step, divided by each state's bond to make them probabilities."""

    prices: Any
    bonds: Array

    def forward(self, mass: Array) -> Array:
        return self.prices.forward(mass / self.bonds)

    def backward(self, values: Array) -> Array:
        return self.prices.backward(values) / self.bonds

    def draw(self, states: Indices, uniform: Array) -> Indices:
        matrix = np.abs(self.backward(np.eye(self.bonds.size)).T) + 1e-300
        return Dense(matrix / matrix.sum(axis=1, keepdims=True)).draw(states, uniform)


class _FirstMove(NamedTuple):
    """The move from the first layer, which has today's state alone."""

    move: Move
    today: np.typing.NDArray[np.bool_]

    def forward(self, mass: Array) -> Array:
        return self.move.forward(mass * self.today)

    def backward(self, values: Array) -> Array:
        return self.move.backward(values)[:, self.today]

    def draw(self, states: Indices, uniform: Array) -> Indices:
        return self.move.draw(states + self.today.argmax(), uniform)


def _short_steps(model: Chain, jumps: Array) -> Callable[[float], Any]:
    """If a large chain has few kinds of jump, a short step is quicker as a sum over jumps."""
    matrix = jumps - np.diag(model.states)
    pace = np.abs(np.diag(matrix)).max() + 1
    jump = sparse.csr_array(matrix / pace + np.eye(len(matrix)))

    def step(dt: float) -> Dense | _Poisson:
        if pace * dt < 500 and (pace * dt + 10) * (jump.nnz + 5000) < matrix.size:
            return _Poisson(jump, jump.T, pace * dt)
        return Dense(model.state_prices(dt))

    return step


class _Poisson(NamedTuple):
    """The mean of the matrix ``jump`` to a power that is Poisson with a given ``mean``."""

    jump: Any
    transposed: Any
    mean: float

    def forward(self, mass: Array) -> Array:
        return self._times(self.transposed, mass)

    def backward(self, values: Array) -> Array:
        return self._times(self.jump, values.T).T

    def _times(self, matrix: Any, columns: Array) -> Array:
        chance = math.exp(-self.mean)
        total, jumps = chance * columns, 1
        while jumps < self.mean or chance > 1e-14:
            columns, chance = matrix @ columns, chance * self.mean / jumps
            total, jumps = total + chance * columns, jumps + 1
        return total
