import { NotebookActions, type NotebookPanel } from "@jupyterlab/notebook";
import type { OwnNotebooks } from "./own";

/** Run a notebook's workbench when it opens, and again after each restart, if it is the user's. */
export async function keepRunning(panel: NotebookPanel, own: OwnNotebooks): Promise<void> {
  const { content, context, sessionContext } = panel;
  await context.ready;
  let restarted = false;

  async function start(): Promise<void> {
    const code = own.codeOf(context.path);
    const cell = content.widgets.find(
      ({ model }) => model.type === "code" && model.sharedModel.getSource() === code,
    );
    if (cell) {
      await sessionContext.ready;
      if ("outputHidden" in cell) cell.outputHidden = false;
      await NotebookActions.runCells(content, [cell], sessionContext);
      if (!panel.isDisposed) await context.save();
    }
  }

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
  sessionContext.kernelChanged.connect((_, { newValue }) => newValue && void start());
}
