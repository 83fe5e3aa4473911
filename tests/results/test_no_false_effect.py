"""Calls that could give a wrong or misleading answer in silence, each with its right value."""

import pickle
import re
import signal

import holidays
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import gpits

MONTHS = pd.date_range("2010", periods=84, freq="MS")
START, T = "2016-01", np.arange(84)
SEATS = gpits.datasets.seatbelts()
both_methods = pytest.mark.parametrize("method", ["paper", "calibrated"])


def messages(fit):
    return " ".join(finding.message for finding in fit.diagnose())


def pair(seed=0, noise=0.5):
    """An outcome and a control that follow one random walk."""
    rng = np.random.default_rng(seed)
    walk = 100 + rng.normal(size=84).cumsum()
    return (pd.Series(walk + rng.normal(0, noise, 84), MONTHS, name=name) for name in "yz")


def test_a_thousand_count_series_have_no_effect_and_a_real_one_is_found():
    wide = pd.DataFrame(np.random.default_rng(0).poisson(3, (72, 1000)), MONTHS[:72])
    fit = gpits.panel(wide, "2015-01", family="count")
    estimate, _, lower, upper = fit.cumulative.iloc[-1]
    assert lower < estimate < 0 < upper
    ahead = gpits.forecast(wide[:60], 12, family="count", cumulative=True).iloc[-1]
    assert ahead["lower"] < 36 < ahead["estimate"] < ahead["upper"]
    wide["2015-01":] = np.random.default_rng(1).poisson(3 * 1.15, (12, 1000))
    assert gpits.panel(wide, "2015-01", family="count").p_value < 0.001


@both_methods
@pytest.mark.parametrize(
    "own",
    [15 * np.sin(T * np.pi / 6), T, 1e3 * (T % 12 == 11) + 100 * T],
    ids=["season", "trend", "both"],
)
def test_a_control_keeps_its_weight_beside_a_season_or_a_trend_of_its_own(own, method):
    fits = [gpits.its(y, START, controls=z + own, method=method) for y, z in map(pair, range(20))]
    assert np.mean([fit.controls["weight"].iloc[0] for fit in fits]) > 0.85
    assert np.mean([fit.p_value > 0.05 for fit in fits]) >= 0.9
    errors = [fit.cumulative["estimate"].iloc[-1] for fit in fits]
    alone = [fit.refit(controls=None).cumulative["estimate"].iloc[-1] for fit in fits]
    assert np.linalg.norm(errors) < np.linalg.norm(alone) / 2


def test_a_controls_late_zero_and_its_units_change_nothing_earlier():
    y, z = pair()
    fit = gpits.its(y, START, controls=z, family="lognormal")
    assert_allclose(fit.refit(controls=z.mask(T == 83, 0)).effects[:-1], fit.effects[:-1])
    shares = gpits.its(y / 200, START, controls=z / 200, family="proportion")
    assert_allclose(shares.refit(controls=z / 2).effects, shares.effects)


def test_a_holiday_that_first_moves_late_leaves_earlier_effects_alone():
    y = SEATS["front"]["1979":"1983"]
    easter = ["1979-04-15", "1980-04-06", "1981-04-19", "1982-04-11", "1983-03-31"]
    long, short = (gpits.its(y, "1982-06", end, holidays=easter) for end in ("1983-06", "1983-02"))
    assert_allclose(long.effects[:9], short.effects)
    assert long.effects["se"]["1983-03-01"] > 1.5 * long.effects["se"]["1983-02-01"]


@pytest.mark.parametrize(("family", "rate", "size"), [("count", 0.7, 1), ("proportion", 0.07, 10)])
def test_a_varying_exposure_does_not_bias_small_counts(family, rate, size):
    rng, exposure = np.random.default_rng(0), size * np.exp(1.5 * np.sin(T * np.pi / 6))[:, None]
    exposure = exposure if family == "count" else np.ceil(exposure).astype(int)
    shape = (84, 400)
    y = rng.poisson(rate * exposure, shape) if size == 1 else rng.binomial(exposure, rate, shape)
    fit = gpits.panel(pd.DataFrame(y, MONTHS), START, family=family, exposure=exposure[:, 0])
    assert fit.counterfactual["estimate"].sum() == pytest.approx(
        rate * exposure[72:].sum(), rel=0.1
    )


def test_a_refit_keeps_what_could_be_read_only_once_and_a_panels_period():
    dates = (f"{year}-04-0{1 + year % 3}" for year in range(1969, 1985) if year % 2)
    fit = gpits.its(SEATS["front"], "1983-02", exclude=iter(["1983-02"]), holidays={"a": dates})
    assert len(fit.effects) == 22 and fit.refit().effects.equals(fit.effects)
    waves = {name: np.sin(2 * np.pi * T / p) for name, p in zip("abc", (7, 7, 5), strict=True)}
    panel = gpits.panel(
        pd.DataFrame(waves, MONTHS) + 0.1 * np.cos(T**2)[:, None], START, period="auto"
    )
    unit = pickle.loads(pickle.dumps(panel.units))["c"]
    assert unit.period == unit.refit().period == 7
    assert_allclose(unit.refit().effects, unit.effects)


def test_a_calendar_from_the_holidays_package_gives_all_its_years_and_is_left_as_it_was():
    births, calendar = gpits.datasets.births()["1985":], holidays.US()
    assert "1988-12-25" in calendar
    by_object, by_code = (gpits.its(births, "1988-12-01", holidays=h) for h in (calendar, "US"))
    assert_allclose(by_object.effects, by_code.effects)
    assert calendar.years == {1988}


def test_substituted_days_off_share_one_effect():
    days = pd.date_range("2012", "2019-10-10")
    off = [
        day
        for day, name in holidays.CN(years=range(2012, 2020), language="en_US").items()
        if "substituted" in name
    ]
    y = pd.Series(np.random.default_rng(0).normal(100, 1, len(days)), days) - 30 * days.isin(
        pd.to_datetime(off)
    )
    effects = gpits.its(y, "2019-10-01", holidays="CN").effects
    assert y["2019-10-04"] < 80 and abs(effects["estimate"]).max() < 5


@pytest.mark.download
@pytest.mark.filterwarnings("ignore::gpits.BelowZeroWarning")
def test_failed_placebos_are_a_finding_and_the_report_shows_them(tmp_path):
    fit = gpits.its(gpits.datasets.cigarettes()["California"], 1989)
    told = "3 of the intervals for a total over 12 years (the window's own length) missed zero"
    assert told in messages(fit) and fit.diagnose()[-1].remedy == {"method": "calibrated"}
    report = fit.report(tmp_path / "report.html").read_text("utf-8")
    assert report.count(told.replace("'", "&#x27;")) == 2
    assert "give period=" not in report and "refit(" not in report
    assert "The first 6 years only" in report


def test_a_window_longer_than_the_record_can_check_is_named():
    front = SEATS["front"]["1976":]
    long, short = (gpits.its(front, start, "1982-12") for start in ("1979-01", "1982-01"))
    assert "longer than the record can check: it has 48 months" in " ".join(long.summary().notes)
    assert "can check" not in " ".join(short.summary().notes)


def test_a_confidence_interval_is_judged_by_the_placebos_of_the_prediction():
    y = pd.Series(np.random.default_rng(0).normal(size=400))
    fit = gpits.its(y, 399, interval="confidence")
    assert fit.placebo(12)["covered"].mean() < 0.5 and "false start" not in messages(fit)


@pytest.mark.parametrize("month", ["2012-03", "2016-05"])
def test_a_slip_in_a_control_is_found_and_its_remedy_restores_the_weight(month):
    y, z = pair()
    assert "Control" not in messages(gpits.its(y, START, controls=z))
    fit = gpits.its(y, START, controls=z.mask(month == MONTHS, 10 * z))
    [finding] = [finding for finding in fit.diagnose() if "exclude" in finding.remedy]
    assert f"Control 'z' is far from its usual course in {month}" in finding.message
    mended = fit.refit(**finding.remedy)
    assert mended.controls["weight"].iloc[0] > 0.8 and mended.p_value > 0.05


def test_a_shock_that_a_control_shares_with_the_outcome_is_no_slip():
    y, z = (series + 40 * (T == 30) for series in pair())
    assert "Control" not in messages(gpits.its(y, START, controls=z))


def test_a_control_that_jumps_at_the_start_is_a_finding():
    rng = np.random.default_rng(0)
    y, z = (pd.Series(100 + rng.normal(size=84) - 10 * (T >= 72), MONTHS, name=n) for n in "yz")
    found = messages(gpits.its(y, START, controls=z))
    assert (
        "control 'z' jumps at the start" in found and "Do not report this as a controlled" in found
    )


@pytest.mark.parametrize("family", ["normal", "count"])
def test_controls_that_add_up_to_the_outcome_are_named(family):
    rng = np.random.default_rng(0)
    towns = pd.DataFrame(rng.poisson(100, (84, 20)), MONTHS).add_prefix("town")
    y, others = towns.iloc[:, :3].sum(axis=1), towns.iloc[:, 3:]
    found = messages(gpits.its(y, START, controls=towns, family=family))
    assert set(re.findall(r"town\d+", found)) == {"town0", "town1", "town2"}
    with_total = others.assign(total=towns.sum(axis=1))
    assert re.search(
        "reproduced.*'total'", messages(gpits.its(y, START, controls=with_total, family=family))
    )
    assert "reproduced" not in messages(gpits.its(y, START, controls=others, family=family))


def test_an_earlier_change_of_level_is_found_in_a_noisy_seasonal_record():
    t, index = np.arange(156), pd.date_range("2000", periods=156, freq="MS")

    def found(fall, seed):
        rate = 60 * (1 + 0.3 * np.sin(t * np.pi / 6)) * np.where(t < 72, 1, 1 - fall)
        y = pd.Series(np.random.default_rng(seed).poisson(rate), index)
        return "The level falls" in messages(gpits.its(y, "2012-01"))

    assert np.mean([found(0.29, seed) for seed in range(20)]) >= 0.8
    assert np.mean([found(0, seed) for seed in range(20)]) <= 0.1


def test_no_events_give_no_false_precision_and_a_ratio_keeps_its_digits():
    y = pd.Series(np.random.default_rng(0).poisson(0.6, 84), MONTHS)
    none = gpits.its(y.mask(T >= 72, 0), START, family="count")
    assert none.ratio["estimate"].iloc[-1] == 0 and not (none.ratio["upper"] == 0).any()
    assert "nothing was observed" in " ".join(none.summary().notes)
    many = gpits.its((y * (T % 5 == 0)).mask(T >= 72, 1), START, "2016-03", family="count")
    ratio, _, lower, upper = many.ratio.iloc[-1]
    assert lower < 1 and upper == np.inf
    assert f"{ratio:.2f} [{lower:.2f}, inf]" in " ".join(many.summary().notes)


def test_a_summary_and_a_plot_have_what_a_paper_needs():
    front, kms = SEATS["front"], SEATS["kms"]
    fit = gpits.its(front, "1983-02", "1984-01", exposure=kms, exclude=("1974-01", "1974-06"))
    observed, expected = front["1983-02":"1984-01"].sum(), fit.counterfactual["estimate"].sum()
    assert f"{observed:,}, against an expected {expected:,.0f} [" in fit.summary().notes[0]
    ax = fit.plot("counterfactual", Figure().subplots())
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert_allclose(lines["Left out"], (front / kms)["1974-01":"1974-06"])
    assert_allclose(
        lines["Counterfactual, 95% band"], fit.counterfactual["estimate"] / kms["1983-02":"1984-01"]
    )
    assert len(ax.patches) == 1 and ax.get_ylabel() == "front / exposure"


def test_a_report_that_fails_while_writing_leaves_the_one_that_was_there(tmp_path):
    resource = pytest.importorskip("resource")
    fit, path = gpits.its(SEATS["front"]["1980":], "1983-02", "1983-04"), tmp_path / "report.html"
    before, limits = fit.report(path).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        with pytest.raises(OSError, match=r"Nothing was changed.*report\.html"):
            fit.report(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_oversized_input_is_refused_with_its_limit():
    hours = pd.Series(np.cos(np.arange(200.0) ** 2), pd.date_range("2020", periods=200, freq="h"))
    for function in gpits.forecast, gpits.detectable:
        with pytest.raises(ValueError, match="limit of 100,000 periods"):
            function(hours, 10**6)
    long = pd.Series(np.cos(np.arange(200_000.0) ** 2))
    with pytest.raises(ValueError, match="whose limit is 124,000"):
        gpits.its(long, 1000)
    with pytest.raises(ValueError, match="the limit is 15,000"):
        gpits.its(long[:16_000], 20).covariance  # noqa: B018
