import type { JupyterFrontEnd, JupyterFrontEndPlugin } from "@jupyterlab/application";
import { ICommandPalette, showErrorMessage } from "@jupyterlab/apputils";
import { PageConfig, PathExt, URLExt } from "@jupyterlab/coreutils";
import { IDocumentManager } from "@jupyterlab/docmanager";
import { IDefaultFileBrowser } from "@jupyterlab/filebrowser";
import { ILauncher } from "@jupyterlab/launcher";
import { INotebookTracker } from "@jupyterlab/notebook";
import type { Contents } from "@jupyterlab/services";
import { ISettingRegistry } from "@jupyterlab/settingregistry";
import { LabIcon } from "@jupyterlab/ui-components";
import { codeFor, notebookWith, stemOf } from "./notebook";
import { offerOpenWith } from "./open-with";
import { OwnNotebooks } from "./own";
import { keepRunning } from "./starting";

const PLUGIN = "threshold-nb:plugin";
const COMMAND = "threshold-nb:new";
// Notebook 7 opens each file in a tab of its own, its "edit" page. That tab becomes the workbench.
const NOTEBOOK_PAGE = PageConfig.getOption("notebookPage");
const icon = new LabIcon({
  name: "threshold-nb:icon",
  svgstr: `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" stroke-width="2">
    <path d="M2 3h5v3h6v3h5v3h4" stroke="#2b8fd6"/><path d="M2 3h2v7h4v5h5v4h9" stroke="#e0762b"/>
  </svg>`,
});

/** The user's own notebook for this file, if there is one. Otherwise a new one, on a free name. */
async function notebookFor(
  app: JupyterFrontEnd,
  own: OwnNotebooks,
  folder: string,
  file: string | null,
): Promise<string> {
  const { contents, kernelspecs } = app.serviceManager;
  const listing: Contents.IModel[] = (await contents.get(folder)).content;
  const taken = new Set(listing.map(({ name }) => name.toLowerCase()));
  for (let number = 1; ; number++) {
    const stem = number > 1 ? `${stemOf(file)}-${number}` : stemOf(file);
    const [name, state] = [`${stem}.ipynb`, `${stem}.json`];
    const [path, code] = [PathExt.join(folder, name), codeFor(file, state)];
    const made = listing.find((each) => file !== null && own.codeOf(each.path) === code);
    if (made) return made.path; // under whatever name it has now
    const wasOwn = file !== null && own.codeOf(path) === code;
    if (!taken.has(name.toLowerCase()) && (wasOwn || !taken.has(state.toLowerCase()))) {
      await kernelspecs.ready;
      const specs = kernelspecs.specs;
      const kernel = specs?.kernelspecs.python3 ? "python3" : (specs?.default ?? "python3");
      await contents.save(path, { type: "notebook", content: notebookWith(code, kernel) });
      await own.add(path, code);
      return path;
    }
  }
}

function activate(
  app: JupyterFrontEnd,
  documents: IDocumentManager,
  notebooks: INotebookTracker,
  settings: ISettingRegistry,
  browser: IDefaultFileBrowser | null,
  launcher: ILauncher | null,
  palette: ICommandPalette | null,
): void {
  const owned = settings.load(PLUGIN).then(async (loaded) => {
    const own = new OwnNotebooks(loaded);
    const made = PageConfig.getOption("thresholdNbNotebook"); // by `threshold-nb lab`
    if (made) await own.add(made, PageConfig.getOption("thresholdNbCode"));
    return own;
  });

  async function open(folder: string, file: string | null) {
    try {
      const path = await notebookFor(app, await owned, folder, file);
      if (NOTEBOOK_PAGE === "edit" && file !== null) {
        const address = URLExt.join(PageConfig.getBaseUrl(), "notebooks", URLExt.encodeParts(path));
        return location.replace(address);
      }
      const session = notebooks.find((panel) => panel.context.path === path)?.sessionContext;
      if (session && !session.session?.kernel) await session.startKernel();
      return documents.openOrReveal(path, "Notebook");
    } catch (error) {
      await showErrorMessage("No notebook could be made for the workbench here", error as Error);
    }
  }

  app.serviceManager.contents.fileChanged.connect(async (_, { type, oldValue, newValue }) => {
    if (type === "rename" && oldValue?.path && newValue?.path) {
      await (await owned).move(oldValue.path, newValue.path);
    }
  });
  notebooks.forEach(async (panel) => keepRunning(panel, await owned));
  notebooks.widgetAdded.connect(async (_, panel) => keepRunning(panel, await owned));
  offerOpenWith(app.docRegistry, (path) => {
    if (NOTEBOOK_PAGE !== "tree") void open(PathExt.dirname(path), PathExt.basename(path));
  });
  app.commands.addCommand(COMMAND, {
    label: (args) => (args.isPalette ? "New threshold-nb workbench" : "threshold-nb"),
    caption: "For whom, and from when, does a treatment work?",
    icon: (args) => (args.isPalette ? undefined : icon),
    execute: (args) => open(String(args.cwd ?? browser?.model.path ?? ""), null),
  });
  const kernelIconUrl = `data:image/svg+xml,${encodeURIComponent(icon.svgstr)}`;
  launcher?.add({ command: COMMAND, category: "Notebook", rank: 5, kernelIconUrl });
  palette?.addItem({ command: COMMAND, category: "threshold-nb", args: { isPalette: true } });
}

const plugin: JupyterFrontEndPlugin<void> = {
  id: PLUGIN,
  description: "Opens the threshold-nb workbench.",
  autoStart: true,
  requires: [IDocumentManager, INotebookTracker, ISettingRegistry],
  optional: [IDefaultFileBrowser, ILauncher, ICommandPalette],
  activate,
};

export default plugin;
