"""The critical volatility: where the second derivative of ln N_i(1) with respect to σ peaks."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from ..._inputs import Array
from ...market.curves import Curve
from ..wiener.driver import Parameter, reverting
from .field import Fields
from .sites import MAX_ATTRACTION, Sites
from .sums import explicit, polynomial

#: Variances are worked out once, at this σ, and then scaled.
_UNIT = 1e-9
_SCAN = 16
_HALVINGS = 9
#: Up to this many sites, the explicit sum is quicker than the recursion in the field.
_FEW = 14


def critical_volatility(curve: Curve, a: Parameter, times: Array, i: int) -> float:
    unit = Sites.of(curve, reverting(a, _UNIT), times)
    if not unit.variance[i] * unit.reach[i] > 0:
        raise _smooth(i)
    # About here the attraction in the full state pays for all its particles.
    attraction = unit.variance[i:] @ unit.reach[i:]
    guess = np.sqrt(np.log1p(1 / unit.interest[i + 1 :]).sum() / attraction)
    if guess**2 * unit.variance[i] > MAX_ATTRACTION:
        raise ValueError(
            f"a is so high that the sites after i={i} hardly attract each other, so no usable "
            "sigma is critical. Use a lower a or a shorter dt."
        )

    @cache
    def log_partition(multiple: float) -> float:
        scale = (guess * multiple) ** 2
        sites = replace(unit, shock=scale * unit.shock, variance=scale * unit.variance)
        h = sites.variance[i]
        if np.all(sites.decay == 1):  # The search is several times quicker on the polynomial.
            return polynomial(sites, i).log_sum(h)
        if len(sites) - i - 1 <= _FEW:
            return explicit(sites, i).log_sum(h)
        return float(Fields(sites, i)[i](h))

    def bends(multiples: list[float]) -> list[float]:
        return np.diff([log_partition(m) for m in multiples], 2).tolist()

    # A second difference sees a corner however narrow it is. So scan coarsely, and then close in.
    step = 2 / _SCAN
    scan = bends([step * k for k in range(_SCAN + 1)])
    peaks = [k for k in range(1, len(scan) - 1) if scan[k - 1] < scan[k] > scan[k + 1]]
    if not peaks:
        raise _smooth(i)
    best = step * (1 + max(peaks, key=scan.__getitem__))
    for _ in range(_HALVINGS):
        step /= 2
        best += step * (int(np.argmax(bends([best + step * k for k in range(-2, 3)]))) - 1)
    return float(_UNIT * guess * best)


def _smooth(i: int) -> ValueError:
    return ValueError(
        f"At i={i}, ln N has no bend to call critical. Take a site with both a past and a "
        "future: three quarters of the way along is typical."
    )
