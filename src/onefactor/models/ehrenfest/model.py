"""Kaplun's model: a short rate that counts the balls in one of two urns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _inputs
from ..._inputs import Array
from ...products.claims import Option
from ...special.matrix_argument import MAX_DEGREE
from ..base import in_order
from ..homogeneous import Chain, paired, sign_changes
from ..wiener.gaussian import Vasicek
from .ball import Ball, transitions
from .law import ScaledBinomial, position
from .options import exercise_chances
from .paths import jump_by_jump, leap
from .series import by_jumps, by_moments

MAX_BALLS = 10**12
MAX_BALLS_IN_OPTIONS = 10**9
MAX_BALLS_IN_LISTS = 10**7
MAX_BALLS_IN_MATRICES = 2_000
MAX_JUMPS = 1_000
MAX_TERMS = 60
#: Past this speed × maturity, rounding spoils the alternating sums of Theorem 4.1.
MAX_FADING = 27


@dataclass(frozen=True, kw_only=True)
class Ehrenfest(Chain):
    r"""Kaplun's (21): :math:`r_t = r_m + h X_t`, with :math:`h = (r_M - r_m) / N`.

    :math:`X_t` counts how many of N = ``balls`` independent balls are in urn I. Each is picked
    ``intensity`` times a year on average, and then enters the urn with probability ``alpha`` or
    leaves it with probability ``beta``. The rate stays from ``r_min`` to ``r_max``, and reverts at
    the speed :math:`\lambda(\alpha + \beta)`.

    ``r0`` must be one of the N + 1 states. With ``fractional=True`` it may lie between two; bond
    prices and moments then take :math:`k = (r_0 - r_m) / h` as a real number, and there are no
    options or paths.

    Bonds have a closed form for up to :math:`10^{12}` balls, and European options up to
    :math:`10^9`. Early exercise uses :class:`ChainLattice`, up to 2,000. Paths are exact.
    :func:`monte_carlo` follows every jump, or, if a path would have over 1,000, draws how many
    balls change urn from date to date and discounts by the exact mean given those numbers.

    >>> import onefactor as of
    >>> model = of.Ehrenfest(
    ...     r0=0.01, r_min=0, r_max=0.16, balls=160, alpha=0.1, beta=0.3, intensity=1
    ... )
    >>> round(of.price(of.ZeroBond(maturity=30), model), 10)
    0.3252761442
    >>> round(of.price(of.BondOption(expiry=2, maturity=5, strike=0.9), model), 10)
    0.0083070415
    """

    r0: float
    r_min: float
    r_max: float
    balls: int
    alpha: float
    beta: float
    intensity: float
    fractional: bool = False

    def __post_init__(self) -> None:
        _inputs.store_floats(self)
        object.__setattr__(self, "balls", _inputs.count("balls", self.balls, limit=MAX_BALLS))
        for name in ("r0", "r_min", "r_max", "alpha", "beta", "intensity"):
            object.__setattr__(self, name, _inputs.number(name, getattr(self, name)))
        _inputs.number("r_max", self.r_max, above=self.r_min)
        _inputs.number("(r_max - r_min) / balls", self.ball.h, above=0)
        if _inputs.number("intensity", self.intensity, above=0) > 1e300:
            raise ValueError(f"intensity must be at most 1e300, but is {self.intensity:g}.")
        for name in ("alpha", "beta"):
            value = _inputs.number(name, getattr(self, name), above=0)
            if value > 1:
                raise ValueError(
                    f"{name} is a probability, so at most 1, but is {value:g}. "
                    "For faster moves, raise intensity."
                )
            _inputs.number(f"intensity × {name}", self.intensity * value, above=1e-300)
        _inputs.flag("fractional", self.fractional)
        _inputs.decimal("r0", self.r0)
        if abs(self.r0) < 1:  # The bounds themselves grow without limit on the way to Vasicek.
            _inputs.decimal("The long-run mean of r_min and r_max", self.stationary().mean())
        _ = self._k

    @classmethod
    def from_vasicek(cls, model: Vasicek, *, balls: int, fractional: bool = False) -> Ehrenfest:
        r"""The model that tends to ``model`` as ``balls`` grows: Kaplun's Theorem 5.1.

        It has :math:`\alpha = \beta = 1`, :math:`\lambda = a / 2` and the bounds
        :math:`\theta \pm \sigma \sqrt{N / 2a}`. Vasicek's ``r0`` is seldom one of its states.

        >>> import onefactor as of
        >>> vasicek = of.Vasicek(r0=0.01, a=0.1, theta=0.04, sigma=0.05)
        >>> model = of.Ehrenfest.from_vasicek(vasicek, balls=10**8, fractional=True)
        >>> round(model.curve.discount(30), 4)  # Vasicek's (53) gives 2.953475
        2.9535
        """
        if not (isinstance(model, Vasicek) and model.a > 0 and model.sigma > 0):
            raise ValueError(f"model must be a Vasicek with a > 0 and sigma > 0, not {model!r}.")
        reach = model.sigma * math.sqrt(_inputs.count("balls", balls) / (2 * model.a))
        return cls(
            r0=model.r0,
            r_min=model.theta - reach,
            r_max=model.theta + reach,
            balls=balls,
            alpha=1,
            beta=1,
            intensity=model.a / 2,
            fractional=fractional,
        )

    @property
    def states(self) -> Array:
        """The N + 1 values that the rate can take, from low to high."""
        self._limit(MAX_BALLS_IN_LISTS, "a list of the states")
        return self._rate(np.arange(self.balls + 1))

    def generator(self) -> Array:
        """The matrix of jump rates a year from state (row) to state: Kaplun's Remark 3.1(b)."""
        self._limit(MAX_BALLS_IN_MATRICES, "a matrix over the states")
        k = np.arange(1.0, self.balls + 1)
        jumps = np.diag(self.ball.up * k[::-1], 1) + np.diag(self.ball.down * k, -1)
        return jumps - np.diag(jumps.sum(axis=1))

    def transition(self, t: float) -> Array:
        """The matrix of probabilities from state (row) to state over ``t`` years: Kaplun's (17).

        Each row is a convolution of two binomial laws, so tiny entries are accurate too.
        """
        self._limit(MAX_BALLS_IN_MATRICES, "a matrix over the states")
        return transitions(self._moves(_inputs.number("t", t, at_least=0)), self.balls)

    def mean(self, t: ArrayLike) -> Any:
        """The mean of the rate at time ``t``: Kaplun's (22)."""
        return _inputs.float_or_array(
            self._mean_under(self._moves(_inputs.array("t", t, at_least=0)))
        )

    def variance(self, t: ArrayLike) -> Any:
        """The variance of the rate at time ``t``: Kaplun's (23), with its last term corrected."""
        from_0, from_1 = self._moves(_inputs.array("t", t, at_least=0)).prod(axis=1)
        return _inputs.float_or_array(
            self.ball.h**2 * (self._k * from_1 + (self.balls - self._k) * from_0)
        )

    def stationary(self) -> Any:
        r"""The long-run law of the rate, with :math:`X` binomial: Kaplun's Theorem 3.4(c).

        It has the methods of a frozen discrete ``scipy.stats`` distribution, in units of rate.
        """
        p = self.alpha / (self.alpha + self.beta)
        return ScaledBinomial(r_min=self.r_min, r_max=self.r_max, balls=self.balls, p=p)

    def bond(self, t: ArrayLike, maturity: ArrayLike, rate: ArrayLike) -> Any:
        r"""A zero bond's price at ``t``, given the rate: Kaplun's (27), in closed form.

        .. math:: P(t, M) = e^{-r_m (M - t)} P_1^k P_0^{N - k}, \quad
            \begin{pmatrix} P_0 \\ P_1 \end{pmatrix} = \exp \left[ (M - t) \begin{pmatrix}
            -\lambda\alpha & \lambda\alpha \\ \lambda\beta & -\lambda\beta - h \end{pmatrix} \right]
            \begin{pmatrix} 1 \\ 1 \end{pmatrix}
        """
        t, maturity = in_order(t, maturity)
        k = self._position("rate", _inputs.array("rate", rate), self.fractional)
        t, maturity, k = paired(t=t, maturity=maturity, rate=k)
        logs = self._log_bond(maturity - t, k)
        if np.any(logs > 709):
            raise ValueError(f"The bond price overflows at rate={rate!r} and maturity={maturity}.")
        return _inputs.float_or_array(np.exp(logs))

    def bond_series(
        self, maturity: ArrayLike, *, theorem: str = "4.1", terms: int = 10, degree: int = 30
    ) -> Any:
        """Today's zero bond price by one of Kaplun's truncated series, (47) or (48), corrected.

        ``theorem`` is ``"4.1"``, or ``"4.2"`` if ``alpha == beta``. ``terms`` is M, at most 60,
        and ``degree`` is H, at most 200. A relative error above 1e-6 brings a warning. Once
        speed × maturity is past about 30, rounding spoils Theorem 4.1 at any M and H. The series
        are here for study: :func:`price` is exact and quicker.

        >>> import onefactor as of
        >>> model = of.Ehrenfest(
        ...     r0=0.01, r_min=0, r_max=0.16, balls=160, alpha=0.1, beta=0.3, intensity=1
        ... )
        >>> round(model.bond_series(1, theorem="4.1", terms=10, degree=30), 10)
        0.9848443367
        """
        _inputs.choice("theorem", theorem, ("4.1", "4.2"))
        if theorem == "4.2" and self.alpha != self.beta:
            raise ValueError(
                f"theorem='4.2' needs alpha == beta, but alpha={self.alpha:g} and "
                f"beta={self.beta:g}. Use theorem='4.1'."
            )
        t = _inputs.array("maturity", maturity, at_least=0)
        terms = _inputs.count("terms", terms, at_least=0, limit=MAX_TERMS)
        degree = _inputs.count("degree", degree, at_least=0, limit=MAX_DEGREE)
        series = by_moments if theorem == "4.1" else by_jumps
        with np.errstate(all="ignore"):
            from_0, from_1 = np.log(series(self.ball, t, terms, degree))
            logs = self._k * from_1 + (self.balls - self._k) * from_0 - self.r_min * t
            prices, error = np.exp(logs), np.abs(np.expm1(logs + self._exponent(t))).max(initial=0)
        failed = f"The series has not converged at terms={terms} and degree={degree}"
        advice = "Raise them, or use price."
        fading = (self.ball.up + self.ball.down) * t.max(initial=0)
        if theorem == "4.1" and fading > MAX_FADING:
            advice = f"With speed × maturity = {fading:.3g}, rounding spoils it too. Use price."
        if not (np.isfinite(error) and np.isfinite(prices).all()):
            raise ValueError(f"{failed}, and gives no price. {advice}")
        if error > 1e-6:
            _inputs.warn(f"{failed}: its relative error is {error:.1e}. {advice}")
        return _inputs.float_or_array(prices)

    @cached_property
    def ball(self) -> Ball:
        """The chain that each ball follows."""
        h = (self.r_max - self.r_min) / self.balls
        return Ball(self.intensity * self.alpha, self.intensity * self.beta, h)

    @cached_property
    def _k(self) -> float:
        return float(self._position("r0", self.r0, self.fractional))

    def _rate(self, k: ArrayLike) -> Array:
        return np.interp(np.asarray(k), [0, self.balls], [self.r_min, self.r_max])

    def _position(self, name: str, rates: ArrayLike, fractional: bool) -> Array:
        """The number of balls in urn I at each rate."""
        rates = np.asarray(rates, dtype=float)
        k = position(rates, self.r_min, self.r_max, self.balls)
        outside = (k < 0) | (k > self.balls)
        wrong = outside | ((k != np.rint(k)) & (not fractional))
        if wrong.any():
            i = wrong.argmax()
            low = np.clip(np.floor(k.flat[i]), 0, self.balls - 1)
            nearest = " and ".join(f"{r:.12g}" for r in self._rate([low, low + 1]).round(15) + 0)
            advice = (
                f"It must lie from r_min={self.r_min:g} to r_max={self.r_max:g}."
                if outside.flat[i]
                else "Use one of them. fractional=True allows it for bond prices and moments only."
            )
            raise ValueError(
                f"{name}={rates.flat[i]:.12g} is not a state: the nearest are {nearest}. {advice}"
            )
        return k if not fractional else np.clip((rates - self.r_min) / self.ball.h, 0, self.balls)

    def _limit(self, limit: int, purpose: str) -> None:
        if self.balls > limit:
            raise ValueError(
                f"balls={self.balls:,} is past the limit of {limit:,} for {purpose}. Use fewer, "
                "or Vasicek, which the model approaches."
            )

    def _moves(self, t: ArrayLike) -> Array:
        return Ball(self.ball.up, self.ball.down).moves(t)

    def _mean_under(self, moves: Array) -> Array:
        return self._rate(self._k * moves[1, 1] + (self.balls - self._k) * moves[0, 1])

    def _log_bond(self, t: Any, k: Any) -> Array:
        return self.balls * self.ball.log_bond(t) - k * self.ball.log_ratio(t) - self.r_min * t

    def _exponent(self, t: Array) -> Array:
        return -self._log_bond(t, self._k)

    def term_structure(self, times: Array) -> Array:
        return np.array([self._exponent(times), self._mean_under(self.ball.moves(times))])

    def growth(self, start: float, end: float) -> tuple[float, bool]:
        # 1 / P is a product over the balls, which are independent.
        gain = np.expm1(self.ball.log_ratio(end - start))
        from_0, from_1 = np.log1p(gain * self._moves(start)[:, 1])
        logs = self._k * from_1 + (self.balls - self._k) * from_0 - self._log_bond(end - start, 0)
        return float(np.exp(logs)), False

    def jump_rates(self) -> Array:
        return self.generator()

    def discounts(self, times: Array) -> Array:
        return np.exp(-self._exponent(times))

    def bond_table(self, t: float, maturities: Array, rates: Array) -> Array:
        k = np.rint((rates - self.r_min) / self.ball.h)
        return np.exp(self._log_bond(maturities - t, k[:, None]))

    def closed_form(self, option: Option) -> float | None:
        """Each payment's value today, times the chance of exercise under its forward measure."""
        self._limit(MAX_BALLS_IN_OPTIONS, "options")
        start, (times, amounts) = self._whole_k(), option.flows()
        if sign_changes(amounts) > 1:
            return None
        expiry = min(option.exercise[0], times[0])
        lives, amounts = times[amounts != 0] - expiry, amounts[amounts != 0]
        logs, ratios = self._log_bond(lives, 0), self.ball.log_ratio(lives)
        chances = exercise_chances(self.ball, self.balls, start, expiry, amounts, logs, ratios)
        return float(np.maximum(amounts * self.discounts(expiry + lives) @ chances, 0))

    def _whole_k(self) -> int:
        return int(self._position("r0", self.r0, fractional=False))

    def start_state(self) -> int:
        self._limit(MAX_BALLS_IN_MATRICES, "a lattice, which early exercise needs")
        return self._whole_k()

    def state_prices(self, dt: float) -> Array:
        bonds = np.exp(self._log_bond(dt, np.arange(self.balls + 1)))
        return bonds[:, None] * transitions(self.ball.moves(dt), self.balls)

    def walk(self, times: Array, paths: int, rng: np.random.Generator) -> Iterator[Array]:
        # NumPy draws one number many times faster than an array of one.
        counts: Any = np.full(paths, self._whole_k()).squeeze()
        yield self._rate(counts).reshape(paths)
        moves = self._moves(np.diff(times))
        for enter, leave in zip(moves[0, 1], moves[1, 0], strict=True):
            counts = counts + rng.binomial(self.balls - counts, enter) - rng.binomial(counts, leave)
            yield self._rate(counts).reshape(paths)

    def discounted_paths(
        self, times: Array, paths: int, rng: np.random.Generator
    ) -> Iterator[tuple[Array, Array]]:
        self._limit(MAX_BALLS_IN_OPTIONS, "monte_carlo")
        ball, start = self.ball, self._whole_k()
        # The mean rate of jumps moves steadily from today's to the long run's.
        today = ball.up * (self.balls - start) + ball.down * start
        long_run = 2 * self.balls / (1 / ball.up + 1 / ball.down)
        step = jump_by_jump if max(today, long_run) * times[-1] <= MAX_JUMPS else leap
        counts, logs = np.full(paths, start), np.zeros(paths)
        yield self._rate(counts), np.ones(paths)
        for t, dt in zip(times[1:], np.diff(times).tolist(), strict=True):
            counts, change = step(ball, self.balls, counts, dt, rng)
            logs += change
            yield self._rate(counts), np.exp(logs - self.r_min * t)
