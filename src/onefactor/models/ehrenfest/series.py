"""Kaplun's two series for one ball's bond prices. Each returns P_0 and P_1 on its first axis."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..._inputs import Array
from .ball import Ball


def by_moments(ball: Ball, t: Array, terms: int, degree: int) -> Array:
    """Theorem 4.1 as truncated in (47), with one sign (-1)^n and the right B."""
    speed = ball.up + ball.down
    p, q = ball.up / speed, ball.down / speed
    step = np.array([[p, -p], [-q, q]])  # B[i, j] (p/q)^j
    krawtchouk = np.array([[1, 1], [1, -q / p]])
    # 1F1 is symmetric, so the 2^n strings of indices matter only through their number of ones.
    # Entry (c, i) sums the products over the strings that have c ones and end in i.
    products, factor, total = np.array([[1.0, 0.0]]), np.ones(t.shape), np.ones((*t.shape, 2))
    for n in range(1, terms + 1):
        ends_0, ends_1 = (products @ step).T
        products = np.column_stack([np.append(ends_0, 0), np.append(0, ends_1)])
        means = _confluent(n, np.arange(n + 1), -speed * t[..., None], degree)
        factor = factor * -ball.h * t / n
        total += factor[..., None] * (means @ products @ krawtchouk)
    return np.moveaxis(total, -1, 0)


def by_jumps(ball: Ball, t: Array, terms: int, degree: int) -> Array:
    """Theorem 4.2 as truncated in (48), times exp(-λt). It needs up = down = λ."""
    poisson, total = np.exp(-ball.up * t), np.zeros((2, *t.shape))
    for jumps in range(2 * terms + 2):
        ones = (jumps + 1) // 2  # z is ht × (..., 1, 0, 1).
        ends_0, ends_1 = _confluent(jumps, ones, ball.h * np.array([-t, t]), degree)
        ends = np.array([ends_0, np.exp(-ball.h * t) * ends_1])
        total += poisson * (ends[::-1] if jumps % 2 else ends)
        poisson = poisson * ball.up * t / (jumps + 1)
    return total


def _confluent(n: int, ones: ArrayLike, x: Array, degree: int) -> Array:
    """1F1(1; n + 1; z) up to ``degree``, where ``ones`` entries of z are x and the rest are 0.

    Term by term this is Kummer's function of one number, 1F1(ones; n + 1; x).
    """
    j = np.arange(degree)
    ratios = np.add.outer(ones, j) / (n + 1 + j) * x[..., None] / (j + 1)
    return 1 + np.cumprod(ratios, axis=-1).sum(axis=-1)
