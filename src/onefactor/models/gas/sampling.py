"""N_i(φ) by Gibbs sampling and by the Metropolis algorithm.

A sampler gives averages, not sums. But N_i(0) is known from the curve, and the ratio of N_i at two
nearby values of φ is an average. So ln N_i(φ) is built up along a ladder from 0 to φ. If the rungs
are too far apart, the states that carry each average are never drawn. Climbing the ladder then
gives too little and descending it too much, so the two are compared.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import logit, logsumexp

from ... import _inputs
from ..._inputs import Array, Seed
from .sites import Sites

MAX_SAMPLED_SITES = 1_000
MAX_SWEEPS = 1_000_000
MAX_CHAINS = 1_000
MAX_UPDATES = 50_000_000
_RUNGS = 8
#: Two estimates of the same number may differ by this many standard errors.
_AGREEMENT = 4

#: With R the ratio of new weight to old, a site changes if ln R exceeds this function of a uniform
#: draw. So the chance is R / (1 + R), or min(1, R).
_RULES: dict[str, Callable[[Array], Array]] = {"gibbs": logit, "metropolis": np.log}


@dataclass(frozen=True, eq=False)
class GasSample:
    """What :meth:`LatticeGas.sample` found.

    Attributes
    ----------
    value, stderr
        The estimate of ln N, and its standard error from the scatter between chains.
    converged
        Whether chains that began empty agree with chains that began full, and the steps from 0
        up to ``phi`` with the same steps taken down. If not, neither ``value`` nor ``stderr`` can
        be trusted.
    particles
        The number of particles after each sweep at the ``phi`` that was asked for, with a column
        for each chain. Even columns began empty and odd ones full.
    """

    value: float
    stderr: float
    converged: bool
    particles: Array = field(repr=False)


@dataclass(frozen=True, eq=False)
class Run:
    """Independent chains on every rung of the ladder, all moved at once."""

    rule: Callable[[Array], Array]
    sweeps: int
    chains: int
    rng: np.random.Generator

    @classmethod
    def of(cls, method: str, sweeps: int, chains: int, sites: int, rng: Seed) -> Run:
        _inputs.choice("method", method, _RULES)
        sweeps = _inputs.count("sweeps", sweeps, limit=MAX_SWEEPS)
        chains = _inputs.count("chains", chains, at_least=16, limit=MAX_CHAINS)
        if sites > MAX_SAMPLED_SITES:
            raise ValueError(
                f"sample takes up to {MAX_SAMPLED_SITES:,} sites after i, but there are {sites:,}. "
                "Use log_partition, which is exact."
            )
        _inputs.count("sweeps × chains × sites", sweeps * chains * max(sites, 1), limit=MAX_UPDATES)
        return cls(_RULES[method], sweeps, chains, _inputs.generator(rng))

    def estimate(self, sites: Sites, log_activities: Array, i: int, h: float) -> GasSample:
        """``log_activities`` are those of the sites after i."""
        pairs, potential = sites.covariances(i + 1), h * sites.weights(i)
        up, down, particles = self._walk(log_activities, pairs, potential)
        start, (gain, stderr), (loss, loss_error) = sites.log_bond[i], _ladder(up), _ladder(down)
        empty, full = _ladder(up[:, ::2]), _ladder(up[:, 1::2])
        mixed, overlapping = _agree(empty, full), _agree((gain, stderr), (-loss, loss_error))
        if not mixed:
            _inputs.warn(
                "The chains have not mixed: those that began empty give ln N = "
                f"{start + empty[0]:.3f} and those that began full {start + full[0]:.3f}. Use "
                "more sweeps, or log_partition."
            )
        elif not overlapping:
            _inputs.warn(
                "The steps from 0 to phi are too far apart: climbing them gives ln N = "
                f"{start + gain:.3f} and descending {start - loss:.3f}. Use a phi nearer to 0, "
                "more sweeps, or log_partition."
            )
        return GasSample(float(start + gain), stderr, mixed and overlapping, particles)

    def _walk(
        self, log_activities: Array, pairs: Array, potential: Array
    ) -> tuple[Array, Array, Array]:
        """Each chain's ln(N one rung up / N), the same one rung down, and the top's particles."""
        ladder = np.repeat(np.linspace(0, 1, _RUNGS + 1), self.chains)
        own = log_activities[:, None] + potential[:, None] * ladder
        state = np.tile(np.arange(self.chains) % 2.0, (potential.size, _RUNGS + 1))
        particles, totals = np.empty((self.sweeps, self.chains)), np.full((2, ladder.size), -np.inf)
        first = self.sweeps // 4  # Until then the chains only forget how they began.
        for sweep in range(self.sweeps):
            picks = self.rng.integers(potential.size, size=potential.size)
            hurdles = self.rule(self.rng.random(size=(potential.size, ladder.size)))
            for j, hurdle in zip(picks, hurdles, strict=True):
                flip = 1 - 2 * state[j]
                state[j] += flip * (flip * (own[j] + pairs[j] @ state) > hurdle)
            particles[sweep] = state[:, -self.chains :].sum(0)
            if sweep >= first:
                totals = np.logaddexp(totals, np.outer([1, -1], potential @ state / _RUNGS))
        particles.flags.writeable = False
        up, down = totals.reshape(2, -1, self.chains) - np.log(self.sweeps - first)
        return up[:-1], down[1:], particles


def _agree(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Whether two estimates, each with its standard error, could be of the same number."""
    return abs(one[0] - other[0]) <= _AGREEMENT * math.hypot(one[1], other[1]) + 1e-12


def _ladder(log_ratios: Array) -> tuple[float, float]:
    """ln of the product over the rungs of the mean over the chains, and its standard error."""
    chains = log_ratios.shape[1]
    means = logsumexp(log_ratios, axis=1, keepdims=True) - np.log(chains)
    scatter = np.exp(log_ratios - means).sum(0).std(ddof=1)
    return float(means.sum()), float(scatter / np.sqrt(chains))
