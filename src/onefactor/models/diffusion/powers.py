"""Sums of powers of y > 0. Every drift and variance in Medvedev's paper is one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._inputs import Array

#: Σ coefficient · y^exponent, as {exponent: coefficient}, with no coefficient zero.
Powers = dict[float, float]


def powers(terms: Iterable[tuple[float, float]]) -> Powers:
    """Collect pairs of exponent and coefficient."""
    total: Powers = {}
    for exponent, coefficient in terms:
        total[exponent] = total.get(exponent, 0.0) + coefficient
    return {exponent: coefficient for exponent, coefficient in total.items() if coefficient}


def evaluate(terms: Powers, y: Any) -> Any:
    return sum((coefficient * y**exponent for exponent, coefficient in terms.items()), 0 * y)


def limit(top: Powers, bottom: Powers, side: int) -> float:
    """The limit of top / bottom as y tends to infinity (``side=1``) or to zero (``side=-1``)."""
    if not top:
        return 0.0
    p, q = leading(top, side), leading(bottom, side)
    ratio = top[p] / bottom[q]
    if p == q:
        return ratio
    return ratio * math.inf if side * (p - q) > 0 else 0.0


def quotient(top: Powers, bottom: Powers, u: Array) -> tuple[Array, Array]:
    """top / bottom at y = exp(u) for any u, held within about ±1e100, and its rounding error."""
    (p, above, above_size), (q, below, below_size) = _scaled(top, u), _scaled(bottom, u)
    factor = np.exp(-np.logaddexp((q - p) * u, -230)) / below
    size = above_size + np.abs(above) * below_size / below
    return above * factor, 2e-16 * size * factor * (1 + np.minimum(np.abs(u), 750))


def leading(terms: Powers, side: int) -> float:
    """The exponent that matters as y tends to infinity (``side=1``) or to zero (-1)."""
    return max(terms) if side > 0 else min(terms)


def _scaled(terms: Powers, u: Array) -> tuple[Array, Array, Array]:
    """The leading exponent, the sum divided by that power, and the same with no term negative."""
    lead = np.where(u > 0, max(terms), min(terms))
    parts = np.array([c * np.exp(np.maximum((p - lead) * u, -600)) for p, c in terms.items()])
    return lead, parts.sum(axis=0), np.abs(parts).sum(axis=0)
