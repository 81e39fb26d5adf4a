"""Prices, and the volatilities that the market quotes them in."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from scipy.optimize import brentq

from .. import _inputs
from .._inputs import Array
from ..market import dates
from ..market.curves import Curve
from ..market.dates import Date
from ..models.base import Fitted, Model
from ..models.market import Bachelier, Black, Quoting
from ..products.claims import Claim
from ..products.instruments import Instrument
from .method import Method
from .values import values


@dataclass(frozen=True)
class _BareCurve(Fitted):
    """A curve as a model. It knows the price of a fixed payment, and nothing else."""

    curve: Curve


@overload
def price(
    instrument: Instrument,
    model: Model | Curve,
    method: Method | None = None,
    *,
    clean: bool = False,
    today: Date | None = None,
) -> float: ...
@overload
def price(
    instrument: Iterable[Instrument],
    model: Model | Curve,
    method: Method | None = None,
    *,
    clean: bool = False,
    today: Date | None = None,
) -> Array: ...
def price(
    instrument: Any,
    model: Model | Curve,
    method: Method | None = None,
    *,
    clean: bool = False,
    today: Date | None = None,
) -> Any:
    """Today's price of an instrument, or an array of the prices of a list of them.

    A price is per unit of notional, unless the instrument has a ``notional``. It includes accrued
    interest, unless ``clean``. A :class:`Curve` serves as the model of an instrument with no
    option. Dates count from the curve's ``today``; under a model with no curve, give it here.

    With no ``method`` it is the closed form where the model has one, and otherwise comes from a
    lattice that refines itself to a relative error of 1e-5. Every method puts each of the
    instrument's dates on its grid.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.06), a=0.22, sigma=0.018)
    >>> cap = of.Cap(start=0.5, end=5, strike=0.06)
    >>> round(of.price(cap, model), 4), round(of.price(cap, model, of.HullWhiteTree(steps=500)), 4)
    (0.0318, 0.0319)
    """
    _inputs.flag("clean", clean)
    many = isinstance(instrument, Iterable) and not isinstance(instrument, str | Instrument)
    found = prices(list(instrument) if many else [instrument], model, method, None, clean, today)
    return found if many else float(found[0])


def prices(
    instruments: Sequence[Instrument],
    model: Model | Curve,
    method: Method | None,
    level: int | None = None,
    clean: bool = False,
    today: Date | None = None,
) -> Array:
    """As :func:`price`. A method that refines itself stops at ``level``, if that is given."""
    model = as_model(model)
    claims = claims_of(instruments, model, method, today)
    result = values(claims, model, method, level)
    for n, (claim, value) in enumerate(zip(claims, result.tolist(), strict=True)):
        if not math.isfinite(value):
            raise overflow(instruments[n], model)
        # Extrapolation can leave a worthless option a rounding error below zero.
        if value < 0 and not claim.times.size and not claim.contingent:
            held = all(option.side > 0 and not option.rival for option in claim.options)
            result[n] = 0 if held else value
    return result - [claim.accrued for claim in claims] if clean else result


def overflow(instrument: Instrument, model: Model) -> ValueError:
    """The error for a price that is not finite."""
    return ValueError(
        f"The price of {instrument!r} under {model!r} overflows. Check the units of the times and "
        "of sigma, and the sign of a."
    )


def as_model(model: Model | Curve) -> Model:
    """The model itself, or the one that a curve stands for."""
    return _BareCurve(model) if isinstance(model, Curve) else model


def claims_of(
    instruments: Sequence[Instrument],
    model: Model,
    method: Method | None,
    today: Date | None = None,
) -> list[Claim]:
    """The instruments' claims, once the arguments are seen to be what they should."""
    for instrument in instruments:
        if not isinstance(instrument, Instrument):
            raise ValueError(f"instrument must be one such as Cap(...), not {instrument!r}.")
    if not isinstance(model, Model):
        raise ValueError(f"model must be one such as HullWhite(...), not {model!r}.")
    if method is not None:
        if not isinstance(method, Method):
            raise ValueError(
                f"method must be one such as HullWhiteTree(steps=200), not {method!r}."
            )
        if isinstance(model, _BareCurve):
            raise ValueError(f"A curve needs no method. Leave out {method!r}, or give a model.")
        method.check(model)
    day = dates.optional_date("today", today) or model.today
    if model.today not in (None, day):
        raise ValueError(f"today={day} is not the curve's date, {model.today}. Leave it out.")
    claims = []
    for instrument in instruments:
        claim = instrument.claim(day)
        if not isinstance(claim, Claim):
            raise ValueError(f"{type(instrument).__name__}.claim must give a Claim, not {claim!r}.")
        if isinstance(model, _BareCurve) and (claim.options or claim.contingent):
            raise ValueError(
                f"A curve alone cannot price {instrument!r}, which depends on how rates move. "
                "Give a model, such as HullWhite(curve, a=0.05, sigma=0.01)."
            )
        claims.append(claim)
    return claims


def implied_vol(
    instrument: Instrument, curve: Curve, price: float, kind: str = "black", *, shift: float = 0
) -> float:
    """The one volatility at which a cap, floor or European swaption is worth ``price``.

    ``kind`` is ``"black"`` for :class:`Black` with its ``shift``, or ``"normal"`` (also
    ``"bachelier"``) for :class:`Bachelier`. It warns if the option is so far from the money that
    the digits of the price do not fix the volatility.

    >>> import onefactor as of
    >>> cap = of.Cap(start=0.5, end=5, strike=0.06)
    >>> round(of.implied_vol(cap, of.Curve.flat(0.06), 0.031817), 4)
    0.2244
    """
    _inputs.choice("kind", kind, ("black", "normal", "bachelier"))
    target = _inputs.number("price", price)
    if kind != "black" and _inputs.number("shift", shift):
        raise ValueError(f"shift={shift} is for kind='black'. A normal volatility needs none.")
    model: Quoting = (
        Black(curve, sigma=0, shift=shift) if kind == "black" else Bachelier(curve, sigma=0)
    )
    (claim,) = claims_of([instrument], model, None)
    table = claim.europeans
    if not table or table.swap is None:
        raise ValueError(
            f"implied_vol takes a cap, floor or European swaption, not {instrument!r}."
        )
    options, fixed = model.by_volatility(table), claim.amounts @ model.discounts(claim.times)

    def worth(sigma: float) -> float:
        return float(fixed + options(sigma).sum())

    highest, visible = (1e3, 1e-4) if kind == "black" else (10.0, 1e-6)
    low, high = worth(0), worth(highest)
    if low == high:
        raise ValueError(f"The price of {instrument!r} does not depend on the volatility.")
    if not low - 1e-15 * np.abs(table.amounts).max() <= target < high:
        raise ValueError(
            f"price={target:g} has no {kind} volatility: it must lie between the intrinsic value "
            f"{low:.6g} and {high:.6g}. Prices are per unit of notional."
        )
    sigma = 0.0
    if target > low:
        sigma = brentq(lambda sigma: worth(sigma) - target, 0, highest, xtol=1e-15, maxiter=500)
    if worth(sigma + visible) - worth(sigma) <= 4 * np.spacing(abs(target)):
        _inputs.warn(
            f"price={target:g} does not fix the volatility of {instrument!r}: others than "
            f"{sigma:.4g} give the same price. Use an option nearer the money."
        )
    return sigma
