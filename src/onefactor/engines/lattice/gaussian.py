"""The accurate default for Wiener models: which grids to use, and how to refine them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ... import _inputs
from ..._inputs import Array
from ...models.base import subdivide
from ...models.wiener.time_changed import WienerModel
from ...products.claims import Claim, Option
from ...special.richardson import Bounded
from ..method import Timeline
from ..refining import ANYTIME_POWERS, PATH_LEVEL, Refining
from ..valuation import decision_times, exercise_times, value
from .deflated import Deflated
from .lattice import Lattice
from .layers import MAX_LAYERS, DriverLattice, Layers, breaks, coarsest_steps, fine_lattice
from .normal import Resolution
from .walker import DriverWalker, Walker

_MAX_LEVEL = 11
_MAX_COLUMNS = 128
_FIT_COST = 15  # Fitting a layer takes about as long as rolling so many claims across it.

#: The values of some claims at a level of refinement, or None if that is too large.
Levels = Callable[[int], Array | Bounded | None]


class GaussianLattice(Refining):
    """A lattice that refines itself to a relative ``tolerance``, and warns if it cannot.

    :func:`price` uses it wherever there is no closed form. A price under 1e-4 is met to
    ``tolerance`` × 1e-4. :meth:`build` gives one lattice with about eight steps a year. Its layers
    between dates discount. Those on dates do not, and their ``rates`` are the short rates there.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.04), a=0.05, sigma=0.01)
    >>> option = of.Swaption(start=1, end=10, strike=0.042, exercise="bermudan")
    >>> round(of.price(option, model, of.GaussianLattice(tolerance=1e-7)), 7)
    0.0393461
    """

    exact_paths = True

    def lattice(self, model: WienerModel, dates: Array) -> Lattice:
        return fine_lattice(model, dates, None).lattice

    def refined(self, model: WienerModel, timeline: Timeline, level: int) -> Lattice | None:
        return _lattices(model, timeline, None, self.tolerance)(level)

    def walker(self, claim: Claim, model: WienerModel) -> Walker:
        dates = Timeline.of([claim]).exercise_times(PATH_LEVEL)
        built = fine_lattice(model, dates, [decision_times(o, dates) for o in claim.options])
        deviations, ticks = built.layers.deviations, built.layers.ticks
        return DriverWalker(built.lattice, model.rate_at, built.states, deviations, ticks)

    def margin(self, powers: Sequence[float]) -> float:
        # Just before expiry the boundary moves too fast for any power of the step.
        return 1.5 if powers == ANYTIME_POWERS else 1

    def settle(self, claims: Sequence[Claim], model: WienerModel) -> tuple[Array, int]:
        result, last = np.zeros(len(claims)), 0
        for members in _groups(claims, model):
            group = [claims[n] for n in members]
            anytime = bool(group[0].windows)
            powers = ANYTIME_POWERS if anytime else () if model.gaussian else (2, 4)
            way = _deflated if _deflatable(group[0], model) else _fitted
            levels = way(group, model, self.tolerance)
            result[members], level = self.limit(levels, powers, group, model)
            last = max(last, level)
        return result, last


def _groups(claims: Sequence[Claim], model: WienerModel) -> list[list[int]]:
    """Which claims to refine together. Those with the same dates and rights always are."""
    alike: dict[tuple[bool, bytes], list[int]] = defaultdict(list)
    sharing: list[tuple[set[float], list[int]]] = []
    for n, claim in enumerate(claims):
        if claim.windows:
            alike[_deflatable(claim, model), claim.dates().tobytes()].append(n)
        elif _deflatable(claim, model):
            alike[True, b""].append(n)
        else:
            dates = set(claim.dates().tolist())
            # Sharing saves a fit, but the claim must then cross the others' dates, and they its.
            for shared, members in sharing[-8:]:
                crossings = len(dates - shared) * (_FIT_COST + len(members)) + len(shared)
                if crossings < _FIT_COST * (len(dates) + 4):
                    shared |= dates
                    members.append(n)
                    break
            else:
                sharing.append((dates, [n]))
    return [*alike.values(), *(members for _, members in sharing)]


def _deflatable(claim: Claim, model: WienerModel) -> bool:
    return model.gaussian and not claim.contingent and not any(o.rival for o in claim.options)


def _resolution(level: int, anytime: bool, model: WienerModel, tolerance: float) -> Resolution:
    """The error in space falls so fast with the spacing that a level need not halve it."""
    if anytime:  # Extrapolation magnifies the error of every kink.
        return Resolution(0.5 * 0.95**level, 6.6 + 0.1 * level)
    if not model.gaussian:
        return Resolution(0.7 * 0.8**level, 7 + 0.2 * level)
    # There is no other error, and it falls about as the eighth power. Start where it should do.
    head_start = min(max(math.log(1e-5 / tolerance, 0.7**-8), 0), 4)
    stage = level + head_start
    return Resolution(0.72 * 0.7**stage, 7.2 + 0.4 * min(stage, 6))


def _payments(claims: Sequence[Claim], model: WienerModel) -> Array:
    """The value of the fixed payments, which needs no lattice."""
    return np.array([c.amounts @ model.discounts(c.times) if c.times.size else 0.0 for c in claims])


def _deflated(claims: Sequence[Claim], model: WienerModel, tolerance: float) -> Levels:
    """Step from one exercise date to the next, with options of like length side by side."""
    owned = [(n, option) for n, claim in enumerate(claims) for option in claim.options]
    payments, anytime, timeline = _payments(claims, model), bool(claims[0].windows), None
    # The worst of many different options errs more than one, and would cost them all a level.
    tolerance /= math.sqrt(len({option.times[-1] for _, option in owned}) or 1)
    if anytime:
        timeline = Timeline.of(claims)
        timeline = timeline.including(breaks(model, timeline.dates))

    def batches(level: int) -> list[tuple[tuple[int, ...], list[float], Deflated]]:
        grid = timeline.exercise_times(level) if timeline else np.empty(0)
        alike: dict[int, list[tuple[int, Option, Array]]] = defaultdict(list)
        for n, option in owned:
            times = exercise_times(option, grid)
            alike[times.size.bit_length()].append((n, option, times))
        found = []
        for rows in alike.values():
            for start in range(0, len(rows), _MAX_COLUMNS):
                owners, options, exercise = zip(*rows[start : start + _MAX_COLUMNS], strict=True)
                found.append(
                    (owners, [o.side for o in options], Deflated(model, options, exercise))
                )
        return found

    fixed = [] if anytime else batches(0)

    def values(level: int) -> Array | Bounded | None:
        if level > _MAX_LEVEL or (timeline and timeline.dates.size * 2**level > MAX_LAYERS):
            return None
        # On set dates one pass bounds its own error, so it is as fine as a second would have been.
        resolution = _resolution(level + (not anytime), anytime, model, tolerance)
        result, errors = payments, 0 * payments
        for owners, sides, batch in batches(level) if anytime else fixed:
            found = batch.prices(resolution, anytime)
            if found is None:
                return None
            result = result + np.bincount(owners, sides * found[0], result.size)
            errors = errors + np.bincount(owners, found[1], result.size)
        return result if anytime else Bounded(result, errors)

    return values


def _fitted(claims: Sequence[Claim], model: WienerModel, tolerance: float) -> Levels:
    """Fit one lattice to the curve, and roll all the claims back on it."""
    payments, nothing = _payments(claims, model), np.empty(0)
    claims = [replace(c, times=nothing, amounts=nothing) if c.times.size else c for c in claims]
    options = [option for claim in claims for option in claim.options if not option.european]
    lattices = _lattices(model, Timeline.of(claims), options, tolerance)

    def values(level: int) -> Array | None:
        lattice = lattices(level)
        return None if lattice is None else payments + value(claims, lattice)

    return values


def _lattices(
    model: WienerModel, timeline: Timeline, options: Sequence[Option] | None, tolerance: float
) -> Callable[[int], Lattice | None]:
    """The lattice at each level, fine enough for some options or else for anything."""
    dates, anytime = timeline.dates, bool(timeline.window)
    timeline = timeline.including(breaks(model, dates))
    counts, further = coarsest_steps(model, timeline.dates), 0.0

    def lattice(level: int) -> Lattice | None:
        nonlocal further
        if level > _MAX_LEVEL or counts.sum() * 2**level + dates.size > MAX_LAYERS:
            return None
        times = subdivide(timeline.dates, np.where(timeline.anytime, 1, counts * 2**level))[0]
        needed = dates
        if anytime:
            needed = timeline.exercise_times(level)
            times = _inputs.distinct(np.append(times, needed))
        kinks = None if options is None else [decision_times(o, needed) for o in options]
        layers = Layers.of(model.driver, times, needed)
        resolution = _resolution(level, anytime, model, tolerance)
        if built := DriverLattice.fit(model, layers, resolution, kinks, further):
            further = built.further
        return built.lattice if built else None

    return lattice
