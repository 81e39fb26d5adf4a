import math
import pickle
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp

import onefactor as of

LINEAR = {"r0": 0.05, "a": 0.1, "theta": 0.05}
AIT = of.AitSahalia(
    r0=0.05,
    alpha0=-0.02,
    alpha1=0.6,
    alpha2=-5,
    alpha_minus1=2e-4,
    beta0=1e-4,
    beta1=-2e-3,
    beta2=0.05,
)


def ckls(sigma, gamma, **changes):
    return of.CKLS(**LINEAR | changes, sigma=sigma, gamma=gamma)


def first(*alphas, r0=0.05):
    return of.UnrestrictedI(r0=r0, **{f"alpha{n}": a for n, a in enumerate(alphas, 1)})


def log_density(model):
    """The floor, and the closed form of ln f in the height y above it, up to a constant."""
    p = {name: mp.mpf(value) for name, value in vars(model).items() if name[0] != "_"}
    if isinstance(model, of.CKLS):
        c, g = 2 * p["a"] / p["sigma"] ** 2, 2 * p["gamma"]
        return 0, lambda y: c * y ** (1 - g) * (p["theta"] / (1 - g) - y / (2 - g)) - g * mp.log(y)
    # Partial fractions of 2μ / σ² over simple roots, real or not.
    if isinstance(model, of.AitSahalia):
        top = [p["alpha2"], p["alpha1"], p["alpha0"], p["alpha_minus1"]]
        bottom, linear = [p["beta2"], p["beta1"], p["beta0"], 0], 2 * p["alpha2"] / p["beta2"]
    else:
        top = [p["alpha3"], p["alpha2"], p["alpha1"]]
        bottom, linear = [p["alpha6"], 0, p["alpha5"], p["alpha4"]], 0
    roots = mp.polyroots(bottom, extraprec=100)
    floor = max(mp.re(z) for z in roots if mp.im(z) == 0)
    orders = [2 * mp.polyval(top, z) / mp.polyval(bottom, z, True)[1] - 1 for z in roots]

    def log(y):
        total = sum(k * mp.log(y + (floor - z)) for k, z in zip(orders, roots, strict=True))
        return mp.re(total) + linear * y + isinstance(model, of.AitSahalia) * mp.log(y)

    return floor, log


def quadrature(model, orders, width, reach):
    """The trapezoid rule in t, where ln y = centre + width sinh(t), with 40 digits."""
    floor, log = log_density(model)
    centre = mp.log(model.stationary().ppf(0.8) - floor)
    t = [mp.mpf(k) / 40 for k in range(-int(40 * reach), int(40 * reach) + 1)]
    y = [mp.exp(centre + width * mp.sinh(s)) for s in t]
    peak = log(mp.exp(centre))
    logs = [log(v) + mp.log(v * mp.cosh(s) * width / 40) - peak for v, s in zip(y, t, strict=True)]
    weights = [mp.exp(v) if v > -1e6 else 0 for v in logs]
    total = mp.fsum(weights)
    mean = floor + mp.fdot(weights, y) / total
    raw, central = (
        [mp.fdot(weights, [(v + floor - about) ** n for v in y]) / total for n in range(orders + 1)]
        for about in (0, mean)
    )
    return lambda r: float(log(r - floor) - peak - mp.log(total)), raw, central


# The model, how many of its first five moments exist, and the width and reach of the quadrature.
CASES = {
    "CKLS": (ckls(2, 1.5), 1, 0.5, 6),
    "sharp peak and power tail": (ckls(1e-5, 1.5), 1, 5e-6, 5),
    "barely a variance": (ckls(3, 2.005), 3, 0.5, 10),
    "gamma 0.25": (ckls(0.05, 0.25), 5, 0.5, 6),
    "gamma near a half": (ckls(0.15, 0.500001), 5, 0.5, 7),
    "gamma 0.75": (ckls(0.2, 0.75), 5, 0.5, 4),
    "gamma just under one": (ckls(0.15, 0.999999), 5, 0.5, 5),
    "gamma 4": (ckls(1000, 4), 5, 0.3, 6),
    "sharp gamma 0.75": (ckls(1e-4, 0.75), 5, 5e-4, 4),
    "Ait-Sahalia": (AIT, 5, 0.5, 5),
    "Ait-Sahalia, reflected": (replace(AIT, alpha0=0, alpha_minus1=-2e-5), 5, 0.5, 6),
    "Ait-Sahalia, two peaks": (
        replace(AIT, alpha0=-0.03, alpha1=0.8, alpha_minus1=2.4e-4),
        5,
        0.5,
        5,
    ),
    "alpha4 = 0": (first(0.01, -0.1, -2, 0, 0.004, 1), 5, 0.5, 6),
    "infinite at the floor": (first(0.0001, -0.1, -2, 0, 0.004, 1), 5, 0.5, 9),
    "barely a mean": (first(0.01, -0.1, 0.49, 0, 0.01, 1), 1, 0.5, 10),
    "no mean": (first(0.01, -0.1, 0.9, 0, 0.01, 1), 0, 0.5, 8),
    "one root": (first(0.01, -0.1, -2, 1e-4, 0.004, 1), 5, 0.5, 6),
    "one root, above zero": (first(0.01, -0.1, -2, -2e-5, -1e-4, 1), 5, 0.5, 6),
    "one root, pure cube": (first(0.01, -0.1, -2, 1e-5, 0, 1), 5, 0.5, 6),
    "three roots": (first(0.01, -0.1, -0.7, 2e-6, -7e-4, 1), 3, 0.5, 7),
}


@pytest.mark.parametrize("name", CASES)
def test_density_and_moments_match_high_precision_quadrature(name):
    model, orders, width, reach = CASES[name]
    law = model.stationary()
    with mp.workdps(40):
        log, raw, central = quadrature(model, orders, width, reach)
        rates = law.ppf([0.3, 0.5, 0.9, 1 - 1e-9])
        assert law.logpdf(rates) == pytest.approx([log(mp.mpf(r)) for r in rates], abs=1e-9)
    expected = [float(m) for m in raw] + [math.inf] * (5 - orders)
    assert [law.moment(n) for n in range(6)] == pytest.approx(expected, rel=1e-9, abs=0)
    shape = [float(m / central[2] ** (n / 2)) for n, m in enumerate(central) if n > 2]
    expected = [expected[1], *map(float, central[2:3]), *shape]
    expected += [math.inf, math.inf, math.nan, math.nan][len(expected) :]
    found = np.add(law.stats("mvsk"), [0, 0, 0, 3])
    assert found == pytest.approx(expected[:4], rel=1e-8, abs=0, nan_ok=True)


@pytest.mark.parametrize("name", ["CKLS", "gamma 0.75", "Ait-Sahalia, two peaks", "no mean"])
def test_the_law_answers_like_scipy(name):
    law = pickle.loads(pickle.dumps(CASES[name][0].stationary()))
    levels = np.array([[1e-40, 1e-9, 0.02], [0.4, 0.5, 0.97]])
    assert law.cdf(law.ppf(levels)) == pytest.approx(levels, rel=1e-10, abs=0)
    assert law.sf(law.isf(levels)) == pytest.approx(levels, rel=1e-10, abs=0)
    low, high = law.interval(0.4)
    assert law.expect(lambda r: 1, lb=low, ub=high) == pytest.approx(0.4, rel=1e-9)
    draws = law.rvs(20_000, random_state=1)
    assert stats.kstest(draws, law.cdf).pvalue > 0.01
    assert law.entropy() == pytest.approx(-law.logpdf(draws).mean(), abs=0.15)
    assert law.pdf([-1, 0, math.inf]).tolist() == [0, 0, 0]
    assert law.cdf([-1, 0, 1e-300, 1e300, math.inf]) == pytest.approx([0, 0, 0, 1, 1])
    assert np.ndim(law.rvs(random_state=1)) == 0


@pytest.mark.parametrize("name", ["CKLS", "sharp gamma 0.75", "Ait-Sahalia, two peaks", "one root"])
def test_expect_matches_high_precision_quadrature(name):
    model, _, width, reach = CASES[name]
    with mp.workdps(40):
        mean = float(quadrature(model, 1, width, reach)[1][1])
    assert model.stationary().expect() == pytest.approx(mean, rel=1e-9)


def test_expect_takes_payoffs_and_limits_and_refuses_what_does_not_exist():
    law, peer = ckls(0.5, 1).stationary(), stats.invgamma(1.8, scale=0.04)
    for given_ in ({}, {"lb": 0.01, "ub": 0.2}, {"lb": 0.1, "conditional": True}):
        ours, theirs = (d.expect(lambda r: max(r - 0.06, 0), **given_) for d in (law, peer))
        assert ours == pytest.approx(theirs, rel=1e-6)
    for heavy in (law, ckls(2, 1.5).stationary()):
        with pytest.raises(ValueError, match="does not exist"):
            heavy.expect(lambda r: r**2)


def test_the_log_density_is_right_where_the_density_underflows():
    law, rates = ckls(2, 1.5).stationary(), np.array([1e-20, 1e-4, 0.05, 1e200])
    expected = -3 * np.log(rates) - 0.5 * ((0.05 / rates) ** 2 - 0.1 / rates)
    assert np.diff(law.logpdf(rates)) == pytest.approx(np.diff(expected), rel=1e-12)


@given(st.floats(0.5, 3), st.floats(0.01, 3), st.floats(0.01, 1))
def test_the_mean_is_theta_less_what_leaks_at_infinity(gamma, a, relative):
    sigma = relative * 0.05 ** (1 - gamma)
    law = ckls(sigma, gamma, a=a).stationary()
    if gamma <= 1:
        assert law.mean() == pytest.approx(0.05, rel=1e-10)
    elif gamma > 1.05:
        leak = math.exp(law.logpdf(1e300) + 2 * gamma * math.log(1e300)) * sigma**2 / (2 * a)
        assert law.mean() == pytest.approx(0.05 - leak, rel=1e-9)


@pytest.mark.parametrize(
    ("models", "expected"),
    [
        ([ckls(0.01, 0), first(0.005, -0.1, 0, 1e-4, 0, 0),
          of.DuffieKan(**LINEAR, alpha=1e-4, beta=0)],
         stats.norm(0.05, 5e-4**0.5)),
        ([of.CIR(**LINEAR, sigma=0.05), ckls(0.05, 0.5), first(0.005, -0.1, 0, 0, 0.0025, 0)],
         stats.gamma(4, scale=1 / 80)),
        ([of.DuffieKan(**LINEAR, alpha=4e-5, beta=0.002), first(0.005, -0.1, 0, 4e-5, 0.002, 0)],
         stats.gamma(7, -0.02, 0.01)),
        ([of.BrennanSchwartz(**LINEAR, sigma=0.2), ckls(0.2, 1)], stats.invgamma(6, scale=0.25)),
        ([of.AhnGao(r0=0.05, a=2, theta=0.05, sigma=1), first(0, 0.1, -2, 0, 0, 1)],
         stats.invgamma(6, scale=0.2)),
    ],
)  # fmt: skip
def test_nested_models_get_scipys_own_law_and_settle_in_it(models, expected):
    for model in models:
        law = model.stationary()
        assert law.dist.name == expected.dist.name
        assert law.stats("mvsk") == pytest.approx(expected.stats("mvsk"))
        assert law.moment(3) == pytest.approx(expected.moment(3))
        for draws in (of.simulate(model, [90], 2000, rng=3)[:, 0], law.rvs(2000, random_state=3)):
            assert stats.kstest(draws, expected.cdf).pvalue > 0.001


@pytest.mark.parametrize("sigma", [0.1**0.5, 0.4])
def test_inverse_gamma_moments_that_do_not_exist_are_infinite(sigma):
    law = of.BrennanSchwartz(**LINEAR, sigma=sigma).stationary()
    assert [law.moment(3), law.moment(7)] == [math.inf] * 2
    assert np.isnan(law.stats("sk")).all()
    assert law.var() == pytest.approx(0.05**2 / (0.2 / sigma**2 - 1))


@pytest.mark.parametrize("sigma", [1.1e-3, 4e-4, 1e-7])
def test_very_sharp_classical_laws_keep_their_mass(sigma):
    for kind in (of.CIR, of.BrennanSchwartz):
        law = kind(**LINEAR, sigma=sigma).stationary()
        rates = 0.05 + law.std() * np.linspace(-12, 12, 2001)
        assert np.trapezoid(law.pdf(rates), rates) == pytest.approx(1, abs=1e-9)
        assert law.expect() == pytest.approx(0.05, rel=1e-9)


def test_a_double_root_is_the_limit_from_three_roots():
    exact, near = (
        first(0.01, -0.1, -2, 1.6e-5 * k, -1.2e-3, 1).stationary() for k in (1, 1 - 1e-9)
    )
    assert exact.support()[0] == pytest.approx(0.02, rel=1e-12)
    assert exact.stats("mvsk") == pytest.approx(near.stats("mvsk"), rel=1e-7)


@pytest.mark.parametrize(
    ("model", "years"),
    [
        (ckls(2, 1.5), 70),
        (ckls(0.2, 0.75), 70),
        (ckls(0.1, 0.25, a=1, r0=0), 6),
        (AIT, 40),
        (replace(AIT, alpha0=0, alpha1=0, alpha2=-100, alpha_minus1=0, r0=0.01), 6),
        (CASES["alpha4 = 0"][0], 40),
        (CASES["one root"][0], 40),
        (CASES["three roots"][0], 50),
    ],
    ids=repr,
)
def test_long_simulations_settle_in_the_density(model, years):
    ends = of.simulate(model, [years], paths=4000, rng=5)[:, 0]
    assert stats.kstest(ends, model.stationary().cdf).pvalue > 0.001


def test_the_scheme_has_the_exact_first_two_moments_on_the_way():
    def moments(t, m):
        return [0.1 * (0.05 - m[0]), 0.01 * m[0] - (0.2 - 0.04) * m[1]]

    expected = solve_ivp(moments, (0, 4), [0.01, 1e-4], rtol=1e-10, atol=1e-14).y[:, -1]
    model = of.BrennanSchwartz(r0=0.01, a=0.1, theta=0.05, sigma=0.2)
    ends = of.simulate(model, [4], paths=200_000, rng=1) ** [1, 2]
    assert np.all(np.abs(ends.mean(axis=0) - expected) < 3.5 * stats.sem(ends))


def test_the_scheme_agrees_with_exact_paths_and_prices():
    exact = of.simulate(of.AhnGao(r0=0.1, a=2, theta=0.05, sigma=1), [3], 40_000, rng=1)
    stepped = of.simulate(first(0, 0.1, -2, 0, 0, 1, r0=0.1), [3], 40_000, rng=2)
    assert stats.ks_2samp(exact[:, 0], stepped[:, 0]).pvalue > 0.01

    bond = of.ZeroBond(maturity=3)
    found = of.monte_carlo(bond, ckls(0.3, 0.5 + 1e-9), paths=10_000, rng=1)
    assert abs(found.value - of.price(bond, of.CIR(**LINEAR, sigma=0.3))) < 3.5 * found.stderr


def test_with_no_noise_paths_follow_the_drift():
    paths = of.simulate(ckls(0, 1.5, r0=0.02), [0, 10], paths=2)
    assert paths == pytest.approx(np.array([[0.02, 0.05 - 0.03 / math.e]] * 2), rel=2e-4)


@pytest.mark.parametrize(
    ("model", "condition"),
    [
        (ckls(0, 1.5), "a volatility above 0"),
        (ckls(2, 1.5, a=0), r"a \* theta > 0"),
        (ckls(0.2, 0.75, theta=0), r"a \* theta > 0"),
        (ckls(0.2, 0.75, a=-0.1, theta=-0.05), "needs a > 0"),
        (ckls(0.01, 0, a=0), "needs a > 0"),
        (of.CIR(r0=0.05, a=0, theta=0.05, sigma=0.1), "needs a > 0"),
        (of.AhnGao(r0=0.05, a=2, theta=-0.01, sigma=1), r"a \* theta > 0"),
        (replace(AIT, alpha2=1), "alpha2 < 0"),
        (replace(AIT, alpha_minus1=-5e-5), r"2 \* alpha_minus1 \+ beta0 > 0"),
        (first(0.01, -0.1, 1, 0, 0.01, 1), "alpha3 < alpha6"),
        (first(0, -0.1, -2, 0, 0.01, 1), "at the largest root"),
    ],
    ids=repr,
)
def test_no_stationary_law_names_the_condition(model, condition):
    with pytest.raises(ValueError, match=f"no stationary density.*{condition}"):
        model.stationary()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: first(0.01, -0.1, -2, 2e-6, -7e-4, 1, r0=0.02), "r0=0.02 is below 0.02489"),
        (lambda: first(-0.01, -0.1, -2, 0, 0.01, 1), "through its floor"),
        (lambda: first(0.01, -0.1, -2, 1e-4, 0, 0), "alpha3=-2"),
        (lambda: first(0.01, -0.1, 0, 1e-4, -0.01, 0), "alpha5 must be at least 0"),
        (lambda: first(0.01, -0.1, 0, 1e-4, 0, -1), "alpha6 must be at least 0"),
        (lambda: replace(AIT, beta1=-0.005), "beta1=-0.005 makes the variance vanish"),
        (lambda: ckls("2", 1.5), "sigma must be a finite number"),
        (lambda: ckls(1e200, 1.5), "too large or too small"),
        (lambda: first(0.01, -0.1, -2, 1e-300, 1e-300, 1), "too large or too small"),
        (lambda: of.DuffieKan(**LINEAR, alpha=1e-4, beta=1e-20), "lose their digits"),
        (lambda: ckls(1e-14, 1.5).stationary(), "too narrow"),
        (lambda: ckls(2, 1.5).stationary().moment(1.5), "order must be a whole number"),
        (lambda: of.simulate(replace(AIT, alpha2=50), [5], 10, rng=1), "explodes before 5"),
        (lambda: of.simulate(AIT, [1e7]), "past the limit"),
        (lambda: of.price(of.ZeroBond(maturity=5), replace(AIT, alpha2=50)), "explodes"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
