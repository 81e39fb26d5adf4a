"""How a price answers to the curve and to volatility, and the spread that explains a price."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, cast

import numpy as np
from scipy.optimize import brentq

from .. import _inputs
from .._inputs import Array, Function
from ..market.curves import Curve
from ..market.dates import Date
from ..market.piecewise import Piecewise
from ..models.base import Fitted, Model
from ..products.claims import Claim, Contingent
from ..products.instruments import Bond, Instrument
from .method import Method
from .pricing import as_model, claims_of, overflow
from .refining import Refining
from .values import fixed_method, values

BASIS_POINT = 1e-4
_SLOPE_STEP = 0.05 * BASIS_POINT
_CURVATURE_STEP = 5 * BASIS_POINT
#: A tree's price is straight between kinks, so only a move past several of them shows its bend.
_TREE_CURVATURE_STEP = 50 * BASIS_POINT
_TRIAL_SPREADS = (0.02, 0.1, 0.3, 1.0)


@dataclass(frozen=True, eq=False)
class Risk:
    """What :func:`risk` found. V is the price, and y a rise in all continuous zero rates."""

    #: V, with accrued interest.
    price: float
    #: The fall in price for a rise of one basis point, -0.0001 dV/dy.
    dv01: float
    #: The dv01 of each of ``times``. They add up to ``dv01``.
    key_rates: Array = field(repr=False)
    #: The curve's points. If it has none, there is one key rate, at the instrument's last date.
    times: Array = field(repr=False)
    #: d²V/dy².
    gamma: float
    #: The derivative of V in ``sigma``, or None if the model has no such parameter.
    vega: float | None

    @property
    def duration(self) -> float:
        """-(dV/dy) / V, in years."""
        return self._relative("duration", self.dv01 / BASIS_POINT)

    @property
    def convexity(self) -> float:
        """(d²V/dy²) / V, in years squared."""
        return self._relative("convexity", self.gamma)

    def _relative(self, name: str, value: float) -> float:
        if abs(self.price) <= 1e-8 * abs(self.dv01):
            raise ValueError(f"The price is 0, so it has no {name}. Use dv01 and gamma.")
        return value / self.price


def risk(
    instrument: Instrument,
    model: Model | Curve,
    method: Method | None = None,
    *,
    today: Date | None = None,
) -> Risk:
    """The price of an instrument, and its derivatives in the zero rates and in ``sigma``.

    The model is fitted again to each moved curve, and keeps its other parameters. One that implies
    its own curve, such as :class:`CIR`, has the move added to its short rate. A key rate moves one
    point of the curve, and the rates out to its two neighbours in proportion. A ``sigma`` that
    varies with time moves by the same amount at all times. All prices come from lattices of one
    resolution, so that refinement adds no noise.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.04), a=0.03, sigma=0.01)
    >>> bond = of.Bond(maturity=10, coupon=0.05, calls={k / 2: 1 for k in range(6, 20)})
    >>> round(of.risk(bond, model).duration, 2)
    4.5
    """
    model = as_model(model)
    (claim,) = claims_of([instrument], model, method, today)
    method = fixed_method([claim], model, method)
    curve = cast(Fitted, model).curve if model.fits_curve else Curve.flat(0)
    times = curve.times if curve.times.size else claim.dates().max(keepdims=True)
    # Go from all points down to all points up, one at a time: the steps add up to the whole.
    shifts: list[Any] = [-_SLOPE_STEP]
    shifts += [_SLOPE_STEP * np.where(times < time, 1, -1) for time in times[1:]]
    smooth = method is None or isinstance(method, Refining)
    wide = _CURVATURE_STEP if smooth else _TREE_CURVATURE_STEP
    shifts += [_SLOPE_STEP, -wide, 0, wide]
    moved = [curve.shifted(shift) for shift in shifts]
    if model.unshifted.fits_curve and not model.gaussian:
        found = np.concatenate(
            [values([claim], model.with_parameters(curve=c), method) for c in moved]
        )
    else:  # The move only adds a function of time to the rate, so one lattice serves for all.
        found = values([_under_move(claim, curve, c) for c in moved], model, method)
    if not np.isfinite(found).all():
        raise overflow(instrument, model)
    down, price, up = found[-3:].tolist()
    key_rates = (found[:-4] - found[1:-3]) * BASIS_POINT / (2 * _SLOPE_STEP)
    key_rates.flags.writeable = times.flags.writeable = False
    return Risk(
        price=price,
        dv01=float(key_rates.sum()),
        key_rates=key_rates,
        times=times,
        gamma=(down - 2 * price + up) / wide**2,
        vega=_vega(claim, model, method, price),
    )


def _under_move(claim: Claim, curve: Curve, moved: Curve) -> Claim:
    """The claim that is worth as much before the curve moves as this one is after."""
    contingent = [
        Contingent(t, partial(_shifted, amount, moved.forward(t) - curve.forward(t)))
        for t, amount in claim.contingent
    ]
    claim = replace(claim, contingent=contingent)
    return claim.scaled(lambda t: np.exp(curve.exponent(t) - moved.exponent(t)))


def _shifted(function: Function, amount: Any, x: Array) -> Array:
    return function(x + amount)


def _vega(claim: Claim, model: Model, method: Method | None, price: float) -> float | None:
    if model.fits_curve and not claim.options and not claim.contingent:
        return 0.0
    sigma = getattr(model, "sigma", None)
    if sigma is None or (callable(sigma) and not model.unshifted.fits_curve):
        return None  # A diffusion's function is of the rate, and is no parameter.
    times = np.linspace(0, claim.dates().max(), 101)
    levels = _inputs.on_arrays("sigma", sigma)(times) if callable(sigma) else np.array([sigma])
    step = 1e-4 * float(levels.max()) or 1e-8
    (raised,) = values([claim], model.with_parameters(sigma=_raised(sigma, step)), method)
    return float(raised - price) / step


def _raised(sigma: Any, step: float) -> Any:
    if isinstance(sigma, Piecewise):
        return replace(sigma, values=[value + step for value in sigma.values])
    return (lambda t: sigma(t) + step) if callable(sigma) else sigma + step


def oas(
    bond: Instrument,
    model: Model | Curve,
    price: float,
    clean: bool = False,
    *,
    method: Method | None = None,
    today: Date | None = None,
) -> float:
    """The option-adjusted spread: the constant that, added to the short rate, gives ``price``.

    It is continuously compounded, and sought between -100% and 100%. Both parties exercise as is
    best at that spread. For a bond with no option, a curve will do as the model. ``price`` is that
    of the bond's whole notional, and one that looks like a quote per 100 gives a warning.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.04), a=0.03, sigma=0.01)
    >>> bond = of.Bond(maturity=10, coupon=0.05, calls={k / 2: 1 for k in range(6, 20)})
    >>> round(of.oas(bond, model, 0.95), 5)
    0.01141
    """
    _inputs.flag("clean", clean)
    model, target = as_model(model), _inputs.number("price", price)
    (claim,) = claims_of([bond], model, method, today)
    if not (isinstance(bond, Bond) or (claim.amounts.size and claim.amounts.min() >= 0)):
        raise ValueError(f"oas takes a bond, which pays its holder, and not {bond!r}.")

    @cache
    def excess(spread: float) -> float:
        (value,) = values([claim.scaled(lambda t: np.exp(-spread * t))], model, method)
        if not np.isfinite(value):
            raise overflow(bond, model)
        return float(value - clean * claim.accrued - target)

    _warn_of_units(target, excess(0.0) + target, float(np.max(getattr(bond, "notional", 1))))
    near, direction = 0.0, 1.0 if excess(0.0) > 0 else -1.0
    for size in _TRIAL_SPREADS:
        far = direction * size
        if direction * excess(far) <= 0:
            return brentq(excess, near, far, xtol=1e-12)
        near = far
    raise ValueError(
        f"No spread gives price={target:g}: even at {near:.0%} the bond is worth "
        f"{excess(near) + target:.6g}. A price is that of the whole notional, not per 100, and a "
        "bond that can be called or put today cannot pass that price."
    )


def _warn_of_units(price: float, worth: float, notional: float) -> None:
    """Warn of a price that looks like a quote, if ``worth`` is the bond's with no spread."""
    per = min((100, 1), key=lambda per: abs(price * notional / per - worth))
    meant = price * notional / per
    if price > 3 * max(worth, notional) or (price < worth / 4 and abs(meant - worth) < worth / 2):
        _inputs.warn(
            f"price={price:g} is far from {worth:.6g}, the bond's worth with no spread. Give the "
            f"price of its whole notional of {notional:,.10g}: if this is a quote per {per}, write "
            f"{meant:.10g}."
        )
