// One labelled control. The kernel sets its state, and is sent each change that the user makes.

/**
 * @typedef {object} State
 * @property {"text" | "check" | "one" | "many"} kind
 * @property {string} label
 * @property {string} help
 * @property {string} blank What an empty control stands for.
 * @property {[string, string]} note Its text, and its kind.
 * @property {string[]} options
 * @property {number} suggested How many of them are listed before anything is typed.
 * @property {Record<string, string>} headings By option, the heading that it stands under, if any.
 * @property {boolean} free Whether text that is no option may be given.
 * @property {string[]} shown
 * @property {number} seen The number of the last edit that the kernel has had.
 */

/**
 * @typedef {(shown: string[]) => void} Send
 */

const MOST_LISTED = 80;
const PAUSE = 350; // milliseconds after the last keystroke

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {HTMLElement} parent
 */
function add(tag, parent, className = "", text = "") {
  const made = Object.assign(document.createElement(tag), { className, textContent: text });
  parent.append(made);
  return made;
}

/** @param {View<State>} view */
function render({ model, el }) {
  const id = `tnb-${Math.random().toString(36).slice(2)}`;
  const kind = model.get("kind");
  const label = add("label", el);
  const body = add("div", el, `tnb-control tnb-kind-${kind}`);
  const input = Object.assign(add("input", body), { id, autocomplete: "off", spellcheck: false });
  const note = Object.assign(add("div", el), { id: `${id}-note` });
  label.htmlFor = id;
  input.setAttribute("aria-describedby", note.id);
  note.setAttribute("aria-live", "polite");

  function describe() {
    const [text, tone] = model.get("note");
    label.textContent = model.get("label");
    label.title = input.title = el.dataset.help = model.get("help");
    Object.assign(note, { textContent: text, className: text ? `tnb-remark tnb-${tone}` : "" });
    input.setAttribute("aria-invalid", String(tone === "error" && text !== ""));
    const hasChips = kind === "many" && model.get("shown").length > 0;
    input.placeholder = hasChips ? "Add another…" : model.get("blank");
  }
  for (const name of ["label", "help", "note", "blank", "shown"])
    model.on(`change:${name}`, describe);
  describe();

  // While an edit is on its way, what the kernel says is older than what the user sees.
  let sent = model.get("seen");
  /** @type {Send} */
  const send = (shown) => model.send({ shown, edit: ++sent });
  const draw = { text: typed, check: ticked, one: picked, many: picked }[kind](model, input, send);
  function show() {
    if (model.get("seen") < sent) return;
    sent = model.get("seen");
    draw();
  }
  model.on("change:shown", show);
  model.on("change:seen", show);
  show();
}

/**
 * @param {Model<State>} model
 * @param {HTMLInputElement} input
 * @param {Send} send
 */
function ticked(model, input, send) {
  input.type = "checkbox";
  input.addEventListener("change", () => send(input.checked ? ["yes"] : []));
  return () => {
    input.checked = model.get("shown").length > 0;
  };
}

/**
 * @param {Model<State>} model
 * @param {HTMLInputElement} input
 * @param {Send} send
 */
function typed(model, input, send) {
  let timer = 0;
  function flush() {
    if (!timer) return;
    clearTimeout(timer);
    timer = 0;
    send([input.value]);
  }
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(flush, PAUSE);
  });
  input.addEventListener("change", flush);
  input.addEventListener("blur", flush);
  return () => {
    if (!timer) input.value = model.get("shown")[0] ?? "";
  };
}

/**
 * A combobox, as ARIA has it. Only a few matches are ever drawn, so a long list costs nothing.
 * @param {Model<State>} model
 * @param {HTMLInputElement} input
 * @param {Send} send
 */
function picked(model, input, send) {
  const body = /** @type {HTMLElement} */ (input.parentElement);
  const many = model.get("kind") === "many";
  const list = Object.assign(add("div", body, "tnb-options"), { id: `${input.id}-list` });
  const chips = add("div", body, "tnb-chips");
  let [chosen, query, active] = [model.get("shown"), "", 0];
  /** @type {(string | null)[]} Null is the blank. */
  let matches = [];
  /** @type {[Element, number][]} How far each ancestor was scrolled before the list opened. */
  let scrolled = [];
  Object.assign(list, { role: "listbox", hidden: true, tabIndex: -1, ariaLabel: "Choices" });
  Object.assign(input, { role: "combobox", ariaExpanded: "false", ariaAutoComplete: "list" });
  input.setAttribute("aria-controls", list.id);

  /** @param {string[]} next */
  function choose(next) {
    chosen = next;
    if (!list.hidden) for (const [ancestor, top] of scrolled) ancestor.scrollTop = top;
    close();
    if (!many) input.select();
    send(next);
  }

  /** @param {string | null} option */
  function take(option) {
    if (option === null) choose([]);
    else choose(many ? [...chosen, option] : [option]);
  }

  function search() {
    const [all, wanted] = [model.get("options"), query.trim().toLowerCase()];
    const free = (/** @type {string} */ option) => !(many && chosen.includes(option));
    if (!wanted) {
      const first = all.slice(0, model.get("suggested") || all.length).filter(free);
      return { offered: first, more: all.filter(free).length };
    }
    /** @type {string[][]} The same, then those that begin so, then the rest. */
    const ranks = [[], [], []];
    for (const option of all) {
      const text = option.toLowerCase();
      const place = text.indexOf(wanted);
      const same = text === wanted || text.startsWith(`${wanted} (`);
      if (place >= 0 && free(option)) ranks[same ? 0 : place ? 2 : 1].push(option);
    }
    const offered = ranks.flat();
    if (model.get("free") && !ranks[0].length) {
      offered.splice(Math.min(offered.length, MOST_LISTED - 1), 0, query.trim());
    }
    return { offered, more: offered.length };
  }

  /** @param {string} heading */
  function addGroup(heading) {
    const group = Object.assign(add("section", list), { role: "group", ariaLabel: heading });
    add("div", group, "tnb-heading", heading).ariaHidden = "true";
    return group;
  }

  function open() {
    if (list.hidden) {
      scrolled = [];
      for (let outer = body.parentElement; outer; outer = outer.parentElement) {
        scrolled.push([outer, outer.scrollTop]);
      }
    }
    const { offered, more } = search();
    matches = offered.slice(0, MOST_LISTED);
    const left = more - matches.length;
    if (!many && !query && chosen.length && model.get("blank")) matches.push(null);
    list.replaceChildren();
    const headings = new Map(query ? [] : Object.entries(model.get("headings")));
    /** @type {HTMLElement} */
    let group = list;
    matches.forEach((option, place) => {
      const heading = headings.get(option ?? "");
      if (!heading) group = list;
      else if (group === list || group.ariaLabel !== heading) group = addGroup(heading);
      const row = add("div", group, option === null ? "tnb-blank" : "", option ?? "Clear");
      Object.assign(row, { role: "option", id: `${list.id}-${place}` });
      row.addEventListener("click", () => take(option));
    });
    if (left > 0) add("div", list, "tnb-rest", `Type to search ${left.toLocaleString("en")} more`);
    else if (!matches.length) add("div", list, "tnb-rest", "Nothing matches");
    list.hidden = false;
    input.ariaExpanded = "true";
    list.scrollIntoView({ block: "nearest" });
    move(query ? 0 : Math.max(matches.indexOf(chosen[0]), 0));
  }

  /** @param {number} place */
  function move(place) {
    active = Math.max(0, Math.min(place, matches.length - 1));
    const rows = list.querySelectorAll("[role=option]");
    for (const row of rows) row.ariaSelected = String(row === rows[active]);
    input.setAttribute("aria-activedescendant", `${list.id}-${active}`);
    rows[active]?.scrollIntoView({ block: "nearest" });
  }

  function close() {
    query = "";
    list.hidden = true;
    input.ariaExpanded = "false";
    input.removeAttribute("aria-activedescendant");
    input.value = many ? "" : (chosen[0] ?? "");
    const drawn = [...chips.children].map((chip) => chip.textContent);
    if (!many || JSON.stringify(drawn) === JSON.stringify(chosen)) return;
    chips.replaceChildren();
    for (const option of chosen) {
      const chip = add("button", chips, "tnb-chip", option);
      chip.ariaLabel = `Remove ${option}`;
      chip.addEventListener("click", () => {
        input.focus();
        choose(chosen.filter((other) => other !== option));
      });
    }
  }

  list.addEventListener("mousedown", (event) => event.preventDefault()); // the input keeps focus
  input.addEventListener("focus", () => input.select());
  input.addEventListener("click", () => {
    input.select();
    // After a click on text that was selected already, the browser puts a caret in its place.
    requestAnimationFrame(() => query || document.activeElement !== input || input.select());
    if (list.hidden) open();
    else close();
  });
  input.addEventListener("input", () => {
    query = input.value;
    open();
  });
  input.addEventListener("blur", () => {
    const whole = matches.find((match) => match?.toLowerCase() === query.trim().toLowerCase());
    const only = query && !model.get("free") && matches.length === 1 ? matches[0] : null;
    const meant = whole ?? only;
    if (!list.hidden && meant) take(meant);
    else close();
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step || (event.key === "Enter" && list.hidden)) {
      if (list.hidden) open();
      else move(active + (step ?? 0));
    } else if (event.key === "Enter" && !many && !input.value && chosen.length) {
      take(model.get("blank") ? null : chosen[0]);
    } else if (event.key === "Enter" && matches.length) {
      take(matches[active]);
    } else if (event.key === "Escape") {
      close();
    } else {
      return;
    }
    event.preventDefault();
  });
  model.on("change:options", () => list.hidden || open());
  return () => {
    chosen = model.get("shown");
    if (list.hidden) close();
  };
}

export default widgetOf(render);
