"""The weights that suit each budget, as `Fit.bias_aware` and `Fit.breakdown_budget` offer them."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq, minimize
from scipy.special import ndtr, ndtri

from gpits.kernels import Linear
from gpits.theory import geometry
from tests.claims import claim
from tests.theorems.records import record, records
from tests.theorems.strategies import budgets
from tests.theorems.textbook import Textbook

levels = st.floats(0.6, 0.999)


def interval(book, a, budget):
    """The total's estimate, noise and half-width in standard units, for any weights."""
    residual = np.concatenate([-a, np.ones(book.m)])
    bias = budget * np.sqrt(max(residual @ book.K @ residual, 0))
    sd = np.sqrt(book.noise * (a @ a + book.series.prediction * book.m))
    effect = (book.after - book.centre).sum() / book.scale - a @ book.y
    if sd <= 1e-12 * bias:
        return effect, sd, bias

    def shortfall(half):
        return book.series.level - (ndtr((half - bias) / sd) - ndtr((-half - bias) / sd))

    return effect, sd, brentq(shortfall, 0, bias + 10 * sd, xtol=1e-15)


def search(book, budget):
    """The shortest interval that an optimiser finds among all weights, ridge or not."""
    own = book.error()[0]
    found = minimize(lambda a: interval(book, a, budget)[2], own, method="SLSQP", tol=1e-12)
    return min((interval(book, a, budget) for a in (found.x, 0 * own)), key=lambda row: row[2])


def reported(fit, budget, weights="best"):
    row = fit.bias_aware(budget, weights=weights).iloc[0] / fit.scale
    return row["estimate"], row["se"], (row["upper"] - row["lower"]) / 2


@claim("shortest-interval")
@given(series=records(most=8), budget=budgets(), level=levels)
def test_no_weights_give_a_shorter_interval_than_the_best(series, budget, level):
    series = series.using(level=level)
    fit = series.fit()
    best, found = reported(fit, budget), search(Textbook(series, fit), budget)
    assert best[2] <= found[2] * (1 + 1e-6)
    assert best[2] == approx(found[2], rel=1e-3)


@claim("shortest-interval")
@given(series=records(), budget=budgets(), level=levels)
def test_the_best_interval_is_that_of_ridge_weights_and_no_longer_than_the_fits(
    series, budget, level
):
    series = series.using(level=level)
    fit = series.fit()
    book = Textbook(series, fit)
    ridge = fit.geometry().shortest_interval(budget, level, series.prediction).ridge
    K, k_star = book.K[: book.n, : book.n], book.K[: book.n, book.n :].sum(axis=1)
    a = np.linalg.solve(K / ridge + np.eye(book.n), k_star / ridge)  # The ridge may be infinite.
    best = reported(fit, budget)
    assert best == approx(interval(book, a, budget), abs=1e-5 * best[2])
    assert best[2] <= reported(fit, budget, "fit")[2] * (1 + 1e-6)


@claim("shortest-interval")
@given(series=records(), level=levels, one_period=st.booleans())
def test_the_breakdown_budget_is_the_first_whose_best_interval_holds_zero(
    series, level, one_period
):
    fit, at = series.fit(level=level), series.after.index[-1] if one_period else None
    budget = fit.breakdown_budget(at, weights="best")
    # Look from both sides, since the interval can jump at that budget: see the next test.
    shares = np.append([1 + 1e-8, 1 - 1e-8], np.linspace(0, 0.98, 15))
    table = fit.bias_aware(budget * shares, at, weights="best")
    signed = np.sign(table["estimate"].iloc[2]) * table["estimate"]  # its sign at a budget of zero
    clearance = (signed / (table["upper"] - table["estimate"])).to_numpy()
    if budget:
        assert clearance[0] - 1e-3 <= 1 <= clearance[1] + 1e-3
        assert clearance[2:].min() > 1
    else:
        assert table["lower"].iloc[0] <= 0 <= table["upper"].iloc[0]


@claim("shortest-interval")
def test_under_a_kernel_of_rank_one_the_best_interval_can_jump_over_zero():
    # While the bias dwarfs the noise, the half-width is linear in the weights' size. It is flat
    # where B = zσ/‖x‖, so there the best weights change at once, as far as float64 can tell.
    x, noise, level, treated = np.linspace(-1, 1, 25), 0.02, 0.625, 0.03
    g = geometry(Linear(), x, [1.3], noise=noise)
    budget = g.best_breakdown_budget(x, treated, level)
    assert budget == approx(ndtri(level) * np.sqrt(noise / (x @ x)))
    below, above = (g.shortest_interval(budget * share, level) for share in (1 - 1e-8, 1 + 1e-8))
    assert treated - below.weights @ x > below.half_width
    assert treated - above.weights @ x < -above.half_width


@claim("shortest-interval")
def test_control_neither_the_fits_ridge_nor_that_for_squared_error_is_the_best():
    series, budget = record(), 10.0
    fit = series.fit()
    for ridge in fit.noise, fit.noise / budget**2:
        a = fit.refit(noise=ridge).geometry().weights
        assert interval(Textbook(series, fit), a, budget)[2] > 1.001 * reported(fit, budget)[2]


@claim("shortest-interval")
def test_control_below_a_level_of_one_half_more_noise_can_shorten_an_interval():
    quiet, noisy = (Textbook(record(level=0.2, noise=noise)) for noise in (0.01, 1.0))
    a = quiet.error()[0]
    assert interval(noisy, a, budget=10.0)[2] < interval(quiet, a, budget=10.0)[2]
