"""Calibration: Black-Karasinski beside QuantLib, and the fit to Schmidt's Tables 4 and 5."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import QuantLib as ql
from timing import race, table, target, timed

import onefactor as of

CURVE, TRUTH, START = of.Curve.flat(0.04), (0.1, 0.2), (0.05, 0.1)
TERMS = [
    {"start": start, "end": start + term, "strike": CURVE.swap_rate(start, start + term)}
    for start, term in product((1, 2, 3, 5), (1, 2, 3, 4, 5))
]
OPTIONS = [of.Swaption(**terms) for terms in TERMS]


def accurate(a, sigma):
    model, method = of.BlackKarasinski(CURVE, a=a, sigma=sigma), of.GaussianLattice(tolerance=1e-7)
    return np.array([of.price(option, model, method) for option in OPTIONS])


MARKET = accurate(*TRUTH)
VOLATILITIES = [of.implied_vol(o, CURVE, p) for o, p in zip(OPTIONS, MARKET, strict=True)]


def ours():
    model = of.BlackKarasinski(of.Curve.flat(0.04), a=START[0], sigma=START[1])
    fit = of.calibrate(model, zip([of.Swaption(**terms) for terms in TERMS], MARKET, strict=True))
    return fit.model.a, fit.model.sigma, fit.prices


def quantlib(shared):
    """With one tree for all the swaptions, which is quicker, or with a tree for each."""
    curve, year = peers.flat(0.04), ql.Period(1, ql.Years)
    model = ql.BlackKarasinski(curve, *START)
    grid = ql.TimeGrid([float(t) for t in range(1, 11)], 100) if shared else 100
    engine, helpers = ql.TreeSwaptionEngine(model, grid), []
    for option, volatility in zip(OPTIONS, VOLATILITIES, strict=True):
        periods = option.start * year, (option.end - option.start) * year
        quote, index = ql.QuoteHandle(ql.SimpleQuote(volatility)), peers.index(curve, 1)
        helpers.append(
            ql.SwaptionHelper(*periods, quote, index, year, peers.DAYS, peers.DAYS, curve)
        )
        helpers[-1].setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 100, 1e-6, 1e-6, 1e-6))
    return *model.params(), np.array([helper.modelValue() for helper in helpers])


def tables_4_and_5():
    """The chapter's headline fit."""
    folder = Path(__file__).parents[1] / "chapters" / "data"
    zeros, quotes = (
        pd.read_csv(folder / f"{name}.csv", comment="#")
        for name in ("germany_1996_06", "schmidt_quotes")
    )
    curve = of.Curve.from_zero_rates(zeros.years, zeros.zero_rate / 100, compounding=1)
    options = [
        (of.Swaption if s else of.Cap)(start=s or 0.5, end=s + n, strike=curve.swap_rate(s, s + n))
        for s, n in zip(quotes.expiry, quotes.term, strict=True)
    ]
    a = of.Piecewise(times=[0, 3, 7], values=[0.1] * 3, interpolation="linear")
    sigma = of.Piecewise(times=[0, 1, 3, 7], values=[0.2] * 4, interpolation="linear")
    pairs = zip(options, quotes.market / 100, strict=True)
    return of.calibrate(of.BlackKarasinski(curve, a=a, sigma=sigma), pairs, progress=False)


if __name__ == "__main__":
    runs = race(
        {
            "onefactor": ours,
            "QuantLib, a 100-step tree for each": lambda: quantlib(False),
            "QuantLib, one 100-step tree for all": lambda: quantlib(True),
        }
    )
    rows = [
        (name, a, sigma, np.abs(prices / accurate(a, sigma) - 1).max(), seconds)
        for name, ((a, sigma, prices), seconds) in runs.items()
    ]
    table(
        "Black-Karasinski fitted to 20 swaptions priced at a = 0.1, σ = 0.2",
        ["Method", "a", "σ", "Worst relative error of a price", "Time (s)"],
        [(n, f"{a:.5f}", f"{s:.5f}", f"{e:.1e}", f"{t:.3f}") for n, a, s, e, t in rows],
    )
    each, shared = (row[4] / rows[0][4] for row in rows[1:])
    target(
        f"more accurate and 5 times faster than one shared tree: {shared:.1f} ({each:.0f} if not)",
        shared >= 5 and rows[0][3] < rows[2][3],
    )
    fit, seconds = timed(tables_4_and_5)
    target(f"Tables 4 and 5 in under 20 s: {seconds:.1f} s, RMS {fit.rms:.2%}", seconds < 20)
