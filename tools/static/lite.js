// What the book adds to JupyterLab in the browser, so that a reader cannot get lost.

const RUN_ALL = ["notebook:run-all-cells", "runmenu:run-all"];
const RUN = /^(notebook:(restart-and-|restart-)?run-|runmenu:(restart-and-)?run)/;
const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** Say at the foot of the window what the reader is waiting for. No text hides the notice. */
function say(text) {
  let notice = document.querySelector("#gpits-notice");
  if (!notice) {
    notice = Object.assign(document.createElement("div"), { id: "gpits-notice", role: "status" });
    notice.style.cssText = `position: fixed; z-index: 9999; left: 50%; bottom: 3em; max-width: 90%;
      transform: translateX(-50%); padding: .6em 1em; border-radius: .4em; pointer-events: none;
      background: #0072b2; color: white; font: 15px system-ui, sans-serif`;
    document.body.append(notice);
  }
  notice.textContent = text;
  notice.hidden = !text;
}

/** A dropped file is kept byte for byte, as base64 (see tools/lite.py). Decode it for a viewer. */
function showFilesAsText(contents) {
  const get = contents.get.bind(contents);
  contents.get = async (path, options) => {
    const file = await get(path, options);
    if (options?.format !== "text" || file.format !== "base64" || !file.content) return file;
    const bytes = Uint8Array.from(atob(file.content), (character) => character.charCodeAt(0));
    return { ...file, format: "text", content: new TextDecoder().decode(bytes) };
  };
}

const codeCells = (panel) => panel.content.widgets.filter((cell) => cell.model.type === "code");
const failed = (cell) => cell.model.outputs.toJSON().some((out) => out.output_type === "error");
const started = new WeakSet(); // the kernels that have answered

/** Wait for Python. A cell that is sent to a kernel while it starts can be lost. */
async function python(panel) {
  const session = panel.sessionContext;
  await session.ready;
  const kernel = session.session?.kernel;
  if (!kernel || started.has(kernel)) return;
  await kernel.info;
  while (!["idle", "dead"].includes(kernel.status) && !kernel.isDisposed) await pause(50);
  started.add(kernel);
}

async function show(panel, cell) {
  const notebook = panel.content;
  notebook.deselectAll();
  notebook.activeCellIndex = notebook.widgets.indexOf(cell);
  cell.outputHidden = false;
  await notebook.scrollToItem(notebook.activeCellIndex, "end");
  await pause(100); // for the error to be drawn
  cell.outputArea.node.scrollIntoView({ block: "center" });
}

/** A finished progress bar leaves an empty red box, which looks like an error. */
function dropBlankOutputs({ model: { outputs } }) {
  for (let i = outputs.length - 1; i >= 0; i--) {
    const { name, text } = outputs.get(i).toJSON();
    if (name === "stderr" && !`${text}`.trim()) outputs.remove(i);
  }
}

/** Queue a run until Python is ready, clear the published results, and stop at an error. */
function guardRuns(app) {
  const execute = app.commands.execute.bind(app.commands);
  app.commands.execute = async (id, options) => {
    const panel = app.shell.currentWidget;
    if (!RUN.test(id) || !panel?.sessionContext) return execute(id, options);
    const chosen = panel.content.activeCellIndex;
    if (!started.has(panel.sessionContext.session?.kernel ?? panel)) {
      say("Python is starting. Your run will begin as soon as it is ready.");
      await python(panel);
      say("");
      panel.content.activeCellIndex = chosen;
    }
    // The published outputs have no count. After a whole run, none from before may remain.
    for (const { model } of codeCells(panel)) {
      if (RUN_ALL.includes(id) || model.executionCount === null) model.clearExecution();
    }
    const earlier = codeCells(panel).filter(failed);
    // JupyterLab unfolds the output of every cell that it runs, which would give solutions away.
    const folded = codeCells(panel).filter((cell) => id.includes("all") && cell.outputHidden);
    const result = await execute(id, options).catch(console.error);
    for (const cell of folded) cell.outputHidden = true;
    codeCells(panel).forEach(dropBlankOutputs);
    const error = codeCells(panel).find((cell) => failed(cell) && !earlier.includes(cell));
    if (error) await show(panel, error);
    return result;
  };
}

/** Keep the open notebook in the address, and save each change, so that a reload loses nothing. */
function keepPlace(app) {
  const watched = new WeakSet();
  const follow = async () => {
    const panel = app.shell.currentWidget;
    if (!panel?.sessionContext || !panel.context) return;
    await panel.context.ready;
    const address = new URL(window.location);
    address.searchParams.set("path", panel.context.path);
    if (address.href !== window.location.href) history.replaceState(null, "", address);
    if (watched.has(panel)) return;
    watched.add(panel);
    const sources = () =>
      JSON.stringify(panel.content.widgets.map((cell) => cell.model.sharedModel.source));
    let [saved, timer] = [sources(), undefined];
    panel.context.model.contentChanged.connect(() => {
      clearTimeout(timer);
      timer = setTimeout(() => {
        if (panel.isDisposed || sources() === saved) return;
        saved = sources();
        panel.context.save();
      }, 200);
    });
    say("Python is starting. You can read and edit meanwhile.");
    await python(panel);
    say("");
  };
  app.shell.currentChanged.connect(follow);
  setInterval(follow, 1000); // JupyterLite takes the path out of the address once it has opened it
}

/** JupyterLab would start Python only after it has drawn the notebook. Do both at once. */
async function startPython(app, path) {
  await app.activatePlugin("@jupyterlite/pyodide-kernel-extension:kernel");
  const files = "@jupyterlite/application-extension:service-worker-manager";
  await app.pluginRegistry._plugins.get(files).service.ready; // or Python would not see them
  const { kernelspecs, sessions } = app.serviceManager;
  await kernelspecs.ready;
  await sessions.startNew({ path, name: path, type: "notebook", kernel: { name: "python" } });
}

const path = new URL(window.location).searchParams.get("path");
say("Opening the notebook…");
while (!window.jupyterapp) await pause(50);
const app = window.jupyterapp;
if (path?.endsWith(".ipynb")) startPython(app, path).catch(console.error);
showFilesAsText(app.serviceManager.contents);
guardRuns(app);
keepPlace(app);
await app.restored;
if (!path && !app.shell.currentWidget?.context) say("");
