"""Paths of the short rate, and prices averaged over them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _inputs
from .._inputs import SAME_TIME, Array, Seed
from ..market.dates import Date, years
from ..models.base import Model
from ..products.claims import Claim, Option
from ..products.instruments import Instrument
from .lattice.walker import Walker
from .method import Method, Timeline
from .pricing import claims_of
from .valuation import Decision, value
from .values import default_method

MAX_PATHS = 10_000_000
MAX_VALUES = 250_000_000

#: A date, and for each path: its discount factor, its short rate if needed, and the decisions.
Stage = tuple[float, Array, Array | None, list[Decision]]


@dataclass(frozen=True)
class MonteCarlo:
    """What :func:`monte_carlo` found: the mean over ``paths`` paths, and its standard error.

    Paths can exercise an American option only at some times, which undervalues it. ``bias`` is by
    how much, as a lattice measures it, and ``stderr`` is widened to cover that.
    """

    value: float
    stderr: float
    paths: int
    bias: float = field(default=0.0, repr=False)


def simulate(model: Model, times: Any, paths: int = 1, rng: Seed = None) -> Array:
    """The short rate at increasing ``times``, in an array of shape (paths, times).

    Steps are exact however far apart the times are, unless the model's own entry says otherwise.
    ``rng`` is a seed or a NumPy generator.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.04), a=0.1, sigma=0.01)
    >>> of.simulate(model, [0, 1, 2], paths=5, rng=1).shape
    (5, 3)
    """
    claims_of([], model, None)  # Refuses what is no model.
    times = _inputs.increasing("times", years("times", times, model.today))
    paths = _inputs.count("paths", paths, limit=MAX_PATHS)
    _inputs.count("paths × times", paths * times.size, limit=MAX_VALUES)
    grid, random = np.union1d(0, times), _inputs.generator(rng)
    result = np.empty((grid.size, paths))
    with np.errstate(over="ignore", invalid="ignore"):
        for row, rates in zip(result, model.walk(grid, paths, random), strict=True):
            row[:] = rates
    if not np.isfinite(result).all():
        raise ValueError(f"Paths of {model!r} overflow before {times[-1]:g} years.")
    return result[grid.size - times.size :].T


def monte_carlo(
    instrument: Instrument,
    model: Model,
    paths: int = 100_000,
    rng: Seed = None,
    method: Method | None = None,
    *,
    today: Date | None = None,
) -> MonteCarlo:
    """The mean discounted payoff over simulated paths, with its standard error.

    With a tree as ``method`` the paths walk on that tree, as in Conlon's (3.7) to (3.10). Where
    bond prices have no closed form, and for the decision to exercise early, a lattice is consulted.
    ``today`` is as in :func:`price`.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.06), a=0.22, sigma=0.018)
    >>> result = of.monte_carlo(of.Cap(start=0.5, end=5, strike=0.06), model, rng=1)
    >>> abs(result.value - 0.031817) < 3 * result.stderr
    True
    """
    (claim,) = claims_of([instrument], model, method, today)
    paths = _inputs.count("paths", paths, at_least=2, limit=MAX_PATHS)
    random, timeline, bias = _inputs.generator(rng), Timeline.of([claim]), 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        if method is None and _needs_no_lattice(claim, model):
            stages = _by_formula(claim, model, timeline.dates, paths, random)
        else:
            method = method or default_method(model)
            walker, decisions = method.walker(claim, model), defaultdict(list)
            (consulted,) = value([claim], walker.lattice, lambda i, d: decisions[i].append(d))
            stages = _by_lattice(claim, walker, decisions, paths, random)
            if timeline.window:
                bias = float(consulted - method.values([claim], model)[0])
        total = _payoffs(claim, stages, paths)
    if not np.isfinite(total).all():
        raise ValueError(f"Paths of {model!r} overflow before {timeline.dates[-1]:g} years.")
    stderr = float(np.hypot(total.std(ddof=1) / np.sqrt(paths), bias))
    return MonteCarlo(float(total.mean()), stderr, paths, bias)


def _needs_no_lattice(claim: Claim, model: Model) -> bool:
    """Whether the model's own paths and bonds are the best that there is for this claim."""
    if claim.europeans is None or (model.family and default_method(model).exact_paths):
        return False
    return not claim.options or model.bond_table(0, np.ones(1), np.empty(0)) is not None


def _payoffs(claim: Claim, stages: Iterator[Stage], paths: int) -> Array:
    """Each path's discounted payments."""
    total, ended = np.zeros(paths), dict[Option, Array]()
    for t, discount, rates, decisions in stages:
        total += claim.amounts[np.abs(claim.times - t) <= SAME_TIME].sum() * discount
        for time, amount in claim.contingent:
            if rates is not None and abs(time - t) <= SAME_TIME:
                total += discount * amount(rates)
        for option, side, trade, waiting in decisions:
            # With no rival, waiting is never worth less than nothing, whatever rounding says.
            better = trade > (waiting if option.rival else np.maximum(waiting, 0))
            now = better & (ended.get(option, 0) == 0)
            total += side * discount * np.where(now, trade, 0)
            if not option.european:
                ended[option] = ended.get(option, 0) + now
    return total


def _by_lattice(
    claim: Claim,
    walker: Walker,
    decisions: dict[int, list[Decision]],
    paths: int,
    rng: np.random.Generator,
) -> Iterator[Stage]:
    """Paths that read the short rate, and what each choice is worth, from a lattice."""
    lattice = walker.lattice
    paying = lattice.layers([payment.time for payment in claim.contingent]).tolist()
    last = max([*decisions, *paying, *lattice.layers(claim.times).tolist()], default=0)
    for i, discount, read in walker.visits(paths, rng):
        rates = read(lattice.short_rates(i)) if i in paying else None
        chosen = [d._replace(trade=read(d.trade), waiting=read(d.waiting)) for d in decisions[i]]
        yield lattice.times[i], discount, rates, chosen
        if i == last:
            break


def _by_formula(
    claim: Claim, model: Model, dates: Array, paths: int, rng: np.random.Generator
) -> Iterator[Stage]:
    """The model's own paths, with its formula for the bonds that European options deliver."""
    options = list(claim.options)
    needed = [*claim.times, *(o.exercise[0] for o in options), *(p.time for p in claim.contingent)]
    dates = dates[dates <= max(needed, default=0) + SAME_TIME]
    for t, (rates, discount) in zip(dates, model.discounted_paths(dates, paths, rng), strict=True):
        decisions = []
        for option in options:
            if abs(option.exercise[0] - t) <= SAME_TIME:
                times, amounts = option.flows()
                bonds = np.asarray(model.bond_table(t, np.maximum(times, t), rates))
                decisions.append(Decision(option, option.side, bonds @ amounts, np.zeros(1)))
        yield t, discount, rates, decisions
