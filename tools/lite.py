"""Build the JupyterLite site, in which the notebooks run in a reader's browser.

Python there is Pyodide. Readers fetch it from its CDN, unless ``GPITS_PYODIDE`` names a folder
that holds a copy of the same release, which is then served with the book. With such a copy, or the
one that ``make pyodide`` fetches, the site also carries bytecode, which makes Python start sooner.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

import nbformat

from tools import BUILD, ROOT, bytecode, reader

PYODIDE = "0.27.7"
CDN = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE}/full/pyodide.js"
RELEASE = (
    f"https://github.com/pyodide/pyodide/releases/download/{PYODIDE}/pyodide-{PYODIDE}.tar.bz2"
)
KERNEL = "@jupyterlite/pyodide-kernel-extension"
# Fetched while the kernel starts, so that no cell waits for them one by one.
FROM_PYODIDE = """numpy scipy pandas matplotlib charset-normalizer joblib mpmath tqdm
ipython micropip sqlite3"""
FROM_KERNEL = ("piplite", "ipykernel", "pyodide_kernel")
# The kernel installs each of these unless it is told that they are there. No chapter needs the last
# two, so they are never fetched.
PRESENT = (*FROM_KERNEL, "comm", "ipython", "micropip", "sqlite3", "jedi", "ssl")
# Pyodide lacks these, so the site carries them. The last is installed only when it is asked for.
CARRIED = ("comm", "openpyxl", "et_xmlfile", "holidays")
ON_REQUEST = {"holidays"}
ORIGINAL = (
    "*Your edits are saved in this browser. To get the original back, delete this notebook in the "
    "list of files, and reload.*"
)


def fetch_pyodide(folder: Path, address: str = RELEASE) -> None:
    """Unpack Pyodide's release, which becomes `folder / "pyodide"`."""
    with urlopen(address) as response, tarfile.open(fileobj=response, mode="r|bz2") as archive:
        archive.extractall(folder, filter="data")


def local_pyodide() -> Path | None:
    """The folder that ``GPITS_PYODIDE`` names, once it is seen to hold the right release."""
    if not (setting := os.environ.get("GPITS_PYODIDE")):
        return None
    folder = Path(setting).expanduser().resolve()
    lock = folder / "pyodide-lock.json"
    if not lock.is_file() or json.loads(lock.read_text("utf-8"))["info"]["version"] != PYODIDE:
        raise SystemExit(
            f"GPITS_PYODIDE is {setting}, which does not hold Pyodide {PYODIDE}. Unpack "
            f"{RELEASE}, and name the folder that holds pyodide-lock.json."
        )
    return folder


def build(notebooks: list[Path], folder: Path) -> None:
    """Write the site, with these notebooks and a wheel of the package as it now stands."""
    shutil.rmtree(folder, ignore_errors=True)
    pyodide = local_pyodide()
    with TemporaryDirectory() as scratch:
        files, wheels = Path(scratch, "files"), Path(scratch, "pypi")
        files.mkdir()
        for path in notebooks:
            # Not nbformat.write, which drops the mark of trust that the sliders need.
            notebook = json.dumps(_for_the_browser(nbformat.read(path, 4)))
            (files / path.name).write_text(notebook, "utf-8")
        _python("hatchling", "build", "--target", "wheel", "--directory", wheels, cwd=ROOT)
        for name in CARRIED:
            _repack(name, wheels)
        options = ["--apps=lab", "--no-sourcemaps", "--no-unused-shared-packages"]
        _python("jupyterlite_core", "build", *options, f"--output-dir={folder}", cwd=scratch)
    if pyodide:
        shutil.copytree(pyodide, folder / "static/pyodide")
    _configure(folder, _pyodide_options(folder, pyodide))


def _pyodide_options(folder: Path, pyodide: Path | None) -> dict:
    """What static/kernel.js starts Python with. Add the bytecode to the site, if it can be made."""
    names = {"gpits", *FROM_KERNEL, *CARRIED} - ON_REQUEST
    wheels = [path for path in folder.glob("**/pypi/*.whl") if path.name.split("-")[0] in names]
    options = {"pyodideURL": "static/pyodide/pyodide.js" if pyodide else CDN, "packages": PRESENT}
    copy, libraries = pyodide or BUILD / "pyodide", FROM_PYODIDE.split()
    if copy.exists() and bytecode.write(copy, [*libraries, *wheels], folder / "compiled"):
        wheels.append(folder / "compiled" / bytecode.WHEEL)
        options |= {"stdLibURL": f"compiled/{bytecode.STANDARD_LIBRARY}", "env": bytecode.VARIABLES}
    # The kernel's worker finds a wheel from its own address, in extensions/KERNEL/static/.
    addresses = sorted(f"../../../../{path.relative_to(folder).as_posix()}" for path in wheels)
    return options | {"libraries": [*libraries, *addresses]}


def _configure(folder: Path, options: dict) -> None:
    path, page = folder / "jupyter-lite.json", folder / "lab/index.html"
    config = json.loads(path.read_text("utf-8"))
    settings = config["jupyter-config-data"]
    settings.update(appName="gpits", exposeAppInBrowser=True)  # for static/lite.js, and the tests
    settings["litePluginSettings"][f"{KERNEL}:kernel"].update(
        pyodideUrl="./../_static/kernel.js", disablePyPIFallback=True, loadPyodideOptions=options
    )
    # JupyterLite decodes a text file as UTF-8 on its way in, which destroys any other encoding.
    for kind in ("csv", "plain"):
        settings["fileTypes"][kind]["fileFormat"] = "base64"
    path.write_text(json.dumps(config, indent=1), "utf-8")
    script = '<script type="module" src="../../_static/lite.js"></script>'
    page.write_text(page.read_text("utf-8").replace("</head>", f"{script}</head>"), "utf-8")


def _for_the_browser(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Choose the browser's kernel, and show the published figures while it starts."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in cells:
        cell.metadata.trusted = True
    for package in ON_REQUEST & {package for cell in cells for package in reader.needs(cell)}:
        cells[0].source += f"\n%pip install -q {package}"
    if cells:
        notebook.cells[0].source += f" {ORIGINAL}"
    notebook.metadata.kernelspec.update(name="python", display_name="Python (Pyodide)")
    return notebook


def _repack(name: str, folder: Path) -> None:
    """Zip an installed pure-Python package back into a wheel, so that the build needs no index."""
    package = distribution(name)
    wheel = f"{name}-{package.version}-py3-none-any.whl"
    with zipfile.ZipFile(folder / wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in package.files:
            if file.suffix != ".pyc" and ".." not in file.parts:
                archive.write(file.locate(), file.as_posix())


def _python(module: str, *arguments: str | Path, cwd: str | Path) -> None:
    command = [sys.executable, "-m", module, *arguments]
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    if result.returncode:
        raise SystemExit(f"{module} failed:\n{result.stdout}{result.stderr}")
