"""What users stored with a release opens in this one.

``stored-1`` was written by 24ff32e, and the caches in its ``by-51e6999`` by that release, as was
``browser.json``, which `tests/book/test_lite_reader.py` opens.
"""

import os
import shutil
from pathlib import Path

import joblib
import nbformat
import numpy as np
import pytest

import gpits
from gpits import study
from gpits.study import _runner, backtest


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "stored-1", tmp_path / "stored")


@pytest.fixture(params=[".", "by-51e6999"])
def caches(stored, request):
    return stored / request.param


def test_an_edited_notebook_is_kept_and_an_unedited_one_is_renewed(stored, tmp_path, monkeypatch):
    from tools import notebooks

    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    folder, built = (
        stored / "notebooks",
        [tmp_path / "estimation.ipynb", tmp_path / "kernels.ipynb"],
    )
    edited = (folder / "estimation.ipynb").read_bytes()
    for path in built:
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("new")]), path)
    assert notebooks.hand_out(built, folder) == [folder / "estimation.ipynb"]
    assert (folder / "estimation.ipynb").read_bytes() == edited
    assert nbformat.read(folder / "kernels.ipynb", 4).cells[0].source == "new"


def test_a_study_resumes_from_its_cache_without_running_anything(caches, tmp_path, monkeypatch):
    cell = {"methods": ["gp"], "regimes": ["smooth"], "lengths": [24], "replications": 2}
    fresh = study.run(tmp_path / "fresh", workers=1, progress=False, **cell)
    monkeypatch.setattr(_runner, "replicate", None)
    resumed = study.run(caches / "study", workers=1, progress=False, **cell)
    np.testing.assert_allclose(resumed, fresh, rtol=1e-6)


def test_the_backtest_finds_its_slow_fits_in_its_cache(caches):
    cached = joblib.Memory(caches / "backtest", verbose=0).cache(backtest._comparator)
    arguments = "ets", [float(t * 7 % 5) for t in range(24)], 4
    assert cached.check_call_in_cache(*arguments)
    lower, upper = cached(*arguments)
    assert (lower < upper).all()


@pytest.mark.download
def test_the_download_cache_is_read_offline(tmp_path, monkeypatch):
    """The cache of version 1 is a flat folder of the files, under their own names."""
    from gpits.datasets._download import fetch

    expected = gpits.datasets.background_checks(per_capita=False)
    name = "nics-firearm-background-checks.csv"
    shutil.copy(fetch(name), tmp_path / name)
    monkeypatch.delenv("GPITS_DATA", raising=False)
    monkeypatch.setenv("GPITS_CACHE", os.fspath(tmp_path))
    monkeypatch.setenv("GPITS_OFFLINE", "1")
    assert gpits.datasets.background_checks(per_capita=False).equals(expected)
