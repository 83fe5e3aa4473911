"""Build, lint and hand out the book."""

import argparse
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from tools import BUILD, CHAPTERS, ROOT, lite, notebooks, pages, runs, site, source
from tools.edits import check as check_edits
from tools.serve import run as run_server


def book() -> bool:
    """Build the whole book in _build/html."""
    return _report(site.build_book(), site.HTML / "index.html")


def update() -> bool:
    """Build the whole book, unless nothing has changed since it was built."""
    return site.is_current() or book()


def serve(port: int) -> bool:
    """Build the book if need be, and show it at http://127.0.0.1:8000, or at another port."""
    if subprocess.call([sys.executable, "-m", "tools", "update"]):  # whose lock ends with it
        return False
    run_server(site.HTML, port)
    return True


def page(names: list[str]) -> bool:
    """Build the named pages alone, in _build/pages."""
    folder = BUILD / "pages" / names[0]
    built = site.build_pages(names, folder)
    return _report(built, folder / "html" / "chapters" / f"{names[0]}.html")


def store(names: list[str]) -> bool:
    """Refresh the stored runs of the chapters that need a download."""
    results = runs.run_all([name for name in names or pages() if runs.needs_download(name)])
    for name, run in results.items():
        if run.error or run.stored:
            print(f"{name} was not stored. {run.error or 'Its data could not be had.'}")
            return False
        run.save(runs.STORED / f"{name}.json")
        print(f"{name}: stored")
    return True


def lab() -> bool:
    """Copy the book's notebooks to notebooks/, sparing any that have been edited."""
    if not update():
        return False
    built = sorted(site.HTML.glob("_sources/chapters/*.ipynb"))
    for path in notebooks.hand_out(built, ROOT / "notebooks"):
        print(f"Kept your changes to {path}. Delete it to get the book's version.")
    return True


def edits(names: list[str]) -> bool:
    """Run the readers' notebooks under the edits that their chapters list."""
    return all([check_edits(name) for name in names or pages()])  # noqa: C419  (run every one)


def pyodide() -> bool:
    """Fetch Pyodide's release to _build/pyodide, for the tests in the browser."""
    lite.fetch_pyodide(BUILD)
    return True


def lint(names: list[str]) -> bool:
    """Check the chapters' code cells with ruff."""
    with TemporaryDirectory() as folder:
        for name in names or pages():
            nbformat.write(runs.read(source(name)), Path(folder, f"{name}.ipynb"))
        # A chapter imports a name in the cell that first needs it.
        ruff = ["ruff", "check", "--config", ROOT / "pyproject.toml", "--ignore", "E402,I001"]
        return subprocess.call([sys.executable, "-m", *ruff, "--no-cache"], cwd=folder) == 0


def _report(built: bool, path: Path) -> bool:
    print(f"Built {path}" if built else f"The build failed, since warnings are errors: {path}")
    return built


def _page_name(name: str) -> str:
    if not (CHAPTERS / f"{name}.md").exists():
        raise argparse.ArgumentTypeError(f"there is no chapters/{name}.md")
    return name


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text} is not a port. Give a number, such as 8000.")
    return int(text)


def main() -> bool:
    parser = argparse.ArgumentParser(prog="python -m tools", description=__doc__)
    commands = parser.add_subparsers(required=True)

    def add(command: Callable[..., bool]) -> argparse.ArgumentParser:
        subparser = commands.add_parser(command.__name__, help=command.__doc__)
        subparser.set_defaults(command=command)
        return subparser

    for command in book, update, lab, pyodide:
        add(command)
    add(serve).add_argument("port", nargs="?", default=8000, type=_port, metavar="PORT")
    for command, count in (page, "+"), (store, "*"), (edits, "*"), (lint, "*"):
        add(command).add_argument("names", nargs=count, type=_page_name, metavar="PAGE")
    arguments = vars(parser.parse_args())
    return arguments.pop("command")(**arguments)


if __name__ == "__main__":
    sys.exit(not main())
