"""Pictures of a result. They change the axes that they are given and nothing else."""

from collections.abc import Callable
from functools import cache
from itertools import cycle
from math import ceil
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import Bbox

from gpits._core.ratios import each_ratio
from gpits._inputs.options import require_choice
from gpits._inputs.timeline import Timeline, runs
from gpits._results.compare import comparison_table
from gpits._results.estimate import Estimate
from gpits._results.findings import suspect_rows
from gpits._results.placebos import default_periods, placebo_table, placebo_units, trial
from gpits._results.wording import rows_left_out
from gpits._types import Floats, Ints

# From Okabe and Ito's palette for colour-blind readers.
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#777777"
NO_ROOM = "Too short or too flat for placebos"


def placebos_drawn(fit: Estimate) -> int:
    """Each is a fit of its own, and more than 60 would not be told apart."""
    slow = fit.method.always_factored and len(fit.pre) > 200
    return min(default_periods(fit), 7 if slow else 60)


def plot(fit: Estimate, kind: str | None, default: tuple[str, ...], ax: Any) -> Any:
    suspect = cache(lambda: fit.pre[:0] if fit.problem.cohorts else suspect_rows(fit))
    pictures: dict[str, Callable[[Axes], None]] = {
        "counterfactual": lambda ax: _counterfactual(fit, ax, suspect()),
        "effects": lambda ax: _effects(fit, ax, suspect()),
        "cumulative": lambda ax: _cumulative(fit, ax),
        "placebos": lambda ax: _placebos(fit, ax),
        "placebo_units": lambda ax: _placebo_units(fit, ax),
        "compare": lambda ax: _compare(fit, ax),
    }
    if "units" in default:
        pictures["units"] = lambda ax: _units(fit, ax)
    if kind is not None:
        require_choice("kind", kind, list(pictures))
    kinds = default if kind is None else (kind,)
    axes = _axes(fit, kinds, ax)
    for name, each in zip(kinds, axes, strict=True):
        pictures[name](each)
    return axes if kind is None else axes[0]


def plot_shape(
    fit: Estimate, fitted: Floats, relative: bool, weights: pd.DataFrame, ax: Any
) -> Any:
    """Draw the effects with a fitted shape, and the weights that gave it."""
    upper, lower = axes = _axes(fit, ("effects", "weights"), ax)
    x, effects = fit.line.stamps[fit.post].to_numpy(), fit.effects()
    if relative:
        ratio, fitted = each_ratio(fit.effect)[0], np.exp(fitted)
        upper.plot(x, ratio, "o", color=ORANGE, markersize=3, label="Observed / counterfactual")
    else:
        _bars(fit, upper, fit.post, effects, ORANGE, "o", "Effect")
    upper.plot(x, fitted, color=BLUE, linewidth=2, marker="_" * (len(x) == 1), label="Fitted shape")
    for (name, own), colour, mark in zip(weights.items(), cycle([BLUE, GREEN, RED]), cycle("os^v")):
        lower.plot(
            x, own, color=colour, linewidth=1, marker=mark * (len(x) < 150), ms=3, label=f" {name}"
        )
    for each, null, label in (
        (upper, relative, "Ratio" if relative else "Effect"),
        (lower, 0, "Weight"),
    ):
        each.axhline(null, color=GREY, linewidth=0.8)
        _finish(fit, each, label)
    return axes


def _axes(fit: Estimate, kinds: tuple[str, ...], ax: Any) -> Any:
    if ax is not None:
        if len(axes := np.ravel(ax)) != len(kinds) or not all(isinstance(a, Axes) for a in axes):
            raise ValueError(
                f"ax must hold one Matplotlib Axes for each of {list(kinds)}. To draw one picture "
                f"of a fit, name it, as in plot({kinds[0]!r}, ax=ax)."
            )
        return axes
    from matplotlib import pyplot

    if kinds[0].endswith("units"):
        others = fit.problem.comparison
        rows = len(fit.effect.units) if others is None or kinds[0] == "units" else others.shape[1]
        shape, height = (1, len(kinds)), min(8.0, max(3.2, 1 + 0.14 * rows))
    else:
        shape, height = (len(kinds), 1), 1 + 2.2 * len(kinds)
    return np.ravel(pyplot.subplots(*shape, figsize=(7.5, height), layout="constrained")[1])


def _counterfactual(fit: Estimate, ax: Axes, suspect: Ints) -> None:
    rows = fit.effect.window.rows
    ink = ax.xaxis.label.get_color()
    # With an exposure, the rate is what was fitted, and what can be compared over time.
    observed, exposure = fit.rates()
    x, y = _with_gaps(fit, rows, observed[rows])
    marker = "." if len(rows) <= 400 else ""
    ax.plot(x, y, color=ink, linewidth=0.7, marker=marker, markersize=3, label="Observed", zorder=3)
    if fit.data.comparison is not None and not fit.is_difference:
        other = pd.DataFrame(fit.data.comparison[:, fit.effect.units]).mean(axis=1).to_numpy()
        free = fit.data.family.multiplicative  # to be of any size
        size = observed[fit.pre].mean() / other[fit.pre].mean() if free else 1
        x, y = _with_gaps(fit, rows, size * other[rows])
        ax.plot(x, y, color=GREEN, linewidth=0.9, label="Comparison" + ", rescaled" * free)
    if len(fit.effect.units) == 1:
        [(batch, columns)] = fit.effect.members()
        x, y = _with_gaps(fit, fit.pre, batch.fitted.estimate[:, columns[0]] / exposure[fit.pre])
        ax.plot(x, y, color=BLUE, linewidth=1, alpha=0.55, label="Fitted")
    _band(fit, ax, fit.counterfactual().div(exposure[fit.post], axis=0), BLUE, "Counterfactual")
    _ring(fit, ax, suspect, observed[suspect])
    if len(out := rows_left_out(fit)):
        x = fit.line.stamps[out].to_numpy()
        ax.plot(x, observed[out], "x", color=GREY, markersize=4, label="Left out")
    name = "Outcome" if fit.record.outcome is None else str(fit.record.outcome)
    per = " / trials" if fit.data.family.trials else " / exposure"
    _finish(fit, ax, name + per * fit.effect.family.exposed)


def _effects(fit: Estimate, ax: Axes, suspect: Ints) -> None:
    ax.axhline(0, color=GREY, linewidth=0.8)
    try:
        placebos = placebo_table(fit, placebos_drawn(fit))
    except ValueError:
        ax.set_title(NO_ROOM, loc="right", fontsize="small")
    else:
        rows = fit.pre[-len(placebos) :]
        _placebo_bars(fit, ax, rows, placebos, len(fit.post))
        marked = np.isin(rows, suspect)
        _ring(fit, ax, rows[marked], placebos["estimate"].to_numpy()[marked])
    _bars(fit, ax, fit.post, fit.effects(), ORANGE, "o", "Effect")
    if fit.problem.cohorts:  # the mean is of other units from one period to the next
        counts = fit.effect.counts[:, fit.post].sum(axis=0)
        for i in np.flatnonzero(np.diff(counts, prepend=0)):
            where: dict[str, Any] = {
                "xycoords": ("data", "axes fraction"),
                "fontsize": "x-small",
                "rotation": 90,
            }
            ax.annotate(
                f"{counts[i]} unit{'s' * int(counts[i] > 1)}",
                (fit.line.stamps[fit.post[i]], 0.02),
                ha="center",
                **where,
            )
    _finish(fit, ax, "Mean effect" if len(fit.effect.units) > 1 else "Effect")


def _placebos(fit: Estimate, ax: Axes) -> None:
    ax.axhline(0, color=GREY, linewidth=0.8)
    windows, placebos = trial(fit)
    horizon = len(windows[0].post if windows else fit.post)
    if windows:
        starts = np.array([window.post[0] for window in windows])
        _placebo_bars(fit, ax, starts, placebos, len(starts))
    else:
        ax.set_title(NO_ROOM, loc="right", fontsize="small")
    _bars(fit, ax, fit.post[:1], fit.cumulative().iloc[[horizon - 1]], ORANGE, "o", "True start")
    _finish(fit, ax, f"Total over {fit.count(horizon)}")


def _placebo_bars(fit: Estimate, ax: Axes, rows: Ints, placebos: pd.DataFrame, among: int) -> None:
    covered = placebos["covered"].to_numpy()
    _bars(fit, ax, rows[covered], placebos[covered], GREEN, "s", "Placebo", among)
    _bars(fit, ax, rows[~covered], placebos[~covered], RED, "X", "Placebo, misses zero", among)


def _cumulative(fit: Estimate, ax: Axes) -> None:
    ax.axhline(0, color=GREY, linewidth=0.8)
    _band(fit, ax, fit.cumulative(), ORANGE, "Running total")
    _finish(fit, ax, "Total effect")


def _compare(fit: Estimate, ax: Axes) -> None:
    found = comparison_table(fit)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(range(len(found)), found["lower"], found["upper"], BLUE, linewidth=2)
    ax.plot(found["estimate"], range(len(found)), "o", color=BLUE)
    counts = zip(found.index, found["false_alarms"], found["false_starts"], strict=True)
    ax.set_yticks(range(len(found)), [f"{name}\n{k} of {n} false alarms" for name, k, n in counts])
    ax.set_ylim(len(found) - 0.5, -0.5)
    ax.set_xlabel(f"Average effect, with its {100 * fit.options.level:g}% interval")


def _units(fit: Estimate, ax: Axes) -> None:
    totals = fit.unit_totals(standardised=True)
    clear = (totals["lower"] > 0) | (totals["upper"] < 0)
    _ranked(ax, totals.assign(marked=clear), ("Excludes zero", "Includes zero"))
    ax.set_xlabel("Total effect (standard deviations)")


def _placebo_units(fit: Estimate, ax: Axes) -> None:
    totals = placebo_units(fit)
    treated = f"Treated: rank {totals['rank'].iloc[0]} of {len(totals)}"
    scores = totals[["estimate", "lower", "upper"]].div(totals["se"], axis=0)
    _ranked(ax, scores.assign(marked=np.arange(len(totals)) == 0), (treated, "Untreated"))
    ax.set_xlabel("Total effect (standard errors)")


def _ranked(ax: Axes, totals: pd.DataFrame, labels: tuple[str, str]) -> None:
    totals = totals.sort_values("estimate", kind="stable")
    places, marked = np.arange(len(totals)), totals["marked"].to_numpy()
    ax.axvline(0, color=GREY, linewidth=0.8)
    for chosen, colour, marker, label in zip(
        (marked, ~marked), (ORANGE, GREY), "Do", labels, strict=True
    ):
        if chosen.any():
            part = totals[chosen]
            ax.hlines(places[chosen], part["lower"], part["upper"], colour, linewidth=1)
            ax.plot(part["estimate"], places[chosen], marker, color=colour, ms=3, label=label)
    points = 72 * ax.bbox.height / ax.figure.dpi
    every = ceil(len(totals) / np.clip(points // 7, 1, 60))  # so that no two names overlap
    names = [_shorten(str(name)) for name in totals.index[::-every]]
    size = "x-small" if len(names) > min(25, points / 9.5) else "medium"
    ax.set_yticks(places[::-every], names, parse_math=False, usetex=False, fontsize=size)
    ax.set_ylim(-1, len(totals))
    ax.legend(loc="lower right", fontsize="small")


def _shorten(name: str) -> str:
    """Keep both ends of a long name, since either may be what tells it from the others."""
    return name if len(name) <= 25 else f"{name[:14]}…{name[-10:]}"


def _band(fit: Estimate, ax: Axes, band: pd.DataFrame, colour: str, label: str) -> None:
    label = f"{label}, {100 * fit.options.level:g}% band"
    x, (estimate, _, lower, upper) = fit.line.stamps[fit.post].to_numpy(), band.to_numpy().T
    if len(x) == 1:
        reach = np.maximum([estimate - lower, upper - estimate], 0)
        ax.errorbar(x, estimate, reach, fmt="o", color=colour, label=label)
    else:
        ax.fill_between(x, lower, upper, color=colour, alpha=0.22, linewidth=0)
        ax.plot(x, estimate, color=colour, linewidth=1.6, label=label)


def _bars(
    fit: Estimate,
    ax: Axes,
    rows: Ints,
    bars: pd.DataFrame,
    colour: str,
    mark: str,
    label: str,
    among: int = 0,
) -> None:
    """Many bars are drawn more finely. Where several calls share a picture, `among` counts them."""
    if len(rows):
        x, few = fit.line.stamps[rows].to_numpy(), (among or len(rows)) < 40
        ax.vlines(x, bars["lower"], bars["upper"], colour, linewidth=1.2 if few else 0.6)
        size = (4 if few else 2) + 3 * (mark == "X")  # a small cross would pass for a square
        ax.plot(x, bars["estimate"], mark, color=colour, markersize=size, mew=0.3, label=label)


def _ring(fit: Estimate, ax: Axes, rows: Ints, values: Floats) -> None:
    if len(rows):
        x = fit.line.stamps[rows].to_numpy()
        ax.plot(
            x, values, "o", color=RED, markersize=8, fillstyle="none", label="Suspect", zorder=4
        )


def _with_gaps(fit: Estimate, rows: Ints, values: Floats) -> tuple[Any, Floats]:
    """Break a line where a period is missing."""
    line = fit.line
    times = line.times[rows]
    if line.closes:  # count open periods only
        shut = np.flatnonzero(line.is_closed(np.arange(times[-1])))
        times = times - np.searchsorted(shut, times)
    gaps = np.flatnonzero((np.diff(times) > 1.5) & line.on_grid) + 1
    x = line.stamps[rows].to_numpy()
    return np.insert(x, gaps, x[gaps]), np.insert(values, gaps, np.nan)


def _finish(fit: Estimate, ax: Axes, label: str) -> None:
    """Mark the start, and label the axes."""
    line = fit.line
    first = line.first_row(fit.options.start)
    before, after = line.stamps[[first - 1, first]].to_numpy()
    ax.axvline(before + (after - before) / 2, color=GREY, linestyle="--", linewidth=0.9)
    ax.autoscale_view()
    limits, x = ax.get_xlim(), line.stamps.to_numpy()
    edges = np.concatenate([x[:1], x[:-1] + np.diff(x) / 2, x[-1:]])
    for low, high in runs(rows_left_out(fit)):
        ax.axvspan(edges[low], edges[high + 1], color=GREY, alpha=0.15, linewidth=0)
    ax.set_xlim(limits, auto=None)
    ax.set_ylabel(fill(label, 32), parse_math=False, usetex=False)
    if isinstance(line.stamps, pd.DatetimeIndex):
        _date_axis(line, ax)
    else:
        _number_axis(line, ax)
    # Matplotlib writes a factor such as 1e9 over the left corner.
    formatter = ax.yaxis.get_major_formatter()
    formatter.set_locs(list(ax.get_yticks()))
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1)}
    if formatter.get_offset():
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1)}
    place |= {"columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.4, "borderaxespad": 0}
    _lift_titles(ax, ax.legend(ncols=5, frameon=False, fontsize="small", **place))


def _lift_titles(ax: Axes, legend: Legend) -> None:
    """Matplotlib keeps titles clear of an inset, though not of a legend. So add an empty one."""

    def beneath_legend(*_: object) -> Bbox:
        shown = legend.get_window_extent() if ax.get_legend() is legend else ax.bbox
        box = Bbox([[ax.bbox.x0, ax.bbox.y1 - 1], [ax.bbox.x1, max(ax.bbox.y1, shown.y1)]])
        return box.transformed(ax.figure.transSubfigure.inverted())

    inset = ax.inset_axes((0, 1, 1, 0.1), navigate=False, visible=False)
    inset.set_axes_locator(beneath_legend)


def _date_axis(line: Timeline, ax: Axes) -> None:
    calendar: Any = dates
    places, (low, high) = calendar.date2num(line.stamps), ax.get_xlim()
    shown = np.flatnonzero((low <= places) & (places <= high))
    if len(shown) <= 3:  # Matplotlib would mark the days between two months
        ax.set_xticks(places[shown], [line.describe(int(row)) for row in shown])
    else:
        locator = calendar.AutoDateLocator(minticks=3, maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator))


def _number_axis(line: Timeline, ax: Axes) -> None:
    whole = not (line.stamps.to_numpy() % 1).any()
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1 if whole else 2))
    ax.xaxis.set_major_formatter(ScalarFormatter(useOffset=False))
    name = line.labels.name
    ax.set_xlabel("Time" if name is None else str(name), parse_math=False, usetex=False)
