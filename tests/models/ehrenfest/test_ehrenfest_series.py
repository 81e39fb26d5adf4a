from dataclasses import replace
from math import factorial

import numpy as np
import pytest
import urns
from hypothesis import given
from hypothesis import strategies as st
from urns import FIG_3, SMALL

from onefactor.special import hypergeometric

SYMMETRIC = replace(SMALL, alpha=1, beta=1, intensity=0.1)


@given(urns.models(), st.floats(0, 1))
def test_theorem_4_1_converges_to_the_generator(model, t):
    found = model.bond_series(t, theorem="4.1", terms=12, degree=45)
    assert found == pytest.approx(urns.bonds(model, t)[urns.start(model)], rel=1e-11)


@given(urns.models(), st.floats(0, 1))
def test_theorem_4_2_converges_to_the_generator(model, t):
    model = replace(model, beta=model.alpha)
    found = model.bond_series(t, theorem="4.2", terms=13, degree=14)
    assert found == pytest.approx(urns.bonds(model, t)[urns.start(model)], rel=1e-11)


@pytest.mark.parametrize("theorem", ["4.1", "4.2"])
def test_the_papers_truncation_over_an_array_of_maturities(theorem):
    expected = [[urns.bonds(SYMMETRIC, t)[4] for t in row] for row in [[0, 1], [5, 10]]]
    found = SYMMETRIC.bond_series([[0, 1], [5, 10]], theorem=theorem)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_the_first_terms_by_hand():
    """With H = 0 every 1F1 is 1. One term of (47) is then 1 - hTy, and of (48) no jump or one."""
    h, t, mean_jumps = 0.01, 2, 0.2
    with pytest.warns(UserWarning, match="not converged at terms=1 and degree=0"):
        assert SMALL.bond_series(t, terms=1, degree=0) == pytest.approx((1 - h * t) ** 4)
    with pytest.warns(UserWarning, match="relative error"):
        found = SYMMETRIC.bond_series(t, theorem="4.2", terms=0, degree=0)
    from_0, from_1 = 1 + mean_jumps * np.exp(-h * t), np.exp(-h * t) + mean_jumps
    assert found == pytest.approx(np.exp(-16 * mean_jumps) * from_1**4 * from_0**12)


@pytest.mark.parametrize("degree", [1, 2, 5])
def test_a_low_degree_cuts_the_function_of_a_matrix_as_in_equation_4(degree):
    """One ball that starts in urn II, with ht = λt = 1 and up to five jumps."""
    expected = 0
    for n in range(6):
        z = np.arange(n, 0, -1) % 2 * (-1) ** (n + 1)
        expected += hypergeometric(1, n + 1, z, degree) * np.exp(-1 - n % 2) / factorial(n)
    with pytest.warns(UserWarning, match="not converged"):
        found = replace(SYMMETRIC, r0=0, r_max=0.1, balls=1).bond_series(
            10, theorem="4.2", terms=2, degree=degree
        )
    assert found == pytest.approx(expected, rel=1e-13)


def test_more_terms_are_not_advised_when_rounding_is_to_blame():
    with pytest.warns(UserWarning, match="Raise them"):
        FIG_3.bond_series(30, degree=30)
    with pytest.warns(UserWarning, match="speed × maturity = 36, rounding spoils it"):
        FIG_3.bond_series(90, degree=200)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"maturity": 1, "theorem": "4.2"}, "needs alpha == beta"),
        ({"maturity": 1, "theorem": 4.1}, "theorem must be one of"),
        ({"maturity": 1, "terms": 1000}, "terms=1,000 is past the limit"),
        ({"maturity": 1, "degree": 1000}, "degree=1,000 is past the limit"),
        ({"maturity": 1, "terms": 0, "degree": -5}, "degree must be at least 0"),
        ({"maturity": -1}, "maturity must be at least 0"),
        ({"maturity": 300}, "gives no price"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        FIG_3.bond_series(**arguments)
