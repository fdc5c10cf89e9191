import {
  ABCWidgetFactory,
  Base64ModelFactory,
  type DocumentRegistry,
  DocumentWidget,
} from "@jupyterlab/docregistry";
import { Widget } from "@lumino/widgets";

const MODEL = "threshold-nb";
const NAME = "threshold-nb workbench";
// JupyterLab has no viewer for these, so a double click also opens the workbench.
const BINARY = ".xpt .sas7bdat .dsjc .dta .sav .zsav .rds .rda .rdata .parquet .xlsx .xls .xlsm";
const OTHERS = ".toml .zip .gz .bz2 .xz .ndjson .dat .tab";

/** With no format, the browser does not fetch the file: only the kernel reads it. */
class Unread extends Base64ModelFactory {
  get name(): string {
    return MODEL;
  }

  get fileFormat(): null {
    return null;
  }
}

/** Open With lists only editors. This one closes at once, and hands its file on. */
class HandOver extends ABCWidgetFactory<DocumentWidget> {
  constructor(private readonly open: (path: string) => void) {
    const fileTypes = ["csv", "tsv", "json", "text", "threshold-nb-data", "threshold-nb-other"];
    super({ name: NAME, modelName: MODEL, fileTypes, defaultFor: ["threshold-nb-data"] });
  }

  protected createNewWidget(context: DocumentRegistry.Context): DocumentWidget {
    const widget = new DocumentWidget({ content: new Widget(), context });
    setTimeout(() => {
      widget.dispose();
      context.dispose(); // before it can make a checkpoint, which would be a copy of the data
      this.open(context.path);
    });
    return widget;
  }
}

export function offerOpenWith(registry: DocumentRegistry, open: (path: string) => void): void {
  const kinds = { "threshold-nb-data": BINARY, "threshold-nb-other": OTHERS };
  for (const [name, endings] of Object.entries(kinds)) {
    registry.addFileType({ name, displayName: "Trial data", extensions: endings.split(" ") });
  }
  registry.addModelFactory(new Unread());
  registry.addWidgetFactory(new HandOver(open));
}
