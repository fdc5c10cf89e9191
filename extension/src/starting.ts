import { NotebookActions, type NotebookPanel } from "@jupyterlab/notebook";
import type { OwnNotebooks } from "./own";

type Cell = NotebookPanel["content"]["widgets"][number];
const [LOOKS, PAUSE] = [50, 200]; // how many, and the milliseconds between them

/** Whether the widget in the cell's saved output still lives, as it does when the page is reloaded. */
async function isRunning(cell: Cell, panel: NotebookPanel): Promise<boolean> {
  const asked = { code: "", silent: true, user_expressions: { id: "workbench.model_id" } };
  const reply = await panel.sessionContext.session?.kernel?.requestExecute(asked).done;
  const answer = reply?.content.status === "ok" ? reply.content.user_expressions.id : null;
  const id = JSON.stringify(answer).match(/'([0-9a-f]{32})'/)?.[1];
  return id !== undefined && JSON.stringify(cell.model.toJSON()).includes(id);
}

/** On a busy machine JupyterLab may fail to fetch a widget that lives, and does not try again. */
async function comesIntoView(cell: Cell): Promise<boolean> {
  for (let look = 0; look < LOOKS; look++) {
    if (cell.node.querySelector(".tnb-workbench")) return true;
    await new Promise((resolve) => setTimeout(resolve, PAUSE));
  }
  return false;
}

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
      if ((await isRunning(cell, panel)) && (await comesIntoView(cell))) return;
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
