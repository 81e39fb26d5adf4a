"""The lattice gas: the recursion in the field against the paper's methods, and on long lattices."""

from functools import partial

import numpy as np
from timing import peak_megabytes, table, target, timed

import onefactor as of

CURVE = of.Curve.flat(0.05, compounding=4)


def gas(steps, years, a, sigma):
    return of.LatticeGas(CURVE, a=a, sigma=sigma, steps=steps, dt=years / steps)


def solve(steps, years, a, sigma, i, method="field"):
    """ln N_i(1) from a new model, so that fitting the curve is counted."""
    model = gas(steps, years, a, sigma)
    if method == "field":
        model.log_partition(0)  # Solve every site, and not only those from i on.
    return model.log_partition(i, method=method)


def against_the_sum():
    rows, gaps = [], []
    for sites in (9, 14, 18, 22):
        i = 39 - sites
        case = (40, 10, 0.02, gas(40, 10, 0.02, 0).critical_volatility(i), i)
        field, fast = timed(partial(solve, *case), 0.2)
        explicit, slow = timed(partial(solve, *case, "sum"), 0.2)
        gaps.append(abs(field - explicit))
        times = [f"{1e3 * fast:.1f}", f"{1e3 * slow:.1f}", f"{slow / fast:.2f}"]
        rows.append([sites, *times, f"{gaps[-1]:.0e}"])
    header = ["Sites summed", "Default, all 40 sites (ms)", "Explicit sum (ms)", "Ratio", "Gap"]
    table("The default against the explicit sum, at the transition", header, rows)
    target("the default agrees with the explicit sum to 1e-9", max(gaps) < 1e-9)


def long_lattices():
    rows, costs, errors = [], {}, []
    for steps in (360, 3600):
        i = 3 * steps // 4
        for a in (0, 0.05):
            critical = gas(steps, 30, a, 0).critical_volatility(i)
            case = (steps, 30, a, critical, i)
            found, seconds = timed(partial(solve, *case), 0.3)
            memory = peak_megabytes(partial(solve, *case))
            costs[steps, a] = seconds, memory
            error = "no second method"
            if a == 0:
                errors.append(abs(found / solve(*case, "polynomial") - 1))
                error = f"{errors[-1]:.0e}"
            rows.append([steps, a, f"{critical:.4f}", f"{seconds:.3f}", f"{memory:.1f}", error])
    header = ["n", "a", "σ", "Seconds", "MB", "Relative gap to the polynomial"]
    table("Thirty years, all sites, at the critical volatility of site 3n/4", header, rows)
    seconds, memory = np.max([costs[360, a] for a in (0, 0.05)], axis=0)
    growth = np.divide(costs[3600, 0.05], costs[360, 0.05])
    print(
        f"Ten times the sites: {growth[0]:.1f} times the time, {growth[1]:.1f} times the memory.\n"
    )
    target(f"n = 360 in under 2 s ({seconds:.2f} s)", seconds < 2)
    target(f"n = 360 in under 200 MB ({memory:.1f} MB)", memory < 200)
    target("1e-8 relative at the transition", max(errors) < 1e-8)


def caps():
    rows = []
    for steps, years, sigma in ((40, 10, 0.2), (360, 30, 0.06)):
        cap = of.Cap(start=years / steps, end=years, strike=0.05, frequency=steps / years)
        model = partial(gas, steps, years, 0.02, sigma)
        _, seconds = timed(lambda cap=cap, model=model: of.price(cap, model()), 0.3)
        rows.append([steps - 1, sigma, f"{seconds:.3f}"])
    table("A cap over the whole lattice, from a new model", ["Caplets", "σ", "Seconds"], rows)


if __name__ == "__main__":
    against_the_sum()
    long_lattices()
    caps()
