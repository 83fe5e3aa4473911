"""summary() and plot()."""

from itertools import pairwise

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import gpits

MONTHS = pd.date_range("2000", periods=108, freq="MS")


@pytest.fixture(scope="module")
def seats():
    return gpits.datasets.seatbelts()[:"1984-01"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_table_holds_absolute_relative_and_standardised_effects(seats):
    fit = gpits.its(seats["front"], "1983-02")
    table, total = fit.summary().table, fit.cumulative.iloc[-1]
    observed = seats["front"]["1983-02":].sum()
    assert list(table.loc["total"]) == pytest.approx(list(total))
    assert list(table.loc["average"]) == pytest.approx(list(fit.average.iloc[-1]))
    assert list(table.loc["standardised"]) == pytest.approx(
        list(total / seats["front"][:"1983-01"].std())
    )
    for end in ("estimate", "lower", "upper"):
        assert table.loc["relative", end] == pytest.approx(
            100 * total[end] / (observed - total[end])
        )


@pytest.mark.parametrize(
    ("column", "level", "words"),
    [
        ("turned", 0.9, ("above", "excludes zero", "90%")),
        ("front", 0.95, ("below", "excludes zero", "95%")),
        ("rear", 0.99, ("below", "includes zero")),
    ],
)
def test_the_sentences_agree_with_the_table(seats, column, level, words):
    seats = seats.assign(turned=2000 - seats["front"])
    summary = gpits.its(seats[column], "1983-02", level=level).summary()
    total, notes = summary.table.loc["total"], " ".join(summary.notes)
    assert all(word in notes for word in words)
    assert f"[{total['lower']:,.0f}, {total['upper']:,.0f}]" in notes
    for text in (repr(summary), summary._repr_html_()):
        assert f"{total['estimate']:,.0f}" in text
        assert summary.settings["b"] in text


def noisy(persistence=0.0, common=0.0, units=1, seed=0):
    rng = np.random.default_rng(seed)
    shocks = rng.normal(size=(108, units)) + common * rng.normal(size=(108, 1))
    trend = 30 + np.arange(108)[:, None] / 30
    return pd.DataFrame(trend + lfilter([1], [1, -persistence], shocks, axis=0), MONTHS)


@pytest.mark.parametrize(
    ("cause", "words"),
    [({"persistence": 0.7}, "autocorrelated"), ({"common": 1, "units": 8}, "move together")],
)
def test_the_summary_names_the_remedy_when_it_is_needed_and_seldom_otherwise(cause, words):
    def alarms(**world):
        panels = (gpits.panel(noisy(**world, seed=seed), "2008") for seed in range(40))
        notes = [" ".join(panel.summary().notes) for panel in panels]
        return sum(words in note and "method='calibrated'" in note for note in notes)

    # At the nominal 2.5%, more than five false alarms in forty has a chance of 0.0004.
    assert alarms(units=cause.get("units", 1)) <= 5
    assert alarms(**cause) >= 36


def test_a_series_plot_draws_its_three_tables(seats):
    fit = gpits.its(seats["front"], "1983-02")
    axes = fit.plot()
    drawn = [{line.get_label().split(",")[0]: line.get_ydata() for line in ax.lines} for ax in axes]
    assert drawn[0]["Observed"] == pytest.approx(seats["front"])
    assert drawn[0]["Counterfactual"] == pytest.approx(fit.counterfactual["estimate"])
    assert drawn[1]["Effect"] == pytest.approx(fit.effects["estimate"])
    assert drawn[1]["Placebo"] == pytest.approx(fit.placebo()["estimate"])
    assert drawn[2]["Running total"] == pytest.approx(fit.cumulative["estimate"])


def test_a_panel_plot_ranks_its_units(seats):
    panel = gpits.panel(seats[["rear", "front", "VanKilled"]], "1983-02")
    units, _ = panel.plot()
    ranked = panel.totals(standardised=True)["estimate"].sort_values(ascending=False).index
    assert [label.get_text() for label in units.get_yticklabels()] == list(ranked)


def test_a_plot_uses_the_axes_given_and_leaves_global_style_alone(seats):
    fit = gpits.its(seats["front"], "1983-02", end="1983-02")
    _, axes = plt.subplots(3)
    before = dict(mpl.rcParams)
    assert list(fit.plot(ax=axes)) == list(axes)
    assert fit.plot("effects", ax=axes[0]) is axes[0]
    assert dict(mpl.rcParams) == before
    assert len(plt.get_fignums()) == 1
    with pytest.raises(ValueError, match="one Matplotlib Axes for each"):
        fit.plot(ax=axes[:2])
    with pytest.raises(ValueError, match="kind must be one of"):
        fit.plot("units")


@pytest.mark.parametrize("sign", [1, -1])
def test_an_interval_that_excludes_zero_is_not_rounded_to_zero(seats, sign):
    y = seats["front"].astype(float)
    y.iloc[-1] += 0.04 - gpits.its(y, "1983-02").cumulative["lower"].iloc[-1]
    sentence = gpits.its(sign * y, "1983-02").summary().notes[1]
    assert "excludes zero" in sentence
    assert ("[0.04, " if sign > 0 else ", -0.04]") in sentence


def test_a_late_units_level_does_not_change_the_standardised_total(seats):
    wide = seats[["front", "rear"]].astype(float)
    wide.loc[:"1975", "rear"] = np.nan
    before = wide[:"1983-01"]
    scale = (before - before.mean()).mean(axis=1).std()
    for offset in (0, 1e5):
        table = gpits.panel(wide + np.array([0, offset]), "1983-02").summary().table
        assert list(table.loc["standardised"]) == pytest.approx(list(table.loc["total"] / scale))


def test_the_summary_says_when_a_late_unit_shortens_the_calibrated_record(seats):
    wide = seats.loc["1981":, ["front", "rear"]].astype(float)
    assert "rests on" not in str(gpits.panel(wide, "1983-02", method="calibrated").summary())
    wide.loc[:"1982-06", "rear"] = np.nan
    notes = gpits.panel(wide, "1983-02", method="calibrated").summary().notes
    assert any("rests on the 7 months" in note for note in notes)


@pytest.mark.filterwarnings("error")
def test_units_that_cancel_have_a_summary(seats):
    mirrored = pd.DataFrame({"up": seats["front"], "down": -seats["front"]})
    assert gpits.panel(mirrored, "1983-02").summary().table.loc["total", "estimate"] == 0


def test_a_long_window_is_drawn_with_the_last_sixty_placebos():
    ax = gpits.its(np.random.default_rng(0).normal(size=200), 130).plot("effects")
    drawn = [x for line in ax.lines if "Placebo" in line.get_label() for x in line.get_xdata()]
    assert sorted(drawn) == list(range(70, 130))


def test_a_few_placebos_are_as_large_after_a_long_window_as_after_a_short_one():
    y = np.random.default_rng(0).normal(size=400)
    axes = [gpits.its(y, 300, end).plot("placebos") for end in (310, 399)]
    short, long = ({line.get_label(): line.get_markersize() for line in ax.lines} for ax in axes)
    assert [long[name] for name in ("Placebo", "True start")] == [short["Placebo"]] * 2


@pytest.mark.parametrize(("units", "height"), [(20, 2.0), (39, 3.4), (200, 8.0)])
def test_the_names_of_units_do_not_overlap_in_a_short_figure(units, height):
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(30, units))).add_prefix("Unit ")
    figure, ax = plt.subplots(figsize=(7, height))
    gpits.panel(wide, 24).plot("units", ax=ax)
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert len(boxes) >= 10
    assert not any(lower.overlaps(upper) for lower, upper in pairwise(boxes))


def test_long_names_leave_room_for_the_picture(seats):
    wide = seats[["front", "rear"]].add_prefix("Passengers killed or seriously injured in the ")
    ax = gpits.panel(wide, "1983-02").plot("units")
    ax.figure.draw_without_rendering()
    assert ax.get_position().width > 0.6
    assert [label.get_text()[-4:] for label in ax.get_yticklabels()] == ["rear", "ront"]
    ax = gpits.its(wide.iloc[:, 0], "1983-02").plot("counterfactual")
    ax.figure.draw_without_rendering()
    assert ax.yaxis.label.get_window_extent().height < ax.bbox.height


def test_large_numbers_and_a_single_year_are_legible():
    y = pd.Series(1e9 * np.random.default_rng(0).normal(size=9), range(2011, 2020))
    ax = gpits.its(y, 2019).plot("cumulative")
    ax.figure.draw_without_rendering()
    assert ax.yaxis.offsetText.get_text() == "1e9"
    assert not ax.yaxis.offsetText.get_window_extent().overlaps(ax.get_legend().get_window_extent())
    assert "2019" in [label.get_text() for label in ax.get_xticklabels()]


def sentences(fit):
    return " ".join(fit.summary().notes)


@pytest.mark.parametrize(
    ("labels", "start", "words"),
    [
        ("starts", "1983-02-15", "inside 1983-02, and the whole of it counts as untreated"),
        ("periods", "1983-02-15", "inside 1983-02, and the whole of it counts as untreated"),
        ("ends", "1983-02-15", "inside 1983-02, and the whole of it counts as treated"),
        *((labels, "1983-02", None) for labels in ("starts", "periods", "ends")),
        ("ends", "1983-02-28", None),
    ],
)
def test_the_summary_says_how_a_month_split_by_the_start_was_counted(seats, labels, start, words):
    months = seats.index.to_period()
    index = {"starts": seats.index, "periods": months, "ends": seats.index + pd.offsets.MonthEnd()}
    fit = gpits.its(seats["front"].set_axis(index[labels]), start)
    assert words in sentences(fit) if words else "falls inside" not in sentences(fit)
    assert "falls inside" not in sentences(fit.refit(exclude="1983-02"))


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Kolkata", "UTC", "America/New_York"])
def test_the_summary_says_when_utc_has_moved_the_dates_to_the_day_before(seats, zone):
    local = seats["front"].tz_localize(zone)
    fits = [gpits.its(y, "1983-02") for y in (local, local.tz_convert("UTC"))]
    moved = len(fits[0].effects) != len(fits[1].effects)
    assert moved == (zone in ("Europe/Berlin", "Asia/Kolkata"))
    assert ["tz_convert" in sentences(fit) for fit in fits] == [False, moved]


def test_the_summary_names_a_new_category_and_an_unused_period(seats):
    known = pd.DataFrame({"kms": seats["kms"], "odd": seats.index.year % 2 == 1})
    plain = gpits.its(seats["front"], "1983-02", covariates=known, period=12)
    assert "first seen" not in sentences(plain) and "not used" not in sentences(plain)
    assert "period that was given is not used" in sentences(plain.refit(kernel="linear"))
    dummy = gpits.its(seats["front"], "1983-02", covariates=known.assign(law=seats["law"] == 1))
    assert "Covariate 'law' has a category first seen after the start" in sentences(dummy)


def test_the_dashed_line_marks_the_start_and_not_the_end_of_a_phase_in(seats):
    fit = gpits.its(seats["front"], "1983-02", exclude=("1983-02", "1983-04"))
    (dashed,) = (line for line in fit.plot("cumulative").lines if line.get_linestyle() == "--")
    assert pd.Timestamp("1983-01") < dashed.get_xdata()[0] < pd.Timestamp("1983-02")


def test_a_single_month_is_marked_by_its_name_and_not_by_days(seats):
    _, effects, total = gpits.its(seats["front"], "1983-02", end="1983-02").plot()
    assert [label.get_text() for label in effects.get_xticklabels()] == ["1983-01", "1983-02"]
    assert [label.get_text() for label in total.get_xticklabels()] == ["1983-02"]
