"""Build a copy of the book's sources, with no data to be had."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from tools import ROOT, pages, runs

FRONT = "---\nkernelspec: {name: python3}\n%s---\n# A page\n"
DOWNLOAD = "```{code-cell}\nimport gpits\ngpits.datasets.heller()\n```\n"
FAULTS = {
    "raises": (FRONT % "" + "```{code-cell}\n1 / 0\n```\n", "ZeroDivisionError"),
    "warns": (FRONT % "" + "```{code-cell}\nimport warnings\nwarnings.warn('Hm')\n```\n", "stderr"),
    "undeclared": (FRONT % "" + DOWNLOAD, "Add `downloads: true`"),
    "unstored": (
        FRONT % "downloads: true\n" + DOWNLOAD + "```{code-cell}\n1\n```",
        "No stored run",
    ),
    "untested": ("# A page\n```{tests} nothing\n:paper: none\n:status: holds\n```", "No test is"),
}


@pytest.fixture
def clone(tmp_path):
    for folder in ("chapters", "tests", "tools"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for file in ("_config.yml", "_toc.yml", "pyproject.toml"):
        shutil.copy(ROOT / file, tmp_path)
    return tmp_path


def build(clone, names):
    env = os.environ | {"GPITS_DATA": "", "GPITS_OFFLINE": "1", "GPITS_CACHE": str(clone / "cache")}
    command = [sys.executable, "-m", "tools", "page", *names]
    return subprocess.run(command, cwd=clone, env=env, capture_output=True, text=True)


@pytest.mark.weekly
def test_without_data_chapters_show_their_stored_runs_and_with_an_address_a_launch_button(clone):
    config = clone / "_config.yml"
    config.write_text(config.read_text().replace('url: ""', "url: https://github.com/owner/name"))
    names = [page for page in pages() if runs.needs_download(page)]
    result = build(clone, names)
    assert result.returncode == 0, result.stderr
    for name in names:
        path = clone / "_build/pages" / names[0] / f"html/chapters/{name}.html"
        page = BeautifulSoup(path.read_text("utf-8"), "html.parser")
        stored = (runs.STORED / f"{name}.json").read_text("utf-8")
        assert page.select_one("h1 + .run-links + p.stored-run")
        assert len(page.select("figure.gpits")) == stored.count("<figure")
        assert page.select_one(".btn-launch-button")["href"].endswith(f"notebooks/{name}.ipynb")


def test_each_fault_in_a_chapter_is_reported_and_fails_the_build(clone):
    for name, (text, _) in FAULTS.items():
        (clone / f"chapters/{name}.md").write_text(text)
    result = build(clone, FAULTS)
    assert result.returncode == 1
    for name, (_, message) in FAULTS.items():
        reports = result.stderr.split(f"{clone}/chapters/")
        assert any(text.startswith(name) and message in text for text in reports), result.stderr


@pytest.mark.weekly
def test_jupyter_books_own_command_builds_the_whole_site(clone, site):
    for folder in ("data", "gpits", "_build/runs"):  # with the runs, so that no chapter runs again
        shutil.copytree(ROOT / folder, clone / folder)
    for file in ("LICENSE", "README.md", "requirements.lock"):
        shutil.copy(ROOT / file, clone)
    command = [Path(sys.executable).with_name("jupyter-book"), "build", "--warningiserror", "."]
    env = os.environ | {"GPITS_PYODIDE": "", "PYTHONPATH": ""}
    result = subprocess.run(command, cwd=clone, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    for pattern in "chapters/*.html", "lite/files/*.ipynb", "lite/lab/index.html", "lite/pypi/*":
        built = {file.name for file in (clone / "_build/html").glob(pattern)}
        assert built == {file.name for file in site.glob(pattern)} != set()


def test_a_second_build_waits_for_the_first(tmp_path):
    code = "import pathlib, sys, tools; tools.lock(pathlib.Path(sys.argv[1])); print(); input()"
    start = partial(subprocess.Popen, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    with start([sys.executable, "-uc", code, tmp_path]) as first:
        first.stdout.readline()
        with start([sys.executable, "-uc", code, tmp_path]) as second:
            with pytest.raises(subprocess.TimeoutExpired):
                second.communicate(b"\n", timeout=3)
            first.kill()  # even a build that dies lets go
            second.communicate()
    assert second.returncode == 0
