// Tables, figures, prose and code, each with buttons to copy it and to save it.

/**
 * @typedef {{ html: string, title: string, forms: string[], token: number }} Item
 * @typedef {{ items: Item[] }} State
 */

/** @param {View<State>} view */
function render({ model, el }) {
  /** @type {Map<string, (file: File) => void>} */
  const waiting = new Map();
  model.on("msg:custom", (/** @type {Reply} */ reply, /** @type {DataView[]} */ [bytes]) => {
    const part = /** @type {BlobPart} */ (bytes);
    waiting.get(reply.request)?.(new File([part], reply.name, { type: reply.type }));
    waiting.delete(reply.request);
  });

  /**
   * @typedef {{ request: string, name: string, type: string }} Reply
   * @param {Item} item
   * @param {string} form
   * @returns {Promise<File>}
   */
  function fileOf(item, form) {
    const request = String(Math.random());
    model.send({ request, token: item.token, form });
    return new Promise((resolve) => waiting.set(request, resolve));
  }

  /**
   * @param {Item} item
   * @param {string} form
   */
  async function save(item, form) {
    const file = await fileOf(item, form);
    const href = URL.createObjectURL(file);
    Object.assign(document.createElement("a"), { href, download: file.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /**
   * @param {Item} item
   * @param {HTMLElement} content
   */
  function copy(item, content) {
    if (item.forms.includes("png")) {
      return navigator.clipboard.write([new ClipboardItem({ "image/png": fileOf(item, "png") })]);
    }
    // biome-ignore lint/performance/useDomNodeTextContent: it puts tabs between cells
    const parts = { "text/html": item.html, "text/plain": content.innerText };
    const blobs = Object.entries(parts).map(([type, text]) => [type, new Blob([text], { type })]);
    return navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
  }

  /** @param {Item} item */
  function sectionOf(item) {
    const [section, tools, content] = ["section", "div", "div"].map((tag) =>
      document.createElement(tag),
    );
    tools.className = "tnb-tools";
    content.className = "tnb-content";
    content.innerHTML = item.html; // the kernel has escaped whatever came from the user

    /**
     * @param {string} text
     * @param {string} name
     * @param {(button: HTMLElement) => unknown} action
     */
    function addTool(text, name, action) {
      const button = document.createElement("button");
      Object.assign(button, { textContent: text, title: name, ariaLabel: name });
      button.addEventListener("click", () => action(button));
      tools.append(button);
    }
    addTool("Copy", `Copy ${item.title}`, async (button) => {
      try {
        await copy(item, content);
        button.textContent = "Copied";
      } catch {
        button.textContent = "The browser does not allow copying here";
      }
      setTimeout(() => button.replaceChildren("Copy"), 2500);
    });
    for (const form of item.forms) {
      addTool(form.toUpperCase(), `Save ${item.title} as ${form}`, () => save(item, form));
    }
    section.append(tools, content);
    return section;
  }

  const draw = () => el.replaceChildren(...model.get("items").map(sectionOf));
  model.on("change:items", draw);
  draw();
}

export default widgetOf(render);
