"""Value claims: by the model's formulas where it has them, and otherwise by a method."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .._inputs import Array
from ..models.base import Model
from ..products.claims import Claim, Europeans
from .chain import ChainLattice
from .lattice.gaussian import GaussianLattice
from .method import Method

#: A model's default method is the first of these that suits its family.
DEFAULT_METHODS: tuple[Method, ...] = (GaussianLattice(), ChainLattice())


def values(
    claims: Sequence[Claim], model: Model, method: Method | None = None, level: int | None = None
) -> Array:
    """Today's value of each claim. A method that refines itself stops at ``level``, if given."""
    with np.errstate(over="ignore", invalid="ignore"):
        result = np.full(len(claims), np.nan) if method else _closed_forms(claims, model)
        rest = np.isnan(result).nonzero()[0].tolist()
        if rest:
            method = method or default_method(model)
            method = method if level is None else method.rough(level)
            result[rest] = method.values([claims[n] for n in rest], model)
    return result


def fixed_method(
    claims: Sequence[Claim], model: Model, method: Method | None = None
) -> Method | None:
    """The method to give :func:`values` so that bumped inputs meet the same resolution."""
    with np.errstate(over="ignore", invalid="ignore"):
        if method is None and not np.isnan(_closed_forms(claims, model)).any():
            return None
        return (method or default_method(model)).pinned(claims, model)


def default_method(model: Model) -> Method:
    for method in DEFAULT_METHODS:
        if model.family in method.families:
            return method
    raise ValueError(
        f"No method prices this instrument under {type(model).__name__}. Black and Bachelier price "
        "zero bonds, caps, floors and European swaptions. LatticeGas prices zero bonds, caps and "
        "floors on its own dates. Models of the short rate, such as HullWhite, price everything."
    )


def _closed_forms(claims: Sequence[Claim], model: Model) -> Array:
    """Each claim's value by the model's formulas, or NaN where they do not reach."""
    result = np.full(len(claims), np.nan)
    # Options go to the model in tables of like width, so that a long one does not pad the rest.
    tables: dict[int, dict[int, Europeans]] = defaultdict(dict)
    for n, claim in enumerate(claims):
        table = None if claim.contingent else claim.europeans
        if table is None or (len(table) and not model.has_european_prices):
            continue
        discounts = model.discounts(claim.times) if claim.times.size else claim.times
        if discounts is not None:
            result[n] = claim.amounts @ discounts
            if len(table):
                tables[table.times.shape[1].bit_length()][n] = table
    for group in tables.values():
        table = Europeans.join(list(group.values()))
        found = model.european_prices(table)
        owners = np.repeat(list(group), [len(part) for part in group.values()])
        np.add.at(result, owners, np.nan if found is None else table.side * found)
    return result
