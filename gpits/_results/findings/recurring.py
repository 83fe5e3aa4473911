"""What recurs on the calendar: set dates, hours of closing, and holidays in the wrong week."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gpits._inputs.clock import HOUR
from gpits._inputs.holidays import holidays_of, named_dates
from gpits._results.estimate import Estimate
from gpits._results.findings.calendar import CLEAR
from gpits._results.findings.finding import Finding, Suspect
from gpits._results.findings.outcomes import Past, past_of
from gpits._results.wording import listing
from gpits._types import Floats, Ints

MOST_DATES = 16


def recurring_dates(fit: Estimate, pasts: list[Past]) -> tuple[list[Finding], Ints]:
    """Find dates of each month or year on which a daily outcome is unusual, and their rows."""
    line, past = fit.line, max(pasts, key=lambda past: len(past.units), default=None)
    if past is None or not (line.dated and line.on_grid and line.unit.endswith("day")):
        return [], fit.pre[:0]
    days = pd.DatetimeIndex(line.stamps).normalize()
    months, dates = days.to_numpy("M8[M]"), days.to_numpy("M8[D]")
    first, stop = (months + np.timedelta64(i, "M") for i in (0, 1))
    week = "1111100" if line.unit == "business day" else "1111111"
    kinds = {
        "day {} of the month": 1 + np.busday_count(first, dates, week),
        "day {} from the month's end": np.busday_count(dates, stop, week),
        "the date {:04}": (100 * days.month + days.day).to_numpy(),
    }
    residuals = pd.Series(past.mean[:, 0], past.rows, copy=True)  # pandas 2 would share them
    for _ in range(2):  # medians, which the dates themselves hardly move
        residuals -= residuals.groupby(days.day_of_week[past.rows]).transform("median")
        residuals -= residuals.rolling(15, center=True, min_periods=1).median()
    noise = 1.5 * residuals.abs().median()

    found: dict[str, Ints] = {}
    while noise > 0 and len(found) < MOST_DATES:
        scores = {name: _steadiness(residuals / noise, keys) for name, keys in kinds.items()}
        name = max(scores, key=lambda name: scores[name].max())
        if not scores[name].max() > 1:
            break
        rows = np.flatnonzero(kinds[name] == (key := scores[name].idxmax()))
        found[days[rows[0]].strftime("%d %B") if "date" in name else name.format(key)] = rows
        residuals = residuals.drop(rows, errors="ignore")
    given = named_dates(fit.options.holidays, line)
    if not (
        new := {name: list(days[rows].date) for name, rows in found.items() if name not in given}
    ):
        return [], fit.pre[:0]
    message = (
        f"The outcome leaves its usual course on the same dates each time: {listing(new)}. They "
        "will recur, so let the model learn them as holidays, and do not leave them out."
    )
    return [Finding(message, {"holidays": {**given, **new}})], np.concatenate([*found.values()])


def _steadiness(residuals: "pd.Series[float]", keys: Ints) -> "pd.Series[float]":
    """Above one, a key's rows are far to one side: all of a few, or three quarters of many."""
    groups = residuals.groupby(keys[residuals.index])
    count, (low, high) = groups.size(), (groups.quantile(q, "nearest") for q in (0.2, 0.8))
    return (pd.concat([low, -high], axis=1).max(axis=1) * np.sqrt(count) / 6).where(count > 1, 0)


def closed_hours(fit: Estimate) -> list[Suspect]:
    """Find hours of the week at which the outcome has always been zero."""
    line, rows = fit.line, fit.effect.window.rows
    if not (line.dated and "day" in line.cycles):
        return []
    hours = line.stamps.to_numpy("M8[us]").view(np.int64) // HOUR % 168
    zero = pd.Series(~(np.nan_to_num(fit.data.at(fit.pre, fit.effect.units)) != 0).any(axis=1))
    always = zero.groupby(hours[fit.pre]).agg(["all", "size"]).query("all and size > 1").index
    closed = np.isin(hours, always)
    if not len(always) or zero[~closed[fit.pre]].mean() > 0.05:  # or else zeros are no surprise
        return []
    message = (
        f"In {len(always)} hours of the week the outcome was always zero, as if the place were "
        "closed. The model would expect them to follow the trend of the others, so leave them out."
    )
    return [Suspect(message, rows[closed[rows]])]


def other_weeks(fit: Estimate) -> list[Finding]:
    """Find holidays that fit far better if each week's label is at its other end."""
    line, options, rows = fit.line, fit.options, fit.pre
    if line.week_label is None or not len(fit.problem.holidays):
        return []
    shift = pd.Timedelta(days=6 if line.week_label == "first" else -6)
    given = named_dates(options.holidays, line)
    moved = {
        name: [(pd.Timestamp(day) + shift).date() for day in days] for name, days in given.items()
    }
    events, _ = holidays_of(fit.record, replace(options, holidays=moved), fit.problem.window)
    y = np.nanmean(fit.data.linked(rows, fit.effect.units), axis=1, keepdims=True)

    def evidence(events: Floats) -> float:
        inputs = np.column_stack([np.linspace(-1, 1, len(rows)), events[rows]])
        past = past_of(fit, rows, fit.effect.units, y, inputs)
        return float(past.background().evidence(past.mean)[0])

    other = "last" if line.week_label == "first" else "first"
    message = (
        f"The holidays fit far better if each label is its week's {other} day. Moving their dates "
        "by six days has that effect. So has labelling the weeks with a PeriodIndex."
    )
    return [Finding(message, {"holidays": moved})] * (
        evidence(events) - evidence(fit.data.events) > CLEAR
    )
