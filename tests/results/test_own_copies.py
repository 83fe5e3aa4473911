"""Before version 3, pandas shares an array with the table that is made from it."""

import numpy as np
import pandas as pd
import pytest

import gpits


def tables(result):
    """Every table that a result offers as an attribute."""
    names = (name for name in dir(type(result)) if not name.startswith("_"))
    found = {name: getattr(result, name, None) for name in names}
    return {
        name: each for name, each in found.items() if isinstance(each, pd.Series | pd.DataFrame)
    }


@pytest.mark.parametrize("method", ["paper", "calibrated"])
@pytest.mark.parametrize("kind", ["series", "panel", "impact"])
def test_writing_in_a_table_leaves_the_result_alone(kind, method):
    def made():
        wide = gpits.datasets.seatbelts()["1980":"1983"]
        options = {"start": "1983-02", "method": method, "controls": wide[["kms"]]}
        if kind == "panel":
            return gpits.panel(wide[["front", "rear"]], **options)
        fit = gpits.its(wide["front"], **options)
        return fit.impact("step") if kind == "impact" else fit

    for name in (expected := tables(made())):
        result = made()
        written = getattr(result, name)
        written.iloc[:] = -7
        for other, table in tables(result).items():
            assert table.equals(expected[other]), f"writing in {name} changed {other}"
    assert len(expected) >= 3


def test_the_search_for_recurring_dates_leaves_the_record_to_the_search_for_cycles():
    days = pd.date_range("2015", periods=1000)
    y = 3 * np.sin(2 * np.pi * np.arange(1000) / 365.25) + np.random.default_rng(0).normal(
        size=1000
    )
    remedies = [finding.remedy for finding in gpits.its(pd.Series(y, days), days[-10]).diagnose()]
    assert {"period": [7, 365.25]} in remedies
