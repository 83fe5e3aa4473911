"""A reader in the browser who makes mistakes, reloads, or needs what is not there."""

import base64
import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from gpits.kernels import Gaussian
from gpits.theory import cost
from tests.book.lite import PANEL, PATIENCE, Visit, parameters, published, serve, under_sub_path
from tests.release.in_the_browser import EDIT, FILE
from tools import ROOT, reader, runs

pytestmark = pytest.mark.browser


def test_a_reader_who_makes_mistakes_and_reloads_is_never_lost(chromium, site, server):
    index = parameters(published(site, "analyse"))
    mistakes = {
        'path = "absent.csv"': "no file 'absent.csv': drag it",
        'path = "mine.csv"': r"no column 'front' .*: choose from \['Visits'\]",
        'column = "Ward"': r"no column 'Ward' that holds numbers: choose from \['Visits'\]",
        'column = "visits"': "1983-02",
    }
    rows = "".join(f"{year},{90 + year * 7 % 23},east\n" for year in range(1990, 2020))
    with Visit(chromium, server, "analyse") as visit:
        visit.follow_link()
        assert "To get the original back" in visit.notebook().cells[0].source
        visit.tab.get_by_role("status").filter(has_text="Python is starting").wait_for()
        visit.drop("mine.csv", f"year,Visits,Ward\n{rows}".encode())
        for edit, remedy in mistakes.items():
            visit.type_at_end(index, edit)
            visit.run_all()  # the first time, before Python has started
            error = visit.tab.locator(".jp-OutputArea-output", has_text=re.compile(remedy))
            expect(error).to_be_in_viewport(timeout=PATIENCE)
            assert len(error.inner_text().strip().splitlines()) == 1
            outputs = [cell.outputs for cell in runs.code_cells(visit.notebook()) if cell.outputs]
            assert [output.output_type for [output] in outputs] == ["error"], "published output"

        visit.type_at_end(index, 'start = "2015"')
        visit.run_all()
        with visit.tab.expect_download() as download:
            visit.show_last_cell()
            visit.tab.get_by_role("link", name="Download the report").click()
        assert "Visits" in Path(download.value.path()).read_text("utf-8")

        visit.tab.reload()
        visit.wait_for(f"{PANEL}?.context?.isReady")
        assert visit.notebook().cells[index].source.endswith('"visits"\nstart = "2015"')

        visit.delete("analyse.ipynb")  # as the notebook's first lines say
        visit.tab.reload()
        visit.wait_for(f"{PANEL}?.context?.isReady")
        assert (
            visit.notebook().cells[index].source == published(site, "analyse").cells[index].source
        )
    assert {method for method, _ in server.requests} == {"GET"}


def decoded(value):
    """A value as Playwright records it from IndexedDB."""
    if not isinstance(value, list):
        return value
    kind, *items = map(decoded, value)
    return dict(zip(items[::2], items[1::2], strict=True)) if kind == "o" else items


def test_what_a_reader_saved_under_a_release_opens_whole(chromium, server):
    stored = json.loads((ROOT / "tests/release/stored-1/browser.json").read_text("utf-8"))
    [files] = [store for store in stored["indexedDB"][0]["stores"] if store["name"] == "files"]
    saved = decoded(files["records"][0]["valueEncoded"])["content"]["cells"]
    state = {"origins": [stored | {"origin": server.address}]}
    with Visit(chromium, server, "index", storage_state=state) as visit:
        visit.follow_link()
        cells = visit.notebook().cells
        read = "async name => (await jupyterapp.serviceManager.contents.get(name, {content: true}))"
        file = visit.tab.evaluate(read, FILE[0])
    assert [cell.source for cell in cells] == ["".join(cell["source"]) for cell in saved]
    assert sum(EDIT in cell.source for cell in cells) == 1
    assert [len(c.get("outputs", [])) for c in cells] == [len(c.get("outputs", [])) for c in saved]
    assert base64.b64decode(file["content"]) == FILE[1]


@pytest.fixture(scope="module")
def chapter(chromium, site):
    """One kernel for the tests below, since Python takes long to start."""
    with serve(under_sub_path(site)) as server, Visit(chromium, server, "estimation") as visit:
        visit.follow_link()
        visit.wait_for_python()
        yield visit


def test_python_starts_once_and_from_bytecode(chapter):
    code = """
import importlib.util, json, pathlib, pandas.core.frame as frame
source, kept = (pathlib.Path(name).read_bytes() for name in (frame.__file__, frame.__cached__))
print(json.__file__, kept[8:16] == importlib.util.source_hash(source))
"""
    assert chapter.execute(code).split() == ["/lib/python312.zip/json/__init__.pyc", "True"]
    assert chapter.tab.evaluate("[...jupyterapp.serviceManager.sessions.running()].length") == 1


def test_pandas_shows_a_wide_table_as_in_any_notebook(chapter):
    assert chapter.execute("import pandas; print(pandas.options.display.max_columns)") == "20\n"


def test_after_a_run_solutions_are_folded_and_captions_say_whose_they_are(chapter):
    chapter.run_all()
    cells = chapter.notebook().cells
    captions = re.findall("<figcaption.*?</figcaption>", str(cells))
    assert captions
    assert all("Caption of the published figure" in caption for caption in captions)

    index = next(i for i, cell in enumerate(cells) if "<summary>Solution" in cell.source)
    chapter.tab.evaluate(f"{PANEL}.content.scrollToItem({index}, 'start')")
    prose, code = (chapter.tab.locator(f"[data-windowed-list-index='{index + i}']") for i in (0, 1))
    expect(prose.locator("summary")).to_be_visible()
    expect(prose.locator("details p").first).to_be_hidden()
    assert cells[index + 1].outputs
    expect(code.locator(".jp-InputPlaceholder")).to_be_visible()
    expect(code.locator(".jp-OutputArea-output")).to_be_hidden()
    prose.locator("summary").click()
    expect(prose.locator("details p").first).to_be_visible()


def test_a_finished_progress_bar_leaves_no_empty_box(chapter, site):
    index = parameters(published(site, "estimation"))
    bar = "from tqdm import tqdm; tqdm.monitor_interval = 0; list(tqdm([0, 1], leave=False))"
    chapter.type_at_end(index, bar)
    chapter.tab.evaluate("jupyterapp.commands.execute('notebook:run-cell')")
    [output] = chapter.notebook().cells[index].outputs
    assert output.data["text/plain"] == "[0, 1]"
    expect(chapter.tab.locator(".jp-Cell.jp-mod-active .jp-OutputArea-output")).to_have_text(
        "[0, 1]"
    )


def test_a_failed_download_names_every_file_in_view_and_with_no_traceback(chapter, site):
    with serve(lambda _: None) as host:
        chapter.execute(f"import gpits; gpits.datasets._download.HOST = {host.address!r}")
        chapter.type_at_end(parameters(published(site, "estimation")), "gpits.datasets.heller()")
        chapter.run_all()
    error = chapter.tab.locator(".jp-OutputArea-output", has_text="Could not download")
    expect(error).to_be_in_viewport()
    first, second = error.inner_text().strip().splitlines()
    assert re.search("nics-firearm-background-checks.csv.*drag it", first)
    assert re.search("historical_state_population_by_year.csv.*drag it", second)


def test_the_advice_for_a_missing_package_works_here(chapter):
    fit = "gpits.its(gpits.datasets.births()[-400:], '1988-12-01', holidays='US'); print('fitted')"
    [advice] = re.findall(r"%pip install \w+", chapter.execute(f"import gpits; {fit}"))
    chapter.execute(advice)
    assert chapter.execute(fit) == "fitted\n"
    spss = "open('/tmp/a.sav', 'wb').write(b'$FL2' + bytes(200)); gpits.read_table('/tmp/a.sav')"
    assert "no browser can run. Save the file as CSV" in chapter.execute(spss)


def test_the_old_flint_of_pyodides_release_is_passed_over(chapter, site):
    # A stand-in for python-flint 0.6.0, which has a context with no `workprec`.
    chapter.execute("import sys, types; sys.modules['flint'] = types.SimpleNamespace(ctx=object())")
    [cell] = filter(reader.needs, runs.code_cells(published(site, "budget")))
    assert chapter.execute(cell.source).startswith("This cell needs flint")
    code = """
from gpits import kernels, theory
theory._precision.library.cache_clear()
z = [i / 256 for i in range(1, 13)]
print(theory.cost(kernels.Gaussian(2.0), z, z), theory._precision.library.cache_info().misses)
"""
    z, (found, looked) = [i / 256 for i in range(1, 13)], chapter.execute(code).split()
    assert looked == "1", "this cost needed no extended precision"
    assert float(found) == pytest.approx(cost(Gaussian(2.0), z, z))
