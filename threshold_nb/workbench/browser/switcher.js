// Buttons of which one is current: tabs, the list of analyses, a table's rows, or a fold's title.

/**
 * @typedef {object} State
 * @property {"tabs" | "list" | "fold"} kind
 * @property {string} label
 * @property {string[][]} items The cells of each.
 * @property {number} current
 */

/** @param {View<State>} view */
function render({ model, el }) {
  const kind = model.get("kind");
  el.classList.add(`tnb-kind-${kind}`);
  if (kind !== "fold") Object.assign(el, { role: "group", ariaLabel: model.get("label") });

  function addButton() {
    const [button, place] = [document.createElement("button"), el.children.length];
    button.addEventListener("click", () => {
      model.send({ place });
      const pane = el.closest(".tnb-results"); // its tabs start at the foot, under the key figure
      const top = el.getBoundingClientRect().top - (pane?.getBoundingClientRect().top ?? 0);
      pane?.scrollBy({ top, behavior: "smooth" });
    });
    el.append(button);
  }

  // The buttons are kept, and only their text changes, so that the focus stays where it is.
  function draw() {
    const items = model.get("items");
    while (el.children.length > items.length) el.lastElementChild?.remove();
    while (el.children.length < items.length) addButton();
    items.forEach((cells, place) => {
      const button = el.children[place];
      const state = kind === "fold" ? "aria-expanded" : "aria-pressed";
      button.setAttribute(state, String(place === model.get("current")));
      while (button.children.length < cells.length) button.append(document.createElement("span"));
      cells.forEach((text, k) => {
        const cell = /** @type {HTMLElement} */ (button.children[k]);
        if (cell.textContent !== text) cell.textContent = cell.dataset.text = text;
        if (kind === "list") cell.title = text;
      });
    });
  }
  model.on("change:items", draw);
  model.on("change:current", () => {
    draw();
    if (kind !== "list") return;
    el.children[model.get("current")]?.scrollIntoView({ block: "nearest" });
    el.closest(".tnb-split")?.querySelector(".tnb-results")?.scrollTo({ top: 0 });
  });
  draw();
}

export default widgetOf(render);
