"""A reader's notebook invites edits: it holds no guard of the prose, and runs when changed."""

import ast
import os
import re
import subprocess
import sys
import zipfile

import pytest
import yaml
from nbformat.v4 import new_code_cell

from gpits.datasets import DownloadError
from tools import ROOT, edits, pages, reader, runs, source

PARTS = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]
CHAPTERS = [
    entry["file"].removeprefix("chapters/")
    for part in PARTS[: [part["caption"] for part in PARTS].index("Appendices")]
    for entry in part["chapters"]
]
every_chapter = pytest.mark.parametrize("page", CHAPTERS)


def readers_cells(page):
    return list(filter(reader.is_for_readers, runs.read(source(page)).cells))


def assignments(code):
    """The assignments in some code, each in one spelling."""
    return {ast.unparse(node) for node in ast.parse(code).body if isinstance(node, ast.Assign)}


def assigned(code):
    names = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


@pytest.mark.parametrize("page", pages())
def test_no_assertion_or_quote_reaches_a_reader(page):
    for cell in readers_cells(page):
        for node in ast.walk(ast.parse(cell.source)):
            assert not isinstance(node, ast.Assert), cell.source
            if isinstance(node, ast.Call):
                assert not re.search(r"\bquote$|\bassert_", ast.unparse(node.func)), cell.source


@every_chapter
def test_one_early_visible_cell_holds_what_the_edits_change(page):
    cells = readers_cells(page)
    [parameters] = [cell for cell in cells if "parameters" in reader.tags(cell)]
    assert parameters in cells[:3]
    assert reader.tags(parameters) == ["parameters"]
    assert edits.listed(page)
    for edit in edits.listed(page):
        assert assigned(edit) and assigned(edit) <= assigned(parameters.source), edit


@every_chapter
def test_the_suggested_edits_are_among_those_that_are_run(page):
    boxes = re.findall(r"(?ms)^([`:]{3,})\{admonition\} Try it\n(.*?)^\1$", source(page))
    spans = [span for _, box in boxes for span in re.findall(r"`([^`]+)`", " ".join(box.split()))]
    suggested = assignments("\n".join(span for span in spans if re.match(r"[\w, ]+ = ", span)))
    assert suggested
    assert suggested <= assignments("\n".join(edits.listed(page)))


@pytest.mark.download
@pytest.mark.parametrize("page", [page for page in pages() if edits.listed(page)])
@pytest.mark.parametrize(
    "which",
    [slice(1), pytest.param(slice(1, None), marks=pytest.mark.weekly)],
    ids=["first", "rest"],
)
def test_the_notebook_runs_to_its_end_under_each_edit(page, which):
    script = f"import tools.edits; raise SystemExit(not tools.edits.check({page!r}, {which}))"
    command = [sys.executable, "-c", script]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    if edits.NO_DATA in result.stdout:
        raise DownloadError(f"the data of {page} could not be had")
    assert result.stdout.count("ran to the end") == len(edits.listed(page)[which])


def test_an_edit_that_breaks_a_later_cell_is_reported(tmp_path):
    cells = [":tags: [parameters]\nn = 1", ":tags: [remove-cell]\nassert n == 1", "1 / n"]
    text = "---\nkernelspec: {name: python3}\nedits: [n = 0, n = 2]\n---\n"
    text += "".join(f"```{{code-cell}}\n{cell}\n```\n" for cell in cells)
    (tmp_path / "page.md").write_text(text)
    script = f"import tools.edits; tools.CHAPTERS = tools.Path({str(tmp_path)!r})\n"
    script += "raise SystemExit(not tools.edits.check('page'))"
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True
    )
    assert result.returncode == 1
    assert re.search(r"(?s)n = 0: FAILED.*ZeroDivisionError.*n = 2: ran to the end", result.stdout)


@pytest.mark.parametrize(
    ("package", "printed"), [("json", "3\n"), ("absent", "This cell needs absent, which is")]
)
def test_a_cell_that_needs_a_package_runs_or_says_why_not(capsys, package, printed):
    cell = new_code_cell("x = 1\n(x +\n 2)  # the sum", metadata={"tags": [f"needs-{package}"]})
    exec(reader.code(cell), {"display": print})
    assert capsys.readouterr().out.startswith(printed)


def run_first_cell(folder, repository=""):
    """Run it in a bare Python, whose `%pip` prints its line and unzips a wheel."""
    shell = f"""
import pathlib, types, zipfile
def magic(name, line):
    print(name, line)
    for wheel in pathlib.Path().glob("*.whl"):
        zipfile.ZipFile(wheel).extractall()
get_ipython = lambda: types.SimpleNamespace(run_line_magic=magic)
{reader.first_cell(repository, "main")}"""
    env = os.environ | {"PYTHONPATH": ""}
    command = [sys.executable, "-S", "-c", shell]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def write_wheel(path):
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr("gpits/__init__.py", "")
        wheel.writestr("gpits/plain.py", "")


def test_the_first_cell_installs_the_wheel_beside_it_and_then_finds_it(tmp_path):
    write_wheel(tmp_path / reader.WHEEL)
    first, second = run_first_cell(tmp_path), run_first_cell(tmp_path)
    assert first.returncode == second.returncode == 0
    assert f'"gpits[chapters] @ {(tmp_path / reader.WHEEL).as_uri()}"' in first.stdout
    assert second.stdout == ""


def test_the_first_cell_installs_from_the_books_repository_if_it_has_one(tmp_path):
    result = run_first_cell(tmp_path, "https://github.com/owner/name")
    assert '"gpits[chapters] @ git+https://github.com/owner/name@main"' in result.stdout


def test_with_nothing_of_ours_to_install_the_first_cell_says_how_and_asks_no_index(tmp_path):
    write_wheel(tmp_path / "gpits-9.9-py3-none-any.whl")
    result = run_first_cell(tmp_path)
    assert result.stdout == ""
    assert f"save the file as {tmp_path / reader.WHEEL}" in result.stderr.splitlines()[-1]


def test_the_first_cell_refuses_another_package_of_the_same_name(tmp_path):
    (tmp_path / "gpits").mkdir()
    (tmp_path / "gpits/__init__.py").touch()
    assert "another project of the same name" in run_first_cell(tmp_path).stderr.splitlines()[-1]
