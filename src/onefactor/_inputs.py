"""Checks on what callers pass in, so that every refusal reads the same way."""

from __future__ import annotations

import inspect
import math
import numbers
import os
import warnings
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Function = Callable[[Any], Any]
Seed = int | np.random.Generator | None

#: Two times closer than this, in years (0.03 seconds), are the same date.
SAME_TIME = 1e-9
#: The types that most numbers have, which are quick to recognise.
PLAIN_NUMBERS = frozenset({float, int, np.float64})


def warn(message: str) -> None:
    """Warn, pointing at the caller's line rather than at the library's."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith((os.path.dirname(__file__), "<string>")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def number(
    name: str, value: Any, *, at_least: float = -math.inf, above: float = -math.inf
) -> float:
    """Return ``value`` as a finite float within its bounds."""
    real = type(value) in PLAIN_NUMBERS
    if not real:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value[()]
        real = isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)
    if not real or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, but is {value!r}.")
    value = float(value)
    if value < at_least:
        raise ValueError(f"{name} must be at least {at_least:g}, but is {value:g}.")
    if value <= above:
        raise ValueError(f"{name} must be above {above:g}, but is {value:g}.")
    return value


def store_floats(value: Any) -> None:
    """Replace each Fraction among a frozen object's fields by a float, which NumPy can take."""
    for name, field in list(vars(value).items()):
        if type(field) is Fraction:
            object.__setattr__(value, name, float(field))


def count(name: str, value: Any, *, at_least: int = 1, limit: float = math.inf) -> int:
    """Return ``value`` as a whole number within its bounds."""
    if not number(name, value, at_least=at_least).is_integer():
        raise ValueError(f"{name} must be a whole number, but is {value!r}.")
    if value > limit:
        raise ValueError(f"{name}={int(value):,} is past the limit of {limit:,.0f}. Ask for fewer.")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> None:
    """Refuse a value that is not one of the options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")


def flag(name: str, value: Any) -> None:
    """Refuse anything but True or False: ``call="put"`` would otherwise count as true."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, but is {value!r}.")


def array(name: str, values: ArrayLike, *, at_least: float = -math.inf) -> Array:
    """Return a copy of ``values`` as finite floats of any shape."""
    try:
        given = np.asarray(values)
        if given.dtype.kind in "cMm":
            raise TypeError  # NumPy would drop imaginary parts, and count days from 1970.
        if given.dtype.kind == "O":
            given = np.vectorize(partial(_as_float, name), otypes=[float])(given)
        result = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers, but is {values!r}.") from None
    good = np.isfinite(result) & (result >= at_least)
    if np.count_nonzero(good) < good.size:  # Several times quicker than all(), on a short array
        number(name, float(result[~good].flat[0]), at_least=at_least)
    return result


def _as_float(name: str, value: Any) -> float:
    return number(name, value) if isinstance(value, np.generic) else float(value)


def increasing(name: str, values: ArrayLike) -> Array:
    """Return ``values`` as a non-empty list of times that rise strictly from zero or later."""
    times = np.atleast_1d(array(name, values, at_least=0))
    if times.ndim != 1 or times.size == 0:
        raise ValueError(f"{name} must be a non-empty list of times, but has shape {times.shape}.")
    falls = times[1:] <= times[:-1]
    if np.count_nonzero(falls):
        i = falls.argmax()
        raise ValueError(f"{name} must increase, but {times[i + 1]:g} follows {times[i]:g}.")
    return times


def distinct(times: ArrayLike) -> Array:
    """Sort times, and keep one of any that are the same date."""
    ordered = np.array(times, dtype=float)
    ordered.sort()
    repeats = ordered[1:] - ordered[:-1] <= SAME_TIME
    return np.append(ordered[0], ordered[1:][~repeats]) if np.count_nonzero(repeats) else ordered


def decimal(name: str, rates: ArrayLike) -> None:
    """Warn of a rate that looks like a percentage."""
    largest = abs(rates) if isinstance(rates, float) else float(np.abs(rates).max())
    if largest >= 1:
        warn(
            f"{name} holds {largest:g}, which means {largest:.0%}. Rates are decimals: "
            f"if this is in percent, write {largest / 100:g}."
        )


def in_years(name: str, last: float, first: float = 0) -> None:
    """Warn of times that look like days, months or a calendar year. Round centuries pass."""
    last, first = float(last), float(first)
    long = last > 150 and last % 100 != 0
    coarse = last >= 90 and 3 <= first < last and first.is_integer() and first % 5 + last % 50 > 0
    if long or coarse:
        warn(
            f"{name} reaches {last:g}, and times are years from today. If these are days, divide "
            "by 365, or if months by 12. For a day of the calendar give a date."
        )


def per_unit(name: str, price: float) -> None:
    """Warn of a price that looks as if it were per 100."""
    if price >= 10:
        warn(f"{name} is {price:g} for each unit of face value. Per 100, write {price / 100:g}.")


def normal_volatility(name: str, sigma: float) -> None:
    """Warn of a volatility of the rate itself that looks like a Black one, or a percentage."""
    if sigma >= 0.1:
        warn(
            f"{name}={sigma:g} moves the rate by {sigma * 1e4:,.0f} basis points a year. This "
            "model takes a normal volatility as a decimal, such as 0.01. Is it a Black "
            "(lognormal) volatility, or in percent?"
        )


def lognormal_volatility(name: str, sigma: float) -> None:
    """Warn of a relative volatility that looks like a normal one, or a percentage."""
    if sigma > 3:
        warn(f"{name}={sigma:g} means {sigma:.0%}. If it is in percent, write {sigma / 100:g}.")
    elif 0.002 <= sigma <= 0.02:
        warn(
            f"{name}={sigma:g} is small for this model, which takes a Black (lognormal) "
            "volatility such as 0.2. Is it a normal volatility?"
        )


def on_arrays(name: str, function: Function) -> Callable[[Array], Array]:
    """Wrap a user's function, written for arrays or for single numbers, to take arrays."""
    if not callable(function):
        raise ValueError(f"{name} must be a function, but is {function!r}.")

    def one(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return math.copysign(math.inf, x)

    def wrapped(x: Array) -> Array:
        try:
            values = np.asarray(function(x), dtype=float)
        except (TypeError, ValueError):
            values = np.vectorize(one, otypes=[float])(x)
        return values if values.shape == np.shape(x) else np.broadcast_to(values, np.shape(x))

    return wrapped


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator that a seed stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a seed or a NumPy generator, but is {rng!r}.") from None


def float_or_array(values: ArrayLike) -> Any:
    """Return a float for a single value, so that it prints as one, and otherwise an array."""
    result = np.asarray(values, dtype=float)
    return float(result) if result.ndim == 0 else result
