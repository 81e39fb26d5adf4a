"""Partitions, Schur functions and the hypergeometric function of a Hermitian matrix."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import Array

MAX_DEGREE = 200
MAX_PARTITIONS = 100_000
MAX_VALUES = 50_000_000

Partition = tuple[int, ...]


def partitions(total: int, parts: int | None = None) -> list[Partition]:
    """The ways to write ``total`` as a sum of at most ``parts`` whole numbers, largest first.

    This is Kaplun's Definition 2.1(a), without the trailing zeros. At most 100,000 are listed.

    >>> from onefactor import special
    >>> special.partitions(4, parts=3)
    [(4,), (3, 1), (2, 2), (2, 1, 1)]
    """
    total = _inputs.count("total", total, at_least=0, limit=MAX_DEGREE)
    rows = total if parts is None else min(_inputs.count("parts", parts, at_least=0), total)
    return _listed(_inside((total,) * rows, total, total), f"total={total}")


def pochhammer(a: float, partition: Sequence[int]) -> float:
    r"""The generalised Pochhammer symbol :math:`[a]_m = \prod_j (a - j + 1)_{m_j}`.

    Here :math:`(a)_k = a (a + 1) \cdots (a + k - 1)`. This is Kaplun's Definition 2.1(b).

    >>> from onefactor import special
    >>> special.pochhammer(3, (2, 1))  # (3 × 4) × 2
    24.0
    """
    a, shape = _inputs.number("a", a), _partition(partition)
    factors = [a - row + column for row, part in enumerate(shape) for column in range(part)]
    return _finite(math.prod(sorted(factors, key=abs)), f"The symbol for a={a:g}")


def schur(partition: Sequence[int], z: ArrayLike) -> Any:
    r"""The normalised Schur function :math:`Z_m(z)` of Kaplun's Definition 2.1(c).

    .. math:: Z_m(z) = |m|!\, \frac{\prod_{j<k} (m_j - m_k - j + k)}{\prod_j (m_j + n - j)!}\,
        \frac{\det(z_i^{m_j + n - j})}{\prod_{i<j} (z_i - z_j)}

    The eigenvalues lie along the last axis of ``z``. The quotient is 0/0 where two are equal, so
    it is computed by a recursion that never divides. Over the partitions of k, these functions
    sum to :math:`(z_1 + \dots + z_n)^k`.

    >>> from onefactor import special
    >>> special.schur((2, 1), [1, 1, 1])  # 3³ less Z_(3) = 10 and Z_(1,1,1) = 1
    16.0
    """
    shape, z = _partition(partition), _eigenvalues(z)
    shapes, steps = _diagram(shape, sum(shape))
    heights = [part + len(shape) - 1 - row for row, part in enumerate(shape)]
    tableaux = math.factorial(sum(shape)) * math.prod(a - b for a, b in combinations(heights, 2))
    tableaux //= math.prod(map(math.factorial, heights))
    with np.errstate(over="ignore", invalid="ignore"):
        values = _schur_table(len(shapes), steps, z)[..., shapes.sum(axis=1).argmax()]
        return _finite(float(tableaux) * values, f"The Schur function of {shape}")


def hypergeometric(a: ArrayLike, b: ArrayLike, z: ArrayLike, degree: int = 30) -> Any:
    r"""The hypergeometric function of a matrix with eigenvalues ``z``, truncated: Kaplun's (4).

    .. math:: {}_pF_q^H(a; b; z) = \sum_{j=0}^H \frac{1}{j!} \sum_{|m| = j}
        \frac{[a_1]_m \cdots [a_p]_m}{[b_1]_m \cdots [b_q]_m}\, Z_m(z)

    ``a`` and ``b`` are real numbers or lists of them, and ``degree`` is H, at most 200. The
    eigenvalues lie along the last axis of ``z`` and may repeat. The result is the partial sum,
    converged or not: raise ``degree`` to see. Negative eigenvalues make the terms alternate, which
    costs about :math:`|z| / 2` digits, and a warning comes if fewer than six may be left. At most
    100,000 partitions are summed.

    >>> from onefactor import special
    >>> round(special.hypergeometric([], [], [0.5, 0.25, 0.25]), 9)  # exp(trace)
    2.718281828
    """
    z = _eigenvalues(z)
    terms = _terms(a, b, z, degree)
    with np.errstate(over="ignore", invalid="ignore"):
        total = _finite(terms.sum(axis=-1), "The series")
        if np.any(z < 0) and np.any(z > 0):  # Digits then cancel inside each term as well.
            terms = _terms(a, b, np.abs(z), degree)
        rounding = np.finfo(float).eps * np.abs(terms).sum(axis=-1)
    # The series starts at 1, so a sum that is zero to 12 places is a root and no failure.
    lost = rounding > np.maximum(1e-6 * np.abs(total), 1e-12)
    if lost.any():
        _inputs.warn(
            f"The terms of the series cancel, so rounding may be off by {rounding[lost].max():.0e}."
            " Use smaller z. For 1F1, Kummer's relation 1F1(a; b; z) = exp(sum(z)) 1F1(b - a; b; "
            "-z) avoids negative eigenvalues."
        )
    return total


def _terms(a: ArrayLike, b: ArrayLike, z: Array, degree: int) -> Array:
    """The terms of :func:`hypergeometric`, one for each partition, in place of z's last axis."""
    upper, lower = _inputs.array("a", a).ravel(), _inputs.array("b", b).ravel()
    degree = _inputs.count("degree", degree, at_least=0, limit=MAX_DEGREE)
    # [a]_m vanishes if m has more than a rows, or more than -a columns, for a whole number a.
    whole = [int(value) for value in upper if value.is_integer()]
    rows = min([degree, z.shape[-1], *(value for value in whole if value > 0)])
    columns = min([degree, *(-value for value in whole if value <= 0)])
    shapes, steps = _diagram((columns,) * rows, degree)

    # Each cell of a partition brings one factor, which depends on its column less its row.
    row, column = np.ogrid[:rows, :columns]
    content = (column - row)[..., None]
    scale = 2.0 ** np.floor(np.log2(np.abs(z).max(initial=1)))  # Keeps powers of z in range.
    with np.errstate(all="ignore"):
        below = (lower + content).prod(axis=-1) * (rows + column - row)
        if np.any((below == 0) & ((row + 1) * (column + 1) <= degree)):
            raise ValueError(
                f"b={b!r} makes a denominator [b]_m zero. No b may be a whole number below {rows}."
            )
        cells = scale * (upper + content).prod(axis=-1) / below
        running = np.cumprod(np.column_stack([np.ones(rows), cells]), axis=1)
        weights = running[np.arange(rows), shapes].prod(axis=1)
        for j, k in combinations(range(rows), 2):
            weights *= (shapes[:, j] - shapes[:, k] + k - j) / (k - j)
        return _schur_table(len(shapes), steps, z / scale) * weights


def _inside(outer: Partition, least: int, most: int) -> Iterator[Partition]:
    """The partitions with no part above that of ``outer``, and a sum from ``least`` to ``most``."""
    waiting: list[tuple[Partition, int]] = [((), 0)]
    while waiting:
        shape, total = waiting.pop()
        if total >= least:
            yield shape
        if rows := len(outer) - len(shape):
            lowest = max(math.ceil((least - total) / rows), 1)
            highest = min(outer[len(shape)], most - total, *shape[-1:])
            waiting += [((*shape, part), total + part) for part in range(lowest, highest + 1)]


def _listed(found: Iterator[Partition], request: str) -> list[Partition]:
    listed = list(islice(found, MAX_PARTITIONS + 1))
    if len(listed) > MAX_PARTITIONS:
        raise ValueError(f"{request} needs over {MAX_PARTITIONS:,} partitions. Ask for less.")
    return listed


@lru_cache(maxsize=8)
def _diagram(outer: Partition, degree: int) -> tuple[Any, list[Any]]:
    """The partitions inside ``outer``, the empty one first, and the steps of `_schur_table`.

    A step pairs the partitions whose given row has a given length with those one cell shorter
    there. Lower rows come first, and within a row shorter lengths.
    """
    found = _listed(_inside(outer, 0, degree), f"A polynomial of degree {degree}")
    shapes = [shape + (0,) * (len(outer) - len(shape)) for shape in found]
    place, pairs = {shape: i for i, shape in enumerate(shapes)}, defaultdict(list)
    for shape, i in place.items():
        for row, (part, under) in enumerate(zip(shape, (*shape[1:], 0), strict=False)):
            if part > under:
                pairs[-row, part].append((i, place[*shape[:row], part - 1, *shape[row + 1 :]]))
    steps = [tuple(np.transpose(pairs[key])) for key in sorted(pairs)]
    return np.array(shapes, dtype=np.intp), steps


def _schur_table(size: int, steps: list[Any], z: Array) -> Array:
    """Every plain Schur polynomial of a diagram, along a new last axis.

    A further eigenvalue x adds cells to a partition, at most one to a column, each with a factor
    x. Adding them a row at a time from the bottom up counts each way once.
    """
    _inputs.count("partitions × matrices", size * z[..., :1].size, at_least=0, limit=MAX_VALUES)
    table = np.zeros((size, *z.shape[:-1]))
    table[0] = 1
    for x in np.moveaxis(z, -1, 0):
        for longer, shorter in steps if x.any() else ():
            table[longer] += x * table[shorter]
    return np.moveaxis(table, 0, -1)


def _partition(partition: Sequence[int]) -> Partition:
    parts = _inputs.array("partition", partition, at_least=0)
    if parts.ndim != 1 or np.any(parts != np.rint(parts)) or np.any(np.diff(parts) > 0):
        raise ValueError(
            f"partition must be whole numbers that never rise, as (3, 1, 1), not {partition!r}."
        )
    _inputs.count("The sum of partition", parts.sum(), at_least=0, limit=MAX_DEGREE)
    return tuple(int(part) for part in parts if part)


def _eigenvalues(z: ArrayLike) -> Array:
    return np.atleast_1d(_inputs.array("z", z))


def _finite(values: ArrayLike, what: str) -> Any:
    if not np.isfinite(values).all():
        raise ValueError(f"{what} overflows. Use smaller arguments.")
    return _inputs.float_or_array(values)
