"""Time a first visit to a chapter in the browser, and store the result in data/."""

import os
import sys
from time import perf_counter

import pandas as pd
from playwright.sync_api import sync_playwright

from tests.benchmarks import processor, store
from tests.book.lite import CHROMIUM, Visit, serve, under_sub_path
from tests.conftest import find_chromium
from tools import BUILD, lite


def first_visit(browser, site):
    with serve(under_sub_path(site)) as server, Visit(browser, server, "estimation") as visit:
        server.sizes.clear()
        began, result = perf_counter(), {}
        visit.follow_link()
        result["seconds to the notebook"] = perf_counter() - began
        visit.start_all()
        visit.wait_for_output("output.data['text/html']?.includes('<figure')")
        result["seconds to the first figure"] = perf_counter() - began
        visit.wait_for_end()
        result["seconds to the end"] = perf_counter() - began
        sizes = pd.Series(server.sizes) / 1e6
        result["megabytes"] = sizes.sum()
        result["megabytes of Pyodide"] = sizes.filter(like="/static/pyodide/").sum()
        print(pd.Series(result).round(1).to_dict(), flush=True)
        return result


def main(count=3):
    if not lite.local_pyodide() or not find_chromium():
        sys.exit(f"This needs Chromium, and a copy of Pyodide {lite.PYODIDE} in GPITS_PYODIDE.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM)
        visits = pd.DataFrame([first_visit(browser, BUILD / "html") for _ in range(count)])
        machine = f"{processor()} with {os.cpu_count()} cores, in Chromium {browser.version}"
    store({"browser": {"machine": machine, "visits": count, **visits.median().round(1).to_dict()}})


if __name__ == "__main__":
    main()
