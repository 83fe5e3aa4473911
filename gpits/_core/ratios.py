"""Observed over counterfactual: for one mean, or the ratio of two groups' ratios."""

from dataclasses import replace

import numpy as np

from gpits._core.effect import Effect
from gpits._core.family import Distribution
from gpits._types import Floats


def running_ratio(effect: Effect, level: float) -> Floats:
    """Return the ratio of the running totals, as `Distribution.table` does."""
    if len(effect.groups) > 1:
        return _ratio_of_ratios(effect, level)
    observed = effect.observed(effect.window.post).cumsum()
    expected, se, lower, upper = effect.running_total.table(level)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = observed / expected
        most = np.where(lower > 0, observed / lower, np.inf)
        ends = np.sort([observed / upper, most], axis=0)
        columns = np.array([ratio, np.abs(ratio) * se / expected, *ends])
    if effect.data.family.least < 0:
        columns[:, lower <= 0] = np.nan
    else:  # zero over any total is zero, which is no evidence of precision
        columns[[1, 3]] = np.where((observed == 0) & (lower > 0), np.nan, columns[[1, 3]])
    return columns


def each_ratio(effect: Effect) -> tuple[Floats, Floats, bool]:
    """Return each period's ratio, its covariance under no effect, and whether to take logs."""
    sides = _sides(effect)
    observed = [side.observed(side.window.post) for side in sides]
    expected = [side.counterfactual for side in sides]
    unbounded = effect.data.family.least < 0  # so that its errors may be as large as its level
    least = [side.each_period.limits(0.95)[0] for side in sides] if unbounded else expected
    if np.min(least) <= 0 or (len(sides) > 1 and np.min(observed) <= 0):
        raise ValueError(
            "A relative effect needs a counterfactual that is clearly above zero in every period, "
            "and a ratio of two groups needs outcomes above zero too. Use relative=False, or "
            "family='lognormal' for a positive outcome."
        )
    if len(sides) > 1:
        scaled, level = _in_proportion(effect, sides, expected)
        ratio = observed[0] / expected[0] / (observed[1] / expected[1])
        return ratio, scaled.covariance() / np.outer(level, level), True
    if not effect.family.multiplicative:
        return observed[0] / expected[0], effect.covariance() / np.outer(*2 * expected), False
    # Here a ratio is a shift on the link's scale, where the posterior is exact.
    each = effect.each_period
    slope = each.se / each.spread
    shift = each.score_of(observed[0]) * each.spread
    return np.exp(shift), effect.covariance() / np.outer(slope, slope), True


def _ratio_of_ratios(effect: Effect, level: float) -> Floats:
    """Symmetric on the log scale, by the delta method. Blank where a ratio may be unbounded."""
    sides = _sides(effect)
    (first, _, low, high), (second, _, its_low, its_high) = (running_ratio(s, level) for s in sides)
    totals = [side.running_total for side in sides]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        scaled, _ = _in_proportion(effect, sides, [total.estimate for total in totals])
        a, b = (abs(sign) * total.se for sign, total in zip(scaled.signs, totals, strict=True))
        correlation = ((a**2 + b**2 - scaled.running_total.se**2) / (2 * a * b)).clip(max=0.999)
        s, t = (total.se / total.estimate for total in totals)
        se, log = np.sqrt(s**2 + t**2 - 2 * correlation * s * t), np.log(first / second)
        ratio, _, lower, upper = np.exp(Distribution(log, se, scaled.dof, mean=log).table(level))
        known = (np.minimum(low, its_low) > 0) & np.isfinite(high + its_high)
        return np.where(known, [ratio, ratio * se, lower, upper], np.nan)


def _sides(effect: Effect) -> list[Effect]:
    """Each group's own effect, in the periods that both have."""
    if len(effect.groups) == 1:
        return [effect]
    return [replace(effect.of(group), offered=effect.window) for group in effect.groups]


def _in_proportion(effect: Effect, sides: list[Effect], now: list[Floats]) -> tuple[Effect, Floats]:
    """Return the difference of the groups in units of their usual levels, and their level now.

    A shock that moves both by the same percentage then cancels, as it does in the ratio.
    """
    usual = [abs(side.observed(side.window.pre).mean()) or 1.0 for side in sides]
    scaled = replace(effect, signs=(1 / usual[0], -1 / usual[1]))
    return scaled, np.sqrt(now[0] / usual[0] * now[1] / usual[1])
