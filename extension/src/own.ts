import { PageConfig } from "@jupyterlab/coreutils";
import type { ISettingRegistry } from "@jupyterlab/settingregistry";

type Entry = { place: string; code: string };
const MOST = 200;

/**
 * The notebooks that were made for this user, which alone start by themselves.
 *
 * Jupyter's own trust will not do: it signs anybody's notebook once it is saved with no outputs.
 * So the list is kept in the user's settings, where no notebook can add itself.
 */
export class OwnNotebooks {
  constructor(private readonly settings: ISettingRegistry.ISettings) {}

  /** The one cell that may be run in a notebook, if any. */
  codeOf(path: string): string | undefined {
    return this.entries().find((entry) => entry.place === placeOf(path))?.code;
  }

  async add(path: string, code: string): Promise<void> {
    const others = this.entries().filter((entry) => entry.place !== placeOf(path));
    await this.settings.set("own", [...others, { place: placeOf(path), code }].slice(-MOST));
  }

  /** Follow a notebook, or a folder of them, that the user has renamed or moved. */
  async move(from: string, to: string): Promise<void> {
    const old = placeOf(from);
    const isMoved = ({ place }: Entry) => place === old || place.startsWith(`${old}/`);
    if (!this.entries().some(isMoved)) return;
    const moved = this.entries().map((entry) =>
      isMoved(entry) ? { ...entry, place: placeOf(to) + entry.place.slice(old.length) } : entry,
    );
    await this.settings.set("own", moved);
  }

  private entries(): Entry[] {
    return this.settings.get("own").composite as Entry[];
  }
}

function placeOf(path: string): string {
  return `${PageConfig.getOption("serverRoot")}/${path}`;
}
