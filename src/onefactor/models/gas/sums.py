"""N_i(φ) term by term: the explicit sum (20), and the polynomial (24) of zero mean reversion.

Both write Z_i(h) as a sum of terms c exp(m h), and add one site at a time from the last, fitting it
to the curve. Each term then splits in two. Without mean reversion m counts particles, so the terms
of equal m can be joined, and their number grows by one where it would have doubled.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._inputs import Array
from .sites import Sites

MAX_SUMMED_SITES = 22


class Terms(NamedTuple):
    logs: Array  # ln c
    slopes: Array  # m

    def log_sum(self, h: float) -> float:
        return _log_sum(self.logs + self.slopes * h)

    def with_particle(self, sites: Sites, j: int) -> Array:
        """ln c once site j, just before the sites of these terms, is occupied."""
        exponents = self.logs + self.slopes * sites.variance[j]
        return exponents + sites.log_activity(j, _log_sum(exponents))


def _log_sum(exponents: Array) -> float:
    largest = exponents.max()  # SciPy's logsumexp costs more than a small sum itself.
    return float(largest + np.log(np.exp(exponents - largest).sum()))


def explicit(sites: Sites, i: int) -> Terms:
    """One term for each state of the sites after i."""
    count = len(sites) - i - 1
    if count > MAX_SUMMED_SITES:
        raise ValueError(
            f"method='sum' at i={i} would visit 2^{count} states, and stops at {MAX_SUMMED_SITES} "
            "sites. Leave out the method: the default, 'field', gives the same number."
        )
    terms = Terms(np.zeros(1), np.zeros(1))
    for j in range(len(sites) - 1, i, -1):
        slopes = sites.decay[j - 1] * np.concatenate([terms.slopes, terms.slopes + 1])
        terms = Terms(np.concatenate([terms.logs, terms.with_particle(sites, j)]), slopes)
    return terms


def polynomial(sites: Sites, i: int) -> Terms:
    """One term for each number of particles: the coefficients of (18) and (19)."""
    if np.any(sites.decay[i:-1] != 1):
        raise ValueError(
            "The polynomial form needs a=0, and this model has mean reversion. The default "
            "method of log_partition, 'field', takes any a."
        )
    counts = np.arange(len(sites) - i, dtype=float)
    logs = np.where(counts == 0, 0, -np.inf)
    for size, j in enumerate(range(len(sites) - 1, i, -1), 1):
        occupied = Terms(logs[:size], counts[:size]).with_particle(sites, j)
        logs[1 : size + 1] = np.logaddexp(logs[1 : size + 1], occupied)
    return Terms(logs, counts)
