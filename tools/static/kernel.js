// The kernel's worker loads this in place of Pyodide's own script. tools/lite.py gives the options.

// Import before the reader's files are mounted, or each import would ask the page to look there.
// Modules are not garbage, so spare them the collector. pandas must see that it is in a notebook.
const IMPORTS = `
import gc
gc.disable()
import piplite, pyodide_kernel
with pyodide_kernel.ipython_shell.builtin_trap:
    import gpits.book
gc.freeze()
gc.enable()
`;

self.loadPyodide = async ({ pyodideURL, libraries, ...options }) => {
  importScripts(pyodideURL); // which replaces this function with the real one
  const indexURL = new URL(".", pyodideURL).href;
  const pyodide = await self.loadPyodide({ ...options, indexURL, packages: libraries });
  pyodide.runPython(IMPORTS);
  return pyodide;
};
