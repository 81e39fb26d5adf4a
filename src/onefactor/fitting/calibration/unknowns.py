"""A model's free parameters as one vector, and the search over it."""

from __future__ import annotations

import dataclasses
import inspect
import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from ... import _inputs
from ..._inputs import Array
from ...market.piecewise import Piecewise

_MAX_TRIALS = 200
_SPEEDS = (0.01, 0.1, 1.0)

#: The parameters that are fitted unless they are fixed, with their bounds and usual sizes.
_USUAL = {
    "a": (-0.5, 5.0, 0.1),
    "sigma": (0.0, 5.0, 0.005),
    "theta": (-0.5, 0.5, 0.01),
    "r0": (-0.5, 0.5, 0.01),
    "alpha": (0.0, 1.0, 0.1),
    "beta": (0.0, 1.0, 0.1),
}


class Unknowns:
    """A model's free parameters, laid out as one vector."""

    def __init__(
        self, model: Any, bounds: Mapping[str, tuple[float, float]], fixed: Collection[str]
    ) -> None:
        # A model that was fitted to a curve has the parameters of its base.
        self._curve = None if model.unshifted is model else model.curve
        model = model.unshifted
        self._class = type(model)
        self._given = given = _arguments(model)
        numeric = [
            name for name, value in given.items() if isinstance(value, Piecewise | numbers.Real)
        ]
        for name in fixed:
            _inputs.choice("A name in fixed", name, given)
        for name in bounds:
            _inputs.choice("A name in bounds", name, numeric)
        usual = set(_USUAL) - ({"r0"} if model.family == "chain" else set())  # It must be a state.
        self._free = {n: given[n] for n in numeric if n in {*usual, *bounds} and n not in fixed}
        if not self._free:
            raise ValueError(
                f"{type(model).__name__} has no parameter left to fit. Fix fewer, or give a number "
                "or a Piecewise in place of a function."
            )
        self.labels, rows = list[str](), []
        for name, value in self._free.items():
            low, high, size = _USUAL.get(name, (-math.inf, math.inf, 0.01))
            piecewise = isinstance(value, Piecewise)
            values = value.values if piecewise else [value]
            if name in bounds:
                low, high = _interval(name, bounds[name])
            else:
                low, high = min(low, *values), max(high, *values)
            self.labels += [f"{name}({t:g})" for t in value.times] if piecewise else [name]
            rows += [(v, low, high, size) for v in values]
        start, self.low, self.high, self.sizes = np.array(rows, dtype=float).T
        # A search that starts on a bound, or at sigma = 0, may never leave it.
        margin = np.minimum(self.sizes, self.high - self.low) / 10
        self.start = np.clip(start, self.low + margin, self.high - margin)
        self._slopes: tuple[Array, Array] = np.full(start.size, np.inf), np.empty(0)

    def other_starts(self) -> list[Array]:
        """Starts at other speeds of reversion, which is where the sum has several valleys."""
        if "a" not in self.labels or len(self.labels) > 5:
            return []
        starts = [np.where(np.equal(self.labels, "a"), a, self.start) for a in _SPEEDS]
        return [x for x in starts if np.all((self.low < x) & (x < self.high))]

    def search(self, errors: Callable[[Array], Array], start: Array, rough: bool) -> Any:
        """Least squares, with differences taken on whichever side a model exists.

        A ``rough`` search stops sooner.
        """
        tolerance = 3e-3 if rough else 1e-6

        def slopes(x: Array) -> Array:
            base, scale = errors(x), np.maximum(np.abs(x), self.sizes)
            # Slopes from a point nearby shift the minimum only by the distance times the errors.
            moved, known = np.abs((x - self._slopes[0]) / scale).max(), self._slopes[1]
            if moved < 0.1 and moved * np.abs(base).max() < tolerance / 10:
                next_step = np.linalg.lstsq(known * scale, base)[0]
                if np.abs(next_step).max() < tolerance / 3:
                    return 0 * known  # With no slope the search ends, and tries no last step.
                if moved < 1e-2:
                    return known
            result = np.zeros((base.size, x.size))
            for k, size in enumerate(1e-5 * scale):
                for step in (size, -size):
                    column = (errors(x + step * (np.arange(x.size) == k)) - base) / step
                    if np.isfinite(column).all():
                        result[:, k] = column
                        break
            self._slopes = x.copy(), result
            return result

        stop = {"ftol": tolerance**2, "xtol": tolerance, "gtol": 1e-14, "max_nfev": _MAX_TRIALS}
        scale = np.maximum(np.abs(start), self.sizes)
        found = least_squares(errors, start, slopes, (self.low, self.high), x_scale=scale, **stop)
        found.jac = self._slopes[1]
        return found

    def model(self, x: Iterable[float]) -> Any:
        values, changes = iter(x), dict[str, Any]()
        for name, old in self._free.items():
            if isinstance(old, Piecewise):
                changes[name] = dataclasses.replace(old, values=[next(values) for _ in old.times])
            else:
                changes[name] = next(values)
        model = self._class(**self._given | changes)
        return model.fitted_to(self._curve) if self._curve else model

    def doubts(self, x: Array, slopes: Array) -> Iterable[str]:
        for label, value, low, high, size in zip(
            self.labels, x, self.low, self.high, self.sizes, strict=True
        ):
            for bound in (low, high):
                if abs(value - bound) < 1e-3 * min(size, high - low):
                    yield f"{label} stopped at its bound of {bound:g}. Widen bounds, or fix it."
        _, strengths, directions = np.linalg.svd(slopes * np.maximum(np.abs(x), self.sizes))
        idle = directions[np.count_nonzero(strengths > 1e-7 * strengths[0]) :]
        if idle.size:
            names = ", ".join(np.compress(np.abs(idle).max(axis=0) > 0.1, self.labels))
            yield f"The quotes do not determine {names}. Add quotes, or fix a parameter."


def _arguments(model: Any) -> dict[str, Any]:
    """What would make the model again."""
    return {name: getattr(model, name) for name in inspect.signature(type(model)).parameters}


def _interval(name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = map(float, pair)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise ValueError(f"bounds of {name} must be (least, greatest), but are {pair!r}.")
    return low, high
