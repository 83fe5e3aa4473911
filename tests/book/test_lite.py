"""The chapters in the browser, served under a sub-path: follow the link, edit a cell, run all."""

import hashlib
import math
import re
from pathlib import Path

import nbformat
import pytest

from gpits.datasets import _download
from tests.book.lite import Visit, parameters, published, serve, under_sub_path
from tools import edits, pages, reader, runs, source

NUMBER = r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
USE_HOST = "import gpits.datasets._download as download; download.HOST = {!r}"


def printed(cell):
    """What a cell prints, and its tables as text. A figure gives only its description."""
    outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return "".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)


def numbers(cell):
    """Each number that a cell prints, with one unit of its last digit."""
    found = []
    for text in re.findall(NUMBER, printed(cell).replace("−", "-")):
        digits, _, exponent = (text := text.replace(",", "")).partition("e")
        unit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        found.append((float(text), unit))
    return found


def differences(one, other):
    """The cells whose printed numbers differ by more than rounding, or whose figures are fewer."""

    def agree(a, b):
        figures = (str(cell.outputs).count("<figure") for cell in (a, b))
        a, b = numbers(a), numbers(b)
        return (len(a), next(figures)) == (len(b), next(figures)) and all(
            math.isclose(x, y, rel_tol=1e-4, abs_tol=max(1.01 * unit * (unit < 1), 1e-6))
            for (x, unit), (y, _) in zip(a, b, strict=True)
        )

    pairs = zip(runs.code_cells(one), runs.code_cells(other), strict=True)
    return [(printed(a), printed(b)) for a, b in pairs if not reader.needs(a) and not agree(a, b)]


def run_to_the_end(visit):
    visit.start_all()
    visit.wait_for_end()
    notebook = visit.notebook()
    for cell in runs.code_cells(notebook):
        for output in cell.outputs:
            if output.output_type == "error":
                pytest.fail(re.sub(r"\x1b\[[\d;]*m", "", "\n".join(output.traceback)), False)
    assert visit.hosts <= {"127.0.0.1", None}  # a blob has no host
    return notebook


def check_against_native(notebook, site, page, edit, folder):
    native = published(site, page)
    native.cells[parameters(native)].source += f"\n{edit}"
    runs.execute(native, str(folder))
    assert differences(notebook, native) == []
    assert differences(notebook, published(site, page)), "the edit changed no printed number"


@pytest.mark.browser
@pytest.mark.parametrize("page", ["estimation", pytest.param("minimax", marks=pytest.mark.weekly)])
def test_an_edited_chapter_gives_the_native_numbers(chromium, site, server, page, tmp_path):
    edit = edits.listed(page)[0]
    with Visit(chromium, server, page) as visit:
        visit.follow_link()
        assert visit.is_trusted(), "the published figures would be hidden"
        visit.type_at_end(parameters(published(site, page)), edit)
        notebook = run_to_the_end(visit)  # as an eager reader does, before Python has started
    check_against_native(notebook, site, page, edit, tmp_path)


@pytest.mark.browser
@pytest.mark.weekly
def test_a_dropped_file_is_analysed_and_never_sent(chromium, site, server, tmp_path):
    cells = published(site, "your_data").cells
    index, names = parameters(published(site, "your_data")), {}
    exec("\n".join(cell.source for cell in cells[2 : index + 1] if "outputs" in cell), names)
    header, *rows = Path(names["path"]).read_bytes().splitlines(keepends=True)
    mine, edit = b"".join([header, *rows[12:]]), 'path = "mine.csv"'
    with Visit(chromium, server, "your_data") as visit:
        assert "never leaves your machine" in " ".join(visit.tab.inner_text("article").split())
        visit.follow_link()
        visit.drop("mine.csv", mine)
        visit.type_at_end(index, edit)
        notebook = run_to_the_end(visit)
    assert {method for method, _ in server.requests} == {"GET"}
    assert not any("mine" in path for _, path in server.requests)
    (tmp_path / "mine.csv").write_bytes(mine)
    check_against_native(notebook, site, "your_data", edit, tmp_path)


FETCH = """
import hashlib, importlib.util, openpyxl
{use_host}
names, sha256 = {names!r}, {sha256!r}
download.registry = lambda: {{name: (f"{{download.HOST}}/{{name}}", sha256) for name in names}}
for name in names:
    try:
        print(hashlib.sha256(download.fetch(name).read_bytes()).hexdigest())
    except download.DownloadError as error:
        print(error)
print(importlib.util.find_spec("pooch"))
"""


@pytest.mark.browser
def test_downloads_and_dropped_files_are_held_to_their_checksum(chromium, server, tmp_path):
    content = "Zürich;1\r\n".encode("cp1252")  # which is not UTF-8, and must arrive unchanged
    sha256 = hashlib.sha256(content).hexdigest()
    (tmp_path / "sound.csv").write_bytes(content)
    (tmp_path / "corrupt.csv").write_bytes(content.replace(b"1", b"7"))
    names = ["sound.csv", "sound.csv", "dropped.csv", "corrupt.csv", "absent.csv"]
    with serve(lambda path: tmp_path / path[1:]) as host, Visit(chromium, server, "index") as visit:
        visit.follow_link()
        visit.drop("dropped.csv", content)
        visit.wait_for_python()
        code = FETCH.format(use_host=USE_HOST.format(host.address), sha256=sha256, names=names)
        *fetched, corrupt, absent, pooch = visit.execute(code).splitlines()
    assert fetched == [sha256] * 3
    assert re.search("corrupt.csv.*wrong checksum.*drag it", corrupt)
    assert re.search("absent.csv.*connection.*drag it", absent)
    assert pooch == "None"
    assert [path for _, path in host.requests] == ["/sound.csv", "/corrupt.csv", "/absent.csv"]


@pytest.fixture(scope="module")
def long_visit(chromium, site):
    """One kernel for all the chapters, which downloads from a stand-in for the data's host."""
    files = {name: _download.fetch(name) for name in _download.registry()}
    with (
        serve(under_sub_path(site)) as server,
        serve(lambda path: files[Path(path).name]) as host,
        Visit(chromium, server, "index") as visit,
    ):
        visit.follow_link()
        visit.wait_for_python()
        assert visit.execute(USE_HOST.format(host.address)) == ""
        yield visit


@pytest.mark.browser
@pytest.mark.download
@pytest.mark.weekly
@pytest.mark.every_chapter
@pytest.mark.parametrize("page", [p for p in pages() if runs.code_cells(runs.read(source(p)))])
def test_every_chapter_gives_its_published_numbers(long_visit, site, page):
    long_visit.open_next(page)
    notebook = run_to_the_end(long_visit)
    assert differences(notebook, published(site, page)) == []


@pytest.mark.parametrize(
    ("a", "b", "same"),
    [
        ("−2,537 [−3,412, −1,662], gap 3e-13", "−2,537 [−3,412, −1,662], gap 0e+00", True),
        ("0.125 datetime64[ns]", "0.126 datetime64[us]", True),
        ("0.125", "0.127", False),
        ("−2,537", "−2,538", False),
        ("[−3,412, 1]", "[3,412, 1]", False),
        ("1 2", "1", False),
    ],
)
def test_the_comparison_forgives_rounding_and_nothing_more(a, b, same):
    def notebook(text):
        outputs = [nbformat.v4.new_output("stream", text=text)]
        return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=outputs)])

    assert (differences(notebook(a), notebook(b)) == []) == same
