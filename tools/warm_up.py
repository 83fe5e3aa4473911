"""Run inside Pyodide: do what a first chapter does, and keep the bytecode of all that it imports.

Matplotlib's list of fonts is kept too. `tools/bytecode.py` starts this, with the folder for the
two archives mounted at /out.
"""

import importlib.util
import marshal
import site
import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

STANDARD = Path("/lib/python312.zip")
LIBRARIES = Path(site.getsitepackages()[0])


def first_chapter() -> None:
    import piplite  # noqa: F401
    import pyodide_kernel

    import gpits.plain
    from gpits import book

    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    book.style()
    fit = gpits.its(gpits.datasets.seatbelts()["front"], "1983-02")
    book.show(fit.plot("counterfactual").figure, caption="A fit.", alt="A fit.")
    pyodide_kernel.ipython_shell.display_formatter.format(fit.effects)


def compiled(source: bytes, path: Path) -> bytes:
    """A .pyc file that Python uses only if the source has the same hash (PEP 552)."""
    code = compile(source, path, "exec", dont_inherit=True)
    checked = (0b11).to_bytes(4, "little")
    stamp = importlib.util.MAGIC_NUMBER + checked + importlib.util.source_hash(source)
    return stamp + marshal.dumps(code)


def main() -> None:
    first_chapter()
    files = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    paths = sorted(Path(file) for file in files if file and file.endswith(".py"))
    with (
        ZipFile(STANDARD) as original,
        ZipFile("/out/python_stdlib.zip", "w", ZIP_DEFLATED) as standard,
        ZipFile("/out/bytecode-0-py3-none-any.whl", "w", ZIP_DEFLATED) as wheel,
    ):
        wheel.writestr("bytecode-0.dist-info/METADATA", "Name: bytecode\nVersion: 0\n")
        for fonts in Path(sys.modules["matplotlib"].get_cachedir()).glob("fontlist-*.json"):
            wheel.write(fonts, f"font-cache/{fonts.name}")
        for name in original.namelist():
            standard.writestr(name, source := original.read(name))
            if STANDARD / name in paths:
                standard.writestr(f"{name}c", compiled(source, STANDARD / name))
        for path in paths:
            if path.is_relative_to(LIBRARIES):
                cache = Path(importlib.util.cache_from_source(path)).relative_to(LIBRARIES)
                wheel.writestr(str(cache), compiled(path.read_bytes(), path))


main()
