"""Compile in advance the modules that a chapter imports in the browser.

Pyodide comes as source, which every visit would compile again. Its own Python must make the
bytecode, so this runs a copy of Pyodide under Node.js.
"""

import shutil
import subprocess
from pathlib import Path

from tools import BUILD, ROOT, digest

STANDARD_LIBRARY = "python_stdlib.zip"
WHEEL = "bytecode-0-py3-none-any.whl"
VARIABLES = {"MPLCONFIGDIR": "/lib/python3.12/site-packages/font-cache"}
IN_NODE = """
const [folder, script, out, ...packages] = process.argv.slice(1);
require(`${folder}/pyodide.js`).loadPyodide({ packages }).then((pyodide) => {
  pyodide.mountNodeFS("/out", out);
  pyodide.runPython(require("fs").readFileSync(script, "utf8"));
}).catch((error) => { console.error(error.message); process.exit(1); });
"""


def write(pyodide: Path, packages: list[str | Path], folder: Path) -> bool:
    """Put `STANDARD_LIBRARY` and `WHEEL` in a new folder, if Node.js can make them."""
    # Kept between builds. Python checks each file against its source, so a stale one does no harm.
    kept = BUILD / "compiled" / digest("tools/lite.py", "tools/warm_up.py")
    if not kept.exists():
        shutil.rmtree(kept.parent, ignore_errors=True)
        (unfinished := kept.with_name("unfinished")).mkdir(parents=True)
        command = ["node", "-e", IN_NODE, pyodide, ROOT / "tools/warm_up.py", unfinished, *packages]
        try:
            subprocess.run(command, check=True, capture_output=True, text=True, errors="replace")
        except (OSError, subprocess.CalledProcessError) as error:
            print(getattr(error, "stderr", error))
            print("Python will start slowly in the browser, since bytecode needs Node.js 18+.")
            return False
        unfinished.rename(kept)
    shutil.copytree(kept, folder)
    return True
