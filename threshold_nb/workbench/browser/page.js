// What the whole workbench needs of the page: its keystrokes, and word of its kernel.

const ROOT = ".tnb-workbench";

/** To JupyterLab, a letter typed in an output is a command, such as "make this cell Markdown". */
function keepKeystrokes(/** @type {KeyboardEvent} */ event) {
  const target = event.target;
  if (target instanceof Element && target.closest(ROOT)) {
    const isForLab = (event.ctrlKey || event.metaKey) && ["s", "C"].includes(event.key);
    target.toggleAttribute("data-lm-suppress-shortcuts", !isForLab);
  }
}

/** A second click would act on whatever the first had put under the pointer. */
function ignoreDoubleClick(/** @type {MouseEvent} */ event) {
  const target = event.target;
  const once = `${ROOT} .tnb-button:not(.tnb-undo, .tnb-redo)`;
  if (event.detail > 1 && target instanceof Element && target.closest(once)) {
    event.stopPropagation();
  }
}

/** @param {View<object>} view */
function render({ model, el }) {
  const stop = new AbortController();
  window.addEventListener("keydown", keepKeystrokes, { capture: true, signal: stop.signal });
  window.addEventListener("click", ignoreDoubleClick, { capture: true, signal: stop.signal });

  // The view is drawn before it is put in the page.
  const placed = new ResizeObserver(() => {
    const root = /** @type {HTMLElement | null} */ (el.closest(ROOT));
    if (!root?.isConnected) return;
    placed.disconnect();
    root.tabIndex = -1; // so that a click on its text does not hand the keyboard to the cell
    if (document.activeElement === root.closest(".jp-Cell")) root.focus({ preventScroll: true });
  });
  placed.observe(el);

  // A form whose edits go nowhere must not take any.
  function sayGone() {
    clearInterval(watch);
    el.classList.add("tnb-gone");
    el.textContent = "The kernel has stopped. Run this cell again, and the workbench comes back.";
    for (const part of el.parentElement?.children ?? []) part.toggleAttribute("inert", part !== el);
  }
  // A restart is announced to the widgets, and a shutdown is not.
  const kernel = model.widget_manager?.kernel;
  let busyFor = 0; // looks in a row
  const watch = setInterval(() => {
    busyFor = kernel?.status === "busy" ? busyFor + 1 : 0;
    el.closest(ROOT)?.classList.toggle("tnb-busy", busyFor > 1);
    if (kernel?.isDisposed || kernel?.status === "dead") sayGone();
  }, 300);
  model.on("comm_live_update", sayGone);
  return () => {
    stop.abort();
    clearInterval(watch);
  };
}

export default widgetOf(render);
