"""What must hold under all the options together, at any number of units."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import gpits

pytestmark = pytest.mark.filterwarnings("ignore::gpits.BelowZeroWarning")
many = settings(max_examples=2 * settings.default.max_examples)
AFTER = 8


@dataclass
class Study:
    wide: pd.DataFrame
    options: dict

    @property
    def start(self):
        return self.wide.index[-AFTER]

    def fit(self, **changes):
        options = self.options | changes
        if self.wide.shape[1] == 1:
            return gpits.its(self.wide.iloc[:, 0], self.start, **options)
        return gpits.panel(self.wide, self.start, **options)


@st.composite
def studies(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    method = draw(st.sampled_from(["paper", "calibrated"]))
    family = draw(st.sampled_from(["normal", "lognormal", "count", "proportion"]))
    gaps, controlled, holidays, excluded, exposed = (draw(st.booleans()) for _ in range(5))
    quick = method == "paper" and not (gaps or controlled or holidays)
    units, rows = draw(st.sampled_from([1, 2, 5] + [400] * quick)), draw(st.integers(22, 60))
    index = pd.date_range("2010", periods=rows, freq=draw(st.sampled_from(["MS", "D"])))
    shock = np.exp(rng.normal(0, 0.15, (rows, 1)).cumsum(axis=0))
    people = np.ceil(40 * np.exp(rng.normal(0, 0.7 * exposed, (rows, units))))
    share = np.minimum(draw(st.sampled_from([0.03, 0.3])) * shock, 0.9)
    values = rng.binomial(people.astype(int), share) + (family == "lognormal") * 0.5
    wide = pd.DataFrame(values, index).add_prefix("unit ")
    options = {"method": method, "family": family}
    if exposed:
        options["exposure"] = pd.DataFrame(people, index, wide.columns)
    elif family == "proportion":
        wide /= 40
    if gaps:
        wide = wide.mask(rng.random(wide.shape) < 0.07)
    if controlled:
        options["controls"] = pd.DataFrame(shock * rng.gamma(30, 0.01, (rows, 3)), index)
    if holidays:
        options["holidays"] = {name: list(rng.choice(index, 3)) for name in "ab"}
    if excluded:
        options["exclude"] = [index[3], (index[-AFTER], index[1 - AFTER])]
    study = Study(wide, options)
    assume((wide[:-AFTER].drop(index[3]).std() > 0).all() and wide[-6:-3].notna().any().all())
    assume(wide.iloc[-1].notna().any())
    return study


def assert_same(one, other):
    """To a millionth of a standard error, as the solvers promise each other."""
    assert list(one.index) == list(other.index)
    assert (abs(one - other).div(one["se"], axis=0) < 1e-6).all(axis=None)


@many
@given(studies())
def test_an_estimate_lies_in_its_interval_and_the_p_value_agrees(study):
    fit = study.fit()
    for table in fit.counterfactual, fit.effects, fit.cumulative, fit.changes:
        assert ((table["lower"] <= table["estimate"]) & (table["estimate"] <= table["upper"])).all()
    _, _, lower, upper = fit.cumulative.iloc[-1]
    assert (fit.p_value < 0.05) == (lower > 0 or upper < 0)


@many
@given(studies())
def test_no_outcome_from_the_start_on_changes_the_model(study):
    wide = study.wide.copy()
    wide.iloc[-AFTER:] /= 7
    assert_same(study.fit().counterfactual, replace(study, wide=wide).fit().counterfactual)


@many
@given(studies(), st.sampled_from([0, 1e3]))
def test_no_later_row_changes_an_earlier_effect(study, factor):
    index, options, wide = study.wide.index, dict(study.options), study.wide.copy()
    if "controls" in options:
        options["controls"] = options["controls"].mul(
            np.where(index < index[-3], 1, factor), axis=0
        )
    if "exposure" in options:
        options["exposure"] = options["exposure"].mul(np.where(index < index[-3], 1, 9), axis=0)
    if "holidays" in options:
        options["holidays"] = {
            "a": [*options["holidays"]["a"], index[-2]],
            "b": options["holidays"]["b"],
            "c": [index[-1]],
        }
    wide.iloc[-3:] /= 7
    short = study.fit(end=index[-4])
    settled = index[-4]
    if options["method"] == "calibrated":  # for the reason, see the next test
        settled = wide[:-3].apply(pd.Series.last_valid_index).min()
    for name in ("effects", "cumulative"):
        earlier = getattr(short, name)
        later = getattr(Study(wide, options).fit(), name).iloc[: len(earlier)]
        assert (abs(earlier["estimate"] - later["estimate"]) < 1e-6 * earlier["se"]).all()
        assert_same(earlier[:settled], later[:settled])


def test_a_calibrated_panels_error_in_a_units_gap_depends_on_whether_the_unit_returns():
    # The mean series bridges a gap between the unit's forecasts, and holds the last one otherwise.
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2))).cumsum()
    wide.iloc[26, 0] = np.nan
    short, long = (gpits.panel(wide, 24, end=end, method="calibrated").effects for end in (26, 29))
    assert_same(short.loc[:25], long.loc[:25])
    assert short["estimate"][26] == pytest.approx(long["estimate"][26])
    assert short["se"][26] != pytest.approx(long["se"][26])


@many
@given(studies(), st.booleans())
def test_a_refit_is_the_same_fit_whatever_the_caller_has_done_since(study, automatic):
    options = study.options
    once = {name: iter(options[name]) for name in ["exclude"] * automatic if name in options}
    fit = study.fit(**once, period="auto" if automatic else None)
    parts = [fit, *([fit.units["unit 1"]] if study.wide.shape[1] > 1 else [])]
    before = [part.cumulative for part in parts]
    for given_ in study.wide, *options.values():
        if isinstance(given_, pd.DataFrame):
            given_.iloc[:] = 1
        elif not isinstance(given_, str):
            given_.clear()
    for part, table in zip(parts, before, strict=True):
        assert_same(table, part.refit().cumulative)
        assert_same(table, pickle.loads(pickle.dumps(part)).refit().cumulative)


@many
@given(studies(), st.sampled_from([1e-6, 100, 1e9]))
def test_units_of_measurement_and_order_change_nothing(study, size):
    options, family = dict(study.options), study.options["family"]
    own = size if family in ("normal", "lognormal") else 1  # a count has its own unit
    sizes = {"controls": size, "exposure": 1 if family == "proportion" else size}
    for name in sizes.keys() & options.keys():
        options[name] = options[name].iloc[::-1, ::-1] * sizes[name]
    wide = own * study.wide.sample(frac=1, random_state=0).iloc[:, ::-1]
    fit = gpits.panel(wide, study.start, **options)
    assert_same(study.fit().cumulative, fit.cumulative / own)
    assert_allclose(fit.p_value, study.fit().p_value, atol=1e-6)
