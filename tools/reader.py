"""The code of a chapter as a reader receives it.

Cells tagged ``remove-cell`` guard the prose and run only in the build. A cell tagged
``needs-PACKAGE`` is skipped, with a reason, where that package is absent.
"""

import ast
import textwrap

from nbformat import NotebookNode

import gpits

WHEEL = f"gpits-{gpits.__version__}-py3-none-any.whl"
NOTE = (
    "*To run this notebook, choose Run All Cells from the Run menu. The numbers in its text belong "
    "to the published run: when you change a cell, the outputs follow and the text does not.*"
)
FIND_GPITS = """\
# Find gpits, or install the book's own copy. Any package of that name on PyPI is not ours.
from importlib import invalidate_caches
from importlib.util import find_spec
from pathlib import Path

wheel = Path("{wheel}").resolve()
origin = wheel.as_uri() if wheel.exists() else {repository!r}
if origin and not find_spec("gpits"):
    get_ipython().run_line_magic("pip", f'install --quiet "gpits[chapters] @ {{origin}}"')
    invalidate_caches()
if not find_spec("gpits"):
    raise ImportError(
        "gpits is not installed. Follow the link 'gpits package' at the top of this chapter's web "
        f"page, save the file as {{wheel}}, and run this cell again. Or, in a copy of the book's "
        'repository, run: pip install ".[chapters]". Do not run: pip install gpits.'
    )
if not find_spec("gpits.plain"):
    raise ImportError(
        "The gpits installed here is an older one, or another project of the same name. "
        "Run %pip uninstall -y gpits, restart the kernel, and run this cell again."
    )"""
OWN_RUN = """
from gpits import book

book._PUBLISHED = "Caption of the published figure, which yours may differ from: \""""
MODULES = {"python-flint": "flint", "scikit-learn": "sklearn"}  # where the names differ
CHECKS = {"flint": "\n    flint.ctx.workprec"}  # Pyodide has a version without this
GUARD = """\
try:
    import {module}{check}
except (ImportError, AttributeError):
    print("This cell needs {package}, which is absent or too old. Nothing later depends on it.")
else:
{body}"""


def first_cell(repository: str, branch: str, captions: bool = False) -> str:
    """The code that finds gpits. It installs only the book's wheel or the book's repository.

    With ``captions``, it also has each caption say that it was written for the published run.
    """
    origin = repository and f"git+{repository}@{branch}"
    return FIND_GPITS.format(wheel=WHEEL, repository=origin) + OWN_RUN * captions


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def is_for_readers(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and "remove-cell" not in tags(cell)


def needs(cell: NotebookNode) -> list[str]:
    """The optional packages that a cell's tags name."""
    return [tag.removeprefix("needs-") for tag in tags(cell) if tag.startswith("needs-")]


def code(cell: NotebookNode) -> str:
    """A cell's code, inside a guard for each optional package that it needs."""
    text = cell.source.strip()
    for package in needs(cell):
        body = textwrap.indent(_with_display(text), "    ")
        module = MODULES.get(package, package)
        text = GUARD.format(module=module, check=CHECKS.get(module, ""), package=package, body=body)
    return text


def _with_display(text: str) -> str:
    """Jupyter shows a cell's last value only at the top level, so ask for it to be shown."""
    last = ast.parse(text).body[-1]
    expression = ast.get_source_segment(text, last)
    if not isinstance(last, ast.Expr) or expression.startswith(("print(", "display(", "book.")):
        return text
    before, _, after = text.rpartition(expression)
    return f"{before}display({expression}){after}"
