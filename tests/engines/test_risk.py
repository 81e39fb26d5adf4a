"""Sensitivities and spreads, against formulas and against prices on curves that are made again."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from cases import FLAT, MODELS, SLOPED, ZERO_RATES, ZERO_TIMES

import onefactor as of

MODEL = of.HullWhite(FLAT, a=0.03, sigma=0.01)
CALLABLE = of.Bond(maturity=10, coupon=0.05, calls={k / 2: 1 for k in range(6, 20)})
SHORT = of.Bond(maturity=6, coupon=0.045, frequency=1, calls={2: 1, 4: 1})
FINE = of.GaussianLattice(tolerance=1e-7)


def test_a_callable_bond():
    """The values are from Gaussian convolution, by a program outside the library."""
    found = of.risk(CALLABLE, MODEL)
    assert found.price == pytest.approx(1.0067928, abs=1e-5)
    assert (found.dv01, found.duration) == pytest.approx((4.5344e-4, 4.5038), rel=1e-3)
    assert found.key_rates.tolist() == [found.dv01]
    assert of.oas(CALLABLE, MODEL, 0.95) == pytest.approx(114.12e-4, abs=0.05e-4)


@pytest.mark.parametrize("model", [SLOPED, MODELS["HullWhite"], MODELS["BlackKarasinski"]])
def test_a_zero_bond(model):
    found = of.risk(of.ZeroBond(maturity=7), model)
    assert (found.duration, found.convexity, found.vega) == pytest.approx((7, 49, 0), rel=1e-5)
    assert found.key_rates / found.dv01 == pytest.approx([0, 0, 0, 0.6, 0.4, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("instrument", "model", "method"),
    [
        (SHORT, MODELS["HullWhite"], FINE),
        (SHORT, MODELS["BlackKarasinski"], FINE),
        (of.Payoff(time=3, amount=lambda r: 100 * r**2), MODELS["HullWhite"], FINE),
        (of.Cap(start=1, end=6, strike=0.04), of.Black(SLOPED, sigma=0.2), None),
    ],
)
def test_against_curves_that_are_made_again(instrument, model, method):
    def moved(rise=0, **changes):
        rates = np.add(ZERO_RATES, rise)
        curve = of.Curve.from_zero_rates(ZERO_TIMES, rates, interpolation="linear_zero")
        return of.price(instrument, replace(model, curve=curve, **changes), method)

    found = of.risk(instrument, model)
    keys = [(moved(-rise) - moved(rise)) / 2 for rise in 1e-4 * np.eye(6)]
    assert found.key_rates == pytest.approx(keys, abs=1e-3 * abs(found.dv01))
    assert found.dv01 == pytest.approx((moved(-1e-4) - moved(1e-4)) / 2, rel=2e-4)
    assert found.gamma == pytest.approx((moved(-1e-3) - 2 * moved() + moved(1e-3)) / 1e-6, rel=1e-2)
    up, down = moved(sigma=1.01 * model.sigma), moved(sigma=0.99 * model.sigma)
    assert found.vega == pytest.approx((up - down) / (0.02 * model.sigma), rel=1e-3)


def test_sensitivities_are_smooth_in_the_curve():
    rates = np.linspace(0.04, 0.044, 9)
    found = [of.risk(SHORT, replace(MODEL, curve=of.Curve.flat(rate))) for rate in rates]
    for name, noise in (("dv01", 1e-5), ("vega", 1e-4), ("gamma", 1e-3)):
        series = np.array([getattr(each, name) for each in found])
        smooth = np.polynomial.Polynomial.fit(rates, series, 4)(rates)
        assert np.abs(series - smooth).max() < noise * np.abs(series).max(), name


@pytest.mark.parametrize("steps", [100, 130])
def test_a_tree_gives_rough_sensitivities(steps):
    option = of.Swaption(start=1, end=6, strike=0.04)
    found, exact = of.risk(option, MODEL, of.HullWhiteTree(steps=steps)), of.risk(option, MODEL)
    assert (found.dv01, found.gamma) == pytest.approx((exact.dv01, exact.gamma), rel=0.2)


def test_other_forms_of_sigma_and_of_model():
    option = of.Swaption(start=2, end=5, strike=0.04)
    for sigma in (of.Piecewise(times=[0, 1], values=[0.01, 0.01]), lambda t: 0.01 + 0 * t):
        vega = of.risk(option, replace(MODEL, sigma=sigma)).vega
        assert vega == pytest.approx(of.risk(option, MODEL).vega, rel=1e-6)
    vasicek = MODELS["Vasicek"]
    twin = of.HullWhite(vasicek.curve, a=vasicek.a, sigma=vasicek.sigma)
    assert of.risk(option, vasicek).dv01 == pytest.approx(of.risk(option, twin).dv01, rel=1e-8)
    cir = of.CIR(r0=0.04, a=0.2, theta=0.04, sigma=0.05)
    higher, lower = (replace(cir, sigma=sigma).fitted_to(FLAT) for sigma in (0.0501, 0.0499))
    vega = (of.price(option, higher) - of.price(option, lower)) / 0.0002
    dv01 = np.subtract(*(of.price(option, cir.fitted_to(FLAT.shifted(y))) for y in (-5e-5, 5e-5)))
    found = of.risk(option, cir.fitted_to(FLAT))
    assert (found.vega, found.dv01) == pytest.approx((vega, dv01), rel=1e-4)
    assert of.risk(option, MODELS["TimeChangedWiener"]).vega is None
    with pytest.raises(ValueError, match="no duration"):
        _ = of.risk(of.Swap(start=0, end=5, strike=FLAT.swap_rate(0, 5)), FLAT).duration


def test_a_spread_is_a_shift_of_the_curve_in_a_gaussian_model():
    bond = of.Bond(maturity=6.2, coupon=0.05, calls={2.1: 1.01, 4: 1}, puts={3: 0.97})
    for spread in (-0.03, 0.004, 0.15):
        price = of.price(bond, replace(MODEL, curve=FLAT.shifted(spread)), clean=True)
        assert of.oas(bond, MODEL, price, clean=True) == pytest.approx(spread, abs=5e-6)
    assert of.oas(of.ZeroBond(maturity=5), FLAT, np.exp(-0.3)) == pytest.approx(0.02, abs=1e-12)


def test_prices_that_no_spread_reaches():
    today = of.Bond(maturity=5, coupon=0.05, calls={0: 1, 2: 1})
    for bond, price in ((SHORT, 0), (today, 1.01)):
        with pytest.raises(ValueError, match="No spread gives"):
            of.oas(bond, MODEL, price)
    with pytest.warns(UserWarning, match="write 0.985"), pytest.raises(ValueError, match="spread"):
        of.oas(SHORT, MODEL, 98.5)
    with pytest.raises(ValueError, match="takes a bond"):
        of.oas(of.Cap(start=1, end=2, strike=0.04), MODEL, 0.01)


@pytest.mark.parametrize(
    ("notional", "quote", "meant"),
    [(1, 30, "0.3"), (1, 8, "0.08"), (1000, 30, "300"), (1e6, 30, "300000"), (100, 0.3, "30")],
)
def test_a_quote_in_place_of_the_price_is_pointed_out(notional, quote, meant):
    bond = of.ZeroBond(maturity=30, notional=notional)
    with pytest.warns(UserWarning, match=f"quote per .* write {meant}.$"):
        of.oas(bond, FLAT, quote)
    expected = -np.log(float(meant) / notional) / 30 - 0.04
    assert of.oas(bond, FLAT, float(meant)) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("notional", [1, 100, 1e6])
def test_a_bond_in_distress_gives_no_warning(notional):
    found = of.oas(of.ZeroBond(maturity=5, notional=notional), FLAT, 0.05 * notional)
    assert found == pytest.approx(np.log(20) / 5 - 0.04)


def test_a_model_of_ones_own_says_that_it_fits_a_curve():
    @dataclass(frozen=True)
    class Squared(of.Model):
        """It discounts twice over, so a zero bond's duration is twice its life."""

        curve: of.Curve
        base: float = 2
        fits_curve = True

        def discounts(self, times):
            return self.curve.discount(times) ** self.base

    found = of.risk(of.ZeroBond(maturity=7), Squared(SLOPED))
    assert (found.duration, found.convexity) == pytest.approx((14, 196), rel=1e-5)
    assert found.key_rates / found.dv01 == pytest.approx([0, 0, 0, 0.6, 0.4, 0], abs=1e-4)
