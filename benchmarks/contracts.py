"""The cost of a bond's risk, in prices."""

from pathlib import Path

import pandas as pd
from timing import race, table, target

import onefactor as of

QUOTES = pd.read_csv(
    Path(__file__).parents[1] / "chapters/data/treasury_2023_10_10.csv", comment="#"
)
CURVE = of.Curve.from_par_yields(QUOTES.months / 12, QUOTES.par_yield / 100, today="2023-10-10")
MODELS = {
    "Hull-White": lambda: of.HullWhite(CURVE, a=0.03, sigma=0.01),
    "Black-Karasinski": lambda: of.BlackKarasinski(CURVE, a=0.03, sigma=0.2),
}
BATCH = 20  # One short call can catch a quiet moment of the machine that a long one cannot.


def bond():
    calls = {f"{year}-{month}-15": 1 for year in range(2028, 2053) for month in ("04", "10")}
    return of.Bond(maturity="2053-10-15", coupon=0.055, day_count="30/360", calls=calls)


def main():
    rows, ratios = [], []
    for name, model in MODELS.items():
        calls = {
            "prices": lambda model=model: [of.price(bond(), model()) for _ in range(BATCH)],
            "risk": lambda model=model: of.risk(bond(), model()),
            "oas": lambda model=model: of.oas(bond(), model(), 0.9),
        }
        prices, risk, oas = (seconds for _, seconds in race(calls, 5).values())
        price = prices / BATCH
        rows.append([name, f"{1e3 * price:.1f}", f"{risk / price:.1f}", f"{oas / price:.1f}"])
        ratios.append(risk / price)
    header = ["Model", "Price (ms)", "`risk`, in prices", "`oas`, in prices"]
    table("A 30-year bond with 50 call dates, on a curve of 13 points", header, rows)
    for name, ratio in zip(MODELS, ratios, strict=True):
        target(f"risk under {name} costs at most 20 prices", ratio <= 20)


if __name__ == "__main__":
    main()
