"""Hull and White's trinomial tree, as in Conlon's Section 2.

Each state branches to the three states around its mean, with the probabilities that give the step
its mean and variance. They are never negative, because of how the spacing is chosen: either the
variance is a third of the squared spacing, or every mean falls exactly on a state.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ... import _inputs
from ..._inputs import Array
from ...models.wiener.driver import Constant, Driver
from ...models.wiener.time_changed import WienerModel
from ..lattice.fitting import fitted_lattice
from ..lattice.lattice import Lattice
from ..lattice.moves import Branching
from .base import Tree

#: One step, in units of the next layer's spacing: state j has mean j × slope, and this variance.
_Law = tuple[float, float]
#: A price leaves out the states beyond so many deviations, whose chance is under 1e-20.
_REACH = 10


@dataclass(frozen=True, kw_only=True)
class HullWhiteTree(Tree):
    r"""A trinomial tree whose probabilities carry the mean reversion: Conlon's (2.27).

    States are :math:`\sigma\sqrt{3\Delta t}` apart. With ``boundary="hull_white"`` the tree stops
    widening at :math:`J_{HW}` of (2.32) and branches inward by (2.29). With ``"reflecting"`` it
    stops at :math:`J_{ALT}` of (2.33) and steps back by (2.34). That needs constant ``sigma`` and
    ``a`` above 0, and cuts off the tails, which leaves an error that more steps do not remove.
    If :math:`a J \Delta t` would pass 1/2, that tree turns inward there instead, by (2.29).

    Constant parameters give each step the Euler moments (2.22), and :math:`|a| \Delta t` must be
    at most 0.8. Parameters that vary give it the exact moments, and the spacing follows them.
    Under a model that is not Gaussian the tree is built for the driver, such as :math:`\ln r`.

    >>> import onefactor as of
    >>> model = of.HullWhite(of.Curve.flat(0.04), a=0.1, sigma=0.01)
    >>> of.HullWhiteTree(steps=3).build(model, 3).probabilities(2)[-1].round(4)
    array([0.    , 0.    , 0.0867, 0.0267, 0.8867])
    """

    boundary: str = "hull_white"

    def __post_init__(self) -> None:
        super().__post_init__()
        _inputs.choice("boundary", self.boundary, ("hull_white", "reflecting"))

    def lattice(self, model: WienerModel, dates: Array) -> Lattice:
        return self._tree(model, dates, math.inf)

    def pricing_lattice(self, model: WienerModel, dates: Array) -> Lattice:
        return self._tree(model, dates, _REACH)

    def _tree(self, model: WienerModel, dates: Array, reach: float) -> Lattice:
        times, reflect = self._even_times(dates), self.boundary == "reflecting"
        spacings, laws = _spacings(*self._moments(model.driver, times))
        full = _reflecting_widths(laws, spacings, model.driver) if reflect else _widths(laws)
        widths = _pruned(full, spacings, laws, float(times[-1]), reach)
        widest = max(widths)
        grid, branch = np.arange(-widest, widest + 1.0), lru_cache(maxsize=4)(_branch)
        neighbours = np.arange(grid.size) + np.arange(3)[:, None]

        @lru_cache(maxsize=1)
        def states(width: int, spacing: float) -> Array:
            return grid[widest - width : widest + width + 1] * spacing

        def move(i: int) -> Branching:
            n, m, law = widths[i], widths[i + 1], laws[i]
            if m != n + 1 or law != laws[i - 1]:
                return branch(n, m, law, reflect or m < full[i + 1])
            # While the tree widens, (2.27) holds throughout, so equal steps share one wide table.
            weights = branch(widest, widest + 1, law, False).weights[:, widest - n : widest + n + 1]
            return Branching(neighbours[:, : 2 * n + 1], weights, 2 * m + 1)

        return fitted_lattice(
            model, times, move, lambda i: states(widths[i], spacings[i]), keep=dates
        )

    def _moments(self, driver: Driver, times: Array) -> tuple[Array, Array]:
        """Each step's decay and variance: it takes x to a mean of decay × x."""
        if not isinstance(driver, Constant):
            moments = driver.moments(times[:-1], times[1:])
            return moments.decay, moments.variance
        dt = np.diff(times).round(13)  # Equal steps then share their probabilities.
        if abs(driver.a) * dt.max() > 0.8:
            raise ValueError(
                f"steps={self.steps} is too few for a={driver.a:g}, as |a| Δt must be at most 0.8. "
                f"Use {2 * abs(driver.a) * times[-1] + 1:,.0f} or more, or GaussianLattice."
            )
        return 1 - driver.a * dt, driver.sigma**2 * dt


def _spacings(decays: Array, variances: Array) -> tuple[list[float], list[_Law]]:
    """Each layer's spacing, and each step's law.

    The spacing is that of (2.24), unless the means of the last layer's states lie further apart.
    Then they become the states. That happens on a short step, or if sigma falls or a is negative.
    """
    spacings, laws = [0.0], []
    for decay, variance in zip(decays.tolist(), variances.tolist(), strict=True):
        carried, ideal = decay * spacings[-1], math.sqrt(3 * variance)
        if ideal > carried:
            spacings.append(ideal)
            laws.append((carried / ideal, 1 / 3))
        else:
            spacings.append(carried)
            laws.append((1.0, variance / carried / carried if carried else 0.0))
    return spacings, laws


def _widths(laws: list[_Law]) -> list[int]:
    """Each layer's top state: the lowest that keeps p_s of (2.30) positive, which gives (2.32)."""
    widths = [0]
    for slope, variance in laws:
        lowest_centre = widths[-1] * slope - math.sqrt(1 - variance)
        widths.append(math.ceil(lowest_centre + 1e-9) + 1)
    return widths


def _reflecting_widths(laws: list[_Law], spacings: list[float], driver: Driver) -> list[int]:
    """Each layer's top state: at most the first at three long-run deviations, as in (2.33)."""
    if not (isinstance(driver, Constant) and driver.a > 0):
        raise ValueError(
            "boundary='reflecting' needs a constant sigma and a constant a above 0. "
            "Leave out boundary for this model."
        )
    widths, edge = [0], 3 * driver.sigma / math.sqrt(2 * driver.a)
    for (slope, _), spacing in zip(laws, spacings[1:], strict=True):
        limit = max(edge / spacing - 1e-6, 1) if spacing else 1
        widths.append(math.ceil(min(round(widths[-1] * slope) + 1, limit)))
    return widths


def _pruned(
    widths: list[int], spacings: list[float], laws: list[_Law], horizon: float, reach: float
) -> list[int]:
    """The widths, cut off at ``reach`` of the largest deviation that the driver comes to."""
    variance = largest = 0.0  # The variance is in squared spacings.
    for (slope, added), spacing in zip(laws, spacings[1:], strict=True):
        variance = slope * slope * variance + added
        largest = max(largest, math.sqrt(variance) * spacing)
    # Discounting moves the weight by at most the deviation of the rate's integral.
    edge = largest * (reach + largest * horizon)
    return [
        math.ceil(edge / spacing) + 2 if edge < (width - 3) * spacing else width
        for width, spacing in zip(widths, spacings, strict=True)
    ]


def _branch(n: int, m: int, law: _Law, reflect: bool) -> Branching:
    """From states -n..n to -m..m: (2.27), and at the boundary (2.29) or (2.34)."""
    slope, variance = law
    mean = np.arange(-n, n + 1) * slope
    nearest = np.rint(mean)
    centre = np.clip(nearest, 1 - m, m - 1)
    first = mean - centre  # The moments of the jump from the centre, as in (2.26)
    second = variance + first**2
    weights = np.array([(second - first) / 2, 1 - second, (second + first) / 2])
    if reflect:
        weights[:, centre != nearest] = [[0], [1], [0]]
    return Branching(centre.astype(np.intp) + m + np.array([[-1], [0], [1]]), weights, 2 * m + 1)
