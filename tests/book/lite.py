"""A reader's visit to the notebooks in the browser, and servers on loopback to visit."""

import base64
import re
from collections import Counter
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urlsplit

import nbformat

from tools import reader

SUB_PATH = "/owner/book"  # as on GitHub Pages
PATIENCE = 300_000  # milliseconds; a limit on hanging, not a test of speed
CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # workers too stay on loopback
]
PANEL = "window.jupyterapp?.shell.currentWidget"
READ = f"""() => {{
    const model = {PANEL}.content.model, notebook = model.toJSON();
    // The outputs as they are shown. The copy that would be saved can repeat a printed line.
    [...model.cells].forEach((cell, i) => {{
        if (cell.outputs) notebook.cells[i].outputs = cell.outputs.toJSON();
    }});
    return JSON.stringify(notebook);
}}"""
EXECUTE = f"""async code => {{
    let text = '';
    const future = {PANEL}.sessionContext.session.kernel.requestExecute({{code}});
    future.onIOPub = ({{content}}) => {{ text += content.text ?? content.evalue ?? ''; }};
    await future.done;
    return text;
}}"""
LOAD = f"async path => {PANEL}.content.model.fromJSON(await (await fetch(path)).json())"
RESET = "import matplotlib.pyplot as plt; plt.close('all'); plt.rcdefaults()\n%reset -f"
DROP = """(listing, [name, content]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(atob(content), c => c.charCodeAt(0))], name));
    // A file that a script makes has no entry in a file system, as one from the desktop has.
    DataTransferItem.prototype.webkitGetAsEntry = function () {
        const file = this.getAsFile();
        return {name: file.name, isFile: true, isDirectory: false, file: use => use(file)};
    };
    listing.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}));
}"""


class Handler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        file = self.server.find(unquote(urlsplit(path).path))
        self.server.requests.append((self.command, path))
        self.server.sizes[path] += file.stat().st_size if file and file.is_file() else 0
        return str(file or "")

    def do_POST(self):
        self.server.requests.append((self.command, self.path))
        self.send_error(405)

    do_PUT = do_POST

    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")  # as the data's real host does
        super().end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def serve(find):
    """Serve the file that `find` gives for each path, and keep count."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.find, server.requests, server.sizes = find, [], Counter()
        server.address = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def under_sub_path(site: Path):
    return lambda path: (
        site / Path(path).relative_to(SUB_PATH) if path.startswith(f"{SUB_PATH}/") else None
    )


def published(site, page):
    return nbformat.read(site / f"_sources/chapters/{page}.ipynb", 4)


def parameters(notebook):
    return next(i for i, cell in enumerate(notebook.cells) if "parameters" in reader.tags(cell))


class Visit:
    """One tab with an empty cache, open at a chapter's page."""

    def __init__(self, browser, server, page, **options):
        self.context = browser.new_context(viewport={"width": 1400, "height": 900}, **options)
        self.context.set_default_timeout(PATIENCE)
        self.hosts = set()
        self.context.on("request", lambda request: self.hosts.add(urlsplit(request.url).hostname))
        self.tab = self.context.new_page()
        self.tab.goto(f"{server.address}{SUB_PATH}/chapters/{page}.html")

    def follow_link(self):
        self.tab.get_by_role("link", name="Run in your browser").first.click()
        self.wait_for(f"{PANEL}?.context?.isReady")
        self.tab.add_style_tag(content="* { animation: none !important }")  # a spinner costs CPU

    def wait_for_python(self):
        self.wait_for(f"{PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")

    def wait_for(self, condition):
        self.tab.wait_for_function(condition, polling=250)

    def notebook(self):
        return nbformat.reads(self.tab.evaluate(READ), 4)

    def is_trusted(self):
        """Ask the page, since nbformat drops this mark as it reads."""
        cells = f"[...{PANEL}.content.model.cells].filter(cell => cell.type === 'code')"
        return self.tab.evaluate(f"{cells}.every(cell => cell.trusted)")

    def execute(self, code):
        """Run code in the notebook's kernel, and return what it prints."""
        return self.tab.evaluate(EXECUTE, code)

    def open_next(self, page):
        """Load another chapter's cells into this notebook, which saves starting Python again."""
        self.execute(RESET)
        self.tab.evaluate(LOAD, f"../files/{page}.ipynb")

    def type_at_end(self, index, text):
        self.tab.evaluate(
            f"""async index => {{
                const notebook = {PANEL}.content;
                notebook.activeCellIndex = index;
                notebook.activeCell.inputHidden = false;
                await notebook.scrollToItem(index, 'center').catch(() => {{}}); // if overtaken
            }}""",
            index,
        )
        self.tab.locator(".jp-Cell.jp-mod-active .cm-content").click()
        self.tab.keyboard.press("Control+End")
        self.tab.keyboard.insert_text(f"\n{text}")

    def show_last_cell(self):
        self.tab.evaluate(f"{PANEL}.content.scrollToItem({PANEL}.content.widgets.length - 1)")

    def drop(self, name, content):
        listing = self.tab.locator(".jp-DirListing-content")
        listing.evaluate(DROP, [name, base64.b64encode(content).decode()])
        listing.get_by_text(name).wait_for()

    def delete(self, name):
        self.tab.locator(".jp-DirListing-content").get_by_text(name).click(button="right")
        self.tab.get_by_role("menuitem", name=re.compile("^(Delete|Move to Trash)")).click()
        self.tab.locator(".jp-Dialog .jp-mod-accept").click()
        self.wait_for(f"!{PANEL}?.context")

    def start_all(self):
        self.tab.get_by_role("menuitem", name="Run", exact=True).click()
        self.tab.get_by_role("menuitem", name="Run All Cells", exact=True).click()

    def run_all(self):
        """Return only once the page has done all that it does after a run."""
        run = "jupyterapp.commands.execute('notebook:run-all-cells')"
        self.tab.evaluate(f"window.ran = false; void {run}.then(() => window.ran = true)")
        self.wait_for("window.ran")

    def wait_for_output(self, test):
        """Wait until an output passes a test in JavaScript, a cell fails, or all cells have run."""
        self.wait_for(
            f"""() => {{
                const cells = [...{PANEL}.content.model.cells].filter(cell => cell.type === 'code');
                // The published outputs have no count, and a cell gains one when it has run.
                const outputs = cells.filter(cell => cell.executionCount).flatMap(({{outputs}}) =>
                    Array.from({{length: outputs.length}}, (_, i) => outputs.get(i)));
                return outputs.some(output => output.type === 'error' || {test})
                    || cells.every(cell => cell.executionCount && cell.executionState === 'idle');
            }}"""
        )

    def wait_for_end(self):
        self.wait_for_output("false")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()
