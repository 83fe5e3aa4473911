"""Time what a reader waits for, at the last commit and in a release, in one run.

Usage: python -m tests.book.beside_release [plot] [build] [browser]
"""

import io
import os
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from subprocess import DEVNULL
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tests.book.benchmark import first_visit
from tests.book.lite import CHROMIUM
from tests.conftest import find_chromium
from tools import ROOT

RELEASE = "51e6999"
PLOT = """
import time, gpits, matplotlib.pyplot as plt
days = gpits.datasets.births()[:"1988-09-30"].iloc[-2030:]
for _ in range(2):  # the first round pays for the imports
    fit = gpits.its(days, "1988-09-01", "1988-09-30", method="calibrated")
    began = time.process_time()
    fit.plot()
    plt.gcf().canvas.draw()
print(time.process_time() - began)
"""


def unpack(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    tarfile.open(fileobj=io.BytesIO(archive)).extractall(folder, filter="data")  # noqa: SIM115
    return folder


def environment(tree, **variables):
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return os.environ | threads | {"PYTHONPATH": str(tree), "TQDM_DISABLE": "1", **variables}


def python(tree, *arguments):
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=tree, env=environment(tree), text=True)


def in_turn(measure, trees):
    """The median of five for each tree. They take turns, since a machine's speed drifts."""
    rounds = [[measure(tree) for tree in trees] for _ in range(5)]
    return [median(times) for times in zip(*rounds, strict=True)]


def plot(trees):
    """Processor seconds to plot a calibrated fit of 2,000 days."""
    return in_turn(lambda tree: float(python(tree, "-c", PLOT)), trees)


def build(trees):
    """Processor seconds for a first `make book`, install included, with bytecode turned off."""

    def first_build(tree):
        env = environment(tree, PYTHONDONTWRITEBYTECODE="1", GPITS_PYODIDE="")
        with subprocess.Popen(["make", "book"], cwd=tree, env=env, stdout=DEVNULL) as make:
            _, status, usage = os.wait4(make.pid, 0)
        assert status == 0, f"the build failed in {tree}"
        return usage.ru_utime + usage.ru_stime

    with ThreadPoolExecutor() as pool:  # too long to take turns, so both at once
        return list(pool.map(first_build, trees))


def browser(trees):
    """Seconds by the clock from the click to the first figure."""
    for tree in trees:
        python(tree, "-m", "tools", "update")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM)
        figure = "seconds to the first figure"
        return in_turn(lambda tree: first_visit(chromium, tree / "_build/html")[figure], trees)


def main(names):
    with TemporaryDirectory() as folder:
        trees = [unpack(commit, Path(folder, commit)) for commit in (RELEASE, "HEAD")]
        for measure in plot, build, browser:
            if not names or measure.__name__ in names:
                old, new = measure(trees)
                ratio = f"{new / old:.2f} times the {old:.3g} s of {RELEASE}"
                print(f"{measure.__name__}: {new:.3g} s, {ratio}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
