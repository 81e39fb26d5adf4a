"""Parameters from a history of the short rate."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ... import _inputs
from ...models.diffusion.cir import CIR
from ...models.diffusion.named import CKLS, AitSahalia
from ...models.ehrenfest.model import Ehrenfest
from ...models.wiener.gaussian import Vasicek
from . import diffusions, ehrenfest
from .history import history
from .likelihood import Estimate

_EXACT_FITS: dict[type, Callable[..., Estimate]] = {
    Vasicek: diffusions.vasicek,
    CIR: diffusions.cir,
}
_QUASI_FITS: dict[type, Callable[..., Estimate]] = {
    CKLS: diffusions.ckls,
    AitSahalia: diffusions.ait_sahalia,
}
#: Past this a × step, under 0.1% of a rate is left in the next, and no history can measure that.
_FORGETFUL = 7
#: Sandwich errors this many times those from the curvature show that the model is not true.
_MISFIT = 1.5


def estimate(
    model_class: type,
    rates: Any,
    dt: float | None = None,
    *,
    likelihood: str | None = None,
    sandwich: bool = False,
    **known: float,
) -> Estimate:
    r"""Fit a model to a history of the short rate, by maximum likelihood given the first rate.

    The result has the fitted ``.model``, whose ``r0`` is the last rate, and ``.stderr`` by name of
    parameter. A history shows how rates did move. Prices also hold a premium for risk, so use
    :func:`calibrate` to match those.

    :class:`Vasicek`, :class:`CIR` and :class:`Ehrenfest` have exact likelihoods. :class:`CKLS` and
    :class:`AitSahalia` take each step as normal, with the volatility frozen at its start. CKLS
    solves the drift exactly, and Aït-Sahalia freezes that too. The error falls with the step, and
    ``likelihood="exact"`` removes it.

    An exact likelihood's standard errors come from its curvature, and hold if the model is true.
    Sandwich errors do not need that. They are given for a quasi-likelihood, or on request. If one
    of them is over 1.5 times the error that is given, there is a warning.

    CIR, CKLS and Aït-Sahalia need rates above zero. If at most 5% are not, those are left out with
    a warning, and the steps across them lengthen. More than that is refused.

    Parameters
    ----------
    model_class
        One of the five classes above, such as ``of.CIR``.
    rates
        From 10 to 1,000,000 rates, as decimals. A pandas Series indexed by dates, or by years, is
        fitted with its real spacing: a weekend is three days, and a year is 365.25. NaN is a gap.
    dt
        The years between rates, for a plain array or to override a Series' own spacing.
    likelihood
        ``"exact"`` uses the transition density, for up to 50,000 rates under CKLS and Aït-Sahalia.
        Only exact log-likelihoods compare with one another. Those two default to ``"quasi"``.
    sandwich
        Give sandwich standard errors. Real rates have heavy tails, so this is usually wise.
    known
        Parameters to hold fixed, such as ``gamma=1.5``.

    Examples
    --------
    >>> import numpy as np, onefactor as of
    >>> true = of.CIR(r0=0.04, a=0.5, theta=0.05, sigma=0.1)
    >>> rates = of.simulate(true, np.arange(1200) / 12, rng=1)[0]
    >>> fit = of.estimate(of.CIR, rates, dt=1 / 12)
    >>> abs(fit.model.sigma - 0.1) < 3 * fit.stderr["sigma"] < 0.01
    True
    """
    if not any(model_class is each for each in (*_EXACT_FITS, *_QUASI_FITS, Ehrenfest)):
        raise ValueError(
            "model_class must be one of the classes Vasicek, CIR, CKLS, AitSahalia and Ehrenfest, "
            f"but is {getattr(model_class, '__name__', model_class)}. For Brennan-Schwartz fit "
            "CKLS with gamma=1. To fit a model to option prices, use calibrate."
        )
    name = model_class.__name__
    if likelihood is not None:
        offered = ("exact", "quasi") if model_class in _QUASI_FITS else ("exact",)
        _inputs.choice(f"For {name}, likelihood", likelihood, offered)
    parameters = [each.name for each in fields(model_class)]
    for parameter, value in known.items():
        _inputs.choice(f"A known parameter of {name}", parameter, parameters)
        known[parameter] = _inputs.number(parameter, value)
    seen = history(rates, dt)
    if model_class is Ehrenfest:
        return _with_errors(ehrenfest.fit(seen.rates, np.diff(seen.times), **known), sandwich)
    if model_class is not Vasicek:
        seen = seen.positive(name)
    known = {"r0": float(seen.rates[-1])} | known
    steps = np.diff(seen.times)
    if model_class in _QUASI_FITS:
        fit = _QUASI_FITS[model_class](seen.rates, steps, likelihood == "exact", **known)
    else:
        fit = _EXACT_FITS[model_class](seen.rates, steps, **known)
    fit = replace(fit, notes=seen.notes + fit.notes)
    if fit.converged and "a" in fit.stderr and fit.model.a * steps.min() > _FORGETFUL:
        _inputs.warn(
            "The likelihood has no clear maximum: each rate has forgotten the one before, so any "
            f"speed above a={fit.model.a:.3g} fits as well. Pass levels of the rate, not changes, "
            "seen more often, or fix a by passing its value."
        )
        unknown = dict.fromkeys(fit.stderr, math.inf)
        return replace(fit, converged=False, stderr=unknown, sandwich=unknown)
    return _with_errors(fit, sandwich)


def _with_errors(fit: Estimate, sandwich: bool) -> Estimate:
    """The fit with the standard errors that were asked for, and a warning if they mislead."""
    if sandwich:
        return replace(fit, stderr=fit.sandwich)
    understated = [
        f"{error:.2g} for {name}, not {fit.stderr[name]:.2g}"
        for name, error in fit.sandwich.items()
        if error > _MISFIT * fit.stderr[name]
    ]
    if understated:
        _inputs.warn(
            "The steps do not look like this model's, so its standard errors are too small. The "
            f"sandwich formula gives {'; '.join(understated)}. Pass sandwich=True to use those."
        )
    return fit
