"""Fit a model's parameters to market prices by least squares: Schmidt's Section 3.3."""

from __future__ import annotations

import dataclasses
import math
import sys
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _inputs
from ..._inputs import Array
from ...engines.method import Method
from ...engines.pricing import claims_of, prices
from ...models.base import Model
from ...products.instruments import Instrument
from .unknowns import Unknowns

MAX_QUOTES = 5_000
_MAX_ROUNDS = 6
_AS_GOOD_AS_EXACT = 5e-4  # A relative RMS error
_PATIENCE = 3.0  # Seconds between reports of progress


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What :func:`calibrate` found. It prints as a table of market, model and residual.

    Attributes
    ----------
    model : Model
        The fitted model.
    instruments, market, prices
        Each quote's instrument, its market price and its price under ``model``.
    converged
        Whether the search came to rest. That does not mean that the fit is good: see ``rms``.
    """

    model: Any
    instruments: tuple[Instrument, ...]
    market: Array
    prices: Array
    converged: bool

    @property
    def residuals(self) -> Array:
        """Model price less market price, for each quote."""
        return self.prices - self.market

    @property
    def rms(self) -> float:
        """The root mean square of the relative errors, unweighted."""
        return float(np.sqrt(np.mean((self.residuals / self.market) ** 2)))

    def __repr__(self) -> str:
        names = [_terms(instrument) for instrument in self.instruments]
        width = max(map(len, names))
        state = "converged" if self.converged else "NOT converged"
        lines = [
            f"{self.model!r}\n{state}, relative RMS error {self.rms:.2%}",
            f"{'':{width}}    market     model  residual relative",
        ]
        for name, market, price in zip(names, self.market, self.prices, strict=True):
            gap = f"{price - market:+z9.6f} {price / market - 1:+z8.2%}"
            lines.append(f"{name:{width}} {market:9.6f} {price:9.6f} {gap}")
        return "\n".join(lines)


def calibrate(
    model: Model,
    quotes: Iterable[tuple[Instrument, float]],
    *,
    weights: ArrayLike | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    fixed: Collection[str] | None = (),
    method: Method | None = None,
    poor_fit: float = 0.05,
    progress: bool = True,
) -> Calibration:
    r"""Minimise :math:`\sum_i w_i^2 (C_i - P_i)^2` over a model's parameters, from their values.

    Quotes that need the default lattice share one at each evaluation. The search is local. If
    ``a`` is a number among at most five unknowns, it is repeated from slow and fast reversion. It
    warns of a poor fit, an active bound, a parameter left open, and failure to converge.

    Parameters
    ----------
    model
        Its ``a``, ``sigma``, ``theta``, ``r0``, ``alpha`` and ``beta`` are fitted, where it has
        them. A :class:`Piecewise` has each of its values fitted; any other function is kept.
        The result of ``fitted_to`` has the parameters of its base, and stays fitted to its curve.
    quotes
        Pairs of an instrument and its market price :math:`P_i`.
    weights
        The :math:`w_i`. By default :math:`1/P_i`, which makes the errors relative. Schmidt's sum
        has ``weights=1``, and a weight of 0 leaves a quote out of the fit.
    bounds
        The least and greatest value of a parameter, by name. By default ``a`` is in [-0.5, 5] and
        ``sigma`` in [0, 5]. Giving bounds to another parameter, such as ``shift``, fits it too.
    fixed
        Names of parameters to keep as they are.
    method
        As in :func:`price`.
    poor_fit
        The relative RMS error, over the quotes with weight, above which it warns.
    progress
        Whether a run of more than three seconds reports its progress to standard error.

    Examples
    --------
    >>> import onefactor as of
    >>> curve = of.Curve.flat(0.04)
    >>> options = [of.Swaption(start=t, end=10, strike=0.04) for t in (1, 3, 5, 8)]
    >>> quotes = [(o, of.price(o, of.HullWhite(curve, a=0.07, sigma=0.012))) for o in options]
    >>> fit = of.calibrate(of.HullWhite(curve, a=0.2, sigma=0.005), quotes)
    >>> round(fit.model.a, 6), round(fit.model.sigma, 6), fit.converged
    (0.07, 0.012, True)
    """
    instruments, market = _split(quotes)
    claims_of(instruments, model, method)
    scales = _weights(weights, market)
    used, poor_fit = scales > 0, _inputs.number("poor_fit", poor_fit, at_least=0)
    unknowns = Unknowns(model, bounds or {}, [fixed] if isinstance(fixed, str) else fixed or ())
    report = _reporter(progress)

    # The search runs on the coarsest lattice, which is several times quicker, and adds that
    # lattice's last known error to its prices. It is repeated until that error stays put.
    @lru_cache(maxsize=64)
    def rough(*x: float, level: int = 0) -> Array:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # Trials may look odd.
            return prices(instruments, unknowns.model(x), method, level)

    def errors(x: Array) -> Array:
        try:
            gaps = rough(*x.tolist()) + defect - market
        except ValueError:  # No such model: the search takes a shorter step.
            return np.full(market.size, np.nan)
        report(_rms((gaps / market)[used]))
        return gaps * scales

    defect = np.zeros(market.size)
    rough(*unknowns.start.tolist())  # A start that cannot be priced says why.
    found = _best_valley(unknowns, errors)
    defect = rough(*found.x.tolist(), level=1) - rough(*found.x.tolist())
    for _ in range(_MAX_ROUNDS):
        found, previous = unknowns.search(errors, found.x, rough=False), defect
        fitted = unknowns.model(found.x.tolist())
        accurate = prices(instruments, fitted, method)
        defect = accurate - rough(*found.x.tolist())
        settled = np.abs((defect - previous) * scales).max() < 1e-5
        if settled or not found.success:
            break
    result = Calibration(fitted, instruments, market, accurate, bool(found.success and settled))
    result.market.flags.writeable = result.prices.flags.writeable = False
    for doubt in (*unknowns.doubts(found.x, found.jac), *_doubts(result, used, poor_fit)):
        _inputs.warn(doubt)
    return result


def _best_valley(unknowns: Unknowns, errors: Callable[[Array], Array]) -> Any:
    """Search roughly from the caller's start and, unless that fits, from others."""
    best = unknowns.search(errors, unknowns.start, rough=True)
    for start in unknowns.other_starts():
        if _rms(best.fun) > _AS_GOOD_AS_EXACT and np.isfinite(errors(start)).all():
            found = unknowns.search(errors, start, rough=True)
            best = found if found.cost < 0.99 * best.cost else best
    return best


def _doubts(result: Calibration, used: NDArray[np.bool_], poor_fit: float) -> Iterable[str]:
    relative = result.residuals / result.market * used
    if not result.converged:
        yield "The search stopped before it converged. Call calibrate again from its model."
    if _rms(relative[used]) > poor_fit:
        worst = int(np.argmax(np.abs(relative)))
        yield (
            f"The fit is poor: the relative RMS error is {_rms(relative[used]):.1%}, and "
            f"{_terms(result.instruments[worst])} is off by {relative[worst]:+.1%}. Check the "
            "quotes' units, or try a Piecewise parameter, another start or another model."
        )


def _split(quotes: Iterable[tuple[Instrument, float]]) -> tuple[tuple[Instrument, ...], Array]:
    try:
        instruments, market = zip(
            *(quotes.items() if isinstance(quotes, Mapping) else quotes), strict=True
        )
    except (TypeError, ValueError):
        raise ValueError("quotes must be one or more pairs of (instrument, price).") from None
    _inputs.count("The number of quotes", len(market), limit=MAX_QUOTES)
    for instrument, price in zip(instruments, market, strict=True):
        if not isinstance(instrument, Instrument):
            raise ValueError(f"A quote is (instrument, price), but one starts with {instrument!r}.")
        if not (isinstance(price, float) and 0 < price < math.inf):  # Naming each one is slow.
            _inputs.number(f"The price of {instrument!r}", price, above=0)
    return instruments, np.array(market, dtype=float)


def _weights(weights: ArrayLike | None, market: Array) -> Array:
    """The weights, scaled so that weighted errors are about the size of relative ones."""
    given = 1 / market if weights is None else _inputs.array("weights", weights, at_least=0)
    if given.shape not in ((), market.shape) or not given.any():
        raise ValueError(f"weights must be one number or {market.size}, and not all zero.")
    return given * np.ones(market.size) / _rms(given * market)


def _reporter(wanted: bool) -> Callable[[float], None]:
    started = last = time.monotonic()
    best = math.inf

    def report(rms: float) -> None:
        nonlocal last, best
        best = min(best, rms)
        if wanted and time.monotonic() - last > _PATIENCE:
            last = time.monotonic()
            print(f"calibrate: {last - started:.0f} s, RMS error {best:.2%}", file=sys.stderr)

    return report


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _terms(instrument: Any) -> str:
    """An instrument with its defaults left out and its numbers shortened."""
    terms = [
        f"{f.name}={value:.4g}" if isinstance(value, float) else f"{f.name}={value}"
        for f in dataclasses.fields(instrument)
        if (value := getattr(instrument, f.name)) != f.default
    ]
    return f"{type(instrument).__name__}({', '.join(terms)})"
