/** The notebook that holds a workbench. `threshold-nb lab` writes the same one. */

const NOT_RUN = "The workbench has not been started. Click here, and press Shift+Enter.";

/** A JSON string is also a Python one, so no file name can become code. */
export function codeFor(file: string | null, state: string): string {
  const data = file === null ? "" : `${JSON.stringify(file)}, `;
  return [
    "# The threshold-nb workbench",
    'print("Starting the workbench…")',
    "import threshold_nb as tnb",
    "from IPython.display import clear_output",
    "",
    `workbench = tnb.Workbench(${data}state=${JSON.stringify(state)})`,
    "clear_output(wait=True)",
    "workbench",
  ].join("\n");
}

export function notebookWith(code: string, kernel: string): object {
  const cell = {
    cell_type: "code",
    execution_count: null,
    id: "workbench",
    // JupyterLab will not change the type of a read-only cell, so no stray M makes it Markdown.
    metadata: { deletable: false, editable: false, jupyter: { source_hidden: true } },
    outputs: [{ output_type: "display_data", metadata: {}, data: { "text/plain": NOT_RUN } }],
    source: code,
  };
  const kernelspec = { name: kernel, display_name: "Python 3", language: "python" };
  return { cells: [cell], metadata: { kernelspec }, nbformat: 4, nbformat_minor: 5 };
}

/** Without its endings, and without the characters that would have to be escaped in an address. */
export function stemOf(file: string | null): string {
  const plain = file?.replace(/(\.\w+){1,2}$/, "").replace(/[^\p{L}\p{N}_-]+/gu, "_");
  return plain ? `${plain.slice(0, 60)}-workbench` : "workbench";
}
