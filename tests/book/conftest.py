"""The built site, a server for it on loopback, and a browser."""

import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.book.lite import CHROMIUM, serve, under_sub_path
from tests.conftest import find_chromium
from tools import BUILD, ROOT, lite

PATIENCE = 180_000  # milliseconds; a limit on hanging, not a test of speed


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # One worker takes every test that reads the site, so that two never build it at once.
    for item in items:
        if "site" in getattr(item, "fixturenames", []):
            item.add_marker(pytest.mark.xdist_group("site"))


@pytest.fixture(scope="session")
def site():
    command = [sys.executable, "-m", "tools", "update"]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert build.returncode == 0, build.stdout + build.stderr
    return BUILD / "html"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


# Playwright keeps an event loop running while it is open, so it must not outlive its module.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM)


@pytest.fixture
def visit(browser):
    """Open an address. Return the tab, and a list that gathers whatever goes wrong in it."""
    contexts = []

    def visit(url, **options):
        contexts.append(browser.new_context(**options))
        tab, faults = contexts[-1].new_page(), []
        tab.set_default_timeout(PATIENCE)
        origin = "/".join(url.split("/")[:3]) + "/"

        def refuse(route):
            faults.append(f"request to another host: {route.request.url}")
            route.abort()

        tab.route(lambda url: not url.startswith(origin), refuse)
        tab.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        tab.on("response", lambda r: r.status >= 400 and faults.append(f"{r.status}: {r.url}"))
        tab.goto(url)
        return tab, faults

    yield visit
    for context in contexts:
        context.close()


@pytest.fixture(scope="module")
def chromium(browser):
    """A browser, if there is a Pyodide for it to run."""
    if not lite.local_pyodide():
        pytest.skip(f"needs Pyodide {lite.PYODIDE}: unpack its release, and set GPITS_PYODIDE")
    return browser


@pytest.fixture
def server(site):
    with serve(under_sub_path(site)) as server:
        yield server
