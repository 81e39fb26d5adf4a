"""Inputs that are wrong get an error, and those that are probably wrong a warning."""

import datetime
import pickle
from dataclasses import replace
from fractions import Fraction

import holidays
import numpy as np
import pandas as pd
import pytest
from cases import FLAT, INVERTED, SLOPED

import onefactor as of

MODEL = of.HullWhite(FLAT, a=0.05, sigma=0.01)
DATED = of.Curve.flat(0.04, today="2029-01-01")
SWAP = {"start": "2028-06-15", "end": "2033-06-15", "strike": 0.04, "day_count": "act/360"}
BOND = {"maturity": "2033-06-15", "coupon": 0.05, "day_count": "30/360"}


@pytest.mark.parametrize(
    "day",
    [
        "2030-01-01",
        datetime.date(2030, 1, 1),
        datetime.datetime(2030, 1, 1, 18),
        np.datetime64("2030-01-01"),
        np.datetime64("2030-01-01T09:00", "ns"),
        pd.Timestamp("2030-01-01 23:00", tz="America/New_York"),
        np.timedelta64(365, "D"),
        pd.Timedelta(days=365),
    ],
)
def test_a_date_is_a_time_only_if_today_is_known(day):
    assert DATED.discount(day) == pytest.approx(np.exp(-0.04), rel=1e-15)
    assert DATED.discount(pd.Series([day, day])).tolist() == [DATED.discount(1)] * 2
    assert DATED.forward_rate(0.5, [day, 2]).tolist() == DATED.forward_rate(0.5, [1, 2]).tolist()
    through = of.Curve.from_zero_rates([day], [0.03], today=DATED.today)
    assert through.times.tolist() == [1]
    dated, step = replace(MODEL, curve=DATED), {"values": [0.01, 0.02]}
    assert of.Piecewise(times=[0, day], **step, today=DATED.today).times == (0, 1)
    assert dated.bond(day, 3, 0.05) == MODEL.bond(1, 3, 0.05)
    assert of.simulate(dated, [day], rng=1) == of.simulate(MODEL, [1], rng=1)
    for call in (
        FLAT.discount,
        FLAT.zero_rate,
        MODEL.drift,
        of.Piecewise(times=[0, 1], **step),
        lambda t: FLAT.swap_rate(0, t),
        lambda t: MODEL.bond(0, t, 0.04),
        lambda t: of.simulate(MODEL, [t]),
        lambda t: of.Curve.from_zero_rates([t], [0.03]),
        lambda t: of.price(of.ZeroBond(maturity=t), MODEL),
        lambda t: of.Curve.flat(t),
    ):
        with pytest.raises(ValueError, match=r"today|must be a finite number"):
            call(day)


def test_today_for_a_model_with_no_curve():
    model, bond = (
        of.Vasicek(r0=0.03, a=0.1, theta=0.04, sigma=0.01),
        of.ZeroBond(maturity="2031-01-01"),
    )
    assert of.price(bond, model, today="2029-01-01") == model.curve.discount(2)
    assert of.price(bond, model, today="2030-01-01") == model.curve.discount(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: of.price(of.Bond(**BOND), FLAT), "Pass today="),
        (lambda: of.price(of.Bond(**BOND), DATED, today="2029-01-02"), "not the curve's date"),
        (lambda: of.Bond(maturity="2033-06-15", coupon=0.05), "must name its day_count"),
        (lambda: of.Cap(**SWAP | {"day_count": None}), "must name its day_count"),
        (lambda: of.Cap(**SWAP | {"day_count": "actual"}), "day_count must be one of"),
        (lambda: of.Cap(start=1, end=2, strike=0.04, day_count="act/360"), "need dates"),
        (lambda: of.Cap(**SWAP, calendar="London"), "calendar must be"),
        (lambda: of.Cap(**SWAP, frequency=5), "whole months"),
        (lambda: of.price(of.Swap(**SWAP | {"end": 20330615}), DATED), "past the limit"),
        (lambda: of.Cap(**SWAP, notional=[1, 2]), "each of the 10 periods"),
        (lambda: of.Cap(end=5, strike=0.04), "needs start="),
        (lambda: of.Cap(schedule=[1, 2], end=5, strike=0.04), "not the schedule's"),
        (lambda: of.ZeroBond(maturity="01/02/2030"), "ambiguous"),
        (lambda: DATED.discount("20300102"), "ambiguous"),
        (lambda: DATED.discount("2030-02-30"), "not a day"),
        (lambda: DATED.discount(pd.NaT), "not a day"),
        (lambda: DATED.discount("2028-12-31"), "before today"),
        (lambda: of.price(of.ZeroBond(maturity="2028-12-31"), DATED), "has ended"),
        (lambda: of.price(of.Bond(**BOND), FLAT, today="2033-06-15"), "has ended"),
        (lambda: of.price(of.Swap(**SWAP), FLAT, today="2034-01-01"), "has ended"),
        (lambda: of.price(of.Swaption(**SWAP), of.HoLee(DATED, sigma=0.01)), "has ended"),
        (lambda: of.price(of.Swap(**SWAP), DATED), "fixing="),
        (lambda: of.price(of.Floor(**SWAP), of.HoLee(DATED, sigma=0.01)), "fixing="),
        (lambda: of.Bond(**BOND, calls=["2030-06-15"]), "map each time to a price"),
        (lambda: of.Bond(**BOND, calls={"2034-06-15": 1}), "after maturity"),
        (lambda: of.Bond(**BOND, issued="2030-06-15", puts={"2029-06-15": 1}), "before issued"),
        (lambda: of.Swaption(start=1, end=2, strike=0.04, calendar="TARGET"), "need dates"),
        (lambda: of.Bond(**BOND, notional=[1, 0.5]), "needs issued="),
        (lambda: of.Bond(maturity=5, coupon=0.04, calls={2: 1}, puts={2: 1.1}), "swapped"),
        (lambda: of.Swaption(**SWAP, exercise="bermudan", notice_days=300), "overlap"),
        (lambda: of.Swaption(**SWAP, exercise=["2028-06-13"], notice_days=2), "Leave out"),
        (lambda: of.Payoff(time=1, amount=0.5), "must be a function"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_an_exercise_just_after_a_start_keeps_its_value_and_warns():
    with pytest.warns(UserWarning, match="skips that period"):
        late = of.Swaption(start=1, end=6, strike=0.04, exercise=[1.003])
    assert of.price(late, MODEL) == pytest.approx(0.013127, abs=5e-7)
    assert of.price(replace(late, exercise=[1.0]), MODEL) == pytest.approx(0.017139, abs=5e-7)
    with pytest.warns(UserWarning, match="2 days after"):
        of.Swaption(**SWAP, exercise=["2028-06-13", "2030-06-17"])


def test_a_maturity_from_dates_keeps_its_extra_coupon_and_warns():
    with pytest.warns(UserWarning, match="due in 2 days"):
        bond = of.CallableBond(maturity=3652 / 365, coupon=0.05, call_times=[3652 / 365])
    times = 2 / 365 + np.arange(21) / 2
    expected = 0.025 * FLAT.discount(times).sum() + FLAT.discount(times[-1])
    assert of.price(bond, MODEL) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: of.Curve.from_zero_rates([30, 91, 182, 365, 730], [0.04] * 5), "days"),
        (lambda: of.Curve.from_discounts([7, 30, 91], [0.999, 0.99, 0.98]), "days"),
        (lambda: of.Curve.from_zero_rates([3, 12, 60, 120], [0.04] * 4), "months"),
        (lambda: of.Cap(start=91, end=365, strike=0.04), "days"),
        (lambda: of.ZeroBond(maturity=2030), "give a date"),
        (lambda: of.Piecewise(times=[0, 365], values=[0.01, 0.02]), "days"),
        (lambda: replace(MODEL, sigma=of.Piecewise(times=[0, 1], values=[0.01, 1.2])), "percent"),
        (lambda: of.Bond(**BOND, puts={"2030-06-15": 100}), "write 1"),
    ],
)
def test_what_is_warned_of(call, message):
    with pytest.warns(UserWarning, match=message):
        call()


def test_a_price_that_does_not_fix_the_volatility():
    option = of.Swaption(start=1, end=2, strike=0.005)
    with pytest.warns(UserWarning, match="does not fix the volatility"):
        assert of.implied_vol(option, FLAT, of.price(option, of.Black(FLAT, sigma=0.2))) == 0


def values_made_with(number):
    """One of each kind of public value, with its numbers of the given type."""
    one, rate, small = number(1), number(Fraction(1, 25)), number(Fraction(1, 100))
    curve = of.Curve.from_par_yields([one, 5 * one], [rate, rate], frequency=2 * one)
    swap = {"start": one, "end": 3 * one, "strike": rate, "frequency": 2 * one, "notional": one}
    sigma = of.Piecewise(times=[0, one], values=[small, 2 * small])
    instruments = [
        of.ZeroBond(maturity=one),
        *(make(**swap) for make in (of.Swap, of.Cap, of.Floor, of.Swaption)),
        of.BondOption(expiry=one, maturity=2 * one, strike=one, coupon=rate),
        of.Bond(maturity=3 * one, coupon=rate, calls={2 * one: one}, puts={one: one}),
        of.CallableBond(maturity=2 * one, coupon=rate, call_times=[one], call_price=one),
    ]
    models = [
        of.HullWhite(curve.shifted(small), a=rate, sigma=sigma),
        of.HoLee(of.Curve.flat(rate, compounding=one), sigma=small),
        of.Vasicek(r0=rate, a=rate, theta=rate, sigma=small),
        of.BlackKarasinski(curve, a=rate, sigma=5 * rate, shift=small),
        of.BlackDermanToy(curve, sigma=5 * rate),
        of.QuadraticGaussian(curve, a=rate, sigma=small),
        of.CIR(r0=rate, a=one, theta=rate, sigma=rate),
        of.CKLS(r0=rate, a=one, theta=rate, sigma=one / 4, gamma=one).fitted_to(curve),
        of.Ehrenfest(
            r0=rate, r_min=0 * one, r_max=2 * rate, balls=10, alpha=one, beta=one, intensity=one
        ),
        of.LatticeGas(curve, a=rate, sigma=5 * rate, steps=6, dt=one / 2),
        of.Black(curve, sigma=5 * rate, shift=small),
        of.Bachelier(curve, sigma=small),
    ]
    return instruments, models


def test_fractions_are_numbers_and_values_pickle():
    exact, plain = values_made_with(Fraction), values_made_with(float)
    for instruments, models in (exact, pickle.loads(pickle.dumps(plain))):
        assert of.price(instruments, models[0]).tolist() == of.price(plain[0], plain[1][0]).tolist()
        for model, twin in zip(models, plain[1], strict=True):
            assert of.price(instruments[:3], model) == pytest.approx(of.price(plain[0][:3], twin))
    calendar = holidays.financial_holidays("NYSE")
    dated = of.Bond(**BOND, calls={"2030-06-15": 1}, exercise="american", calendar=calendar)
    curves = [model.curve for model in plain[1]]
    for value in [*plain[0], *plain[1], *curves, dated, DATED, of.GaussianLattice()]:
        copy = pickle.loads(pickle.dumps(value))
        assert copy == value and hash(copy) == hash(value)


def test_equal_curves_compare_equal():
    assert of.Curve.flat(0.04) == FLAT != DATED
    assert of.Curve.flat(0.04, compounding=1) != FLAT != FLAT.shifted(1e-4) == FLAT.shifted(1e-4)
    points = [1, 2], [0.03, 0.04]
    assert len({of.Curve.from_zero_rates(*points) for _ in range(2)} | {SLOPED, INVERTED}) == 3
    assert of.Curve.from_zero_rates(*points) != of.Curve.from_zero_rates(*points, "simple")
    assert of.HullWhite(of.Curve.flat(0.04), a=0.05, sigma=0.01) == MODEL


def test_two_payments_on_one_date_both_count():
    class Split(of.Instrument):
        def claim(self, today=None):
            strike = lambda t: np.full_like(t, 0.95)  # noqa: E731
            return of.Claim(options=[of.Option([2, 2], [0.4, 0.6], 1, [1], strike)])

    whole = of.BondOption(expiry=1, maturity=2, strike=0.95)
    for method in (None, of.HullWhiteTree(steps=20)):
        assert of.price(Split(), MODEL, method) == of.price(whole, MODEL, method)


def test_a_curve_of_many_points_keeps_its_corners():
    """Forward rates jump at each of 150 points. As dates, they are sure to be on the grid."""
    times = np.arange(1, 151) / 30
    forwards = np.random.default_rng(1).uniform(0.02, 0.06, 150)
    curve = of.Curve.from_discounts(times, np.exp(-np.cumsum(forwards) / 30), "log_linear")
    model = of.BlackKarasinski(curve, a=0.1, sigma=0.3)
    option = of.Swaption(start=2, end=5, strike=0.04)
    pieces = [of.ZeroBond(maturity=t) for t in times]
    every_corner = of.price([option, *pieces], model, of.GaussianLattice(tolerance=1e-6))[0]
    assert of.price(option, model) == pytest.approx(every_corner, rel=1e-5)
