import { NotebookActions, type NotebookPanel } from "@jupyterlab/notebook";
import type { OwnNotebooks } from "./own";

/** Run a notebook's workbench when it opens, and again after each restart, if it is the user's. */
export async function keepRunning(panel: NotebookPanel, own: OwnNotebooks): Promise<void> {
  const { content, context, sessionContext } = panel;
  await context.ready;
  let path = context.path;
  let restarted = false;

  async function start(): Promise<void> {
    const code = own.codeOf(path);
    const cell = content.widgets.find(
      ({ model }) => model.type === "code" && model.sharedModel.getSource() === code,
    );
    if (cell) {
      await sessionContext.ready;
      await NotebookActions.runCells(content, [cell], sessionContext);
      if (!panel.isDisposed) await context.save();
    }
  }

  context.pathChanged.connect((_, renamed) => {
    const code = own.codeOf(path);
    path = renamed;
    if (code !== undefined) void own.add(renamed, code);
  });
  // A kernel that died restarts as "autorestarting". To run the same cell again might kill it again.
  sessionContext.statusChanged.connect((_, status) => {
    if (status === "restarting") {
      restarted = true;
    } else if (status === "idle" && restarted) {
      restarted = false;
      void start();
    }
  });
  await start();
}
