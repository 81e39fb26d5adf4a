"""The rate that a futures contract quotes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _inputs
from .._inputs import Array
from ..models.base import Model
from ..models.homogeneous import mean_growth
from .lattice.gaussian import GaussianLattice
from .method import Timeline


def futures_rate(model: Model, start: float, end: float) -> float:
    r"""The risk-neutral mean of the simple rate from ``start`` to ``end``.

    .. math:: \frac{E[1 / P(s, e)] - 1}{e - s}

    A futures contract is settled daily, so it quotes this and not the forward rate. Their gap is
    the convexity adjustment. If the rate has a heavy tail, as in :class:`BlackKarasinski`, the
    exact mean is infinite (Hogan and Weintraub). The result then leaves out the remotest rates,
    and comes with a warning.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.04), a=0.03, sigma=0.01)
    >>> round(of.futures_rate(model, 5, 5.25) - model.curve.forward_rate(5, 5.25), 6)
    0.001193
    """
    if not isinstance(model, Model) or model.family is None:
        raise ValueError(f"model must be one of the short rate, such as HullWhite, not {model!r}.")
    short_rate: Any = model  # Any model with a family has a curve.
    start = _inputs.number("start", short_rate.curve.time(start), at_least=0)
    end = _inputs.number("end", short_rate.curve.time(end), above=start + _inputs.SAME_TIME)
    if start <= _inputs.SAME_TIME:
        return short_rate.curve.forward_rate(start, end)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        if model.family == "wiener":
            growth, heavy = _of_wiener(model, start, end)
        else:
            growth, heavy = short_rate.growth(start, end)
    if not math.isfinite(growth):
        raise ValueError(
            f"The futures rate at {start:g} years under {model!r} is infinite, or hangs on rates "
            "too rare to follow. Use a lower volatility, or a model with a lighter tail."
        )
    if heavy:
        _inputs.warn(
            f"High rates are so likely under {type(model).__name__} that the exact futures rate "
            "may be infinite. This value leaves out those with a chance under about 1e-10."
        )
    return (growth - 1) / (end - start)


def _of_wiener(model: Any, start: float, end: float) -> tuple[float, bool]:
    """As :meth:`Homogeneous.growth`, for a function of a Gaussian driver."""
    if model.gaussian:
        at_mean = model.bond(start, end, model.drift(start))
        return float(np.exp(model.bond_variance(start, end) / 2) / at_mean), False
    method = GaussianLattice(tolerance=1e-6)
    timeline = Timeline(np.array([0, start, end]), np.zeros(2, dtype=bool))

    def interest(level: int) -> Array | None:
        lattice = method.refined(model, timeline, level)
        if lattice is None:
            return None
        chances, fixing = np.ones(1), lattice.index(start)
        for i in range(fixing):
            chances = lattice.move(i).forward(chances)
        bonds = lattice.roll_back(1, lattice.steps, fixing)
        return np.array([mean_growth(chances, bonds) - 1])

    found = method.limit(interest, method.error_powers(model, timeline))[0]
    near, far = model.rate_at(np.array([20.0, 40.0]))
    return 1 + float(found[0]), bool(far > 5 * abs(near))  # The link outgrows a square.
