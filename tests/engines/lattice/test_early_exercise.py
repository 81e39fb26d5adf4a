"""The default method against independent ones, where early exercise is hardest."""

import tracemalloc

import numpy as np
import pytest
import references
from cases import CURVES, DAY, FLAT, MODELS, SLOPED
from scipy.special import exprel

import onefactor as of
from onefactor.engines.lattice import layers

HULL_WHITE = of.HullWhite(FLAT, a=0.05, sigma=0.01)


def american_put(expiry, maturity, strike):
    terms = {"expiry": expiry, "maturity": maturity, "strike": strike}
    return of.BondOption(**terms, call=False, exercise="american")


def as_general(model):
    """The same model behind a link that hides its being Gaussian, so that a lattice is fitted."""
    parts = {"scale": model.scale, "clock": model.clock}
    return of.TimeChangedWiener(model.curve, link=lambda x: x + 1, **parts)


def random_put(seed):
    """A model, a put and its price. Most strikes leave today's rate just short of the boundary."""
    rng = np.random.default_rng(seed)
    rate, a, sigma = rng.uniform([0.02, -0.02, 0.004], [0.08, 0.3, 0.02])
    expiry, life = rng.uniform([0.2, 1], [5, 10])
    theirs = references.HullWhite(rate, a, sigma)
    strike, duration = theirs.bond(0, expiry + life, 0), theirs.duration(expiry + life)
    boundary = references.american_put(theirs, expiry, expiry + life, strike, points=6)[1]
    strike *= np.exp(duration * boundary * (1 - 10 ** rng.uniform(-2.5, 0.3)))
    expected = references.american_put(theirs, expiry, expiry + life, strike, points=16)[0]
    model = of.HullWhite(of.Curve.flat(rate), a=a, sigma=sigma)
    return model, american_put(expiry, expiry + life, strike), expected


@pytest.mark.parametrize(
    ("terms", "expected"),
    [((1, 2, 0.9259), 0.00291258), ((3, 10, 0.712), 0.04185051), ((3, 10, 0.7), 0.03158525)],
)
def test_a_put_near_its_boundary_is_worth_more_than_exercise_at_once(terms, expected):
    assert of.price(american_put(*terms), HULL_WHITE) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", [*range(10), 64, 108])  # Two are a hair from the boundary.
def test_random_puts_match_the_integral_equation(seed):
    model, put, expected = random_put(seed)
    model = model if seed % 4 else as_general(model)
    assert of.price(put, model) == pytest.approx(expected, rel=1e-5, abs=1e-9)


def random_bermudan(seed, points):
    """A model, a swaption and its price by brute force on so many points."""
    rng, curve = np.random.default_rng(seed), list(CURVES.values())[seed % 4]
    start, a, sigma = rng.uniform([0.1, -0.05, 0.004], [5, 0.2, 0.02])
    end, frequency = start + rng.integers(2, 9), rng.choice([1, 2, 4])
    option = of.Swaption(
        start=start,
        end=end,
        strike=curve.swap_rate(start, end) + sigma * rng.normal(),
        frequency=frequency,
        payer=bool(rng.integers(2)),
        exercise="bermudan",
        notice_days=rng.choice([0, 2, 30]),
    )

    def clock(t):
        return sigma**2 * t * exprel(2 * a * t)

    expected = references.bermudan(curve.discount, a, clock, option.claim().options[0], points)
    return of.HullWhite(curve, a=a, sigma=sigma), option, expected


@pytest.mark.parametrize("seed", range(16))
def test_random_bermudans_match_brute_force(seed):
    model, option, expected = random_bermudan(seed, 2**14)
    for same in model, as_general(model):
        assert of.price(option, same) == pytest.approx(expected, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("seed", range(100, 130))
def test_one_pass_keeps_the_tolerance_that_it_claims(seed):
    model, option, expected = random_bermudan(seed, 2**15)
    for tolerance in 1e-3, 1e-5, 1e-6:
        found = of.price(option, model, of.GaussianLattice(tolerance=tolerance))
        assert found == pytest.approx(expected, rel=tolerance, abs=tolerance * 1e-4)


@pytest.mark.parametrize(("frequency", "expected"), [(4, 0.1397952), (12, 0.1389793)])
def test_two_days_notice_needs_little_memory(frequency, expected):
    exercise = np.arange(frequency, 30 * frequency) / frequency - 2 * DAY
    option = of.Swaption(start=1, end=30, strike=0.04, frequency=frequency, exercise=exercise)
    model = of.HullWhite(FLAT, a=0.03, sigma=0.01)
    for same in [model, as_general(model)] if frequency == 4 else [model]:
        tracemalloc.start()
        found = of.price(option, same)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert found == pytest.approx(expected, rel=1e-5) and peak < 100e6


@pytest.mark.parametrize("name", ["HullWhite-varying", "BlackKarasinski"])
def test_two_dates_a_second_apart_are_as_good_as_one(name):
    def put(exercise):
        option = of.BondOption(expiry=3, maturity=8, strike=0.75, call=False, exercise=exercise)
        return of.price(option, MODELS[name])

    assert put([2, 2 + DAY / 86_400, 3]) == pytest.approx(put([2, 3]), rel=1e-5)


@pytest.mark.parametrize("name", ["HullWhite-varying", "BlackKarasinski"])
def test_a_list_gives_each_trade_its_own_price(name):
    terms = [(1, 5, 0.04), (0.3, 9.3, 0.05), (1, 8, 0.03), (2.7, 4.7, 0.06), (0, 3, 0.03)]
    book = [of.Swaption(start=s, end=e, strike=k, exercise="bermudan") for s, e, k in terms]
    book += [american_put(1, 3, 0.9), of.CallableBond(maturity=6, coupon=0.05, call_times=[2, 3])]
    alone = [of.price(trade, MODELS[name]) for trade in book]
    assert of.price(book, MODELS[name]) == pytest.approx(alone, rel=1e-5)


def test_a_large_notional_needs_no_more_digits():
    terms = {"start": 1, "end": 5, "strike": 0.2, "exercise": "bermudan"}
    assert of.price(of.Swaption(**terms, notional=1e8), HULL_WHITE) == pytest.approx(0, abs=0.1)


def test_a_jagged_curve_of_many_points_keeps_its_corners():
    times = np.arange(1, 151) / 37
    forwards = 0.04 + 0.02 * np.random.default_rng(1).uniform(-1, 1, times.size)
    curve = of.Curve.from_discounts(times, np.exp(-forwards.cumsum() / 37), "log_linear")
    model, option = (
        of.BlackKarasinski(curve, a=0.5, sigma=0.4),
        of.Swaption(start=2, end=4, strike=0.04),
    )
    assert len(layers.breaks(model, np.array([0.0, 2, 3, 4]))) == 145
    close = of.GaussianLattice(tolerance=1e-7)
    assert of.price(option, model) == pytest.approx(of.price(option, model, close), rel=1e-5)


def test_paths_that_exercise_at_some_times_only_say_what_that_costs():
    found = of.monte_carlo(american_put(3, 10, 0.7), HULL_WHITE, paths=10_000, rng=1)
    assert -2e-4 < found.bias < -1e-5 and found.stderr > -found.bias
    assert abs(found.value - 0.03158525) < 3 * found.stderr


def test_paths_stop_at_the_first_of_a_call_and_a_put():
    bond = of.Bond(maturity=10, coupon=0.045, calls=dict.fromkeys(range(3, 10), 1), puts={5: 1})
    found = of.monte_carlo(bond, of.HullWhite(FLAT, a=0.03, sigma=0.01), paths=20_000, rng=1)
    assert abs(found.value - 1.0047501) < 3 * found.stderr


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (of.HullWhite(SLOPED, a=-1, sigma=0.01), "overflow"),
        (of.BlackKarasinski(SLOPED, a=-1, sigma=0.2), "size limit"),
        (of.BlackKarasinski(SLOPED, a=1e5, sigma=0.2), "size limit"),
    ],
)
def test_what_cannot_be_met_is_refused(model, message):
    with pytest.raises(ValueError, match=message):
        of.price(of.Swaption(start=1, end=30, strike=0.04, exercise="bermudan"), model)
