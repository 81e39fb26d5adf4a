"""The public face of the lattice gas: its inputs, and the paper's quantities by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from ... import _inputs
from ..._inputs import SAME_TIME, Array, Seed
from ...market.curves import Curve
from ...products.claims import Option
from ..base import Fitted
from ..wiener.driver import Parameter, reverting
from . import critical, sampling, sums
from .bonds import Bonds
from .field import Fields
from .sites import Sites

MAX_SITES = 10_000
#: The limit on phi and on x.
MAX_ARGUMENT = 10_000


@dataclass(frozen=True)
class LatticeGas(Fitted):
    r"""Libors that are lognormal in the terminal measure, fitted to ``curve``: Pirjol's (2), (7).

    The dates are :math:`t_i = i\tau` for :math:`i = 0, \dots, n`, with :math:`n` the ``steps`` and
    :math:`\tau` the ``dt`` in years. The Libor from :math:`t_i` to :math:`t_{i+1}` is

    .. math:: L_i = \tilde L_i \exp(x_i - G_i / 2), \qquad dx = -a x\,dt + \sigma\,dW,

    where :math:`G_i` is the variance of :math:`x_i`. ``a`` is the paper's :math:`\gamma`, and
    ``sigma`` is a relative volatility such as 0.2. Both may be functions of time. Every forward
    rate must be positive. Each date :math:`i < n` is a *site* of the gas, and a hat marks a price
    in units of the bond that matures at :math:`t_n`.

    :func:`price` takes zero bonds, caps and floors whose dates are among the :math:`t_i`. The last
    Libor is lognormal in its own measure, so its caplet has Black's price:

    >>> import onefactor as of
    >>> curve = of.Curve.flat(0.05, compounding=4)
    >>> gas = of.LatticeGas(curve, a=0, sigma=0.2, steps=40, dt=0.25)
    >>> caplet = of.Cap(start=9.75, end=10, strike=0.05, frequency=4)
    >>> round(of.implied_vol(caplet, curve, of.price(caplet, gas)), 9)
    0.2
    """

    curve: Curve
    _: KW_ONLY
    a: Parameter
    sigma: Parameter
    steps: int
    dt: float

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "steps", _inputs.count("steps", self.steps, limit=MAX_SITES))
        _inputs.number("dt", self.dt, above=2 * SAME_TIME)
        _ = self._sites
        sigma = self.sigma
        today = _inputs.on_arrays("sigma", sigma)(np.zeros(2))[0] if callable(sigma) else sigma
        _inputs.lognormal_volatility("sigma", today)

    @cached_property
    def _sites(self) -> Sites:
        return Sites.of(self.curve, reverting(self.a, self.sigma), self.times)

    @cached_property
    def _fields(self) -> Fields:
        return Fields(self._sites)

    @cached_property
    def _bonds_in_x(self) -> Bonds:
        return Bonds(self._fields)

    @property
    def times(self) -> Array:
        """The dates :math:`t_0, \\dots, t_n` of (1), in years."""
        return np.arange(self.steps + 1, dtype=float) * self.dt

    @property
    def variances(self) -> Array:
        """The variance :math:`G_i` of the driver at each site, by (4)."""
        return self._sites.variance.copy()

    @property
    def log_adjusted_libors(self) -> Array:
        r"""The convexity-adjusted Libors :math:`\ln \tilde L_i` of (22), one for each site.

        :math:`\tilde L_i = \hat P_{0,i+1} L_i^\text{fwd} / N_i(1)`. Above the critical volatility
        it can be too small for a float, so the logarithm is given.
        """
        return self._fields.log_activities() - np.log(self.dt)

    def log_partition(self, i: ArrayLike, phi: ArrayLike = 1.0, method: str = "field") -> Any:
        r"""The logarithm of :math:`N_i(\phi)` in (20), the gas's grand partition function (35).

        .. math:: N_i(\phi) = E\left[\hat P_{i,i+1} \exp(\phi x_i - \phi^2 G_i / 2)\right]

        ``i`` and ``phi`` may be arrays. Each ``method`` fits the curve by itself:

        ``"field"``
            a recursion in the field :math:`\phi G_i`, whose cost is proportional to ``steps``. It
            refines itself until the error is below 1e-8 times the larger of the result and 1.
        ``"sum"``
            the explicit sum over all states, for up to 22 sites after ``i``.
        ``"polynomial"``
            the recursion for the coefficients of (24), when ``a=0``.

        >>> import onefactor as of
        >>> curve = of.Curve.flat(0.05, compounding=4)
        >>> gas = of.LatticeGas(curve, a=0.01, sigma=0.35, steps=40, dt=0.25)
        >>> round(gas.log_partition(30), 6), round(gas.log_partition(30, method="sum"), 6)
        (1.406697, 1.406697)
        """
        _inputs.choice("method", method, ("field", "sum", "polynomial"))

        def at(i: int, phi: Array) -> ArrayLike:
            h = phi * self._sites.variance[i]
            if method == "field":
                return self._fields.covering(i, h)[i](h)
            terms = (sums.explicit if method == "sum" else sums.polynomial)(self._sites, i)
            return [terms.log_sum(one) for one in h]

        return self._by_site(at, i, "phi", phi)

    def log_coefficients(self, i: int) -> Array:
        r"""When ``a=0``, :math:`\ln c_k^{(i)}` of (19): the weight of the states of k particles."""
        return sums.polynomial(self._sites, self._site(i)).logs

    def log_one_step_bond(self, i: ArrayLike, x: ArrayLike) -> Any:
        r"""The logarithm of :math:`\hat P_{i,i+1}` in (14) and (16), given the driver ``x``.

        With one site left it is :math:`\ln(1 + \tau L^\text{fwd} e^{wx - w^2 G_i/2})`:

        >>> import onefactor as of
        >>> gas = of.LatticeGas(of.Curve.flat(0.05, compounding=1), a=0, sigma=0.2, steps=3, dt=1)
        >>> round(gas.log_one_step_bond(1, x=0.02), 6)  # ln 1.05
        0.04879
        """
        return self._by_site(lambda i, x: self._bonds_in_x.covering(i, x)[i](x), i, "x", x)

    def log_libor_moment(self, i: ArrayLike, order: ArrayLike) -> Any:
        r"""The logarithm of :math:`E[L_i^j]` in the Libor's own forward measure: (23).

        It is :math:`\tilde L_i^j \exp((j^2 - j) G_i / 2) N_i(j) / \hat P_{0,i+1}`, for any real
        ``order`` :math:`j`. The first moment is the forward rate:

        >>> import numpy as np, onefactor as of
        >>> gas = of.LatticeGas(of.Curve.flat(0.05, compounding=1), a=0, sigma=0.4, steps=9, dt=1)
        >>> np.exp(gas.log_libor_moment(5, [0, 1])).round(9)
        array([1.  , 0.05])
        """

        def at(i: int, j: Array) -> Array:
            log_mean = self._fields.log_activity(i) - np.log(self.dt)
            lognormal = j * log_mean + (j**2 - j) * self._sites.variance[i] / 2
            return lognormal + self.log_partition(i, j) - self._sites.log_bond[i]

        return self._by_site(at, i, "order", order)

    def linear_log_partition(self, i: ArrayLike, phi: ArrayLike = 1.0) -> Any:
        r"""The small-volatility form (25) of :meth:`log_partition`.

        It is :math:`\ln(1 + \sum_{j > i} \tau L_j^\text{fwd} e^{\phi w^{j-i} G_i})`, with
        :math:`w = e^{-a\tau}`.
        """

        def at(i: int, phi: Array) -> Array:
            exponents = np.outer(phi, self.chemical_potential(i))
            terms = np.log(self._sites.interest[i + 1 :]) + exponents
            return logsumexp(np.pad(terms, ((0, 0), (1, 0))), axis=1)

        return self._by_site(at, i, "phi", phi)

    def lognormal_vol(self, i: int) -> float:
        r"""The caplet volatility :math:`\sqrt{G_i / t_i}` of (26), which holds for small sigma."""
        i = self._site(i, first=1)
        return float(np.sqrt(self._sites.variance[i] / self.times[i]))

    def site_energies(self) -> Array:
        r""":math:`\beta\varepsilon_j = -\ln(\tau \tilde L_j)` of (32), for every site."""
        return -self._fields.log_activities()

    def pair_energies(self) -> Array:
        r"""The matrix :math:`\beta\varepsilon_{jk} = -X_{jk}` of (31), with a zero diagonal."""
        return 0 - self._sites.covariances()

    def chemical_potential(self, i: int, phi: float = 1.0) -> Array:
        r""":math:`\beta\mu^{(i)}(t_j) = \phi G_i w^{j-i}` of (33), for the sites after ``i``."""
        return self._field(i, phi) * self._sites.weights(self._site(i))

    def occupation(self, i: int, phi: float = 1.0) -> Array:
        r"""The chance that each site after ``i`` is occupied, in the ensemble (34).

        With no volatility it is :math:`\tau L / (1 + \tau L)`:

        >>> import onefactor as of
        >>> gas = of.LatticeGas(of.Curve.flat(0.25, compounding=1), a=0, sigma=0, steps=4, dt=1)
        >>> gas.occupation(0)
        array([0.2, 0.2, 0.2])
        """
        i, h = self._site(i), self._field(i, phi)
        return self._fields.covering(i, np.array(h)).occupation(i, h)

    def mean_particles(self, i: int, phi: float = 1.0) -> float:
        """The mean number of particles on the sites after ``i``: the sum of :meth:`occupation`."""
        return float(self.occupation(i, phi).sum())

    def sample(
        self,
        i: int,
        phi: float = 1.0,
        method: str = "gibbs",
        *,
        sweeps: int = 1000,
        chains: int = 32,
        rng: Seed = None,
    ) -> sampling.GasSample:
        """Estimate :meth:`log_partition` by ``"gibbs"`` or ``"metropolis"`` sampling.

        A sweep tries as many changes of one site as there are sites. Every other chain begins
        empty, and the rest begin full. Near and above the transition they seldom cross from one
        phase to the other; if the two groups disagree there is a warning, and ``converged`` is
        false. So too if ``phi`` is too large to reach from 0 in eight steps. The site energies are
        those of the default method. ``rng`` is a seed or a NumPy generator.

        >>> import onefactor as of
        >>> curve = of.Curve.flat(0.05, compounding=4)
        >>> found = of.LatticeGas(curve, a=0, sigma=0.2, steps=40, dt=0.25).sample(30, rng=1)
        >>> found.converged, abs(found.value - 0.151652) < 3 * found.stderr
        (True, True)
        """
        i, h = self._site(i), self._field(i, phi)
        run = sampling.Run.of(method, sweeps, chains, self.steps - i - 1, rng)
        return run.estimate(self._sites, self._fields.log_activities(i + 1), i, h)

    def critical_volatility(self, i: int) -> float:
        r"""The constant :math:`\sigma` at which :math:`\partial^2_\sigma \ln N_i(1)` peaks.

        The model's own ``sigma`` plays no part. The result is good to about three digits. Early
        sites share one value, that of the first stretch of the lattice to condense.

        >>> import onefactor as of
        >>> curve = of.Curve.flat(0.05, compounding=4)
        >>> gas = of.LatticeGas(curve, a=0.02, sigma=0.2, steps=40, dt=0.25)
        >>> round(gas.critical_volatility(30), 2)
        0.36
        """
        return critical.critical_volatility(self.curve, self.a, self.times, self._site(i))

    def _site(self, i: Any, first: int = 0) -> int:
        if _inputs.count("i", i, at_least=first) >= self.steps:
            raise ValueError(f"i must be a site from {first} to {self.steps - 1}, but is {i:g}.")
        return int(i)

    def _field(self, i: int, phi: float) -> float:
        return float(_bounded("phi", _inputs.number("phi", phi)) * self.variances[self._site(i)])

    def _by_site(
        self, at: Callable[[int, Array], ArrayLike], i: ArrayLike, name: str, values: ArrayLike
    ) -> Any:
        """Broadcast sites against values, and ask for each site once."""
        sites, values = _inputs.array("i", i), _bounded(name, values)
        try:
            sites, values = np.broadcast_arrays(sites, values)
        except ValueError:
            raise ValueError(
                f"i has shape {sites.shape} and {name} has shape {values.shape}, which do not "
                "broadcast. For every pair, give i as a column."
            ) from None
        result = np.empty(sites.shape)
        for site in [self._site(site) for site in np.unique(sites).tolist()]:
            result[sites == site] = at(site, values[sites == site])
        return _inputs.float_or_array(result)

    def _on_grid(self, times: Array) -> list[int]:
        places = np.minimum(np.rint(times / self.dt), self.steps)
        strays = times[np.abs(places * self.dt - times) > SAME_TIME]
        if strays.size:
            raise ValueError(
                f"LatticeGas knows only the multiples of dt={self.dt:.10g} up to "
                f"{self.times[-1]:g} years, and {strays[0]:.10g} is not one. Change dt or steps, "
                "or the instrument's dates or frequency."
            )
        return places.astype(int).tolist()

    def discounts(self, times: Array) -> Array:
        self._on_grid(times)
        return super().discounts(times)

    def closed_form(self, option: Option) -> float:
        times, amounts = option.flows()
        if option.swap is None or times.size != 2:
            raise ValueError(
                "LatticeGas prices zero bonds, caps and floors. For swaptions and options on bonds "
                "with lognormal rates, use BlackKarasinski."
            )
        expiry, *dates = self._on_grid(np.append(option.exercise, times))
        forward = float(amounts @ self.discounts(times))
        if amounts[0] * amounts[1] >= 0:  # A strike so low that the sign of the payoff is certain.
            return max(forward, 0.0)
        # Integrate the side that is out of the money. Parity gives the other.
        extra = self._bonds_in_x.option(expiry, dates, -amounts if forward > 0 else amounts)
        return max(forward, 0.0) + self.curve.discount(self.times[-1]) * max(extra, 0.0)


def _bounded(name: str, values: ArrayLike) -> Array:
    result = _inputs.array(name, values)
    beyond = result[np.abs(result) > MAX_ARGUMENT]
    if beyond.size:
        raise ValueError(f"{name} must lie within ±{MAX_ARGUMENT:,}, but is {beyond[0]:g}.")
    return result
