"""A diffusion that is given as two functions, against the models whose answers are known."""

import math
import pickle
from dataclasses import FrozenInstanceError, dataclass, fields, replace

import numpy as np
import pytest
import references
from cases import FLAT, INVERTED, SLOPED
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import special, stats

import onefactor as of

BOUNDED = of.Diffusion(
    r0=0.03,
    mu=lambda r: 0.25 * (0.04 - r),
    sigma=lambda r: 0.15 * np.sqrt(r * (0.12 - r)),
    lower=0,
    upper=0.12,
)
CIR = of.CIR(r0=0.04, a=0.3, theta=0.05, sigma=0.1)
NO_FELLER = of.CIR(r0=0.04, a=0.1, theta=0.1, sigma=0.5)
CKLS = of.CKLS(r0=0.05, a=0.3, theta=0.06, sigma=1.3)
BERMUDAN = of.Swaption(start=1, end=5, strike=0.04, exercise="bermudan")


def typed(model, **changes):
    """The same diffusion, with none of its formulas."""
    terms = {"mu": model.drift, "sigma": model.volatility, "lower": model.lower}
    return of.Diffusion(**{"r0": model.r0, "absorbing": model.absorbing} | terms | changes)


def vasicek(r0=0.04, a=0.1, theta=0.05, sigma=0.01):
    return of.Diffusion(r0=r0, mu=lambda r: a * (theta - r), sigma=lambda r: sigma)


def close(found, expected):
    return found == pytest.approx(expected, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize(
    ("model", "strike", "expected"),
    [
        (CIR, 0.045, [0.6341360, 0.0249892, 0.0491821]),
        (CKLS, 0.055, [0.5734579, 0.0212310, 0.0391562]),
        (BOUNDED, 0.035, [0.6970539, 0.0185974, 0.0302536]),
    ],
    ids=repr,
)
def test_prices_from_separate_finite_differences(model, strike, expected):
    swaptions = [
        of.Swaption(start=1, end=10, strike=strike, exercise=e) for e in ("european", "bermudan")
    ]
    assert close(of.price([of.ZeroBond(maturity=10), *swaptions], model), expected)


def europeans(curve, expiry, moneyness):
    strike = curve.swap_rate(expiry, expiry + 5) * moneyness
    return [
        of.ZeroBond(maturity=expiry + 20),
        of.Swaption(start=expiry, end=expiry + 5, strike=strike),
        of.Floor(start=expiry, end=expiry + 1, strike=strike),
    ]


EXPIRIES, MONEYNESS = st.sampled_from([1 / 365, 0.25, 2, 10]), st.floats(0.7, 1.4)


@given(
    st.sampled_from([0, 1e-5, 0.01, 0.08]),
    st.floats(0.02, 1),
    st.sampled_from([0, 0.01, 0.06]),
    st.floats(0.05, 0.4),
    EXPIRIES,
    MONEYNESS,
)
@example(1e-5, 0.75, 0, 0.25, 1 / 365, 1.0)  # The finest grids make a billion jumps a year.
@example(1e-5, 1.0, 0, 0.25, 1 / 365, 1.0)
def test_cir_with_and_without_fellers_condition(r0, a, theta, sigma, expiry, moneyness):
    model = of.CIR(r0=r0, a=a, theta=theta, sigma=sigma)
    for instrument in europeans(model.curve, expiry, moneyness):
        assert close(of.price(instrument, typed(model)), of.price(instrument, model))


@given(st.floats(-0.01, 0.08), st.floats(-0.03, 0.5), st.floats(0.005, 0.02), EXPIRIES, MONEYNESS)
def test_vasicek(r0, a, sigma, expiry, moneyness):
    terms = {"r0": r0, "a": a, "theta": 0.04, "sigma": sigma}
    for instrument in europeans(of.Vasicek(**terms).curve, expiry, moneyness):
        assert close(
            of.price(instrument, vasicek(**terms)), of.price(instrument, of.Vasicek(**terms))
        )


@pytest.mark.parametrize("curve", [SLOPED, INVERTED])
def test_vasicek_fitted_to_a_curve_is_hull_white(curve):
    ours, theirs = vasicek().fitted_to(curve), of.HullWhite(curve, a=0.1, sigma=0.01)
    instruments = [
        BERMUDAN,
        of.Swaption(start=1, end=6, strike=0.04, exercise="bermudan", notice_days=2),
        of.Bond(maturity=8, coupon=0.045, calls={3: 1, 5: 1}, puts={4: 1}),
        of.Payoff(time=2.5, amount=lambda r: r > 0.045),
    ]
    for instrument in instruments:
        assert close(of.price(instrument, ours), of.price(instrument, theirs))
    assert ours.bond(2, 7, [0, 0.08]) == pytest.approx(theirs.bond(2, 7, [0, 0.08]), rel=1e-6)
    law = stats.norm(theirs.drift(3), 0.01 * math.sqrt(-math.expm1(-0.6) / 0.2))
    assert close(ours.transition_pdf(3, [0.02, 0.05]), law.pdf([0.02, 0.05]))


def test_an_american_beside_its_boundary_meets_the_integral_equation():
    put = of.BondOption(expiry=1, maturity=2, strike=0.9259, call=False, exercise="american")
    expected = references.american_put(references.HullWhite(0.04, 0.05, 0.01), 1, 2, 0.9259)[0]
    assert close(of.price(put, vasicek(a=0.05).fitted_to(FLAT)), expected)


def test_a_call_window():
    bond = of.Bond(maturity=10, coupon=0.045, calls={3: 1}, exercise="american")
    assert close(of.price(bond, vasicek(a=0.03).fitted_to(FLAT)), 0.982203)


def test_a_lognormal_rate_is_black_karasinski_on_its_own_curve():
    model = of.Diffusion(
        r0=0.03, mu=lambda r: 0.2 * r * np.log(0.05 / r), sigma=lambda r: 0.3 * r, lower=0
    )
    times = np.arange(1, 61) / 10
    curve = of.Curve.from_discounts(times, model.curve.discount(times), interpolation="cubic")
    expected = of.price(BERMUDAN, of.BlackKarasinski(curve, a=0.2, sigma=0.3))
    assert close(of.price(BERMUDAN, model), expected)
    assert model.boundaries() == ("natural", "natural")


def test_the_shifted_square_root_model_keeps_its_formulas():
    model = NO_FELLER.fitted_to(SLOPED)
    instruments = europeans(SLOPED, 2, 1.1)
    assert close(of.price(instruments, model, of.ChainLattice()), of.price(instruments, model))
    assert (pickle.loads(pickle.dumps(model)).sigma, model.base) == (0.5, NO_FELLER)
    found = of.monte_carlo(instruments[1], model, 20_000, rng=1)
    assert abs(found.value - of.price(instruments[1], model)) < 3.5 * found.stderr


def test_flows_that_change_sign_twice_go_to_the_lattice():
    swaption = of.Swaption(start=1, end=5, strike=0.045, notional=[1, 3, 0.2, 2])
    assert close(of.price(swaption, CIR), of.price(swaption, CIR, of.ChainLattice()))


def test_the_curve_bonds_and_density_are_cirs():
    for model in (CIR, NO_FELLER):
        ours, times, rates = typed(model), np.array([0.01, 1, 30]), np.array([[0.002], [0.2]])
        assert ours.curve.discount(times) == pytest.approx(model.curve.discount(times), rel=1e-6)
        assert close(ours.curve.forward_rate(times, times), model.curve.forward_rate(times, times))
        assert close(ours.bond(1, 1 + times, rates), model.bond(1, 1 + times, rates))
        expected = model.transition_pdf([0.5, 4], rates)
        assert ours.transition_pdf([0.5, 4], rates) == pytest.approx(expected, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(("sigma", "gamma"), [(0.05, 0.25), (0.3, 0.75), (2, 1.5)])
def test_absorption_and_the_falling_mean_are_those_of_cev(sigma, gamma):
    model = of.CEV(r0=0.04, a=0.05, sigma=sigma, gamma=gamma)
    rates = [0.005, 0.03, 0.1]
    assert close(typed(model).transition_pdf(5, rates), model.transition_pdf(5, rates))
    ends = of.simulate(typed(model), [5], 4000, rng=1)
    assert np.mean(ends == 0) == pytest.approx(model.absorbed(5), abs=0.025)
    assert abs(ends.mean() - model.mean(5)) < 3.5 * stats.sem(ends)


@pytest.mark.parametrize("sigma", [0.8, 2, 5])
def test_a_heavy_tail_has_the_bonds_of_the_three_halves_model(sigma):
    """Ahn and Gao's formula, with no drift."""
    power, x = (math.sqrt(1 + 8 / sigma**2) - 1) / 2, 2 / (sigma**2 * 0.05 * 10)
    expected = x**power * special.hyp1f1(power, 2 * power + 2, -x) / special.poch(power + 2, power)
    assert close(of.price(of.ZeroBond(maturity=10), of.CIR1980(r0=0.05, sigma=sigma)), expected)


@pytest.mark.parametrize("absorbing", [False, True])
def test_a_band_reflects_or_absorbs_as_its_fourier_series_says(absorbing):
    model = of.Diffusion(
        r0=0.03, mu=lambda r: 0, sigma=lambda r: 0.02, lower=0, upper=0.08, absorbing=absorbing
    )
    k, wave = np.arange(1, 30) * np.pi / 0.08, np.sin if absorbing else np.cos
    modes = 2 * wave(0.03 * k) * wave(0.01 * k) @ np.exp(-((0.02 * k) ** 2))
    assert close(model.transition_pdf(2, 0.01), (modes + (not absorbing)) / 0.08)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (CIR, ("entrance", "natural")),
        (of.CIR(r0=0.04, a=0.1, theta=0.05, sigma=0.1), ("entrance", "natural")),
        (NO_FELLER, ("regular", "natural")),
        (of.CIR(r0=0.04, a=0.1, theta=0, sigma=0.1), ("exit", "natural")),
        (CKLS, ("entrance", "entrance")),
        (of.CKLS(r0=0.04, a=0.1, theta=0.05, sigma=0.01, gamma=0), ("natural", "natural")),
        (of.CEV(r0=0.04, a=0.1, sigma=0.05, gamma=0.25), ("regular", "natural")),
        (of.CEV(r0=0.04, a=0.1, sigma=0.1, gamma=0.75), ("exit", "natural")),
        (of.CEV(r0=0.04, a=0.1, sigma=0.2, gamma=1), ("natural", "natural")),
        (of.CIR1980(r0=0.04, sigma=1), ("natural", "entrance")),
        (of.DuffieKan(r0=0, a=0.1, theta=0, alpha=2e-4, beta=0.01), ("regular", "natural")),
    ],
    ids=repr,
)
def test_fellers_classes(model, expected):
    assert model.boundaries() == typed(model).boundaries() == expected


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (BOUNDED, stats.beta(0.5 / 0.0225 / 3, 1 / 0.0225 / 3, scale=0.12)),
        (vasicek(), stats.norm(0.05, 0.01 / 0.2**0.5)),
        (typed(NO_FELLER), stats.gamma(0.08, scale=1.25)),
        (
            of.Diffusion(r0=0, mu=lambda r: -0.1 * r, sigma=lambda r: 0.2 * np.hypot(0.05, r)),
            stats.t(6, scale=0.05 / 6**0.5),
        ),
        (
            of.Diffusion(
                r0=0, mu=lambda r: -0.1 * r, sigma=lambda r: 0.05 * np.sqrt(0.1 - r), upper=0.1
            ),
            stats.pearson3(-(0.5**0.5), scale=8**0.5 / 80),
        ),
    ],
    ids=["beta", "normal", "gamma", "Student", "mirrored gamma"],
)
def test_stationary_laws(model, expected):
    law, levels = model.stationary(), np.array([0.2, 0.5, 0.999])
    assert law.cdf(expected.ppf(levels)) == pytest.approx(levels, rel=1e-6)
    assert law.pdf(law.ppf(levels)) == pytest.approx(expected.pdf(expected.ppf(levels)), rel=1e-6)
    assert law.stats("mvsk") == pytest.approx(expected.stats("mvsk"), rel=1e-6, abs=1e-8)


def test_a_heavy_stationary_tail():
    law = typed(of.CKLS(r0=0.05, a=0.1, theta=0.05, sigma=2)).stationary()
    assert (law.mean(), law.var()) == (pytest.approx(0.0388319363, rel=1e-7), math.inf)


@pytest.mark.parametrize("shape", [1.5, 2.5, 3.5, 4.5])
def test_what_a_heavy_tail_leaves_undefined_is_as_in_scipy(shape):
    sigma = math.sqrt(0.2 / (shape - 1))
    model = of.BrennanSchwartz(r0=0.05, a=0.1, theta=0.05, sigma=sigma)
    expected = stats.invgamma(shape, scale=0.05 * (shape - 1)).stats("mvsk")
    for law in (model.stationary(), typed(model).stationary()):
        assert law.stats("mvsk") == pytest.approx(expected, rel=1e-5, nan_ok=True)


def test_an_odd_moment_diverges_the_way_of_its_tail():
    """Both tails fall as the power 2.25: a mirrored inverse gamma law, and Student's."""
    terms = {"r0": -0.05, "mu": lambda r: -0.1 * (0.05 + r)}
    mirrored = of.Diffusion(**terms, sigma=lambda r: -0.4 * r, upper=0).stationary()
    student = of.Diffusion(**terms, sigma=lambda r: 0.4 * np.hypot(0.05, 0.05 + r)).stationary()
    assert (mirrored.moment(3), mirrored.moment(4)) == (-math.inf, math.inf)
    assert math.isnan(student.moment(3)) and student.moment(4) == math.inf


@pytest.mark.parametrize(
    "model", [BOUNDED, typed(NO_FELLER), vasicek().fitted_to(SLOPED)], ids=repr
)
def test_paths_meet_the_grid(model):
    option = of.Swaption(start=0.5, end=2, strike=0.03, frequency=2, exercise="bermudan")
    found = of.monte_carlo(option, model, 8000, rng=1)
    assert abs(found.value - of.price(option, model)) < 3.5 * found.stderr < 0.1 * found.value


def test_the_density_holds_all_the_probability():
    rates, weights = np.polynomial.legendre.leggauss(60)
    assert close(BOUNDED.transition_pdf(2, 0.06 * (1 + rates)) @ weights * 0.06, 1)


@dataclass(frozen=True, kw_only=True)
class Hyperbolic(of.Diffusion):
    r0: float
    a: float
    sigma: float
    lower = -0.05

    def drift(self, rate):
        return self.a * (0.04 - rate)

    def volatility(self, rate):
        return self.sigma * np.hypot(1, rate / 0.05)


@pytest.mark.parametrize(
    ("build", "a", "sigma"),
    [
        (lambda **p: of.CIR(r0=0.04, theta=0.05, **p), 0.2, 0.06),
        (lambda **p: of.CKLS(r0=0.04, theta=0.05, **p), 0.2, 1.2),
        (lambda **p: Hyperbolic(r0=0.04, **p), 0.1, 0.008),
    ],
)
def test_a_fitted_model_is_calibrated_through_its_base(build, a, sigma):
    options = [of.Swaption(start=t, end=6, strike=SLOPED.swap_rate(t, 6)) for t in (1, 3, 5)]
    market = of.price(options, build(a=a, sigma=sigma).fitted_to(SLOPED))
    start = build(a=2 * a, sigma=sigma / 2).fitted_to(SLOPED)
    fit = of.calibrate(
        start, zip(options, market, strict=True), fixed={"r0", "theta"} & {*vars(start.base)}
    )
    assert (fit.model.a, fit.model.sigma) == pytest.approx((a, sigma), rel=1e-3)
    assert fit.converged and fit.model.curve is SLOPED


def test_risk_under_a_fitted_diffusion_is_hull_whites():
    model = of.CKLS(r0=0.04, a=0.1, theta=0.05, sigma=0.01, gamma=0).fitted_to(INVERTED)
    ours, theirs = (
        of.risk(BERMUDAN, m) for m in (model, of.HullWhite(INVERTED, a=0.1, sigma=0.01))
    )
    assert (ours.dv01, ours.vega) == pytest.approx((theirs.dv01, theirs.vega), rel=1e-3)


def test_doubtful_coefficients_warn():
    with pytest.warns(UserWarning, match="sigma jumps near r=0.02"):
        typed(CIR, sigma=lambda r: np.where(r > 0.0201, 0.012, 0.005))
    with pytest.warns(UserWarning, match="in percent"):
        vasicek(sigma=1)


def test_it_is_immutable():
    with pytest.raises(FrozenInstanceError):
        BOUNDED.r0 = 0.05


def test_it_can_be_replaced_and_hands_down_no_fields():
    bond, moved = of.ZeroBond(maturity=5), replace(typed(CIR), r0=0.07)
    assert close(of.price(bond, moved), CIR.bond(0, 5, 0.07))
    assert type(moved) is of.Diffusion and pickle.loads(pickle.dumps(moved)).r0 == 0.07
    assert [each.name for each in fields(Hyperbolic)] == ["r0", "a", "sigma"]
    assert of.risk(of.Cap(start=1, end=2, strike=0.04), moved.fitted_to(FLAT)).vega is None
    with pytest.raises(ValueError, match="outside the bounds"):
        replace(BOUNDED, upper=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: typed(CIR, lower=-math.inf), "sigma is NaN or infinite at r=-0.00"),
        (lambda: typed(CIR, mu=lambda r: math.nan), "mu is NaN"),
        (lambda: typed(CIR, mu=lambda r: np.zeros(3)), "mu must return one number for each rate"),
        (lambda: typed(CIR, mu=lambda r: None), "mu is NaN"),
        (lambda: typed(CIR, sigma=0.01), "sigma must be a function"),
        (lambda: typed(CIR, sigma=lambda r: r - 0.01), "sigma is not positive at r=0.00"),
        (lambda: typed(CIR, r0=-0.01), "r0=-0.01 is outside the bounds"),
        (lambda: typed(CIR, upper=0), "upper must be above 0"),
        (lambda: BOUNDED.bond(0, 1, 0.2), "rate=0.2 is outside the bounds"),
        (lambda: BOUNDED.transition_pdf(0, 0.03), "t must be above 0"),
        (lambda: BOUNDED.fitted_to(0.04), "curve must be a Curve"),
        (lambda: vasicek(a=0).stationary(), "no stationary density"),
        (lambda: of.price(BERMUDAN, typed(CIR, mu=lambda r: 20 * r**2)), "explodes"),
        (lambda: of.simulate(typed(CIR, mu=lambda r: 20 * r**2), [5], 9, rng=1), "explodes"),
        (
            lambda: of.price(
                BERMUDAN, typed(CIR, sigma=lambda r: 0.2 * np.hypot(0.05, r), lower=-math.inf)
            ),
            "worth infinitely much",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
