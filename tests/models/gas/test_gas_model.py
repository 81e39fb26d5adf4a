"""LatticeGas against the paper's sums, written out here with no recursion."""

import dataclasses
import itertools
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtr, softmax

import onefactor as of

FLAT = of.Curve.flat(0.05, compounding=4)
RISING = of.Curve.from_zero_rates([1, 5, 30], [0.004, 0.03, 0.06])
HUMPED = of.Curve.from_zero_rates([0.5, 2, 5, 30], [0.05, 0.07, 0.055, 0.045])
STEPPED = of.Piecewise(times=[0, 2.1, 8.5, 9], values=[0.2, 0.5, 0, 0.4])


def gas(sigma=0.3, a=0.02, curve=FLAT, steps=40, dt=0.25):
    return of.LatticeGas(curve, a=a, sigma=sigma, steps=steps, dt=dt)


def rebased(model):
    """ln P̂_{0,i+1} at each site."""
    return np.log(model.curve.discount(model.times[1:]) / model.curve.discount(model.times[-1]))


class Paper:
    """Equations (16) to (22) as they stand, for the sites from i on."""

    def __init__(self, model, i):
        a, t, self.model = model.a, model.times[i:-1], model
        sigma = model.sigma if callable(model.sigma) else lambda u: model.sigma

        def variance(s):
            def shock(u):
                return (sigma(u) * np.exp(-a * (s - u))) ** 2

            return quad(shock, 0, s, points=[u for u in STEPPED.times if 0 < u < s] or None)[0]

        G = np.array([variance(s) for s in t])
        order = np.arange(t.size)
        X = G[np.minimum.outer(order, order)] * np.exp(-a * np.abs(t - t[:, None]))
        forwards = model.curve.forward_rate(t, t + model.dt)
        self.log_libors = np.zeros(t.size)
        for j in order[::-1]:
            n = np.array(list(itertools.product([0, 1], repeat=t.size - j - 1)))
            pairs = np.einsum("sj,jk,sk->s", n, np.triu(X[j + 1 :, j + 1 :], 1), n)
            self.logs = n @ (self.log_libors[j + 1 :] + np.log(model.dt)) + pairs
            log_N = logsumexp(self.logs + n @ X[j, j + 1 :])
            self.log_libors[j] = rebased(model)[i + j] + np.log(forwards[j]) - log_N
        self.states, self.X, self.G = n, X, G[0]
        self.slopes = n @ np.exp(-a * (t[1:] - t[0]))

    def log_partition(self, phi):
        return logsumexp(self.logs + phi * self.G * self.slopes)

    def log_bond(self, x):
        return logsumexp(self.logs + self.slopes * x - self.slopes**2 * self.G / 2)

    def caplet(self, strike, sign):
        """Each state shifts the driver, so the price is a mixture of Black's prices."""
        log_forwards = self.log_libors[0] + self.slopes * self.G
        d = (log_forwards - np.log(strike) + self.G / 2) / np.sqrt(self.G)
        floating = np.exp(self.logs + log_forwards) @ ndtr(sign * d)
        fixed = strike * np.exp(self.logs) @ ndtr(sign * (d - np.sqrt(self.G)))
        last = self.model.curve.discount(self.model.times[-1])
        return sign * self.model.dt * last * (floating - fixed)


CASES = [
    gas(0.2, 0),
    gas(0.33, 0),
    gas(0.36, 0.02, RISING),
    gas(0.8, 0.05, HUMPED),
    gas(0.25, -0.04),
    gas(1.2, 2),
    gas(STEPPED, 0.03, HUMPED),
    gas(STEPPED, 0),
]

# ln N_30(1) at the parameters of Fig. 1, from a separate sum over the 512 states.
FIGURE_1 = {
    0: [0.151652, 0.237468, 3.545771, 6.680799, 12.603975],
    0.001: [0.151237, 0.234971, 3.368092, 6.591161, 12.457145],
    0.01: [0.147756, 0.217919, 1.406697, 5.805029, 11.206848],
    0.02: [0.144367, 0.204361, 0.377419, 4.880204, 9.960696],
    0.05: [0.136504, 0.177374, 0.214243, 0.459217, 7.012325],
}


@pytest.mark.parametrize("method", ["field", "sum"])
@pytest.mark.parametrize("a", FIGURE_1)
def test_figure_1(a, method):
    found = [gas(s, a).log_partition(30, method=method) for s in (0.2, 0.3, 0.35, 0.4, 0.5)]
    assert found == pytest.approx(FIGURE_1[a], abs=1e-6)


@pytest.mark.parametrize("model", CASES)
def test_every_quantity_is_the_papers_sum(model):
    paper, phis = Paper(model, 30), [-40, -1, 0, 0.3, 1, 2, 300]
    expected = [paper.log_partition(phi) for phi in phis]
    for method in ["field", "sum", *["polynomial"] * (model.a == 0)]:
        assert model.log_partition(30, phis, method) == pytest.approx(expected, 1e-12, 1e-10)
    assert model.log_adjusted_libors[30:] == pytest.approx(paper.log_libors, abs=1e-10)
    assert model.variances[30:] == pytest.approx(np.diag(paper.X), rel=1e-12)
    for x in (-500, -3, 0, 1.5, 12, 900):
        assert model.log_one_step_bond(30, x) == pytest.approx(paper.log_bond(x), 1e-11, 1e-9)
    for phi in (-30, 0, 1, 2.5):
        chances = softmax(paper.logs + phi * paper.G * paper.slopes) @ paper.states
        assert model.occupation(30, phi) == pytest.approx(chances, abs=1e-9)
        assert model.mean_particles(30, phi) == pytest.approx(chances.sum(), abs=1e-8)


@pytest.mark.parametrize("model", CASES)
def test_the_energies_give_the_grand_partition_function(model):
    paper = Paper(model, 30)
    n, pairs = paper.states, model.pair_energies()[31:, 31:]
    energy = n @ model.site_energies()[31:] + np.einsum("sj,jk,sk->s", n, pairs, n) / 2
    grand = logsumexp(n @ model.chemical_potential(30, 0.7) - energy)
    assert grand == pytest.approx(paper.log_partition(0.7), abs=1e-9)


@given(
    sigma=st.floats(0.03, 0.9),
    a=st.floats(-0.03, 0.3),
    curve=st.sampled_from([FLAT, RISING, HUMPED]),
    sites=st.integers(0, 18),
    phi=st.floats(-2, 4),
)
def test_the_default_is_the_explicit_sum(sigma, a, curve, sites, phi):
    model, i = gas(sigma, a, curve), 39 - sites
    expected = model.log_partition(i, [phi, 1], "sum")
    assert model.log_partition(i, [phi, 1]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("curve", [RISING, HUMPED])
def test_eighteen_sites_at_their_transition(curve):
    critical = gas(curve=curve).critical_volatility(21)
    for multiple in (0.98, 1, 1.02):
        model, phis = gas(multiple * critical, curve=curve), [-1, 0.5, 1, 3]
        expected = model.log_partition(21, phis, "sum")
        assert model.log_partition(21, phis) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("model", [*CASES, gas(0.12, 0.05, RISING, 360, 1 / 12)])
def test_every_site_reprices_the_curve(model):
    sites = np.arange(model.steps)
    assert model.log_partition(sites, 0) == pytest.approx(rebased(model), abs=1e-10)
    # The roll-back in x shares only the adjusted Libors with the recursion in the field.
    assert model.log_one_step_bond(0, 0) == pytest.approx(rebased(model)[0], abs=1e-9)


@pytest.mark.parametrize("sigma", [0.03, 0.055, 0.06, 0.0713, 0.08, 0.3, 1])
def test_thirty_years_of_months_match_the_polynomial(sigma):
    model, sites = gas(sigma, 0, FLAT, 360, 1 / 12), [5, 120, 180, 270]
    expected = model.log_partition(sites, method="polynomial")
    assert model.log_partition(sites) == pytest.approx(expected, rel=1e-9)


def test_occupation_of_a_long_lattice_is_the_slope_of_the_polynomial():
    model = gas(0.0713, 0, FLAT, 360, 1 / 12)
    count = np.arange(90)
    law = softmax(model.log_coefficients(270) + count * model.variances[270])
    assert 1 < law @ count < 88
    assert model.mean_particles(270) == pytest.approx(law @ count, rel=1e-8)


def test_coefficients_are_the_weights_of_each_number_of_particles():
    model = gas(STEPPED, 0)
    paper = Paper(model, 30)
    expected = [logsumexp(paper.logs[paper.states.sum(1) == k]) for k in range(10)]
    assert model.log_coefficients(30) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("order", [-1, 0, 1, 2, 3.5])
def test_libor_moments_are_integrals_over_the_driver(order):
    model = gas(0.33, 0.01, HUMPED)
    paper = Paper(model, 30)
    x = np.arange(-12, 25, 0.25)
    density = -(x**2) / (2 * paper.G) + np.log(0.25 / np.sqrt(2 * np.pi * paper.G))
    powers = order * (paper.log_libors[0] + x - paper.G / 2)
    expected = logsumexp(density + powers + [paper.log_bond(y) for y in x]) - rebased(model)[30]
    assert model.log_libor_moment(30, order) == pytest.approx(expected, abs=1e-9)


def test_the_linear_form_errs_at_second_order_in_the_rates():
    def error(rate):
        model = gas(0.2, 0.05, of.Curve.flat(rate))
        return model.log_partition(30, 2) - model.linear_log_partition(30, 2)

    assert error(2e-4) / error(1e-4) == pytest.approx(4, rel=0.01)
    assert gas().linear_log_partition(39) == 0


def test_lognormal_vol_is_the_caplet_volatility_when_rates_are_small():
    curve = of.Curve.flat(1e-4)
    model = gas(0.2, 0.1, curve)
    caplet = of.Cap(start=5, end=5.25, strike=1e-4, frequency=4)
    implied = of.implied_vol(caplet, curve, of.price(caplet, model))
    assert model.lognormal_vol(20) == pytest.approx(implied, rel=2e-4)
    assert model.lognormal_vol(20) == pytest.approx(0.2 * np.sqrt(-np.expm1(-1)), rel=1e-14)


def test_limits_are_smooth():
    assert gas(0).log_partition(30, [1, 50]) == pytest.approx(9 * np.log(1.0125), abs=1e-14)
    assert gas(1e-9).log_partition(30) == pytest.approx(9 * np.log(1.0125), abs=1e-14)
    assert gas(0.3, 1e6).log_partition(30) == pytest.approx(9 * np.log(1.0125), abs=1e-13)
    at_zero = gas(0.33, 0).log_partition(30, method="polynomial")
    for a in (-1e-12, 1e-12, lambda t: 0 * t):
        assert gas(0.33, a).log_partition(30) == pytest.approx(at_zero, abs=1e-8)


def test_a_volatility_that_starts_late():
    model = gas(of.Piecewise(times=[0, 8], values=[0, 1.5]), -0.05)
    assert model.log_partition(25, [1, 2]) == pytest.approx(rebased(model)[25], abs=1e-12)
    assert model.log_partition(34) == pytest.approx(model.log_partition(34, method="sum"), 1e-11)
    assert model.log_one_step_bond(0, 0) == pytest.approx(rebased(model)[0], abs=1e-9)


def test_mean_reversion_may_vary():
    a = of.Piecewise(times=[0, 1], values=[0.5, 0.1])
    model = gas(0.4, a, FLAT, steps=4, dt=1)
    first = 0.16 * -np.expm1(-1)
    second = first * np.exp(-0.2) + 0.16 * -np.expm1(-0.2) / 0.2
    assert model.pair_energies()[1, 3] == pytest.approx(-first * np.exp(-0.2))
    expected = np.log1p((1.0125**4 - 1) * np.exp(second * np.exp(-0.1)))
    assert model.log_partition(2) == pytest.approx(expected, abs=1e-12)


def test_a_single_step():
    model = gas(steps=1)
    assert model.log_partition(0) == model.mean_particles(0) == model.log_one_step_bond(0, 1) == 0
    assert np.exp(model.log_adjusted_libors) == pytest.approx([0.05])


@pytest.mark.parametrize(
    ("a", "expected"), [(0, 0.330), (0.001, 0.333), (0.01, 0.345), (0.02, 0.360), (0.05, 0.408)]
)
def test_critical_volatility_of_figure_1(a, expected):
    found = gas(a=a).critical_volatility(30)
    assert found == pytest.approx(expected, abs=0.002)  # The reference is on a grid of 0.0025.
    sigmas = found + 2e-4 * np.arange(-4, 5)
    bends = np.diff([gas(s, a).log_partition(30, method="sum") for s in sigmas], 2)
    assert bends.argmax() == 3


def test_critical_volatility_of_a_driver_that_grows():
    found = gas(0, -1).critical_volatility(30)
    sigmas = found * (1 + 0.002 * np.arange(-4, 5))
    bends = np.diff([gas(s, -1).log_partition(30, method="sum") for s in sigmas], 2)
    assert bends.argmax() == 3


def test_critical_volatility_of_one_site_solves_its_equation():
    def log_N(sigma):
        return mpmath.log(1 + mpmath.mpf("0.0125") * mpmath.exp(9.5 * sigma**2))

    expected = brentq(lambda s: float(mpmath.diff(log_N, s, 3)), 0.5, 0.9)
    assert gas(a=0).critical_volatility(38) == pytest.approx(expected, rel=3e-4)


def test_critical_volatility_finds_a_corner_below_a_rising_curvature():
    sigmas = np.linspace(0.5, 0.7, 41)
    bends = np.diff([gas(s, 0.3).log_partition(1) for s in sigmas], 2)
    expected = sigmas[1 + bends.argmax()]
    assert gas(a=0.3).critical_volatility(1) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("model", CASES)
@pytest.mark.parametrize("strike", [0.005, 0.05, 0.4])
def test_caplets_and_floorlets_are_mixtures_of_blacks_prices(model, strike):
    paper = Paper(model, 30)
    for kind, sign in ((of.Cap, 1), (of.Floor, -1)):
        found = of.price(kind(start=7.5, end=7.75, strike=strike, frequency=4), model)
        assert found == pytest.approx(paper.caplet(strike, sign), rel=1e-8, abs=1e-15)


@pytest.mark.parametrize(("sigma", "end"), [(0.2, 8.5), (0.4, 8.5), (0.4, 10)])
def test_a_caplet_of_several_steps(sigma, end):
    model = gas(sigma, 0.03)
    paper = Paper(model, 30)
    later = ~paper.states[:, : round(4 * end) - 31].any(1)  # P̂_{i,k} holds the sites from k on.

    def gain(x):
        terms = np.exp(paper.logs - (x - paper.slopes * paper.G) ** 2 / (2 * paper.G))
        cash = terms.sum() * (1 + 0.25 * np.exp(paper.log_libors[0] + x - paper.G / 2))
        return cash - (1 + 0.06 * (end - 7.5)) * terms[later].sum()

    integral = quad(gain, brentq(gain, -5, 15), 25, epsabs=1e-13, epsrel=1e-12)[0]
    expected = FLAT.discount(10) * integral / np.sqrt(2 * np.pi * paper.G)
    caplet = of.Cap(start=7.5, end=end, strike=0.06, frequency=1 / (end - 7.5))
    assert of.price(caplet, model) == pytest.approx(expected, rel=1e-9)


@given(sigma=st.floats(0.03, 0.6), strike=st.floats(-0.02, 0.2), frequency=st.sampled_from([1, 4]))
def test_parity_and_bounds(sigma, strike, frequency):
    model, terms = gas(sigma, 0.02, HUMPED, 20), {"start": 0, "end": 5, "frequency": frequency}
    cap, floor = (of.price(kind(strike=strike, **terms), model) for kind in (of.Cap, of.Floor))
    annuity = HUMPED.discount(np.arange(1, 5 * frequency + 1) / frequency).sum() / frequency
    assert cap - floor == pytest.approx(1 - HUMPED.discount(5) - strike * annuity, abs=1e-12)
    assert 0 <= floor <= max(strike, 0) * annuity + 1e-12


def test_certain_payoffs():
    cap = of.Cap(start=0, end=10, strike=0.04, frequency=4)
    annuity = FLAT.discount(np.arange(1, 41) / 4).sum() / 4
    assert of.price(cap, gas(0)) == pytest.approx(0.01 * annuity, abs=1e-14)
    assert of.price(of.ZeroBond(maturity=7.25), gas()) == pytest.approx(1.0125**-29, abs=1e-15)
    with pytest.warns(UserWarning, match="percent"):
        cap = of.Cap(start=0, end=10, strike=-5, frequency=4)
    assert of.price(cap, gas()) == pytest.approx(5.05 * annuity)


def test_arrays_broadcast_and_single_values_are_floats():
    model = gas()
    table = model.log_partition([[30], [12], [30]], [0.5, 1])
    assert table.shape == (3, 2)
    assert table[1, 0] == model.log_partition(12, 0.5)
    assert type(model.log_partition(np.int64(3))) is float
    assert model.log_partition([]).shape == (0,)


def test_the_order_of_the_questions_does_not_matter():
    def answers(sites):
        model = gas(0.36)
        return {i: (model.log_partition(i), model.log_one_step_bond(i, 0.1)) for i in sites}

    assert answers([39, 30, 31, 3]) == answers([3, 30, 31, 39])


def test_the_model_is_a_value():
    model = gas()
    before = model.log_partition(30), model.log_one_step_bond(30, 0)
    for array in (model.variances, model.times, model.site_energies(), model.log_adjusted_libors):
        array[:] = 0
    copy = pickle.loads(pickle.dumps(model))
    assert (copy.log_partition(30), copy.log_one_step_bond(30, 0)) == before
    assert repr(model).endswith("a=0.02, sigma=0.3, steps=40, dt=0.25)")
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.sigma = 0.1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gas(curve=of.Curve.from_zero_rates([1, 2], [0.02, 0.005])), r"-0.*from 1 to 1.25"),
        (lambda: gas(curve=of.Curve.flat(0)), "positive forward"),
        (lambda: gas(curve=0.05), "curve must be a Curve"),
        (lambda: gas(-0.1), "sigma must be at least 0"),
        (lambda: gas(lambda t: 0.3 - 0.1 * t), r"sigma\(3"),
        (lambda: gas(a=np.nan), "a must be a finite"),
        (lambda: gas(a=-50), "explodes"),
        (lambda: gas(2, 0, steps=10_000, dt=0.01), "past the limit"),
        (lambda: gas(steps=10**9), "steps=1,000,000,000 is past the limit"),
        (lambda: gas(steps=2.5), "steps must be a whole"),
        (lambda: gas(dt=0), "dt must be above"),
        (lambda: gas(dt=1e6), "Libor overflows"),
        (lambda: gas().log_partition([1, 2], [1, 2, 3]), r"i has shape \(2,\) and phi"),
        (lambda: gas(a=1000).critical_volatility(30), "hardly attract"),
        (lambda: gas().log_partition(40), "i must be a site from 0 to 39"),
        (lambda: gas().log_partition(-1), "i must be at least 0"),
        (lambda: gas().log_partition(7.5), "i must be a whole"),
        (lambda: gas().log_partition(3, np.inf), "phi must be a finite"),
        (lambda: gas().log_partition(3, 1e9), "phi must lie within"),
        (lambda: gas().log_partition(3, method="gibbs"), "method must be one of"),
        (lambda: gas(steps=5000, dt=0.01).log_partition(0, 1, "sum"), r"2\^4999.*default, 'field'"),
        (lambda: gas().log_partition(16, method="sum"), "stops at 22"),
        (lambda: gas().log_partition(30, method="polynomial"), "needs a=0"),
        (lambda: gas().lognormal_vol(0), "i must be at least 1"),
        (lambda: gas().occupation([1, 2]), "i must be a finite number"),
        (lambda: gas().critical_volatility(39), "no bend"),
        (lambda: gas().critical_volatility(0), "no bend"),
        (lambda: gas(1, 0, FLAT, 360, 1 / 12).log_one_step_bond(0, 0), "for bonds and options"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("instrument", "message"),
    [
        (of.ZeroBond(maturity=1.1), "1.1 is not one"),
        (of.ZeroBond(maturity=10.25), "up to 10 years"),
        (of.Cap(start=1, end=2, strike=0.05, frequency=12), "dt=0.25"),
        (of.Swaption(start=1, end=5, strike=0.05), "zero bonds, caps and floors"),
        (of.BondOption(expiry=1, maturity=2, strike=0.9), "zero bonds, caps and floors"),
        (of.Swaption(start=1, end=5, strike=0.05, exercise="bermudan"), "under LatticeGas"),
        (of.CallableBond(maturity=5, coupon=0.05, call_times=[1, 2]), "under LatticeGas"),
    ],
)
def test_what_it_cannot_price(instrument, message):
    with pytest.raises(ValueError, match=message):
        of.price(instrument, gas())


@pytest.mark.parametrize(("sigma", "message"), [(30, "percent"), (0.01, "normal volatility")])
def test_wrong_units_warn(sigma, message):
    with pytest.warns(UserWarning, match=message):
        gas(sigma)
